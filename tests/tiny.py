"""Seeded instances small enough to enumerate, and an oracle that shares no code with the solvers."""

import itertools
import math
from dataclasses import replace
from functools import cache

import highspy
import numpy as np

from depotflow.model.instance import CLOSED, FREE, OPEN, Instance, Links


def links(*rows):
    """Links from rows of (product, origin, destination, cost)."""
    table = np.array(rows, dtype=float).reshape(-1, 4)
    return Links(*(table[:, column].astype(np.int32) for column in range(3)), table[:, 3].copy())


def links_where(present, cost):
    return links(*((*index, cost[index]) for index in zip(*np.nonzero(present), strict=True)))


@cache
def tiny_instance(seed, rules=False):
    """One to six depots. The same arguments give the same object: vary it with `dataclasses.replace`."""
    rng = np.random.default_rng([seed, rules])
    depots, customers, products = int(rng.integers(1, 7)), int(rng.integers(1, 7)), int(rng.integers(1, 4))
    symmetric, ties, fractional = rng.random(3) < (0.15, 0.2, 0.5)

    def costs(top, *shape):
        values = rng.integers(1, 3, shape) * top / 2 if ties else rng.uniform(0, top, shape).round(2)
        return values * (rng.random(shape) > 0.08)

    def volumes():
        shape = (products, customers)
        values = rng.uniform(0, rng.choice([1, 12]), shape) if fractional else rng.integers(1, 12, shape)
        return values.round(3) * (rng.random(shape) > 0.25) * 1.0

    supply = volumes() * (rng.random() > 0.03)
    demand = supply.copy() if symmetric else volumes() * supply.any()
    for product, excess in enumerate((supply.sum(axis=1) - demand.sum(axis=1)).round(3)):
        (demand if excess > 0 else supply)[product, rng.integers(customers)] += abs(excess)

    def customer_arcs():
        present = rng.random((products, customers, depots)) < rng.choice([0.4, 0.7, 1.0])
        for product, customer in np.ndindex(products, customers):
            present[product, customer, rng.integers(depots)] |= rng.random() > 0.05
        return present, costs(10, products, customers, depots)

    inbound = customer_arcs()
    outbound = inbound if symmetric else customer_arcs()
    density = rng.choice([0, 0.4, 0.8, 1], p=[0.6, 0.1, 0.1, 0.2] if symmetric else [0.1, 0.2, 0.3, 0.4])
    transfers = (rng.random((products, depots, depots)) < density) & ~np.eye(depots, dtype=bool)
    if not rules and rng.random() < 0.06:
        supply[rng.integers(products), rng.integers(customers)] += 1

    instance = Instance(
        name=f"tiny-{seed}",
        depots=tuple(f"D{j}" for j in range(depots)),
        customers=tuple(f"C{i}" for i in range(customers)),
        products=tuple(f"P{r}" for r in range(products)),
        fixed_cost=costs(rng.choice([5, 40, 200]), depots),
        capacity=np.full(depots, np.inf),
        status=np.full(depots, FREE, dtype=np.int8),
        supply=supply,
        demand=demand,
        to_depot=links_where(*inbound),
        from_depot=links_where(*(table.transpose(0, 2, 1) for table in outbound)),
        transfer=links_where(transfers, costs(6, products, depots, depots)),
        shortage_cost=np.full(products, np.inf),
        surplus_cost=np.full(products, np.inf),
    )
    return _with_rules(instance, rng) if rules else instance


