import math
import random
from functools import cache
from itertools import pairwise, permutations, product

import pytest
from scipy.optimize import linprog

from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.geodata.readers.dial_a_ride import read_dial_a_ride
from trunkline.models.on_demand.benchmark.solve import solve_benchmark
from trunkline.models.on_demand.tables import Benchmark

COUNT, ROUTE_MIN, SEATS, RIDE_MIN, SERVICE_MIN = 3, 70, 3, 22, 2


def made_up_nodes(seed):
    """Rows of x, y, service, load, earliest and latest."""
    draws, loads = random.Random(seed), [1, 2, 2, -1, -2, -2]
    windows = [(start := draws.randint(15, 50), start + 12) for _ in range(COUNT)] + [(0, 200)] * COUNT
    rows = [
        (draws.randint(-6, 6), draws.randint(-6, 6), SERVICE_MIN, load, *own)
        for load, own in zip(loads, windows, strict=True)
    ]
    return [(0, 0, 0, 0, 0, 200), *rows]


def written(folder, nodes, first=f"2 {2 * COUNT} {ROUTE_MIN} {SEATS} {RIDE_MIN}"):
    path = folder / "instance.txt"
    path.write_text("\n".join([first, *(" ".join(map(str, (node, *row))) for node, row in enumerate(nodes))]))
    return Source(path=path)


def least_driving(nodes):
    def can_be_timed(route):
        def row(later, earlier):
            return [(place == later) - (place == earlier) for place in range(len(route))]

        steps = [nodes[one][2] + math.dist(nodes[one][:2], nodes[other][:2]) for one, other in pairwise(route)]
        limits = [(row(place, place + 1), -minutes) for place, minutes in enumerate(steps)]
        limits += [
            (row(route.index(on + COUNT), route.index(on)), RIDE_MIN + SERVICE_MIN) for on in route if 0 < on <= COUNT
        ]
        limits.append((row(len(route) - 1, 0), ROUTE_MIN))
        return linprog([0] * len(route), *zip(*limits, strict=True), bounds=[nodes[each][4:] for each in route]).success

    @cache
    def alone(requests):
        routes = [
            [0, *order, 0]
            for order in permutations([*requests, *(on + COUNT for on in requests)])
            if all(order.index(on) < order.index(on + COUNT) for on in requests)
            and all(sum(nodes[each][3] for each in order[:end]) <= SEATS for end in range(len(order)))
        ]
        lengths = sorted(
            (sum(math.dist(nodes[a][:2], nodes[b][:2]) for a, b in pairwise(each)), each) for each in routes
        )
        return next((length for length, route in lengths if can_be_timed(route)), math.inf)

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
    plain = read_dial_a_ride(written(tmp_path, nodes))[1]
    other = read_dial_a_ride(written(tmp_path, [*nodes, nodes[0]], f"2 {COUNT} {ROUTE_MIN} {SEATS} {RIDE_MIN}"))[1]
    assert plain.drop(columns="node").equals(other.drop(columns="node"))


def test_a_wrong_line_is_named(tmp_path):
    nodes = made_up_nodes(0)
    with pytest.raises(InputError, match="line 8: a drop-off's load must undo"):
        read_dial_a_ride(written(tmp_path, [*nodes[:-1], (0, 0, 2, -1, 0, 200)]))
    with pytest.raises(InputError, match="line 8: Cordeau's format has 7 numbers"):
        read_dial_a_ride(written(tmp_path, [*nodes[:-1], (0, 0)]))


def test_requests_at_one_point_that_take_no_time_are_still_driven_to(tmp_path):
    places = [(10, 0), (10, 0), (0, 3)] * 2
    nodes = [(0, 0, 0, 0, 0, 200), *((*at, 0, 1 if node < 3 else -1, 0, 200) for node, at in enumerate(places))]
    day = solve_benchmark(Benchmark(*read_dial_a_ride(written(tmp_path, nodes))), 20).on_demand_days.iloc[0]
    assert (day.served, day.driving_min) == (3, pytest.approx(13 + math.hypot(10, 3)))
