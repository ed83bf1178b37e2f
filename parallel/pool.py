"""The best solutions that the searches have reported."""

import numpy as np

from depotflow.heuristic.solution import Solution


class Pool:
    """The best `size` different solutions, best first. Of size one, it is the paper's basic memory."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[tuple[Solution, str]] = []  # each with who found it

    def add(self, solution: Solution, source: str) -> bool:
        """True if it is new and good enough to stay."""
        if any(solution.key == member.key for member, _ in self.members):
            return False
        entry = (Solution(solution.open, solution.cost), source)  # without prices, which are large
        self.members = sorted([*self.members, entry], key=lambda member: member[0].cost)[: self.size]
        return any(member is entry for member in self.members)

    def draw(self, rng: np.random.Generator) -> tuple[int, Solution] | None:
        """A random member, and its rank from 1."""
        if not self.members:
            return None
        place = int(rng.integers(len(self.members)))
        return place + 1, self.members[place][0]
