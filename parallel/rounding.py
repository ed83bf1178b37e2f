"""The prover's link to the searches: it sees their best plan, and its relaxations become plans."""

import time

from depotflow.exact.ascent import Ascent
from depotflow.exact.dual_bound import Multipliers, feasible_prices
from depotflow.exact.relaxation import Relaxed
from depotflow.heuristic.flow import best_flows
from depotflow.heuristic.solution import Priced, key_of, price, to_beat
from depotflow.heuristic.starts import descend, repaired
from depotflow.model.arrays import Flags, Ints
from depotflow.model.deadline import Deadline
from depotflow.model.errors import RunError
from depotflow.model.network import Network
from depotflow.parallel.board import Board

_TIME_SHARE = 0.15  # of the run, for rounding
_MEMORY = 10_000  # roundings


def ascent_from(network: Network, start: Priced, deadline: Deadline) -> Ascent:
    flows = best_flows(network, start.open, start.prices, deadline)
    if flows is None:
        raise RunError("HiGHS found no flows for depots that it had priced before")
    return Ascent(network, start.open, start.prices, flows.on_arcs, flows.on_transfers)


class Rounding:
    """An `Incumbent` on the board. If not `paced` it tries every suggestion, so that runs repeat."""

    def __init__(self, network: Network, board: Board, source: str, paced: bool = True) -> None:
        self._network, self._board, self._source, self._paced = network, board, source, paced
        self._tried: set[bytes] = set()
        self._rested = 0.0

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
        network, prices = self._network, feasible_prices(self._network, relaxed.multipliers)
        trial = repaired(network, wanted, relaxed.opening, prices)
        if network.all_round_trips and not network.capacitated:  # where the surrogates are exact
            trial = descend(network, trial, prices, self._board.deadline)
        improved = network.permits(trial) and self._offer(trial, relaxed.multipliers)
        if not improved:
            self._rested = started + (time.monotonic() - started) / _TIME_SHARE

    def cost_of(self, open_depots: Flags, near: Multipliers) -> float:
        self._offer(open_depots, near)
        return to_beat(self._board.cost)

    def _offer(self, open_depots: Flags, near: Multipliers) -> bool:
        board, prices = self._board, feasible_prices(self._network, near)
        better = price(self._network, open_depots, prices, board.deadline, to_beat(board.cost))
        return better is not None and board.offer(better, self._source)

    def _is_new(self, wanted: Flags) -> bool:
        if len(self._tried) > _MEMORY:
            self._tried.clear()
        key, count = key_of(wanted), len(self._tried)
        self._tried.add(key)
        return len(self._tried) > count
