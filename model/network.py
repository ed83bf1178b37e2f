"""An instance as the flat arrays that the search and the prover work on.

A *request* is one customer's supply or demand of one product, and an *arc* joins it to a depot. A *node*
is one product at one depot. Each product has one more node, the outside world, so that leasing units in
and handing them off are transfers like any other. Closed depots need no rule against either: both cost
the same at every depot, so doing them anywhere but at the depot that serves the customer gains nothing.
"""

from typing import NamedTuple

import numpy as np

from depotflow.model.arrays import Flags, Floats, Ints
from depotflow.model.instance import CLOSED, OPEN, Instance, Links
from depotflow.model.plan import Plan

NO_LINK = -1


class Network(NamedTuple):
    """A named tuple, because compiled loops can take one. `a_b` holds where each a's run of b starts."""

    fixed_cost: Floats
    capacity: Floats
    status: Ints
    min_open: int
    max_open: int
    excess: Floats  # per product: what the outside world absorbs
    product_requests: Ints
    volume: Floats
    sign: Floats  # −1 supply, +1 demand, 0 a round trip: equal supply and demand served together
    request_arcs: Ints  # a request's arcs are in order of cost
    arc_depot: Ints
    arc_cost: Floats
    arc_to_depot: Ints  # the instance's link behind the arc, or NO_LINK
    arc_from_depot: Ints
    product_transfers: Ints
    tail: Ints  # a depot, or the number of depots for the outside world
    head: Ints
    transfer_cost: Floats
    transfer_link: Ints
    cost_step: float  # what it typically costs a unit to take the next best route
    served_is_feasible: bool  # whether any depots that reach every request have a plan, if any depots do

    @property
    def depots(self) -> int:
        return len(self.fixed_cost)

    @property
    def products(self) -> int:
        return len(self.excess)

    @property
    def capacitated(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @property
    def all_round_trips(self) -> bool:
        return not self.sign.any()

    @property
    def gate_moves(self) -> float:
        """The gate moves that any plan makes."""
        return float(((2 - np.abs(self.sign)) * self.volume).sum())

    def permits(self, open_depots: Flags) -> bool:
        """Whether these depots keep to the statuses and the limits on their number."""
        return bool(
            self.min_open <= np.count_nonzero(open_depots) <= self.max_open
            and not (self.status == np.where(open_depots, CLOSED, OPEN)).any()
        )


class Prices(NamedTuple):
    """Dual values. With them added to the arc costs, each request just takes its cheapest open depot."""

    potential: Floats  # products × nodes: what a unit is worth there
    toll: Floats  # per depot: what a gate move is worth at a full depot

    @classmethod
    def zero(cls, network: Network) -> "Prices":
        return cls(np.zeros((network.products, network.depots + 1)), np.zeros(network.depots))

    def copy(self) -> "Prices":
        return Prices(self.potential.copy(), self.toll.copy())


def build_network(instance: Instance) -> Network:
    round_trip, mirror = _round_trips(instance)
    # Volumes by product, customer and direction; a round trip stands in the place of its supply.
    volumes = np.stack([instance.supply, instance.demand * ~round_trip[:, None]], axis=2).astype(float)
    product, _, direction = np.nonzero(volumes)
    request_of = np.full(volumes.shape, -1)
    request_of[volumes > 0] = np.arange(len(product))

    inward, outward = instance.to_depot, instance.from_depot
    request = np.concatenate(
        [request_of[inward.product, inward.origin, 0], request_of[outward.product, outward.destination, 1]]
    )
    return_cost = np.append(outward.cost, 0.0)[mirror]
    cost = np.concatenate([inward.cost + return_cost, outward.cost])
    order = np.flatnonzero(request >= 0)
    order = order[np.lexsort((cost[order], request[order]))]
    request_arcs = _starts(request[order], len(product))
    transfers, transfer_link = _transfers(instance, round_trip)
    # A capacity above all the gate moves is no limit, and one such as 1e15 would be too much for the LP.
    capacity = np.where(
        instance.capacity > (instance.supply + instance.demand).sum(), np.inf, instance.capacity
    )
    return Network(
        fixed_cost=instance.fixed_cost.astype(float),
        capacity=capacity,
        status=instance.status.astype(np.int8),
        min_open=int(instance.min_depots),
        max_open=int(instance.most_depots),
        excess=instance.excess.astype(float),
        product_requests=_starts(product, len(instance.products)),
        volume=volumes[volumes > 0],
        sign=np.where(round_trip[product], 0.0, 2.0 * direction - 1),
        request_arcs=request_arcs,
        arc_depot=np.concatenate([inward.destination, outward.origin])[order].astype(np.int32),
        arc_cost=cost[order].astype(float),
        arc_to_depot=np.where(order < len(inward), order, NO_LINK).astype(np.int32),
        arc_from_depot=np.concatenate([mirror, np.arange(len(outward))])[order].astype(np.int32),
        product_transfers=_starts(transfers.product, len(instance.products)),
        tail=transfers.origin.astype(np.int32),
        head=transfers.destination.astype(np.int32),
        transfer_cost=transfers.cost.astype(float),
        transfer_link=transfer_link.astype(np.int32),
        cost_step=_cost_step(instance, cost[order], request_arcs),
        served_is_feasible=bool(np.isinf(capacity).all())
        and _connected(instance, transfers, product[~round_trip[product]]),
    )


def plan_from_flows(
    instance: Instance, network: Network, open_depots: Flags, arc_flow: Floats, transfer_flow: Floats
) -> Plan:
    """The plan with these flows on the network's arcs and transfers."""

    def on_links(links: Links, link: Ints, flow: Floats) -> Floats:
        quantity = np.zeros(len(links))
        quantity[link[link != NO_LINK]] = flow[link != NO_LINK]
        return quantity

    product = np.repeat(np.arange(network.products), np.diff(network.product_transfers))

    def at_depots(outer_end: Ints, depot_end: Ints) -> Floats:
        units = np.zeros((network.products, network.depots))
        outside = outer_end == network.depots
        units[product[outside], depot_end[outside]] = transfer_flow[outside]
        return units

    return Plan(
        open=open_depots.copy(),
        to_depot=on_links(instance.to_depot, network.arc_to_depot, arc_flow),
        from_depot=on_links(instance.from_depot, network.arc_from_depot, arc_flow),
        transfer=on_links(instance.transfer, network.transfer_link, transfer_flow),
        shortage=at_depots(network.tail, network.head),
        surplus=at_depots(network.head, network.tail),
    )


def _starts(sorted_groups: Ints, count: int) -> Ints:
    return np.searchsorted(sorted_groups, np.arange(count + 1)).astype(np.int64)


def _round_trips(instance: Instance) -> tuple[Flags, Ints]:
    """The products that look the same in both directions, and the way back of each link to a depot.

    Averaging any plan of such a product with its mirror image keeps its gate moves and its customer costs,
    and leaves nothing to transfer. So one request can stand for both directions.
    """
    inward, outward = instance.to_depot, instance.from_depot
    round_trip = (instance.supply == instance.demand).all(axis=1)
    mirror = np.full(len(inward), NO_LINK)
    for product in np.flatnonzero(round_trip):
        there, back = np.flatnonzero(inward.product == product), np.flatnonzero(outward.product == product)
        there = there[np.lexsort((inward.destination[there], inward.origin[there]))]
        back = back[np.lexsort((outward.origin[back], outward.destination[back]))]
        round_trip[product] = (
            np.array_equal(inward.origin[there], outward.destination[back])
            and np.array_equal(inward.destination[there], outward.origin[back])
            and np.array_equal(inward.cost[there], outward.cost[back])
        )
        if round_trip[product]:
            mirror[there] = back
    return round_trip, mirror


def _transfers(instance: Instance, round_trip: Flags) -> tuple[Links, Ints]:
    """Transfers, leases and hand-offs in order of product, and the instance's link behind each."""
    depots, links = len(instance.depots), instance.transfer
    parts = [(links.product, links.origin, links.destination, links.cost, np.arange(len(links)))]
    for price, leased in ((instance.shortage_cost, True), (instance.surplus_cost, False)):
        product, depot = np.nonzero(np.isfinite(price)[:, None] & np.ones(depots, bool))
        outside = np.full_like(depot, depots)
        tail, head = (outside, depot) if leased else (depot, outside)
        parts.append((product, tail, head, price[product], np.full_like(depot, NO_LINK)))
    product, tail, head, cost, link = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.flatnonzero(~round_trip[product])
    order = order[np.argsort(product[order], kind="stable")]
    return Links(product[order], tail[order], head[order], cost[order]), link[order]


def _connected(instance: Instance, transfers: Links, products: Ints) -> bool:
    """Whether each of these products can be sent from any depot to any other."""
    nodes = len(instance.depots) + 1
    tail, head = (transfers.product * nodes + end for end in (transfers.origin, transfers.destination))
    for origin, destination in ((tail, head), (head, tail)):
        reached = np.zeros((len(instance.products), nodes), bool)
        reached[:, 0] = True
        flat = reached.ravel()
        while len(new := destination[flat[origin] & ~flat[destination]]):
            flat[new] = True
        if not reached[np.unique(products), :-1].all():
            return False
    return True


def _cost_step(instance: Instance, arc_cost: Floats, request_arcs: Ints) -> float:
    """Prohibitive costs must not set the scale, so this takes the least of several low quantiles."""
    first, count = request_arcs[:-1], np.diff(request_arcs)
    steps = arc_cost[first[count > 1] + 1] - arc_cost[first[count > 1]]
    per_unit = instance.fixed_cost / (instance.supply.sum() + instance.demand.sum() or 1.0)

    def middle(values: Floats) -> float:
        positive = np.sort(values[values > 0])
        return float(positive[(len(positive) - 1) // 2]) if len(positive) else np.inf

    cheapest = middle(arc_cost[first[count > 0]])
    step = min(middle(steps), 16 * cheapest, 16 * middle(instance.transfer.cost))
    if not np.isfinite(step):
        step = min(middle(per_unit), middle(arc_cost))
    # HiGHS takes 1e20 for infinity, so the largest cost must stay well below that many steps.
    costs = (arc_cost, instance.transfer.cost, per_unit, instance.shortage_cost, instance.surplus_cost)
    largest = max(float(cost[np.isfinite(cost)].max(initial=0.0)) for cost in costs)
    return max(step if np.isfinite(step) else 1.0, largest / 1e15)
