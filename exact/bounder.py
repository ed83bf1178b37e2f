"""Bounds the nodes of one thread, by dual ascent or on the warm LP, whichever measures faster."""

import os
import time

from depotflow.exact.ascent import Ascent, Snapshot
from depotflow.exact.lazy_lp import LazyLp
from depotflow.exact.relaxation import Relaxed
from depotflow.exact.tree import Node
from depotflow.model.arrays import Ints
from depotflow.model.deadline import Deadline
from depotflow.model.network import Network

E = lambda k, v: float(os.environ.get(k, v))
_DOUBT = E("TH", 0.3)
_STEPS_PER_NODE = int(E("SN", 1000))
_TIGHT = 0.002  # below this gap longer rounds converge sooner


class Bounder:
    def __init__(self, network: Network, ascent: Ascent, root_status: Ints) -> None:
        self._network, self._ascent, self._root_status = network, ascent, root_status
        self._lp: LazyLp | None = None
        self._stalled_seconds = self._lp_seconds = 0.0
        self._next_trial = E("NT", 0.05)
        self._ascent_pace = self._lp_pace = 0.0

    def bound(self, node: Node, cutoff: float, deadline: Deadline) -> tuple[Relaxed, Snapshot | None]:
        """Also returns where the ascent ended, if it ran and the node is still open."""
        started = time.thread_time()
        if self._lp is not None and (relaxed := self._on_lp(node.status, cutoff, deadline)):
            return relaxed, None
        self._ascent.restore(node.start)
        steps = int(E("TS", 100) if cutoff - node.bound < _TIGHT * cutoff else E("WS", 50))
        for done, relaxed in enumerate(self._ascent.rounds(node.status, steps, deadline), 1):
            if relaxed.bound.value >= cutoff:
                return relaxed, None
            if done * steps >= E("MS", 100) and relaxed.settles(cutoff, _DOUBT):
                break
            if done * steps >= _STEPS_PER_NODE:
                break
        return relaxed, self._ascent.save()
