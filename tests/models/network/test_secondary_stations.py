"""Stations along an edge, and their budget, against enumeration."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from trunkline.models.network.secondary.spacing import best_placements, share_budget


@pytest.mark.parametrize("seed", range(8))
def test_stations_along_an_edge_serve_the_most_for_each_count(seed):
    random, along = np.random.default_rng(seed), np.arange(12) * 200.0
    reaches = cdist(np.column_stack([along, 0 * along]), random.uniform([0, -500], [2200, 500], (25, 2))) <= 600
    worth = random.uniform(1, 9, 25)
    placements = best_placements(along, reaches, worth, 500)
    assert len(placements) == 5
    for count, (served, chain) in enumerate(placements):
        spaced = [
            list(c) for c in combinations(range(12), count) if all(along[b] - along[a] >= 500 for a, b in pairwise(c))
        ]
        assert chain in spaced
        assert (
            served
            == pytest.approx(worth @ reaches[chain].any(axis=0))
            == pytest.approx(max(worth @ reaches[c].any(axis=0) for c in spaced))
        )


@pytest.mark.parametrize("seed", range(5))
def test_the_budget_goes_to_the_edges_where_it_gains_most(seed):
    gains = [[0, *np.random.default_rng([seed, edge]).normal(1, 2, 3)] for edge in range(4)]

    def total(counts):
        return sum(options[count] for options, count in zip(gains, counts, strict=True))

    assert total(share_budget(gains, 5)) == pytest.approx(
        max(total(counts) for counts in product(range(4), repeat=4) if sum(counts) <= 5)
    )
