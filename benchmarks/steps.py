"""The work of the benchmark, the most telling first."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial

from benchmarks.bench import Bench
from benchmarks.cases import SETS
from benchmarks.peer import PEERS
from benchmarks.sections import accelerators, capacity, growth, race, regret, size, tabu, waits

# Each section's runs of depotflow, and about how many minutes they take on a set.
_SECTIONS: dict[str, tuple[Callable[[Bench, str], None], float]] = {
    "race": (race.measure, 4),
    "tabu": (tabu.measure, 1),
    "regret": (partial(regret.measure, kind="optimal"), 14),
    "large": (size.LARGE.measure, 2),
    "huge": (size.HUGE.measure, 5),
    "capacity": (capacity.measure, 3),
    "growth": (growth.measure, 1),
    "waits": (waits.measure, 1.5),
    "accelerators": (accelerators.measure, 2.5),
    "regret-open": (partial(regret.measure, kind="best known"), 12),
}
_PEER_MINUTES = 13
_LISTED_TABU_MINUTES = 9
_OTHER_PEERS = tuple(peer for peer in PEERS if peer != "highs")

KINDS = (tuple(_SECTIONS), SETS, ("depotflow", *PEERS))  # the words that select steps


@dataclass(frozen=True)
class Step:
    section: str
    set: str
    solvers: tuple[str, ...] = ("depotflow",)

    @property
    def minutes(self) -> float:
        if "depotflow" not in self.solvers:
            return _PEER_MINUTES
        return (
            _LISTED_TABU_MINUTES
            if (self.section, self.set) == ("tabu", "shared")
            else _SECTIONS[self.section][1]
        )

    def run(self, bench: Bench) -> None:
        bench.section = self.section
        if "depotflow" in self.solvers:
            _SECTIONS[self.section][0](bench, self.set)
        else:
            race.measure_peers(bench, self.set, self.solvers)

    def __str__(self) -> str:
        return f"{self.section} {self.set} {' '.join(self.solvers)}"


def select(
    sets: Collection[str], only: Collection[str], skip: Collection[str], side_by_side: bool
) -> list[Step]:
    """`only` narrows each kind of word that it names, and leaves the other kinds whole."""
    wanted = {word for kind in KINDS for word in set(kind) & set(only) or kind} - set(skip)
    others = [peer for peer in _OTHER_PEERS if peer in wanted]
    teams = [tuple(others)] if side_by_side and others else [(peer,) for peer in others]
    steps = dict.fromkeys(_in_order("shared" if "shared" in sets else "generated", teams))
    return [step for step in steps if step.set in sets and {step.section, step.set, *step.solvers} <= wanted]


def _in_order(home: str, teams: list[tuple[str, ...]]) -> Iterator[Step]:
    everywhere = [section for section in _SECTIONS if not section.startswith("regret")]
    for set in SETS:
        yield from (Step("race", set, ("highs",)), Step("race", set))
    yield Step("regret", "shared")
    yield from (Step(section, home) for section in everywhere)
    yield from (Step("tabu", set) for set in SETS)
    yield from (Step("race", set, team) for set in ("generated", "shared") for team in teams)
    yield Step("regret-open", "shared")
    yield from (Step("race", "fresh", team) for team in teams)
    yield from (Step(section, set) for set in SETS for section in everywhere)
