"""The model of section 2 of the paper, with the planner's rules, in Pyomo.

As in the paper, i is a customer, j and k are depots, and r is a product.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from depotflow.model.arrays import Floats
from depotflow.model.instance import FREE, OPEN, Instance, Links


def build_model(instance: Instance) -> pyo.ConcreteModel:
    """The whole problem as a Pyomo model, indexed by the instance's names."""
    model = pyo.ConcreteModel(name="depotflow")
    _add_data(model, instance)
    _add_variables(model)
    _add_objective(model)
    _add_flow_constraints(model)
    _add_rules(model, instance)
    return model


def _add_data(m: pyo.ConcreteModel, instance: Instance) -> None:
    depots, customers, products = instance.depots, instance.customers, instance.products
    m.depots = pyo.Set(initialize=depots, dimen=1, doc="D")
    m.customers = pyo.Set(initialize=customers, dimen=1, doc="C")
    m.products = pyo.Set(initialize=products, dimen=1, doc="P")

    def by_request(volumes: Floats) -> dict[tuple[str, str], float]:
        return {(customers[i], products[r]): float(volumes[r, i]) for r, i in np.argwhere(volumes).tolist()}

    def by_link(links: Links, origins: tuple[str, ...], destinations: tuple[str, ...]) -> dict[Any, float]:
        columns = (links.origin, links.destination, links.product, links.cost)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return {(origins[a], destinations[b], products[r]): cost for a, b, r, cost in rows}

    def by_product(prices: Floats) -> dict[str, float]:
        return {r: price for r, price in zip(products, prices.tolist(), strict=True) if price < math.inf}

    # A link of a customer with nothing to send or receive could carry nothing, and is left out.
    supply, demand = by_request(instance.supply), by_request(instance.demand)
    inbound = by_link(instance.to_depot, customers, depots)
    inbound = {(i, j, r): cost for (i, j, r), cost in inbound.items() if (i, r) in supply}
    outbound = by_link(instance.from_depot, depots, customers)
    outbound = {(j, i, r): cost for (j, i, r), cost in outbound.items() if (i, r) in demand}
    transfers = by_link(instance.transfer, depots, depots)
    shortage, surplus = by_product(instance.shortage_cost), by_product(instance.surplus_cost)

    m.to_depot_links = pyo.Set(initialize=list(inbound), dimen=3)
    m.from_depot_links = pyo.Set(initialize=list(outbound), dimen=3)
    m.transfer_links = pyo.Set(initialize=list(transfers), dimen=3)
    m.shortage_products = pyo.Set(initialize=list(shortage), dimen=1)
    m.surplus_products = pyo.Set(initialize=list(surplus), dimen=1)

    fixed_cost = dict(zip(depots, instance.fixed_cost.tolist(), strict=True))
    m.supply = pyo.Param(m.customers, m.products, initialize=supply, default=0, doc="O_ir")
    m.demand = pyo.Param(m.customers, m.products, initialize=demand, default=0, doc="D_ir")
    m.fixed_cost = pyo.Param(m.depots, initialize=fixed_cost, doc="f_j")
    m.to_depot_cost = pyo.Param(m.to_depot_links, initialize=inbound, doc="c_ijr")
    m.from_depot_cost = pyo.Param(m.from_depot_links, initialize=outbound, doc="c_jir")
    m.transfer_cost = pyo.Param(m.transfer_links, initialize=transfers, doc="s_jkr")
    m.shortage_cost = pyo.Param(m.shortage_products, initialize=shortage)
    m.surplus_cost = pyo.Param(m.surplus_products, initialize=surplus)


def _add_variables(m: pyo.ConcreteModel) -> None:
    m.open = pyo.Var(m.depots, domain=pyo.Binary, doc="y_j")
    m.to_depot = pyo.Var(m.to_depot_links, domain=pyo.NonNegativeReals, doc="x_ijr")
    m.from_depot = pyo.Var(m.from_depot_links, domain=pyo.NonNegativeReals, doc="x_jir")
    m.transfer = pyo.Var(m.transfer_links, domain=pyo.NonNegativeReals, doc="w_jkr")
    m.shortage = pyo.Var(m.depots, m.shortage_products, domain=pyo.NonNegativeReals, doc="units leased in")
    m.surplus = pyo.Var(m.depots, m.surplus_products, domain=pyo.NonNegativeReals, doc="units handed off")


