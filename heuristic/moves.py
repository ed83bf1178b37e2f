"""Moves, ranked by their surrogates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from depotflow.heuristic.surrogates import Surrogates
from depotflow.model.arrays import Flags, Floats
from depotflow.model.network import Network

_SWAPS_PER_DROP = 3


class Move(NamedTuple):
    depots: tuple[int, ...]  # one for an add or a drop; the added and the dropped for a swap
    estimate: float

    def applied_to(self, open_depots: Flags) -> Flags:
        after = open_depots.copy()
        for depot in self.depots:
            after[depot] = not after[depot]
        return after


def ranked_flips(
    network: Network, open_depots: Flags, surrogates: Surrogates, among: Flags
) -> Iterator[Move]:
    """Adds and drops, best first, without those that plainly leave no plan."""
    estimates = np.where(among & flips_within_limits(network, open_depots), surrogates.flips, np.inf)
    for depot in np.argsort(estimates, kind="stable"):
        if estimates[depot] == np.inf:
            return
        yield Move((int(depot),), float(estimates[depot]))


def ranked_swaps(
    network: Network, open_depots: Flags, surrogates: Surrogates, among: Flags
) -> Iterator[Move]:
    added, dropped, estimates = surrogates.swaps(among & ~open_depots, among & open_depots, _SWAPS_PER_DROP)
    room, spare = _room(network, open_depots)
    for k in np.argsort(estimates, kind="stable"):
        if room[dropped[k]] - room[added[k]] <= spare:
            yield Move((int(added[k]), int(dropped[k])), float(estimates[k]))


def flips_within_limits(network: Network, open_depots: Flags) -> Flags:
    """The flips that keep to the limits on the number open, and leave enough capacity in total."""
    count = np.count_nonzero(open_depots)
    room, spare = _room(network, open_depots)
    return np.where(open_depots, (count > network.min_open) & (room <= spare), count < network.max_open)


def _room(network: Network, open_depots: Flags) -> tuple[Floats, float]:
    """Each depot's usable capacity, and by how much the open ones exceed the need."""
    if not network.capacitated:
        return network.capacity.clip(max=0), 0.0
    need = network.gate_moves
    room = np.minimum(network.capacity, need)
    return room, float(room[open_depots].sum() - need * (1 - 1e-9))
