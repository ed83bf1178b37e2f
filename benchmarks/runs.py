"""The record of one run, and the arithmetic on such records."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median

from benchmarks.process import Usage

SAME_COST = 1e-8  # the listed costs have nine digits or more
BOUND_ROUNDING = 1e-7
PROOF_GAP = 1e-6  # depotflow's default; a peer's proof is timed at the same gap

Point = tuple[float, float, float]  # seconds, cost, bound


def reaches(cost: float, reference: float) -> bool:
    return cost <= reference * (1 + SAME_COST)


def gap(cost: float, bound: float) -> float:
    return (cost - bound) / cost if cost < math.inf else math.inf


@dataclass(frozen=True)
class Run:
    case: str
    solver: str
    variant: str = "default"
    seed: int = 0
    section: str = ""
    limit: float = math.inf
    points: Sequence[Point] = ()  # the last one is the outcome
    stop_reason: str = ""
    iterations: int = 0
    side_by_side: bool = False
    error: str = ""
    usage: Usage = field(default_factory=Usage)

    @property
    def key(self) -> tuple[str, str, str, int]:
        return self.case, self.solver, self.variant, self.seed

    @property
    def set(self) -> str:
        return self.case.partition("-")[0]

    @property
    def outcome(self) -> Point:
        return self.points[-1] if self.points else (self.limit, math.inf, -math.inf)

    @property
    def seconds(self) -> float:
        return self.outcome[0]

    @property
    def cost(self) -> float:
        return self.outcome[1]

    @property
    def bound(self) -> float:
        return self.outcome[2]

    @property
    def gap(self) -> float:
        return gap(self.cost, self.bound)

    @property
    def proved(self) -> bool:
        return self.gap <= PROOF_GAP

    def time_to(self, reference: float) -> float:
        """Infinite if the run never got there, as are the next two."""
        return next((seconds for seconds, cost, _ in self.points if reaches(cost, reference)), math.inf)

    def time_to_gap(self, wanted: float) -> float:
        return next((seconds for seconds, cost, bound in self.points if gap(cost, bound) <= wanted), math.inf)

    def time_to_proof(self) -> float:
        """depotflow's runs to the end of the solve; a peer's ends as soon as its gap is as small."""
        if self.solver == "depotflow":
            return self.seconds if self.proved else math.inf
        return self.time_to_gap(PROOF_GAP)

    def answers(self, limit: float, target: float | None = None, gap: float | None = None) -> bool:
        """Whether a new run with these stops would tell nothing more."""
        if self.error or self.proved:
            return not self.error
        if self.stop_reason == "target":
            return target is not None and reaches(self.cost, target)
        if self.stop_reason == "gap":
            return gap is not None and self.gap <= gap
        return self.limit >= limit

    def __str__(self) -> str:
        return f"{self.case}: {self.solver}" + (f" {self.variant}, seed {self.seed}" if self.seed else "")


@dataclass(frozen=True)
class Time:
    """The median time of some runs. If that is a miss, it counts as their limit."""

    seconds: float
    missed: bool

    @classmethod
    def of(cls, runs: Sequence[Run], times: Sequence[float]) -> "Time":
        middle = median(times)
        return cls(middle, False) if middle < math.inf else cls(max(run.limit for run in runs), True)

    @classmethod
    def to_cost(cls, runs: Sequence[Run], reference: float) -> "Time":
        return cls.of(runs, [run.time_to(reference) for run in runs])

    @classmethod
    def to_proof(cls, runs: Sequence[Run]) -> "Time":
        return cls.of(runs, [run.time_to_proof() for run in runs])

    def __str__(self) -> str:
        return f"> {self.seconds:.3g}" if self.missed else f"{self.seconds:.3g}"


def faults(runs: Sequence[Run], listed: float = math.inf, optimal: bool = False) -> Iterator[str]:
    """Where the runs on one case failed, or contradict each other or its listed cost."""
    best = min([listed, *(run.cost for run in runs)])
    for run in runs:
        bound = max((bound for _, _, bound in run.points), default=-math.inf)
        if run.error:
            yield f"{run} failed: {run.error}"
        elif optimal and not reaches(listed, run.cost):
            yield f"{run} claims the cost {run.cost}, below the listed optimum {listed}"
        elif bound > best * (1 + BOUND_ROUNDING):
            yield f"{run} claims the bound {bound}, above the known cost {best}"
