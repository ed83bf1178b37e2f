"""The best solutions that the searches have reported."""

from typing import Any, NamedTuple

import numpy as np

from depotflow.heuristic.solution import Solution


class Report(NamedTuple):
    solution: Solution
    source: str
    # How its search stood then, by number, for a run that ends before that search's slice does.
    standing: tuple[int, dict[str, Any]] | None = None


class Pool:
    """The best `size` different solutions, best first. Of size one, it is the paper's basic memory."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Report] = []

    def add(self, report: Report) -> bool:
        """True if it is new and good enough to stay."""
        if any(report.solution.key == member.solution.key for member in self.members):
            return False
        self.members = sorted([*self.members, report], key=lambda member: member.solution.cost)[: self.size]
        return any(member is report for member in self.members)

    def draw(self, rng: np.random.Generator) -> tuple[int, Solution] | None:
        """A random member, and its rank from 1."""
        if not self.members:
            return None
        place = int(rng.integers(len(self.members)))
        return place + 1, self.members[place].solution
