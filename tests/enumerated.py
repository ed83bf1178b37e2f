"""Tiny instances with the oracle's cost for every choice of depots, worked out once per test run."""

import math
from functools import cache

from tiny import cold_cost, open_sets, tiny_instance


@cache
def cost_table(instance):
    """The cost of each open set, keyed by its flags as a tuple; infinite where it has no plan."""
    return {tuple(flags.tolist()): cold_cost(instance, flags) for flags in open_sets(instance)}


def true_cost(instance, flags):
    return cost_table(instance)[tuple(flags.tolist())]


def optimum_of(instance):
    return min(cost_table(instance).values())


def mixed_instances(count):
    """Every other one has rules."""
    return [tiny_instance(seed, rules=seed % 2 == 1) for seed in range(count)]


def feasible_instances(count):
    return [instance for instance in mixed_instances(count) if optimum_of(instance) < math.inf]
