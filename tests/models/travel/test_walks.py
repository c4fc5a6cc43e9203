"""Distances on foot, against sums by hand, Manhattan distances and all shortest paths of small graphs."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from support.streets import at, metres, walks_along
from trunkline.models.travel.walking.walks import STRAIGHT

BANKS = [[(0, 0), (2000, 0)], [(0, 200), (2000, 200)]]
BRIDGE = [(1500, 0), (1500, 200)]


def test_a_river_is_crossed_at_its_bridge_or_not_at_all(tmp_path):
    south, north = (300, -30), (400, 240)
    assert metres(walks_along(tmp_path, BANKS), south, north) == np.inf
    assert metres(walks_along(tmp_path, [*BANKS, BRIDGE]), south, north) == pytest.approx(30 + 1200 + 200 + 1100 + 40)


def test_a_place_joins_the_nearest_point_of_a_street_and_not_its_nearest_junction(tmp_path):
    walks = walks_along(tmp_path, [*BANKS, BRIDGE])
    assert metres(walks, (700, 10), (760, -20)) == pytest.approx(10 + 60 + 20)
    assert metres(walks, (700, -100), (700, -100)) == 0
    assert metres(walks, (700, -100), (730, -140)) == pytest.approx(50)  # nearer to each other than to the street


def test_a_ring_without_a_junction_is_walked_the_shorter_way_round(tmp_path):
    walks = walks_along(tmp_path, [[(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)]])
    ring = at((100, 0), (1000, 300), (800, 1000), (0, 200))
    assert walks.distances(ring[:1], ring)[0] == pytest.approx([0, 1200, 1900, 300])


def test_detour_is_no_part_of_a_walk_along_streets_and_straight_lines_serve_outside(tmp_path):
    walks = walks_along(tmp_path, [*BANKS, BRIDGE], detour=1.25)
    ends = at((1000, 0), (1001, 0), (0, -700), (0, 501))
    assert walks.outside(ends).tolist() == [False, False, True, True]
    walked = 1.25 * walks.distances(at((0, 0)), ends, limit_m=800.001)[0]
    assert walked == pytest.approx([1000, np.inf, 1.25 * 700, 1.25 * 501])


def test_a_scrap_is_passed_over_and_an_island_is_not(tmp_path):
    platform, island = [(500, -50), (700, -50)], [(500, -600), (700, -600)]
    walks = walks_along(tmp_path, [*BANKS, platform, island])
    assert metres(walks, (600, -55), (0, 0)) == pytest.approx(55 + 600)
    assert metres(walks, (600, -600), (0, 0)) == np.inf
    assert metres(walks_along(tmp_path, [*BANKS, platform], min_piece_m=0), (600, -55), (0, 0)) == np.inf


def test_on_a_grid_walks_from_a_crossing_are_manhattan_distances(tmp_path):
    steps = range(0, 1001, 100)
    walks = walks_along(tmp_path, [[(n, 0), (n, 1000)] for n in steps] + [[(0, n), (1000, n)] for n in steps])
    random = np.random.default_rng(1)
    crossings = at(*random.choice(steps, (20, 2)))
    on_streets = at(*np.column_stack([random.uniform(0, 1000, 50), random.choice(steps, 50)]))
    assert walks.distances(crossings, on_streets) == pytest.approx(cdist(crossings, on_streets, "cityblock"))


def all_shortest_walks(segments, places):
    """Floyd and Warshall's method, with a vertex for each end of a segment and for the foot of each place."""
    first, run = segments[:, 0], segments[:, 1] - segments[:, 0]
    part = np.clip(((places[:, None] - first) * run).sum(axis=2) / (run**2).sum(axis=1), 0, 1)
    feet = first + part[..., None] * run
    gaps = np.linalg.norm(feet - places[:, None], axis=2)
    own, off = gaps.argmin(axis=1), gaps.min(axis=1)
    vertices = np.concatenate([feet[np.arange(len(places)), own], segments[:, 0], segments[:, 1]])
    segment = np.concatenate([own, np.arange(len(segments)), np.arange(len(segments))])
    apart = cdist(vertices, vertices)
    is_end = np.arange(len(vertices)) >= len(places)
    best = np.where((segment[:, None] == segment) | ((apart == 0) & is_end & is_end[:, None]), apart, np.inf)
    for via in range(len(best)):
        best = np.minimum(best, best[:, [via]] + best[via])
    straight = cdist(places, places)
    by_street = best[: len(places), : len(places)] + off + off[:, None]
    return np.where(straight <= np.minimum(off, off[:, None]), straight, by_street)


@pytest.mark.parametrize("seed", range(8))
def test_every_question_agrees_with_all_shortest_paths_of_a_random_graph(tmp_path, seed):
    random = np.random.default_rng(seed)
    nodes = random.uniform(0, 3000, (50, 2)).round(2)
    near = np.argsort(cdist(nodes, nodes), axis=1)[:, 1:5]
    ends = [(one, other) for one in range(50) for other in random.choice(near[one], 2)]
    segments = nodes[np.unique(np.sort(ends), axis=0)]
    settings = {"crossings_meet": False, "join_m": 0.01, "min_piece_m": 0, "max_snap_m": 5000}
    walks = walks_along(tmp_path, segments.tolist(), 1.3, **settings)
    places = random.uniform(0, 3000, (40, 2))
    expected = all_shortest_walks(segments, places) / 1.3
    points, limited = at(*places), np.where(expected <= 900, expected, np.inf)

    assert walks.distances(points, points) == pytest.approx(expected, abs=1e-3)
    assert walks.distances(points, points[:7], 900) == pytest.approx(limited[:, :7], abs=1e-3)
    assert walks.row_by_row(points, points[::-1]) == pytest.approx(expected[:, ::-1].diagonal(), abs=1e-3)
    for found, wanted in (
        (walks.pairs_within(points, points, 900), limited),
        (walks.neighbours(points, 900), np.where(np.tri(40, dtype=bool), np.inf, limited)),
    ):
        matrix = np.full((40, 40), np.inf)
        matrix[found[:2]] = found[2]
        assert matrix == pytest.approx(wanted, abs=1e-3)
    apart, nearest = walks.nearest(points[7:], points[:7], 900)
    assert apart == pytest.approx(limited[7:, :7].min(axis=1), abs=1e-3)
    assert nearest.tolist() == np.where(np.isfinite(apart), limited[7:, :7].argmin(axis=1), -1).tolist()


def test_an_empty_set_of_places_has_no_distances(tmp_path):
    for walks in (STRAIGHT, walks_along(tmp_path, BANKS)):
        assert walks.distances(at((0, 0)), at()).shape == (1, 0)
        assert len(walks.row_by_row(at(), at())) == len(walks.neighbours(at(), 100)[0]) == 0
        assert [each.tolist() for each in walks.nearest(at((0, 0)), at(), 100)] == [[np.inf], [-1]]
