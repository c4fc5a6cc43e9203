"""The lists of all journeys worth taking, against filtering every journey."""

from collections import defaultdict
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import pytest

from support.fares_v2 import STATION, random_rules
from support.listing import every_journey
from support.tariffs import TARIFFS, supply_of
from support.worlds import World, corridor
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


class Journey(NamedTuple):
    departure_s: float
    arrival_s: float
    changes: int
    fare: float


def with_changes_that_take_time(world):
    world.link(world.access, {ends: max(minutes, 0.5) for ends, minutes in world.changes.items()})
    return world


def goes_round(chain):
    """Whether it calls at a stop twice, or changes to the run that it is on."""
    stops = [call.stop_id for call in chain[0].calls]
    for before, ride in pairwise(chain):
        if before.calls[0].vehicle_run == ride.calls[0].vehicle_run:
            return True
        further = ride.calls[1:] if ride.calls[0].stop_id == stops[-1] else ride.calls
        stops += [call.stop_id for call in further]
    return len(set(stops)) < len(stops)


def candidates(world, price):
    """Every journey that does not go round, by pair of zones."""
    found = defaultdict(set)
    for chain in every_journey(world, 5):
        if goes_round(chain):
            continue
        for ((origin, first), access), ((destination, last), egress) in product(world.access.items(), repeat=2):
            if (first, last) == (chain[0].calls[0].stop_id, chain[-1].calls[-1].stop_id):
                times = chain[0].leaves - 60 * access, chain[-1].arrives + 60 * egress
                found[origin, destination].add(Journey(*times, len(chain) - 1, round(price(chain) + 1e-6, 2)))
    return found


def minutes(journey, wish):
    """Waiting after the wished departure, or before the wished arrival, counts too."""
    if wish.is_window:
        return (journey.arrival_s - journey.departure_s) / 60
    if wish.until_s < np.inf:
        return (wish.until_s - journey.departure_s) / 60
    return (journey.arrival_s - wish.first_s) / 60


def handicap(one, other, wish):
    is_inside = one.departure_s >= other.departure_s and one.arrival_s <= other.arrival_s
    apart_min = min(abs(one.departure_s - other.departure_s), abs(one.arrival_s - other.arrival_s)) / 60
    gap = apart_min if wish.is_window and not is_inside else 0
    return 5 + minutes(one, wish) ** 0.5 / 4 + minutes(one, wish) / 360 * gap


def beats(one, other, wish, per_hour):
    longer = minutes(one, wish) - minutes(other, wish)
    dearer = one.fare - other.fare - per_hour * max(-longer, 0) / 60
    worse = longer + (handicap(one, other, wish) if wish.relaxed else 0), one.changes - other.changes, dearer
    return max(worse) <= 1e-9 and min(worse) < -1e-9


def listed_by_hand(journeys, wish):
    journeys = [
        each
        for each in journeys
        if wish.first_s <= each.departure_s <= wish.last_s
        and each.arrival_s <= wish.until_s
        and each.changes <= wish.max_changes
    ]
    for per_hour in (0, wish.per_hour or 0):
        journeys = [each for each in journeys if not any(beats(other, each, wish, per_hour) for other in journeys)]
    if not wish.is_window:  # of those that count the same, the latest departure or the earliest arrival stays
        best_last = sorted(journeys, key=lambda each: (each.departure_s, -each.arrival_s))
        journeys = {(minutes(each, wish), each.changes, each.fare): each for each in best_last}.values()
    return sorted(journeys)


def assert_lists(world, supply, price):
    """Returns how many journeys were compared."""
    planner, every, rows = Planner(supply), candidates(world, price), 0
    for ends in ("AB", "BC", "CA"):
        for wish in WISHES:
            found = planner.journeys(*ends, wish)[list(Journey._fields)].to_numpy(float)
            expected = listed_by_hand(every[tuple(ends)], wish)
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
