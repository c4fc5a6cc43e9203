"""Vehicles on demand against every plan, and on lines that can be worked by hand."""

import random
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import pandas as pd
import pytest

from support.on_demand import OFF, ON, Plan, Request, calls_of, driving_min, every_plan, least_riding
from support.railways import broken_rules, network_of, random_network
from support.runs import timetable_of
from trunkline.geodata.timetable import Timetable
from trunkline.models.on_demand.check import check_plans
from trunkline.models.on_demand.line import area_of
from trunkline.models.on_demand.settings import OnDemandSettings
from trunkline.models.on_demand.study import plan_days
from trunkline.models.railway.passing import passing_times

RIESA = [(*ends, 1, minutes) for ends, minutes in zip(pairwise("ABCDEF"), [5.41, 4.10, 7.61, 5.88, 4.15], strict=True)]


class Planned(NamedTuple):
    stops: pd.DataFrame
    bookings: pd.DataFrame
    day: pd.Series


def planned(network, requests, timetable=None, **keys):
    """One day, which has passed its check."""
    settings = OnDemandSettings(max_party=1, **keys)
    bookings = pd.DataFrame(requests, columns=Request._fields)
    times = passing_times(timetable or Timetable.of(), network)
    area = area_of(network, list(network.stations.index), times, settings)
    stops, bookings, days = plan_days(bookings.assign(day=1, time_s=60.0 * bookings.minute), 1, area, settings)
    check_plans(stops, bookings, area, network, settings)
    return Planned(stops, bookings, days.iloc[0])


def random_requests(draws, count, minutes):
    return [Request(*draws.sample("ABCD", 2), draws.randint(1, 3), draws.randrange(minutes)) for _ in range(count)]


@pytest.mark.parametrize("seed", range(8))
def test_exact_is_the_best_of_all_vehicles_orders_and_crossings(seed):
    draws = random.Random(seed)
    network, requests = random_network(draws), random_requests(draws, 3, 8)
    keys = {"method": "exact", "vehicles": 2, "seats": 4, "max_wait_min": draws.choice([2, 6, 15]), "max_detour": 1.8}
    plans = list(every_plan(network, requests, OnDemandSettings(**keys)))
    goals = {
        "driving": attrgetter("rejected", "driving"),
        "riding": attrgetter("rejected", "riding"),
        "vehicles": attrgetter("rejected", "vehicles", "driving"),
    }
    for objective, goal in goals.items():
        day = planned(network, requests, objective=objective, **keys).day
        found = Plan(len(requests) - day.served, day.vehicles, day.driving_min, day.passenger_min)
        assert goal(found) == pytest.approx(min(map(goal, plans)), abs=1e-3)
        assert day.status == "optimal"


@pytest.mark.parametrize(
    ("wait_min", "ride_min", "served", "riding"), [(0, 60, 2, 61.39), (0, 32.58, 1, 27.15), (10, 32.58, 2, 54.30)]
)
def test_two_vehicles_cross_on_the_riesa_line_as_worked_by_hand(wait_min, ride_min, served, riding):
    keys = {"method": "exact", "objective": "riding", "max_wait_min": wait_min, "max_ride_min": ride_min, "pass_min": 0}
    day = planned(network_of(RIESA, headway_min=1, crossing_min=0), [("A", "F", 1, 0), ("F", "A", 1, 0)], **keys).day
    assert (day.served, day.passenger_min) == (served, pytest.approx(riding))


@pytest.mark.parametrize("insert", ["first", "cheapest"])
@pytest.mark.parametrize("seed", range(4))
def test_insertion_follows_its_steps_to_the_letter_where_vehicles_cannot_hinder_each_other(seed, insert):
    draws = random.Random(seed)
    network = network_of([(*ends, 2, draws.randint(2, 6)) for ends in ("AB", "BC", "BD")], headway_min=0)
    requests, keys = random_requests(draws, 7, 30), {"vehicles": 2, "seats": 4, "max_wait_min": 10}
    queue, expected, driven = sorted(range(7), key=lambda each: requests[each].minute), [0] * 7, 0
    for vehicle in (1, 2):
        stops = []
        for request in [each for each in queue if not expected[each]]:
            places = [(on, off) for on in range(len(stops) + 1) for off in range(on, len(stops) + 1)]
            trials = [[*stops[:on], (request, ON), *stops[on:off], (request, OFF), *stops[off:]] for on, off in places]
            possible = [
                (driving_min(network, calls) if insert == "cheapest" else 0, place)
                for place, calls in enumerate(calls_of(network, requests, each) for each in trials)
                if least_riding(network, requests, [calls], OnDemandSettings(**keys)) is not None
            ]
            if possible:
                stops, expected[request] = trials[min(possible)[1]], vehicle
        driven += driving_min(network, calls_of(network, requests, stops))
    _, bookings, day = planned(network, requests, insert=insert, **keys)
    assert (bookings.vehicle.fillna(0).tolist(), day.driving_min) == (expected, pytest.approx(driven))


