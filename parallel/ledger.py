"""What the calling process keeps of the searches' work."""

from dataclasses import dataclass

from depotflow.heuristic.solution import Solution
from depotflow.parallel.board import Board
from depotflow.parallel.member import Member, Row, Serial

MOST_EXCHANGES = 5000


@dataclass(frozen=True)
class TeamRecord:
    searches: list[Row]
    exchanges: list[Row]
    pool_size: int | None
    lost: bool = False  # whether the cluster failed before the searches were done
    search_seconds: float = 0.0
    exchange_seconds: float = 0.0  # the part of those spent on the central memory


class Ledger:
    """One thread writes it, and another may take its record at any time."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.pool_size: int | None = None
        self._members: dict[int, Member] = {}
        self._events: list[tuple[Serial, Row]] = []

    def enter(self, member: Member) -> list[Solution]:
        """Take its news. Returns the solutions that it has found since the last time."""
        found, member.found = member.found, []
        for solution in found:
            self.board.offer(solution, member.name)
        self._events += member.events[: MOST_EXCHANGES - len(self._events)]
        member.events = []
        self._members[member.number] = member
        return found

    def record(self, lost: bool = False) -> TeamRecord:
        members = [member for _, member in sorted(self._members.copy().items())]
        return TeamRecord(
            searches=[member.row() for member in members],
            exchanges=[row for _, row in sorted(self._events.copy(), key=lambda event: event[0])],
            pool_size=self.pool_size,
            lost=lost,
            search_seconds=sum(member.seconds for member in members),
            exchange_seconds=sum(member.exchange_seconds for member in members),
        )
