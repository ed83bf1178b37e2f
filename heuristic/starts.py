"""Initial solutions."""

from collections.abc import Iterator

import numpy as np

from depotflow.heuristic.moves import flips_within_limits, ranked_swaps
from depotflow.heuristic.parameters import Parameters
from depotflow.heuristic.postoptimization import improvements
from depotflow.heuristic.solution import Priced, price, to_beat
from depotflow.heuristic.surrogates import Surrogates
from depotflow.model.arrays import Flags, Floats
from depotflow.model.deadline import Deadline
from depotflow.model.instance import CLOSED, FREE, OPEN
from depotflow.model.network import Network, Prices

_POLISH_PATIENCE = 16


def first_solution(network: Network, deadline: Deadline, descent: bool) -> Priced | None:
    """Every permitted depot open, thinned out on the surrogates if asked or if a limit demands it.

    None does not show that there is no plan, unless the number of depots is unlimited.
    """
    everything, prices = network.status != CLOSED, Prices.zero(network)
    if not Surrogates(network, everything, prices).serves_all:
        return None
    if descent and not network.capacitated:
        thinned = descend(network, _within_limits(network, everything, prices), prices, deadline)
        if network.permits(thinned) and (solution := price(network, thinned, prices, deadline)):
            return solution
    solution = price(network, everything, prices, deadline)
    # One drop at a time, with the LP's word on each, in the order of the surrogates.
    while solution is not None and solution.open.sum() > network.max_open:
        here, estimates = solution, Surrogates(network, solution.open, solution.prices).flips
        drops = np.flatnonzero(here.open & (network.status == FREE) & (estimates < np.inf))
        trials = (here.open & (np.arange(network.depots) != j) for j in drops[np.argsort(estimates[drops])])
        solution = next(
            filter(None, (price(network, trial, here.prices, deadline) for trial in trials)), None
        )
    return solution if solution is not None and network.permits(solution.open) else None


def another_start(
    network: Network,
    parameters: Parameters,
    base: Priced,
    rng: np.random.Generator,
    deadline: Deadline,
    guide: Floats | None = None,
) -> Priced:
    """A different initial solution for each `rng`, or `base` where it finds none.

    The paper closes a varying number of depots arbitrarily. With a guide, each depot opens with the
    chance that the relaxation gives it.
    """
    chance = np.full(network.depots, rng.uniform(0.4, 0.9)) if guide is None else guide
    wanted = rng.random(network.depots) < chance
    return rounded(network, wanted, chance, base.prices, deadline, parameters.surrogate_start) or base


def rounded(
    network: Network, wanted: Flags, preference: Floats, prices: Prices, deadline: Deadline, descent: bool
) -> Priced | None:
    """A solution near `wanted`. Where that needs more depots, the preferred ones come first."""
    trial = repaired(network, wanted, preference, prices)
    if descent:
        trial = descend(network, trial, prices, deadline)
    return price(network, trial, prices, deadline) if network.permits(trial) else None


def polished(network: Network, solution: Priced, deadline: Deadline) -> Iterator[Priced]:
    """`solution`, then ever better ones by adds, drops and swaps, while those are quickly found."""
    yield solution
    yield from improvements(network, solution, network.status == FREE, deadline, True, _POLISH_PATIENCE)


def repaired(network: Network, wanted: Flags, preference: Floats, prices: Prices) -> Flags:
    """`wanted`, with what it takes to serve every request, hold the volume and keep to the limits."""
    permitted = network.status != CLOSED
    trial = (wanted & permitted) | (network.status == OPEN)
    for request in Surrogates(network, trial, prices).unserved:
        depots = network.arc_depot[network.request_arcs[request] : network.request_arcs[request + 1]]
        depots = depots[permitted[depots]]
        if not trial[depots].any():
            trial[depots[np.argmax(preference[depots])]] = True
    need = network.gate_moves if network.capacitated else 0.0
    for depot in np.argsort(-preference, kind="stable"):
        if trial.sum() >= network.min_open and network.capacity[trial].sum() >= need:
            break
        trial[depot] = permitted[depot]
    return _within_limits(network, trial, prices)


def descend(network: Network, open_depots: Flags, prices: Prices, deadline: Deadline) -> Flags:
    """Go downhill on the surrogates alone, many flips at a time while that pays."""
    free, surrogates = network.status == FREE, Surrogates(network, open_depots, prices)
    while True:
        deadline.check()
        cutoff = to_beat(surrogates.here)
        estimates = np.where(free & flips_within_limits(network, open_depots), surrogates.flips, np.inf)
        ranked = np.argsort(estimates, kind="stable")[: np.count_nonzero(estimates < cutoff)]
        batch = 1 if network.capacitated else max(len(ranked) // 6, 1)
        options = [ranked[: batch >> halvings] for halvings in range(batch.bit_length())]
        if not len(ranked):
            swap = next(ranked_swaps(network, open_depots, surrogates, free), None)
            options = [np.array(swap.depots)] if swap and swap.estimate < cutoff else []
        for depots in options:
            trial = open_depots.copy()
            trial[depots] ^= True
            after = Surrogates(network, trial, prices)
            if after.here < cutoff and network.permits(trial):
                open_depots, surrogates = trial, after
                break
        else:
            return open_depots


def _within_limits(network: Network, open_depots: Flags, prices: Prices) -> Flags:
    """Make the cheapest drops until few enough depots are open, or none can go."""
    open_depots = open_depots.copy()
    while open_depots.sum() > network.max_open:
        droppable = open_depots & (network.status == FREE) & flips_within_limits(network, open_depots)
        estimates = np.where(droppable, Surrogates(network, open_depots, prices).flips, np.inf)
        if estimates.min() == np.inf:
            break
        open_depots[estimates.argmin()] = False
    return open_depots
