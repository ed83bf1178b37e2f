"""Which side can still close the gap, judged from how the run has gone."""

import math
from bisect import bisect_right

from depotflow.parallel.board import Board

_LEAST_STALL = 4.0  # seconds


class Outlook:
    def __init__(self, board: Board) -> None:
        self._board = board

    def seconds_to_proof(self) -> float:
        """A guess. Branch-and-bound gains about as much with each doubling of its time as with the last."""
        board, now = self._board, self._board.seconds
        earlier = bisect_right(board.bound_trace, now / 2, key=lambda row: row["seconds"])
        if not earlier or board.bound is None:
            return math.inf
        gain = board.bound - board.bound_trace[earlier - 1]["bound"]
        doublings = (board.cutoff - board.bound) / gain if gain > 0 else math.inf
        return now * (2**doublings - 1) if doublings < 64 else math.inf

    def only_proof_is_left(self, since: float) -> bool:
        """Whether the searches, begun at `since`, have long found nothing, and the proof is within reach."""
        board = self._board
        improved = max(board.trace[-1]["seconds"], since)
        stalled = board.seconds - improved > max(improved, _LEAST_STALL)
        return stalled and self.seconds_to_proof() < 4 * board.deadline.remaining
