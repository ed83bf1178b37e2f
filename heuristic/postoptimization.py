"""The last look around the best solution."""

from collections.abc import Iterator
from itertools import chain, takewhile

from depotflow.heuristic.moves import ranked_flips, ranked_swaps
from depotflow.heuristic.solution import Priced, price, to_beat
from depotflow.heuristic.surrogates import Surrogates
from depotflow.model.arrays import Flags
from depotflow.model.deadline import Deadline
from depotflow.model.network import Network


def improvements(
    network: Network, solution: Priced, among: Flags, deadline: Deadline, swaps: bool = False
) -> Iterator[Priced]:
    """Make the first add or drop, in the order of the surrogates, that truly improves, until none does.

    A surrogate is a lower bound, so the moves whose surrogate is no improvement need no LP. Swaps are
    tried too on request, and where a limit on the number open blocks adds or drops.
    """
    while True:
        cutoff, here = to_beat(solution.cost), solution.open
        surrogates = Surrogates(network, here, solution.prices)
        rankings = [ranked_flips(network, here, surrogates, among)]
        if swaps or here.sum() in (network.min_open, network.max_open):
            rankings.append(ranked_swaps(network, here, surrogates, among))
        for move in chain(
            *(takewhile(lambda move, cutoff=cutoff: move.estimate < cutoff, r) for r in rankings)
        ):
            deadline.check()
            better = price(network, move.applied_to(here), solution.prices, deadline, cutoff)
            if better is not None:
                solution = better
                yield better
                break
        else:
            return
