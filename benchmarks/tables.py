"""The pieces of the report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from benchmarks.bench import FULL_LIMIT
from benchmarks.runs import Time


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __str__(self) -> str:
        rows = [self.header, ["---"] * len(self.header), *self.rows]
        return f"### {self.title}\n\n" + "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


@dataclass(frozen=True)
class Target:
    measure: str
    wanted: str
    measured: str
    met: bool
    complete: bool = True  # every case that it speaks of has been run

    @property
    def verdict(self) -> str:
        return ("met" if self.met else "**missed**") + ("" if self.complete else " so far")


Findings = Iterator[Table | Target]


def speed_up(pairs: Sequence[tuple[Time, Time]]) -> float:
    """The geometric mean of a peer's time over depotflow's."""
    return geometric_mean(theirs.seconds / ours.seconds for theirs, ours in pairs)


def speed_target(measure: str, wanted: float, pairs: Sequence[tuple[Time, Time]], cases: int) -> Target:
    """A short limit must not flatter depotflow, so the verdict counts its misses as it does a peer's."""
    strict = speed_up([(theirs, Time(FULL_LIMIT, True) if ours.missed else ours) for theirs, ours in pairs])
    measured = f"{speed_up(pairs):.1f} times"
    if any(ours.missed for _, ours in pairs):
        measured += f"; {strict:.1f} if a miss counts {FULL_LIMIT:g} s"
    return Target(measure, f"{wanted:g} times sooner", measured, strict >= wanted, len(pairs) == cases)


def percent(share: float) -> str:
    return f"{100 * share:.3g} %"


def gigabytes(size: float) -> str:
    return f"{size / 1e9:.2f} GB"
