"""Open depots with their flows."""

from dataclasses import dataclass

import numpy as np

from depotflow.model.arrays import Flags, Floats
from depotflow.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Plan:
    """Quantities in the order of the instance's links."""

    open: Flags  # per depot
    to_depot: Floats
    from_depot: Floats
    transfer: Floats
    shortage: Floats  # products × depots: units leased in
    surplus: Floats  # products × depots: units handed off

    def costs(self, instance: Instance) -> dict[str, float]:
        """The cost by kind. Shortage and surplus appear only where the instance prices them."""
        costs = {
            "fixed": float(instance.fixed_cost[self.open].sum()),
            "to_depot": float((instance.to_depot.cost * self.to_depot).sum()),
            "from_depot": float((instance.from_depot.cost * self.from_depot).sum()),
            "transfer": float((instance.transfer.cost * self.transfer).sum()),
        }
        for kind, price, units in (
            ("shortage", instance.shortage_cost, self.shortage),
            ("surplus", instance.surplus_cost, self.surplus),
        ):
            priced = np.isfinite(price)
            if priced.any():
                costs[kind] = float((price[priced] * units[priced].sum(axis=1)).sum())
        return costs

    def cost(self, instance: Instance) -> float:
        return sum(self.costs(instance).values())
