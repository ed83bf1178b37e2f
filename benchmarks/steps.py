"""The work of the benchmark, the most telling first."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial

from benchmarks.bench import SEEDS, Bench
from benchmarks.cases import SETS
from benchmarks.peer import PEERS
from benchmarks.sections import accelerators, capacity, growth, race, regret, size, tabu, waits

# Each section's runs of depotflow, and about how many minutes they take on a set.
_SECTIONS: dict[str, tuple[Callable[[Bench, str], None], float]] = {
    "race": (race.measure, 4),
    "large": (size.LARGE.measure, 2.5),
    "huge": (partial(size.HUGE.measure, seeds=SEEDS[:1]), 5.5),
    "capacity": (capacity.measure, 3),
    "growth": (growth.measure, 1),
    "waits": (waits.measure, 1.5),
    "tabu": (tabu.measure, 1),
    "regret": (regret.measure, 4),
    "accelerators": (accelerators.measure, 14),
    "regret-open": (regret.measure_open, 7),
    "huge-seeds": (size.HUGE.measure, 4),
}
_PEER_MINUTES = 13
_LISTED_TABU_MINUTES = 12

KINDS = (tuple(_SECTIONS), SETS, ("depotflow", *PEERS))  # the words that select steps


@dataclass(frozen=True)
class Step:
    section: str
    set: str
    solvers: tuple[str, ...] = ("depotflow",)
    side_by_side: bool = False

    @property
    def minutes(self) -> float:
        if "depotflow" not in self.solvers:
            return _PEER_MINUTES * len(self.solvers) / (2 if self.side_by_side else 1)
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
            race.measure_peers(bench, self.set, self.solvers, self.side_by_side)

    def __str__(self) -> str:
        return f"{self.section} {self.set} {' '.join(self.solvers)}" + ", side by side" * self.side_by_side


def select(
    sets: Collection[str], only: Collection[str], skip: Collection[str], side_by_side: Collection[str]
) -> list[Step]:
    """`only` narrows each kind of word that it names, and leaves the other kinds whole."""
    wanted = {word for kind in KINDS for word in set(kind) & set(only) or kind} - set(skip)
    others = [peer for peer in PEERS if peer != "highs" and peer in wanted]
    paired = tuple(peer for peer in others if peer in side_by_side)
    teams = [team for team in (paired, *((peer,) for peer in others if peer not in paired)) if team]
    return [
        replace(step, side_by_side=step.solvers[0] in side_by_side)
        for step in dict.fromkeys(_in_order("shared" if "shared" in sets else "generated", teams))
        if step.set in sets and {step.section, step.set, *step.solvers} <= wanted
    ]


def _in_order(home: str, teams: list[tuple[str, ...]]) -> Iterator[Step]:
    """Each target once, on the home set; then the other sets and peers; then what only confirms them."""

    def beside_highs(set: str) -> list[Step]:
        return [Step("race", set, ("highs",)), Step("race", set)]

    yield from beside_highs(home)
    yield from (Step(section, home) for section in ("large", "huge", "capacity", "growth", "waits", "tabu"))
    yield Step("regret", "shared")
    yield from beside_highs("fresh")
    yield from beside_highs("generated")
    yield Step("accelerators", home)
    yield from (Step("race", home, team) for team in teams)
    yield from (Step("tabu", set) for set in SETS)
    yield from (Step("huge-seeds", home), Step("regret-open", "shared"))
    yield from (Step("race", set, team) for set in reversed(SETS) for team in teams)
