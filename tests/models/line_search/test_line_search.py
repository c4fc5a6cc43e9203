"""The search for lines under any value, and the parts of its quick estimate."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

from trunkline.models.line_search.estimate import fare_line
from trunkline.models.line_search.moves import in_one_form
from trunkline.models.line_search.search import finalists, proposals, search
from trunkline.models.line_search.travellers import sample
from trunkline.models.network.problem import make_problem
from trunkline.models.network.settings import NetworkSettings
from trunkline.models.network.tables import CandidateGraph

NODES = list("abcdef")
KINDS = {
    "one line": {"max_cost": 14},
    "two lines": {"lines": 2, "max_cost": 13, "per_line": {"max_length": 2}},
    "smooth": {"max_cost": 20, "max_turn_deg": 90},
    "given ends": {"lines": [{"from": "a", "to": "f"}], "max_cost": 22},
    "ring": {"lines": [{"ring": True}], "max_cost": 20},
    "at least": {"min_length": 3, "max_cost": 16},
}


def random_problem(random, settings):
    ends = [(u, v) for u, v in product(NODES, NODES) if u < v and (ord(v) - ord(u) < 3 or random.random() < 0.5)]
    lon, lat = random.uniform(0, 0.1, (2, len(NODES)))
    graph = CandidateGraph.of(
        candidate_nodes=pd.DataFrame({"node": NODES, "name": NODES, "cost": 1.0, "lon": lon, "lat": lat}),
        candidate_edges=pd.DataFrame(ends, columns=["u", "v"]).assign(
            cost=random.uniform(1, 4, len(ends)), length=1.0, time=1.0, geometry=None
        ),
        candidate_pairs=pd.DataFrame(ends, columns=["origin", "destination"]).assign(demand=1.0, threshold=2.0),
    )
    return make_problem(graph, NetworkSettings(**settings))


def every_design(problem):
    paths = [(), *(path for size in range(2, 7) for path in permutations(range(6), size))]
    paths = [(*path, *path[:1]) if problem.lines[0].ring else path for path in paths]
    lines = [path for path in paths if problem.allows((path,))]
    return [design for design in product(lines, repeat=len(problem.lines)) if problem.allows(design)]


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_the_search_finds_the_best_of_all_networks_and_meets_only_allowed_ones(kind, seed):
    """The value is a random amount for each two stations on a common line, which the design model knows nothing of."""
    random = np.random.default_rng(seed)
    problem, worth = random_problem(random, KINDS[kind]), random.normal(1, 1, (6, 6))

    def value(design):
        return sum(worth[pair] for pair in {pair for nodes in design for pair in permutations(set(nodes), 2)})

    starts = proposals(problem, seed)
    values, finished = search(problem, value, starts, 100, seed)
    assert finished
    assert all(problem.allows(design) for design in values)
    assert max(values.values()) == pytest.approx(max(map(value, every_design(problem))))
    listed = finalists(problem, values, starts[0], 4)
    assert len({in_one_form(problem, design) for design in listed}) == 4
    assert max(map(value, listed)) == pytest.approx(max(values.values()))


def test_a_sample_of_the_demand_keeps_its_large_rows_and_its_sums():
    trips = np.random.default_rng(0).lognormal(0, 2, 20_000)
    rows, standing_for = sample(trips, 2000)
    assert len(rows) == pytest.approx(2000, abs=1)
    assert standing_for[rows.searchsorted(trips.argmax())] == trips.max()
    assert standing_for[rows < 7000].sum() == pytest.approx(trips[:7000].sum(), rel=0.005)


def test_a_fare_by_distance_for_each_boarding_is_found_from_its_journeys():
    journeys = pd.DataFrame({"km": [1, 5, 9, 4], "transfers": [0, 0, 1, 2], "trips": [5, 1, 2, 3]})
    fares = 0.4 * (1 + journeys.transfers) + 0.05 * journeys.km
    assert fare_line(journeys.assign(fare=fares)) == pytest.approx((0.4, 0.05, 0.4))
