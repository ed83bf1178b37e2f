"""The prover against HiGHS on the full Pyomo model, where the root bound leaves a gap."""

import pytest
from medium import RULES, medium_instance
from solve_support import assert_finds, assert_sound, solved


@pytest.mark.parametrize("rules", [(), *((rule,) for rule in RULES), RULES], ids="+".join)
@pytest.mark.parametrize("depots", [10, 18])
def test_hybrid_proves_what_the_milp_does(rules, depots):
    instance = medium_instance(depots + len(rules), rules, depots, customers=14)
    reference = solved(instance, method="milp")
    assert reference.status == "optimal"
    assert_sound(instance, reference, assert_finds(instance, reference.cost).cost)
