"""Seeded instances too large to enumerate, with costs so noisy that a proof has to branch."""

from dataclasses import replace
from functools import cache

import numpy as np
from tiny import links_where

from depotflow.model.instance import CLOSED, FREE, OPEN, Instance

RULES = ("capacity", "status", "count", "prices")


@cache
def medium_instance(seed, rules=(), depots=12, customers=20):
    """Two products with fractional volumes. `rules` is a tuple drawn from RULES."""
    rng = np.random.default_rng(seed)
    supply, demand = rng.uniform(0.2, 9, (2, 2, customers)) * (rng.random((2, 2, customers)) > 0.2)
    demand *= (supply.sum(axis=1) / demand.sum(axis=1))[:, None]
    moves = supply.sum() + demand.sum()

    def customer_arcs():
        present = rng.random((2, customers, depots)) < 0.85
        return present, rng.uniform(1, 20, present.shape).round(2)

    transfers = (rng.random((2, depots, depots)) < 0.7) & ~np.eye(depots, dtype=bool)
    instance = Instance(
        name=f"medium-{seed}",
        depots=tuple(f"D{j}" for j in range(depots)),
        customers=tuple(f"C{i}" for i in range(customers)),
        products=("dry", "reefer"),
        fixed_cost=(moves * rng.uniform(0.5, 0.8, depots)).round(2),
        capacity=np.full(depots, np.inf),
        status=np.full(depots, FREE, dtype=np.int8),
        supply=supply,
        demand=demand,
        to_depot=links_where(*customer_arcs()),
        from_depot=links_where(*(table.transpose(0, 2, 1) for table in customer_arcs())),
        transfer=links_where(transfers, rng.uniform(1, 8, transfers.shape).round(2)),
        shortage_cost=np.full(2, np.inf),
        surplus_cost=np.full(2, np.inf),
    )
    least = int(rng.integers(3, 7))
    changes = {
        "capacity": {"capacity": moves * rng.uniform(0.25, 0.45, depots)},
        "status": {"status": rng.permutation([OPEN, CLOSED, *[FREE] * (depots - 2)]).astype(np.int8)},
        "count": {"min_depots": least, "max_depots": least + int(rng.integers(2))},
        "prices": {
            "demand": demand * [[1.2], [0.9]],
            "shortage_cost": np.array([4.0, np.inf]),
            "surplus_cost": np.array([1.5, 2.5]),
        },
    }
    return replace(instance, **{field: value for rule in rules for field, value in changes[rule].items()})
