from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from support.fares_v2 import STATION, corridor, random_rules
from support.tariffs import TARIFFS, supply_of
from support.timetables import World
from trunkline.core.problems import InputError
from trunkline.models.travel.journeys.pareto.listing import Planner, Wish

WISHES = [
    Wish(475 * 60, 505 * 60),
    Wish(475 * 60, 505 * 60, relaxed=True),
    Wish(470 * 60, 520 * 60, relaxed=True, per_hour=6),
    Wish(475 * 60, 505 * 60, max_changes=1),
    Wish(475 * 60, 505 * 60, max_changes=20),
    Wish(first_s=480 * 60),
    Wish(first_s=480 * 60, relaxed=True),
    Wish(until_s=535 * 60),
    Wish(until_s=535 * 60, relaxed=True),
]


def with_changes_that_take_time(world):
    world.changes = {ends: max(minutes, 0.5) for ends, minutes in world.changes.items()}
    links = world.connections.transfer_links
    world.connections = replace(world.connections, transfer_links=links.assign(minutes=links.minutes.clip(lower=0.5)))
    return world


def candidates(world, price):
    """By pair of zones: the departure, arrival, changes and fare of every journey that calls at no stop twice."""
    found = {}
    for chain in world.journeys(5):
        stops = [call.stop_id for call in chain[0].calls]
        for before, ride in pairwise(chain):
            stops += [call.stop_id for call in ride.calls][before.calls[-1].stop_id == ride.calls[0].stop_id :]
        if len(set(stops)) < len(stops) or any(
            a.calls[0].vehicle_run == b.calls[0].vehicle_run for a, b in pairwise(chain)
        ):
            continue
        for (origin, first), access in world.access.items():
            for (destination, last), egress in world.access.items():
                if (first, last) == (stops[0], stops[-1]):
                    own = (
                        chain[0].leaves - 60 * access,
                        chain[-1].arrives + 60 * egress,
                        len(chain) - 1,
                        round(price(chain) + 1e-6, 2),
                    )
                    found.setdefault((origin, destination), set()).add(own)
    return found


def listed_by_hand(journeys, wish):
    journeys = [each for each in journeys if wish.first_s <= each[0] <= wish.last_s and each[1] <= wish.until_s]
    journeys = [each for each in journeys if each[2] <= wish.max_changes]

    def minutes(each):
        start = each[0] if wish.is_window or wish.until_s < np.inf else wish.first_s
        return (min(wish.until_s, each[1]) if wish.until_s == np.inf else wish.until_s) / 60 - start / 60

    def beats(one, other, per_hour):
        inside = one[0] >= other[0] and one[1] <= other[1]
        gap = 0 if inside or not wish.is_window else min(abs(one[0] - other[0]), abs(one[1] - other[1])) / 60
        handicap = wish.relaxed * (minutes(one) / 360 * gap + 5 + minutes(one) ** 0.5 / 4)
        worth = per_hour * max(minutes(other) - minutes(one), 0) / 60
        worse = minutes(one) + handicap - minutes(other), one[2] - other[2], one[3] - worth - other[3]
        return max(worse) <= 1e-9 and min(worse) < -1e-9

    for per_hour in (0, wish.per_hour or 0):
        journeys = [each for each in journeys if not any(beats(other, each, per_hour) for other in journeys)]
    if not wish.is_window:  # the latest departure, or the earliest arrival, that achieves it
        best_last = sorted(journeys, key=lambda each: (each[0], -each[1]))
        journeys = {(minutes(each), *each[2:]): each for each in best_last}.values()
    return sorted(journeys)


def assert_lists(world, supply, price):
    planner, every, rows = Planner(supply), candidates(world, price), 0
    for ends in ("AB", "BC", "CA"):
        for wish in WISHES:
            found = planner.journeys(*ends, wish)[["departure_s", "arrival_s", "changes", "fare"]].to_numpy(float)
            expected = listed_by_hand(every.get(tuple(ends), ()), wish)
            assert found == pytest.approx(np.reshape(expected, (-1, 4)), abs=1e-4), (ends, wish)
            rows += len(expected)
    return rows


@pytest.mark.parametrize("name", TARIFFS)
def test_each_list_is_that_of_filtering_all_journeys(name):
    section, price = TARIFFS[name]
    worlds = [with_changes_that_take_time(World(300 * list(TARIFFS).index(name) + seed)) for seed in range(3)]
    assert sum(assert_lists(world, supply_of(world, section), price) for world in worlds) > 20


@pytest.mark.parametrize("seed", range(6))
def test_fares_v2_are_those_of_the_whole_journey(seed):
    world = with_changes_that_take_time(corridor(seed))
    rules = random_rules(world.random, simple=False)
    world.timetable.stops["station"] = list(STATION.values())
    assert assert_lists(world, supply_of(world, {"system": "gtfs"}, rules.tables()), rules.price) > 5


def test_the_handicap_counts_up_to_a_wished_arrival_long_after_the_last_run():
    world, (section, price) = with_changes_that_take_time(World(9003)), TARIFFS["flat"]
    assert assert_lists(world, supply_of(world, section), price) > 0


def test_a_search_that_would_take_too_long_says_what_to_ask_for(monkeypatch):
    monkeypatch.setattr("trunkline.models.travel.journeys.pareto.listing.MOST_COMPARISONS", 0)
    planner = Planner(supply_of(corridor(0), {"system": "flat", "base": 1}))
    with pytest.raises(InputError, match="fewer --max-changes"):
        planner.journeys("A", "C", Wish(470 * 60, 520 * 60, relaxed=True))
