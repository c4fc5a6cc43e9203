import random
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from support.railways import broken_rules, network_of, rail_timetable, random_network
from trunkline.geodata.timetable import Timetable
from trunkline.models.on_demand.check import check_plans
from trunkline.models.on_demand.line import area_of
from trunkline.models.on_demand.settings import OnDemandSettings
from trunkline.models.on_demand.study import plan_days
from trunkline.models.railway.passing import passing_times

RIESA = [(*ends, 1, minutes) for ends, minutes in zip(pairwise("ABCDEF"), [5.41, 4.10, 7.61, 5.88, 4.15], strict=True)]


def planned(network, requests, timetable=None, **keys):
    """Each request is its origin, destination, passengers and minute. Returns the stops, the bookings and the day."""
    settings = OnDemandSettings(max_party=1, **keys)
    bookings = pd.DataFrame(requests, columns=["origin", "destination", "passengers", "minute"])
    times = passing_times(timetable or Timetable.of(), network)
    area = area_of(network, list(network.stations.index), times, settings)
    stops, bookings, days = plan_days(bookings.assign(day=1, time_s=60.0 * bookings.minute), 1, area, settings)
    check_plans(stops, bookings, area, network, settings)
    return stops, bookings, days.iloc[0]


def random_requests(draws, count, minutes):
    return [(*draws.sample("ABCD", 2), draws.randint(1, 3), draws.randrange(minutes)) for _ in range(count)]


def calls_of(network, requests, order):
    """A vehicle's stations, passed ones too, each with its events. An event is a request, and 0 for on or 1 for off."""
    calls = []
    for request, end in order:
        station = requests[request][end]
        calls += [(each, []) for each in (network.path(calls[-1][0], station)[1:] if calls else [station])]
        calls[-1][1].append((request, end))
    return calls


def driving_min(network, calls):
    return sum(network.run_s[one][other] for (one, _), (other, _) in pairwise(calls)) / 60


def least_riding(network, requests, vehicles, settings):
    """Over all orders on the track, each a linear programme in the departures. None if no timing keeps the rules."""
    hops, rows, riding, constant = [], [], {}, 0  # a row says: departure[a] − departure[b] ≤ limit
    for vehicle, calls in enumerate(vehicles):
        load, boards = 0, {}
        for place, (station, events) in enumerate(calls):
            hop = len(hops)
            if place and place < len(calls) - 1:
                rows.append((hop - 1, hop, -hops[-1][3] - (settings.dwell_min if events else settings.pass_min)))
            for request, end in events:
                origin, destination, passengers, minute = requests[request]
                load += -passengers if end else passengers
                if end:
                    path = network.path(origin, destination)
                    shortest = sum(network.along(path)) / 60 + settings.pass_min * (len(path) - 2)
                    rows.append((hop - 1, boards[request], settings.detour * shortest - hops[-1][3]))
                    riding[hop - 1] = riding.get(hop - 1, 0) + passengers
                    constant += passengers * hops[-1][3]
                else:
                    boards[request], riding[hop] = hop, riding.get(hop, 0) - passengers
                    rows += [(hop, None, minute + settings.max_wait_min), (None, hop, -minute)]
            if load > settings.seats:
                return None
            if place < len(calls) - 1:
                hops.append((vehicle, station, calls[place + 1][0], network.run_s[station][calls[place + 1][0]] / 60))
    pairs = []
    for (a, one), (b, other) in combinations(enumerate(hops), 2):
        is_opposed = one[1:3] == other[2:0:-1] and tuple(sorted(one[1:3])) in network.single
        if one[0] != other[0] and (is_opposed or one[1:3] == other[1:3]):
            gap = one[3] + network.crossing_s / 60 if is_opposed else network.headway_s / 60
            pairs.append([(a, b, -gap), (b, a, -gap)])
    return min(_timings(len(hops), rows, pairs, riding, constant), default=None)


def _timings(count, rows, pairs, riding, constant):
    matrix = np.zeros((len(rows), count + 1))
    for row, (a, b, _) in enumerate(rows):
        matrix[row, count if a is None else a] += 1
        matrix[row, count if b is None else b] -= 1
    costs = [riding.get(hop, 0) for hop in range(count)]
    found = linprog(costs, matrix[:, :count], [row[2] + 1e-9 for row in rows], bounds=(None, None))
    if found.status != 0:
        return
    clash = next((pair for pair in pairs if all(found.x[a] - found.x[b] > gap + 1e-6 for a, b, gap in pair)), None)
    if clash is None:
        yield found.fun + constant
    for row in clash or ():
        yield from _timings(count, [*rows, row], pairs, riding, constant)


def every_order(requests):
    for order in permutations(product(requests, (0, 1))):
        if all(order.index((each, 0)) < order.index((each, 1)) for each in requests):
            yield order


