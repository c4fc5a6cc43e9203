"""The estimate of the fleet, against a matching of runs."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from support.runs import regular_services
from trunkline.models.resources.operations.count import fleet_size, operations


@pytest.mark.parametrize("seed", range(6))
def test_the_fleet_is_the_runs_less_the_most_that_can_be_chained(seed):
    random = np.random.default_rng(seed)
    leaves = random.integers(0, 60, 25)
    runs = pd.DataFrame(
        {
            "start": random.integers(0, 3, 25),
            "end": random.integers(0, 3, 25),
            "leaves": leaves,
            "ready": leaves + random.integers(1, 20, 25),
        }
    )
    follows = np.zeros((25, 25))
    for one, other in permutations(runs.itertuples(), 2):
        follows[one.Index, other.Index] = one.end == other.start and one.ready <= other.leaves
    assert fleet_size(runs) == (maximum_bipartite_matching(csr_array(follows)) < 0).sum()


@pytest.mark.parametrize("stops", ["APQBC", "PAQBC", "QAPBC"])
def test_the_fleet_does_not_depend_on_the_order_of_the_stops(stops):
    """A and Q are 800 m apart, with P between them. One vehicle can work all four runs."""
    services = ("AB", [400]), ("BQ", [430]), ("AB", [460]), ("BP", [490])
    assert operations(regular_services(*services, stops=stops), 5).fleets.fleet.sum() == 1


def test_a_tram_a_metro_and_a_train_cannot_work_each_others_runs():
    work = operations(regular_services(("AB", [400], 0), ("BA", [430], 1), ("AB", [460], 2), route_types=(0, 1, 2)), 5)
    assert dict(zip(work.fleets.vehicle, work.fleets.fleet, strict=True)) == {"tram": 1, "metro": 1, "train": 1}
    assert work.operator_service[["mode", "fleet"]].to_numpy().tolist() == [["rail", 3]]
