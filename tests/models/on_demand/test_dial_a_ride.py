"""Cordeau's instances against every share of the requests and every route."""

import math
import random
from functools import cache
from itertools import pairwise, permutations, product
from typing import NamedTuple

import pytest
from scipy.optimize import linprog

from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.geodata.readers.dial_a_ride import read_dial_a_ride
from trunkline.models.on_demand.benchmark.solve import solve_benchmark
from trunkline.models.on_demand.tables import Benchmark

COUNT, ROUTE_MIN, SEATS, RIDE_MIN, SERVICE_MIN = 3, 70, 3, 22, 2


class Node(NamedTuple):
    x: int
    y: int
    service: int
    load: int
    earliest: int
    latest: int


DEPOT = Node(0, 0, 0, 0, 0, 200)


def made_up_nodes(seed):
    """The depot, the pick-ups, and then their drop-offs."""
    draws, loads = random.Random(seed), [1, 2, 2, -1, -2, -2]
    opens = [draws.randint(15, 50) for _ in range(COUNT)]
    windows = [(start, start + 12) for start in opens] + [(0, 200)] * COUNT
    calls = [
        Node(draws.randint(-6, 6), draws.randint(-6, 6), SERVICE_MIN, load, *window)
        for load, window in zip(loads, windows, strict=True)
    ]
    return [DEPOT, *calls]


def written(folder, nodes, first=f"2 {2 * COUNT} {ROUTE_MIN} {SEATS} {RIDE_MIN}"):
    path = folder / "instance.txt"
    path.write_text("\n".join([first, *(" ".join(map(str, (node, *row))) for node, row in enumerate(nodes))]))
    return Source(path=path)


def driving(nodes, route):
    """The minutes of each of its steps."""
    return [math.dist((nodes[a].x, nodes[a].y), (nodes[b].x, nodes[b].y)) for a, b in pairwise(route)]


def can_be_timed(nodes, route):
    """A linear programme in the start of each call, whose rows say: later − earlier ≤ limit."""
    limits = [(len(route) - 1, 0, ROUTE_MIN)]
    for place, minutes in enumerate(driving(nodes, route)):
        limits.append((place, place + 1, -nodes[route[place]].service - minutes))
        if 0 < route[place] <= COUNT:
            limits.append((route.index(route[place] + COUNT), place, RIDE_MIN + SERVICE_MIN))
    rows = [[(place == later) - (place == earlier) for place in range(len(route))] for later, earlier, _ in limits]
    windows = [(nodes[each].earliest, nodes[each].latest) for each in route]
    return linprog([0] * len(route), rows, [limit for *_, limit in limits], bounds=windows).success


def least_driving(nodes):
    @cache
    def alone(requests):
        routes = [
            [0, *order, 0]
            for order in permutations([*requests, *(on + COUNT for on in requests)])
            if all(order.index(on) < order.index(on + COUNT) for on in requests)
            and all(sum(nodes[each].load for each in order[:end]) <= SEATS for end in range(len(order)))
        ]
        lengths = sorted((sum(driving(nodes, route)), route) for route in routes)
        return next((length for length, route in lengths if can_be_timed(nodes, route)), math.inf)

    return min(
        sum(alone(tuple(on for on, its in enumerate(shares, 1) if its == vehicle)) for vehicle in (0, 1))
        for shares in product((0, 1), repeat=COUNT)
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_routes_are_the_shortest_of_all(seed, tmp_path):
    nodes = made_up_nodes(seed)
    day = solve_benchmark(Benchmark(*read_dial_a_ride(written(tmp_path, nodes))), 20).on_demand_days.iloc[0]
    assert (day.served, day.driving_min, day.status) == (COUNT, pytest.approx(least_driving(nodes)), "optimal")


def test_a_second_depot_row_and_a_count_of_requests_change_nothing(tmp_path):
    nodes = made_up_nodes(0)
    _, plain = read_dial_a_ride(written(tmp_path, nodes))
    _, other = read_dial_a_ride(written(tmp_path, [*nodes, DEPOT], f"2 {COUNT} {ROUTE_MIN} {SEATS} {RIDE_MIN}"))
    assert plain.drop(columns="node").equals(other.drop(columns="node"))


def test_a_wrong_line_is_named(tmp_path):
    nodes = made_up_nodes(0)
    with pytest.raises(InputError, match="line 8: a drop-off's load must undo"):
        read_dial_a_ride(written(tmp_path, [*nodes[:-1], (0, 0, 2, -1, 0, 200)]))
    with pytest.raises(InputError, match="line 8: Cordeau's format has 7 numbers"):
        read_dial_a_ride(written(tmp_path, [*nodes[:-1], (0, 0)]))


def test_requests_at_one_point_that_take_no_time_are_still_driven_to(tmp_path):
    places = [(10, 0), (10, 0), (0, 3)] * 2
    nodes = [DEPOT, *((*at, 0, 1 if node < 3 else -1, 0, 200) for node, at in enumerate(places))]
    day = solve_benchmark(Benchmark(*read_dial_a_ride(written(tmp_path, nodes))), 20).on_demand_days.iloc[0]
    assert (day.served, day.driving_min) == (3, pytest.approx(13 + math.hypot(10, 3)))