def best_of_all_plans(network, requests, settings):
    """By objective: the requests that are rejected, and then its own figures."""
    alone, found = {(): [None]}, []
    for size in range(1, len(requests) + 1):
        for own in combinations(range(len(requests)), size):
            ways = {
                repr([(at, sorted(events)) for at, events in calls]): calls
                for calls in (calls_of(network, requests, order) for order in every_order(own))
            }
            alone[own] = [
                each for each in ways.values() if least_riding(network, requests, [each], settings) is not None
            ]
    for shares in product([None, *range(settings.vehicles)], repeat=len(requests)):
        owns = [
            tuple(each for each, its in enumerate(shares) if its == vehicle) for vehicle in range(settings.vehicles)
        ]
        for vehicles in product(*(alone[own] for own in owns)) if owns == sorted(owns) and any(owns) else ():
            used = [calls for calls in vehicles if calls]
            if (riding := least_riding(network, requests, used, settings)) is not None:
                found.append((shares.count(None), len(used), sum(driving_min(network, each) for each in used), riding))
    figures = {"driving": (0, 2), "riding": (0, 3), "vehicles": (0, 1, 2)}
    return {aim: min([plan[place] for place in places] for plan in found) for aim, places in figures.items()}


@pytest.mark.parametrize("seed", range(8))
def test_exact_is_the_best_of_all_vehicles_orders_and_crossings(seed):
    draws = random.Random(seed)
    network, requests = random_network(draws), random_requests(draws, 3, 8)
    keys = {"method": "exact", "vehicles": 2, "seats": 4, "max_wait_min": draws.choice([2, 6, 15]), "max_detour": 1.8}
    for objective, best in best_of_all_plans(network, requests, OnDemandSettings(**keys)).items():
        day = planned(network, requests, objective=objective, **keys)[2]
        own = {"driving": [day.driving_min], "riding": [day.passenger_min], "vehicles": [day.vehicles, day.driving_min]}
        assert ([3 - day.served, *own[objective]], day.status) == (pytest.approx(best, abs=1e-3), "optimal")


@pytest.mark.parametrize(
    ("wait_min", "ride_min", "served", "riding"), [(0, 60, 2, 61.39), (0, 32.58, 1, 27.15), (10, 32.58, 2, 54.30)]
)
def test_two_vehicles_cross_on_the_riesa_line_as_worked_by_hand(wait_min, ride_min, served, riding):
    keys = {"method": "exact", "objective": "riding", "max_wait_min": wait_min, "max_ride_min": ride_min, "pass_min": 0}
    day = planned(network_of(RIESA, headway_min=1, crossing_min=0), [("A", "F", 1, 0), ("F", "A", 1, 0)], **keys)[2]
    assert (day.served, day.passenger_min) == (served, pytest.approx(riding))


@pytest.mark.parametrize("insert", ["first", "cheapest"])
@pytest.mark.parametrize("seed", range(4))
def test_insertion_follows_its_steps_to_the_letter_where_vehicles_cannot_hinder_each_other(seed, insert):
    draws = random.Random(seed)
    network = network_of([(*ends, 2, draws.randint(2, 6)) for ends in ("AB", "BC", "BD")], headway_min=0)
    requests, keys = random_requests(draws, 7, 30), {"vehicles": 2, "seats": 4, "max_wait_min": 10}
    queue, expected, driven = sorted(range(7), key=lambda each: requests[each][3]), [0] * 7, 0
    for vehicle in (1, 2):
        stops = []
        for request in [each for each in queue if not expected[each]]:
            places = [(on, off) for on in range(len(stops) + 1) for off in range(on, len(stops) + 1)]
            trials = [[*stops[:on], (request, 0), *stops[on:off], (request, 1), *stops[off:]] for on, off in places]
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
    fewer, stops = (planned(network, requests, vehicles=vehicles, **keys)[0] for vehicles in (3, 4))
    days = {
        name: own[["station", "arrival_s", "departure_s"]].to_numpy().tolist() for name, own in stops.groupby("vehicle")
    }
    assert len(days) > 1 and list(broken_rules(days, network)) == []
    pd.testing.assert_frame_equal(fewer, stops[stops.vehicle <= 3])


@pytest.mark.parametrize(("tracks", "served"), [(2, 3), (1, 2)])
def test_vehicles_cross_only_where_there_is_a_loop(tracks, served):
    network = network_of([("A", "B", 1, 10), ("B", "C", 1, 10)], {"B": tracks}, headway_min=1, crossing_min=0)
    requests = [("A", "C", 2, 0), ("C", "A", 1, 0), ("B", "C", 2, 5)]
    assert planned(network, requests, vehicles=2, seats=4, max_detour=1.3, insert="first")[2].served == served


@pytest.mark.parametrize("method", ["insertion", "exact"])
def test_a_vehicle_waits_for_the_timetabled_train_to_clear_the_single_track(method):
    timetable = rail_timetable(("r", 0, ("B", 598), ("A", 608)))
    network = network_of([("A", "B", 1, 10)], timetable=timetable, crossing_min=1)
    bookings = planned(network, [("A", "B", 1, 600)], timetable, method=method)[1]
    assert bookings.pickup_s.tolist() == [609 * 60]
    assert planned(network, [("A", "B", 1, 600)], timetable, method=method, max_wait_min=8)[2].served == 0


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
    day = planned(network_of([("A", "B", 1, 10)]), [("A", "B", 9, 0)], method="exact")[2]
    assert (day.served, day.status) == (0, "optimal")


def test_exact_knows_that_a_call_may_be_quicker_than_passing():
    keys = {"method": "exact", "dwell_min": 0, "pass_min": 2, "max_wait_min": 0, "vehicles": 1}
    day = planned(network_of([("A", "B", 1, 5), ("B", "C", 1, 5)]), [("A", "C", 1, 0), ("B", "C", 1, 5)], **keys)[2]
    assert (day.served, day.status) == (2, "optimal")
