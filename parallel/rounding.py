"""The prover's link to the searches: it sees their best plan, and its relaxations become plans."""

import math
import time

from depotflow.exact.ascent import Ascent
from depotflow.exact.dual_bound import Multipliers, feasible_prices
from depotflow.exact.relaxation import Relaxed
from depotflow.heuristic.flow import best_flows
from depotflow.heuristic.relinking import relinked
from depotflow.heuristic.solution import Priced, key_of, price, to_beat
from depotflow.heuristic.starts import polished, rounded
from depotflow.model.arrays import Flags, Ints
from depotflow.model.deadline import Deadline
from depotflow.model.errors import FlowsLost
from depotflow.model.network import Network
from depotflow.parallel.board import Board

_LONGEST_REST = 10  # a rounding that finds nothing is followed by a rest, up to this many times as long
_MEMORY = 10_000  # roundings


def ascent_from(network: Network, start: Priced, deadline: Deadline) -> Ascent:
    flows = best_flows(network, start.open, start.prices, deadline)
    if flows is None:
        raise FlowsLost
    return Ascent(network, start.open, start.prices, flows.on_arcs, flows.on_transfers)


class Rounding:
    """An `Incumbent` on the board. If not `paced` it tries every suggestion, so that runs repeat."""

    def __init__(self, network: Network, board: Board, source: str, paced: bool = True) -> None:
        self._network, self._board, self._source, self._paced = network, board, source, paced
        self._tried: set[bytes] = set()
        self._rested, self._failures = 0.0, 0

    @property
    def cutoff(self) -> float:
        return self._board.cutoff

    def raise_bound(self, bound: float) -> None:
        self._board.raise_bound(bound)

    def fix(self, status: Ints) -> None:
        self._board.fix(status)

    def suggest(self, relaxed: Relaxed) -> None:
        started, wanted = time.monotonic(), relaxed.opening > 0.5
        if (self._paced and started < self._rested) or not self._is_new(wanted):
            return
        self._rested = math.inf  # one thread at a time
        self._failures = 0 if self._round(wanted, relaxed) else self._failures + 1
        self._rested = started + (time.monotonic() - started) * min(1 + self._failures, _LONGEST_REST)

    def cost_of(self, open_depots: Flags, near: Multipliers) -> float:
        board, prices = self._board, feasible_prices(self._network, near)
        if better := price(self._network, open_depots, prices, board.deadline, to_beat(board.cost)):
            board.offer(better, self._source)
        return to_beat(board.cost)

    def _round(self, wanted: Flags, relaxed: Relaxed) -> bool:
        """True if it gave a new best."""
        network, board, deadline = self._network, self._board, self._board.deadline
        prices = feasible_prices(network, relaxed.multipliers)
        found = rounded(network, wanted, relaxed.opening, prices, deadline, descent=True)
        if found is None or board.best is None or not self._is_new(found.open, b"descended"):
            return False
        other, improved = board.best.open, False
        for better in polished(network, found, deadline):
            improved |= board.offer(better, self._source)
        for merged in relinked(network, better, other, deadline):
            improved |= board.offer(merged, self._source)
        return improved

    def _is_new(self, wanted: Flags, stage: bytes = b"") -> bool:
        if len(self._tried) > _MEMORY:
            self._tried.clear()
        key, count = stage + key_of(wanted), len(self._tried)
        self._tried.add(key)
        return len(self._tried) > count
