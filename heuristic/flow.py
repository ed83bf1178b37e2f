"""The true cost of a set of open depots: the paper's minimum cost network flow problem."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from depotflow.heuristic import restricted_lp
from depotflow.heuristic.assignment import Assignment, assign, opening_costs
from depotflow.heuristic.restricted_lp import Block, RestrictedLp
from depotflow.model.arrays import Flags, Floats
from depotflow.model.deadline import Deadline
from depotflow.model.instance import Instance
from depotflow.model.network import Network, Prices, plan_from_flows
from depotflow.model.plan import Plan
from depotflow.model.simplex import Simplex, unit_near

# In cost steps: how far from paying a column may be and still enter the first LP.
REACH = 0.75
# HiGHS's tolerances are 1e-7. These units make that about 1e-9 of a cost step and 1e-11 of the volume.
_UNITS_PER_STEP, _UNITS_PER_VOLUME = 64, 2**14
# A request this far below the unit asks for a finer one, down to what rounding allows.
_FAINT, _MOST_UNITS_PER_VOLUME = 2**-10, 2**20
_DUAL_TOLERANCE, _DUST = 1e-7, 1e-9

_local = threading.local()


@dataclass(frozen=True, eq=False)
class Flows:
    """The best flows for some open depots, and the prices that prove them best."""

    cost: float  # fixed costs included
    prices: Prices
    on_arcs: Floats
    on_transfers: Floats


def best_flows(
    network: Network, open_depots: Flags, near: Prices, deadline: Deadline, cutoff: float = math.inf
) -> Flows | None:
    """None if these depots allow no flows, or none that cost less than `cutoff`.

    HiGHS starts warm from the prices `near`, which must be feasible if there is a cutoff. No other state
    carries over between calls, so a search takes the same path on any worker.
    """
    prices = Prices(near.potential.copy(), near.toll * open_depots)
    at = Assignment.blank(network)
    assign(network, open_depots, prices, 0, network.products, at)
    bound = opening_costs(network, prices)[open_depots].sum() + at.value.sum()
    if bound >= cutoff:
        return None

    arcs, transfers = len(network.arc_cost), len(network.tail)
    chosen = np.zeros(arcs, bool), np.zeros(transfers, bool)
    flows = np.zeros(arcs), np.zeros(transfers)
    if network.capacitated:  # which ties the products together
        blocks = [Block(0, network.products, True, *chosen)]
    else:
        blocks = [Block(p, p + 1, False, *chosen) for p in range(network.products)]
    cost = float(network.fixed_cost[open_depots].sum())
    for block in blocks:
        cost += _solve_block(network, open_depots, prices, at, block, flows, deadline)
        if cost + at.value[block.last :].sum() >= cutoff:
            return None
    if network.capacitated:
        for product in _faint_products(network):
            cost += _solve_again(network, open_depots, prices, at, product, flows, deadline)
    return None if cost >= cutoff else Flows(cost, prices, *flows)


def best_plan(
    instance: Instance, network: Network, open_depots: Flags, near: Prices, deadline: Deadline
) -> tuple[Plan, Prices] | None:
    """The plan with the best flows for these depots, and its prices."""
    # A tie could otherwise put a lease or a hand-off at a closed depot.
    usable = np.append(open_depots, True)
    outer = (network.tail == network.depots) | (network.head == network.depots)
    kept = np.flatnonzero(~outer | (usable[network.tail] & usable[network.head]))
    network = network._replace(
        product_transfers=np.searchsorted(kept, network.product_transfers),
        tail=network.tail[kept],
        head=network.head[kept],
        transfer_cost=network.transfer_cost[kept],
        transfer_link=network.transfer_link[kept],
    )
    flows = best_flows(network, open_depots, near, deadline)
    if flows is None:
        return None
    return plan_from_flows(instance, network, open_depots, flows.on_arcs, flows.on_transfers), flows.prices


def _solve_block(
    network: Network,
    open_depots: Flags,
    prices: Prices,
    at: Assignment,
    block: Block,
    flows: tuple[Floats, Floats],
    deadline: Deadline,
) -> float:
    """Add columns until the restricted LP is optimal for the whole block. Updates `prices` and `flows`."""
    requests = slice(network.product_requests[block.first], network.product_requests[block.last])
    cost_unit = unit_near(network.cost_step / _UNITS_PER_STEP)
    flow_unit = _flow_unit(network.volume[requests])
    usual_reach = reach = REACH * network.cost_step
    widening = 3.0
    while True:
        left_out = restricted_lp.choose_columns(network, open_depots, prices, at, block, reach)
        lp = restricted_lp.build(network, open_depots, prices, at, block, cost_unit, flow_unit)
        solution = _solve(lp, deadline)
        if solution is None:
            if not left_out:
                return math.inf
            reach, widening = reach * widening, widening * 2
            continue
        values, duals = solution
        _correct(prices, block, duals * cost_unit)
        before = at.arc[requests].copy()
        assign(network, open_depots, prices, block.first, block.last, at)
        if not restricted_lp.misses_a_column(network, prices, at, block, _DUAL_TOLERANCE * cost_unit):
            at.arc[requests] = before
            return restricted_lp.read_flows(
                network, at.arc, block, lp, values * flow_unit, _DUST * flow_unit, *flows
            )
        reach = usual_reach


def _flow_unit(volumes: Floats) -> float:
    total, fitting = volumes.sum(), volumes.min(initial=np.inf) / _FAINT
    return unit_near(min(max(fitting, total / _MOST_UNITS_PER_VOLUME), total / _UNITS_PER_VOLUME))


def _faint_products(network: Network) -> list[int]:
    """The products with a request that is lost in the tolerance of an LP for all products."""
    unit = _flow_unit(network.volume)
    if network.volume.min(initial=np.inf) >= unit * _FAINT / 2:
        return []
    own = np.split(network.volume, network.product_requests[1:-1])
    return [p for p, volumes in enumerate(own) if len(volumes) and _flow_unit(volumes) < unit]


def _solve_again(
    network: Network,
    open_depots: Flags,
    prices: Prices,
    at: Assignment,
    product: int,
    flows: tuple[Floats, Floats],
    deadline: Deadline,
) -> float:
    """Solve a product in its own unit, in the room that the others leave. Returns the change in cost."""
    on_arcs, on_transfers = flows
    first, last = network.product_requests[product : product + 2]
    arcs = slice(network.request_arcs[first], network.request_arcs[last])
    transfers = slice(*network.product_transfers[product : product + 2])
    before = (
        on_arcs[arcs] @ network.arc_cost[arcs] + on_transfers[transfers] @ network.transfer_cost[transfers]
    )
    on_arcs[arcs], on_transfers[transfers] = 0.0, 0.0

    moves = on_arcs * np.repeat(2 - np.abs(network.sign), np.diff(network.request_arcs))
    room = np.maximum(network.capacity - np.bincount(network.arc_depot, moves, network.depots), 0.0)
    room += _DUAL_TOLERANCE * np.minimum(network.capacity, 4 * _flow_unit(network.volume))
    alone = network._replace(capacity=np.where(room > 2 * network.volume[first:last].sum(), np.inf, room))
    own = Prices(prices.potential.copy(), np.zeros(network.depots))
    assign(alone, open_depots, own, product, product + 1, at)
    block = Block(product, product + 1, True, np.zeros(len(on_arcs), bool), np.zeros(len(on_transfers), bool))
    return _solve_block(alone, open_depots, own, at, block, flows, deadline) - float(before)


def _solve(lp: RestrictedLp, deadline: Deadline) -> tuple[Floats, Floats] | None:
    # No LP is needed where the prices already balance every depot, as they do for round trips.
    if lp.row_lower.max(initial=0) <= _DUAL_TOLERANCE and lp.row_upper.min(initial=0) >= -_DUAL_TOLERANCE:
        if lp.cost.min(initial=0) >= -_DUAL_TOLERANCE:
            return np.zeros(len(lp.cost)), np.zeros(len(lp.row_lower))
    elif not len(lp.value):
        return None
    if not hasattr(_local, "simplex"):
        _local.simplex = Simplex()
    simplex: Simplex = _local.simplex
    simplex.load(lp.cost, lp.upper, lp.row_lower, lp.row_upper, lp.start, lp.row, lp.value)
    simplex.start_from(lp.basic_columns, lp.basic_rows)
    return simplex.solution() if simplex.solve(deadline) else None


def _correct(prices: Prices, block: Block, duals: Floats) -> None:
    potential = prices.potential[block.first : block.last]
    potential += duals[: potential.size].reshape(potential.shape)
    if block.capacitated:
        prices.toll[:] = np.maximum(prices.toll - duals[potential.size :][: len(prices.toll)], 0.0)