@pytest.mark.parametrize("seed", range(12))
def test_insertion_keeps_every_rule_and_one_more_vehicle_leaves_the_others_alone(seed):
    draws = random.Random(seed)
    network, requests = random_network(draws), random_requests(draws, 25, 60)
    keys = {"seats": 4, "insert": draws.choice(["first", "cheapest"]), "order": draws.choice(["time", "shuffled"])}
    fewer, stops = (planned(network, requests, vehicles=vehicles, **keys).stops for vehicles in (3, 4))
    days = {
        name: own[["station", "arrival_s", "departure_s"]].to_numpy().tolist() for name, own in stops.groupby("vehicle")
    }
    assert len(days) > 1 and list(broken_rules(days, network)) == []
    pd.testing.assert_frame_equal(fewer, stops[stops.vehicle <= 3])


@pytest.mark.parametrize(("tracks", "served"), [(2, 3), (1, 2)])
def test_vehicles_cross_only_where_there_is_a_loop(tracks, served):
    network = network_of([("A", "B", 1, 10), ("B", "C", 1, 10)], {"B": tracks}, headway_min=1, crossing_min=0)
    requests = [("A", "C", 2, 0), ("C", "A", 1, 0), ("B", "C", 2, 5)]
    assert planned(network, requests, vehicles=2, seats=4, max_detour=1.3, insert="first").day.served == served


@pytest.mark.parametrize("method", ["insertion", "exact"])
def test_a_vehicle_waits_for_the_timetabled_train_to_clear_the_single_track(method):
    timetable = timetable_of(("r", 0, ("B", 598), ("A", 608)))
    network = network_of([("A", "B", 1, 10)], timetable=timetable, crossing_min=1)
    bookings = planned(network, [("A", "B", 1, 600)], timetable, method=method).bookings
    assert bookings.pickup_s.tolist() == [609 * 60]
    assert planned(network, [("A", "B", 1, 600)], timetable, method=method, max_wait_min=8).day.served == 0


def test_the_check_refuses_a_plan_that_was_spoilt():
    network, settings = network_of([("A", "B", 1, 10)]), OnDemandSettings(max_wait_min=30)
    stops, bookings, _ = planned(network, [("A", "B", 8, 0), ("A", "B", 8, 0)], max_wait_min=5)
    area = area_of(network, ["A", "B"], passing_times(Timetable.of(), network), settings)
    with pytest.raises(RuntimeError, match="too few seats"):
        check_plans(stops, bookings.assign(passengers=9), area, network, settings)
    together = stops.assign(arrival_s=[0, 600] * 2, departure_s=[0, 600] * 2)
    with pytest.raises(RuntimeError, match="headway"):
        check_plans(together, bookings.assign(pickup_s=0, dropoff_s=600), area, network, settings)


def test_exact_proves_that_a_party_too_large_cannot_be_served():
    day = planned(network_of([("A", "B", 1, 10)]), [("A", "B", 9, 0)], method="exact").day
    assert (day.served, day.status) == (0, "optimal")


def test_exact_knows_that_a_call_may_be_quicker_than_passing():
    keys = {"method": "exact", "dwell_min": 0, "pass_min": 2, "max_wait_min": 0, "vehicles": 1}
    day = planned(network_of([("A", "B", 1, 5), ("B", "C", 1, 5)]), [("A", "C", 1, 0), ("B", "C", 1, 5)], **keys).day
    assert (day.served, day.status) == (2, "optimal")
