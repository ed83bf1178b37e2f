"""What goes beyond the paper must not cost any exactness."""

import math

import numpy as np
import pytest
from enumerated import feasible_instances, optimum_of, true_cost
from medium import medium_instance
from search_support import NO_LIMIT, searched
from tiny import cold_cost

from depotflow.heuristic.parameters import Parameters
from depotflow.heuristic.search import Phase
from depotflow.heuristic.starts import another_start, first_solution
from depotflow.model.network import build_network

INSTANCE = medium_instance(0, depots=20)


def test_lazy_moves_hold_lower_bounds_and_hide_no_new_best():
    inexact = 0
    for instance in feasible_instances(200):
        _, search = searched(instance, 25, "fast")
        for move in search.moves if search else []:
            cost = true_cost(instance, move.after.open)
            assert move.best_before.exact
            assert move.best_before.cost == pytest.approx(true_cost(instance, move.best_before.open))
            if move.after.exact:
                assert move.after.cost == pytest.approx(cost), instance
            else:
                assert move.best_before.cost <= move.after.cost <= cost + 1e-6, instance
                inexact += 1
    assert inexact > 100


def test_lazy_moves_save_linear_programs():
    eager, lazy = (searched(INSTANCE, 150, lazy_moves=moves)[1] for moves in (0, 8))
    assert lazy.pricer.solved < 150 <= eager.pricer.solved
    assert lazy.best.cost == pytest.approx(cold_cost(INSTANCE, lazy.best.open))


def test_aspiration_allows_a_tabu_move_only_for_a_true_new_best():
    aspired = 0
    for seed in range(8):
        instance, flipped_before = medium_instance(seed), set()
        for move in searched(instance, 30, aspiration=True, add_drop_tenure=10**6, sample=0.4)[1].moves:
            if move.phase is Phase.ADD_DROP:
                if move.depots in flipped_before:
                    assert cold_cost(instance, move.after.open) < move.best_before.cost
                    aspired += 1
                flipped_before.add(move.depots)
    assert aspired


def test_a_guide_steers_the_diversification():
    guide = searched(INSTANCE, 200)[1].best.open * 1.0
    guide[[4, 9, 15]] = 0.5
    moves = searched(INSTANCE, 300, guide=guide, diversification_depots=1, inner_loops=1)[1].moves
    chosen = [move.depots <= {4, 9, 15} for move in moves if move.phase is Phase.DIVERSIFICATION]
    assert np.mean(chosen) > 0.5


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_starts_are_plans_at_their_true_cost(preset):
    rng, different = np.random.default_rng(0), 0
    for instance in feasible_instances(200):
        network = build_network(instance)
        parameters = Parameters.for_size(network.depots, preset)
        first = first_solution(network, NO_LIMIT, parameters.surrogate_start)
        if first is None:
            assert instance.most_depots < network.depots, instance
            continue
        guides = (None, rng.random(network.depots))
        for start in (first, *(another_start(network, parameters, first, rng, NO_LIMIT, g) for g in guides)):
            assert start.cost == pytest.approx(true_cost(instance, start.open)), instance
            assert optimum_of(instance) - 1e-6 <= start.cost < math.inf
            different += start.key != first.key
    assert different > 10


def test_the_paper_preset_has_no_additions_and_varied_strategies_keep_it_so():
    paper = Parameters.for_size(44, "paper")
    varied = {paper.varied(np.random.default_rng(seed)) for seed in range(8)}
    assert len(varied) == 8
    for p in (paper, *varied):
        assert not (p.aspiration or p.lazy_moves or p.surrogate_start or p.guided)
