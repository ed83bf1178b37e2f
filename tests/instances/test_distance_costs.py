"""Links built from coordinates."""

import math

import numpy as np
import pytest
from planner_tables import link_costs

from depotflow import InputError, from_tables


def network(depots, customers, axes=("x", "y"), customer_axes=None, **options):
    return from_tables(
        [{"depot": k, "fixed_cost": 1, **dict(zip(axes, at, strict=True))} for k, at in enumerate(depots)],
        [
            {"customer": k, "supply": 1, "demand": 1, **dict(zip(customer_axes or axes, at, strict=True))}
            for k, at in enumerate(customers)
        ],
        **options,
    )


def test_plane_distances_up_to_and_including_the_cut_off():
    rates = {"cost_per_distance": 2, "transfer_cost_per_distance": 0.5}
    instance = network([(0, 0), (3, 4), (30, 40)], [(0, 0)], max_distance=5, **rates)
    assert link_costs(instance.to_depot) == {(0, 0, 0): 0, (0, 0, 1): 10}
    assert link_costs(instance.from_depot) == {(0, 0, 0): 0, (0, 1, 0): 10}
    assert link_costs(instance.transfer) == {(0, 0, 1): 2.5, (0, 1, 0): 2.5}


def test_without_a_cut_off_every_pair_is_linked_and_transfers_need_their_own_rate():
    instance = network([(0, 0), (30, 40)], [(0, 0)], cost_per_distance=1)
    assert (instance.to_depot.cost.tolist(), len(instance.transfer)) == ([0, 50], 0)
    assert "--transfer-cost-per-distance" in instance.notes[0]


def great_circle(a, b):
    lat, lon, other_lat, other_lon = map(math.radians, (*a, *b))
    cosine = math.sin(lat) * math.sin(other_lat) + math.cos(lat) * math.cos(other_lat) * math.cos(
        lon - other_lon
    )
    return 6371 * math.acos(cosine)


@pytest.mark.parametrize("cut_off", [None, 300, 6000, 50_000])
def test_great_circles_also_across_the_date_line(cut_off):
    places = np.random.default_rng(0).uniform([-90, -180], [90, 180], (40, 2)).tolist()
    depots, customers = [(0, 179.5), *places[:15]], [(0, -179.5), *places[15:]]
    instance = network(
        depots, customers, ("Latitude", "Longitude"), cost_per_distance=1, max_distance=cut_off
    )
    lengths = {(0, i, j): great_circle(a, b) for i, a in enumerate(customers) for j, b in enumerate(depots)}
    expected = {link: km for link, km in lengths.items() if km <= (cut_off or math.inf)}
    assert link_costs(instance.to_depot) == pytest.approx(expected)
    assert instance.to_depot.cost[0] == pytest.approx(111.195, abs=0.001)


def test_thousands_of_sites_need_a_cut_off_and_then_stay_sparse():
    grid = [(x, y) for x in range(60) for y in range(60)]
    with pytest.raises(
        InputError, match=r"12,960,000 links.*--max-distance; every customer has a depot within 0,"
    ):
        network(grid, grid, cost_per_distance=1)
    with pytest.raises(InputError, match="Lower --max-distance"):
        network(grid, grid, cost_per_distance=1, max_distance=100)
    assert len(network(grid, grid, cost_per_distance=1, max_distance=1).to_depot) == 3600 + 4 * 60 * 59


def test_every_site_needs_coordinates_of_one_kind():
    with pytest.raises(InputError, match="customers, row 2: customer '1' has no coordinates"):
        network([(0, 0)], [(1, 1), (None, None)], cost_per_distance=1)
    with pytest.raises(InputError, match="x and y in both tables, or lat and lon in both"):
        network([(0, 0)], [(1, 1)], customer_axes=("lat", "lon"), cost_per_distance=1)