def _with_rules(instance, rng):
    products, customers = instance.supply.shape
    depots = len(instance.depots)
    rules = {"supply": instance.supply.copy(), "demand": instance.demand.copy()}
    for price, side in (("shortage_cost", "demand"), ("surplus_cost", "supply")):
        if rng.random() < 0.45:
            priced = rng.random(products) < 0.8
            prices = rng.uniform(0, 15, products).round(1) * (rng.random(products) > 0.1)
            rules[price] = np.where(priced, prices, np.inf)
            unbalanced = rng.random(products) < np.where(priced, 0.7, 0.1)
            rules[side][:, rng.integers(customers)] += unbalanced * rng.integers(1, 20, products) / 2
    if rng.random() < 0.5:
        moves = rules["supply"].sum() + rules["demand"].sum()
        limits = (moves * rng.uniform(0.1, 0.5 + 2 / depots, depots)).round(1) * (rng.random(depots) > 0.03)
        rules["capacity"] = np.where(rng.random(depots) < 0.8, limits, np.inf)
    if rng.random() < 0.35:
        rules["status"] = rng.choice([CLOSED, FREE, OPEN], depots, p=[0.1, 0.65, 0.25]).astype(np.int8)
    if rng.random() < 0.3:
        rules["min_depots"] = int(rng.integers(1, depots + 1) + (rng.random() < 0.05))
    if rng.random() < 0.3:
        least = rules.get("min_depots", 1) - (rng.random() < 0.1)
        rules["max_depots"] = int(rng.integers(least, depots + 2))
    return replace(instance, **rules)


def open_sets(instance):
    """Every choice of open depots, as flags."""
    return [np.array(flags) for flags in itertools.product([False, True], repeat=len(instance.depots))]


def cold_cost(instance, open_flags):
    """The cheapest plan with exactly these depots open; infinite if there is none or a rule is broken."""
    is_open = np.asarray(open_flags, dtype=bool)
    most = math.inf if instance.max_depots is None else instance.max_depots
    if not instance.min_depots <= is_open.sum() <= most:
        return math.inf
    if is_open[instance.status == CLOSED].any() or not is_open[instance.status == OPEN].all():
        return math.inf

    arcs = []  # (unit cost, {row: coefficient})
    for r, i, j, cost in _rows(instance.to_depot):
        if is_open[j]:
            arcs.append((cost, {("supply", r, i): 1, ("balance", r, j): 1, ("gate", j): 1}))
    for r, j, i, cost in _rows(instance.from_depot):
        if is_open[j]:
            arcs.append((cost, {("demand", r, i): 1, ("balance", r, j): -1, ("gate", j): 1}))
    for r, j, k, cost in _rows(instance.transfer):
        arcs.append((cost, {("balance", r, j): -1, ("balance", r, k): 1}))
    for prices, sign in ((instance.shortage_cost, 1), (instance.surplus_cost, -1)):
        for r, j in itertools.product(np.flatnonzero(np.isfinite(prices)), np.flatnonzero(is_open)):
            arcs.append((prices[r], {("balance", r, j): sign}))

    limits = {("gate", j): (0, capacity) for j, capacity in enumerate(instance.capacity)}
    limits |= {("balance", r, j): (0, 0) for r, j in np.ndindex(len(instance.products), len(is_open))}
    for side, volumes in (("supply", instance.supply), ("demand", instance.demand)):
        limits |= {(side, r, i): (volume, volume) for (r, i), volume in np.ndenumerate(volumes)}
    return float(instance.fixed_cost[is_open].sum()) + _cheapest(arcs, limits)


@cache
def enumerate_optimum(instance):
    """The optimal cost, by trying every open set; infinite if no plan exists."""
    return min(cold_cost(instance, flags) for flags in open_sets(instance))


def _rows(arcs):
    columns = (arcs.product, arcs.origin, arcs.destination, arcs.cost)
    return zip(*(column.tolist() for column in columns), strict=True)


def _cheapest(arcs, limits):
    used = {row for _, entries in arcs for row in entries}
    if any(lower > 0 and row not in used for row, (lower, _) in limits.items()):
        return math.inf
    if not arcs:
        return 0.0
    number = {row: position for position, row in enumerate(limits)}
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(arcs), len(limits)
    lp.col_cost_ = [cost for cost, _ in arcs]
    lp.col_lower_, lp.col_upper_ = [0] * len(arcs), [math.inf] * len(arcs)
    lp.row_lower_, lp.row_upper_ = zip(*limits.values(), strict=True)
    lp.a_matrix_.start_ = [0, *itertools.accumulate(len(entries) for _, entries in arcs)]
    lp.a_matrix_.index_ = [number[row] for _, entries in arcs for row in entries]
    lp.a_matrix_.value_ = [value for _, entries in arcs for value in entries.values()]
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    assert highs.passModel(lp) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()