def _add_objective(m: pyo.ConcreteModel) -> None:
    m.cost = pyo.Objective(
        expr=pyo.quicksum(m.fixed_cost[j] * y for j, y in m.open.items())
        + pyo.quicksum(m.to_depot_cost[link] * x for link, x in m.to_depot.items())
        + pyo.quicksum(m.from_depot_cost[link] * x for link, x in m.from_depot.items())
        + pyo.quicksum(m.transfer_cost[link] * w for link, w in m.transfer.items())
        + pyo.quicksum(m.shortage_cost[r] * units for (_, r), units in m.shortage.items())
        + pyo.quicksum(m.surplus_cost[r] * units for (_, r), units in m.surplus.items()),
        doc="Z",
    )


def _add_flow_constraints(m: pyo.ConcreteModel) -> None:
    collected, delivered, arriving, leaving, at_gate = (defaultdict[Any, list[Any]](list) for _ in range(5))
    for (i, j, r), x in m.to_depot.items():
        collected[i, r].append(x)
        arriving[j, r].append(x)
        at_gate[j].append(x)
    for (j, i, r), x in m.from_depot.items():
        delivered[i, r].append(x)
        leaving[j, r].append(x)
        at_gate[j].append(x)
    for (j, k, r), w in m.transfer.items():
        leaving[j, r].append(w)
        arriving[k, r].append(w)
    for (j, r), units in m.shortage.items():
        arriving[j, r].append(units)
    for (j, r), units in m.surplus.items():
        leaving[j, r].append(units)

    @m.Constraint(m.customers, m.products)
    def collect_supply(m: Any, i: str, r: str) -> Any:
        return _total(collected[i, r]) == m.supply[i, r] if m.supply[i, r] else pyo.Constraint.Skip

    @m.Constraint(m.customers, m.products)
    def meet_demand(m: Any, i: str, r: str) -> Any:
        return _total(delivered[i, r]) == m.demand[i, r] if m.demand[i, r] else pyo.Constraint.Skip

    @m.Constraint(m.to_depot_links)
    def to_open_depot(m: Any, i: str, j: str, r: str) -> Any:
        return m.to_depot[i, j, r] <= m.supply[i, r] * m.open[j]

    @m.Constraint(m.from_depot_links)
    def from_open_depot(m: Any, j: str, i: str, r: str) -> Any:
        return m.from_depot[j, i, r] <= m.demand[i, r] * m.open[j]

    @m.Constraint(m.depots, m.products)
    def balance(m: Any, j: str, r: str) -> Any:
        if not arriving[j, r] and not leaving[j, r]:
            return pyo.Constraint.Skip
        return _total(arriving[j, r]) - _total(leaving[j, r]) == 0

    m.gate_moves = pyo.Expression(m.depots, rule=lambda _, j: _total(at_gate[j]))


def _add_rules(m: pyo.ConcreteModel, instance: Instance) -> None:
    capacity = dict(zip(instance.depots, instance.capacity.tolist(), strict=True))
    status = dict(zip(instance.depots, instance.status.tolist(), strict=True))
    supply, demand = instance.supply.sum(axis=1), instance.demand.sum(axis=1)

    @m.Constraint(m.depots)
    def within_capacity(m: Any, j: str) -> Any:
        if capacity[j] >= supply.sum() + demand.sum():
            return pyo.Constraint.Skip
        return m.gate_moves[j] <= capacity[j] * m.open[j]

    @m.Constraint(m.depots)
    def keep_status(m: Any, j: str) -> Any:
        return pyo.Constraint.Skip if status[j] == FREE else m.open[j] == int(status[j] == OPEN)

    if instance.min_depots:
        m.min_depots = pyo.Constraint(expr=_total(m.open.values()) >= instance.min_depots)
    if instance.max_depots is not None:
        m.max_depots = pyo.Constraint(expr=_total(m.open.values()) <= instance.max_depots)

    # With one price, just the imbalance is traded. With both, it can pay to trade all the volume.
    both = np.isfinite(instance.shortage_cost) & np.isfinite(instance.surplus_cost)
    most_leased = dict(
        zip(m.products, np.where(both, demand, -instance.excess).clip(0).tolist(), strict=True)
    )
    most_handed = dict(zip(m.products, np.where(both, supply, instance.excess).clip(0).tolist(), strict=True))

    @m.Constraint(m.depots, m.shortage_products)
    def lease_at_open_depot(m: Any, j: str, r: str) -> Any:
        return m.shortage[j, r] <= most_leased[r] * m.open[j]

    @m.Constraint(m.depots, m.surplus_products)
    def hand_off_at_open_depot(m: Any, j: str, r: str) -> Any:
        return m.surplus[j, r] <= most_handed[r] * m.open[j]


def _total(terms: Iterable[Any]) -> Any:
    """A sum that is an expression even when empty, where Pyomo would refuse `0 == 5` as a plain False."""
    return pyo.expr.LinearExpression(list(terms))
