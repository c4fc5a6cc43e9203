"""Key stations against enumeration."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

from support.town import CRS, point_zones
from trunkline.core.problems import InputError
from trunkline.geodata.geometry import position_columns, to_wkb, xy
from trunkline.models.stations.locate import locate_stations
from trunkline.models.stations.settings import StationSettings
from trunkline.models.stations.tables import StationInputs

RINGS = [{"within_m": 400, "factor": 1}, {"within_m": 900, "factor": 0.4}]
FACTORS = {
    "all_or_nothing": lambda metres: 1.0 * (metres <= 900 + 1e-6),
    "rings": lambda metres: np.select([metres <= 400 + 1e-6, metres <= 900 + 1e-6], [1, 0.4]),
    "gravity": lambda metres: (metres <= 900) * 300**2 / (metres**2 + 300**2),
}


def scatter(folder, seed, count=16):
    random = np.random.default_rng(seed)
    zones = point_zones(folder, {f"z{n}": random.uniform(0, 3.5, 2) for n in range(count)})
    return random, zones, random.integers(1, 100, count).astype(float)


def inputs_of(points, roles="candidate"):
    ids = [f"s{n}" for n in range(len(points))]
    return StationInputs.of(
        station_sites=pd.DataFrame({"site": ids, "name": ids, "role": roles, **position_columns(points, CRS)})
    )


def settings_of(attraction, **keys):
    return StationSettings(
        **{"count": 3, "radius_m": 900} | keys, attraction=attraction, rings=RINGS if attraction == "rings" else []
    )


def drawn(zones, sites, attraction, metric):
    return FACTORS[attraction](cdist(xy(zones.zones), sites, "cityblock" if metric == "manhattan" else "euclidean"))


@pytest.mark.parametrize(("attraction", "metric", "seed"), list(product(FACTORS, ["straight", "manhattan"], range(4))))
def test_the_chosen_candidates_cover_the_most_under_every_constraint(tmp_path, attraction, metric, seed):
    random, zones, weights = scatter(tmp_path, seed)
    sites = xy(zones.zones)[:12] + random.normal(0, 400, (12, 2))
    roles = ["forced" if seed % 2 else "candidate", "existing" if seed >= 2 else "candidate", *["candidate"] * 10]
    spacing, barred = 1100 if seed else 0, shapely.Point(sites[5]).buffer(1)
    inputs = replace(inputs_of(sites, roles), excluded_areas=pd.DataFrame({"geometry": to_wkb([barred], CRS)}))
    factors = drawn(zones, sites, attraction, metric)
    had = factors[:, 1] * (roles[1] == "existing")
    best = max(
        weights @ np.maximum(factors[:, chosen].max(axis=1) - had, 0)
        for chosen in map(list, combinations([n for n in range(12) if n != 5 and roles[n] != "existing"], 3))
        if pdist(sites[chosen]).min() >= spacing and (0 in chosen or roles[0] != "forced")
    )
    result = locate_stations(
        zones, weights, inputs, settings_of(attraction, metric=metric, min_spacing_m=spacing, candidates="zones")
    )
    assert result.station_solution.status[0] == "optimal"
    assert result.key_stations.covered_weight.sum() == pytest.approx(best)
    assert len(result.key_stations) == 3


@pytest.mark.parametrize(
    ("attraction", "metric", "seed"), list(product(["all_or_nothing", "rings"], ["straight", "manhattan"], range(3)))
)
def test_no_pair_of_spots_on_a_fine_grid_beats_stations_placed_anywhere(tmp_path, attraction, metric, seed):
    _, zones, weights = scatter(tmp_path, seed, count=10)
    grid = xy(zones.zones).min(axis=0) + np.mgrid[-500:4000:10, -500:4000:10].reshape(2, -1).T
    patterns = np.unique(drawn(zones, grid, attraction, metric).T, axis=0)
    on_grid = max((np.maximum(patterns, one) @ weights).max() for one in patterns)
    result = locate_stations(
        zones, weights, StationInputs.of(), settings_of(attraction, count=2, metric=metric, candidates="anywhere")
    )
    assert result.station_solution.status[0] == "optimal"
    achieved = weights @ drawn(zones, xy(result.key_stations), attraction, metric).max(axis=1)
    assert achieved == pytest.approx(result.station_solution.covered_weight[0])
    assert achieved >= on_grid - 1e-9


def test_free_sites_under_gravity_come_near_a_fine_grid_and_are_not_called_optimal(tmp_path, warned):
    _, zones, weights = scatter(tmp_path, 1)
    grid = xy(zones.zones).min(axis=0) + np.mgrid[0:3500:20, 0:3500:20].reshape(2, -1).T
    solution = locate_stations(
        zones, weights, StationInputs.of(), settings_of("gravity", count=1, candidates="anywhere")
    ).station_solution
    assert solution.covered_weight[0] >= 0.995 * (weights @ drawn(zones, grid, "gravity", "straight")).max()
    assert (solution.status[0], np.isnan(solution.bound[0])) == ("heuristic", True)
    assert "not proven" in warned[0]


def test_a_search_that_stops_at_its_gap_says_so_and_claims_no_proof(tmp_path, warned):
    """Each of six sites covers two of four zones, and any two that cover all four are too close together."""
    zones = point_zones(tmp_path, {name: (n, 0) for n, name in enumerate("ABCD")})
    reaches = [(f"s{n}", zone, 1.0) for n, pair in enumerate(["AB", "CD", "AC", "BD", "AD", "BC"]) for zone in pair]
    inputs = replace(
        inputs_of(xy(zones.zones)[[0, 0, 1, 1, 2, 2]]),
        site_distances=pd.DataFrame(reaches, columns=["site", "zone_id", "metres"]),
    )
    for gap, status, bound in ((0, "optimal", 3), (0.5, "within gap", 4)):
        settings = settings_of("all_or_nothing", count=2, distances=__file__, min_spacing_m=100, max_gap=gap)
        solution = locate_stations(zones, np.ones(4), inputs, settings).station_solution.iloc[0]
        assert (solution.status, solution.covered_weight, solution.bound) == (status, 3, pytest.approx(bound))
    assert not warned


def test_street_distances_replace_straight_ones_and_the_rim_counts(tmp_path):
    zones = point_zones(tmp_path)
    streets = pd.DataFrame(
        [("s0", "E", 900.0), ("s0", "D", 901.0), ("s1", "A", 10.0)], columns=["site", "zone_id", "metres"]
    )
    inputs = replace(inputs_of(xy(zones.zones)[:2]), site_distances=streets)
    result = locate_stations(
        zones, np.array([1.0, 2, 4, 8, 16]), inputs, settings_of("all_or_nothing", count=1, distances=__file__)
    )
    assert (result.key_stations.station[0], result.key_stations.covered_weight[0]) == ("s0", 16)


def test_too_wide_a_spacing_says_how_many_stations_fit(tmp_path):
    zones = point_zones(tmp_path)
    with pytest.raises(InputError, match="leaves room for 3 stations; `count` is 4"):
        locate_stations(
            zones, np.ones(5), inputs_of(xy(zones.zones)), settings_of("all_or_nothing", count=4, min_spacing_m=3000)
        )
