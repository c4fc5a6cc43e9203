"""The slow twin of the planning of vehicles on demand: every share of the requests, order of stops and crossing."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

ON, OFF = 0, 1


class Request(NamedTuple):
    origin: str
    destination: str
    passengers: int
    minute: int


class Hop(NamedTuple):
    vehicle: int
    start: str
    end: str
    minutes: float


class Limit(NamedTuple):
    """The departure of the hop `one` − that of the hop `other` ≤ `most`. None stands for midnight."""

    one: int | None
    other: int | None
    most: float


class Plan(NamedTuple):
    rejected: int
    vehicles: int
    driving: float
    riding: float


@dataclass
class Programme:
    """A linear programme in the hops' departures. The riders' minutes are Σ weight · departure + constant."""

    hops: list = field(default_factory=list)
    limits: list = field(default_factory=list)
    weights: Counter = field(default_factory=Counter)
    constant: float = 0.0


def calls_of(network, requests, order):
    """A vehicle's stations, passed ones too, each with its events. An event is a request's number and `ON` or `OFF`."""
    calls, here = [], None
    for number, event in order:
        station = requests[number].origin if event == ON else requests[number].destination
        way = network.path(here, station)[1:] if here else [station]
        calls += [(each, []) for each in way]
        _, events = calls[-1]
        events.append((number, event))
        here = station
    return calls


def driving_min(network, calls):
    return sum(network.run_s[one][other] for (one, _), (other, _) in pairwise(calls)) / 60


def least_riding(network, requests, vehicles, settings):
    """Of vehicles with these calls, over all their orders on the track. None if no timing keeps the rules."""
    programme = Programme()
    for vehicle, calls in enumerate(vehicles):
        if _fullest(requests, calls) > settings.seats:
            return None
        _add_vehicle(programme, vehicle, calls, network, requests, settings)
    choices = list(_orders_on_the_track(programme.hops, network))
    return min(_timings(programme, programme.limits, choices), default=None)


def _fullest(requests, calls):
    changes = [
        sum(requests[number].passengers * (1 if event == ON else -1) for number, event in events) for _, events in calls
    ]
    return np.cumsum(changes).max()


def _add_vehicle(programme, vehicle, calls, network, requests, settings):
    hops, limits, boards = programme.hops, programme.limits, {}
    for place, (station, events) in enumerate(calls):
        leaving, came_by = len(hops), len(hops) - 1
        if 0 < place < len(calls) - 1:
            stands = settings.dwell_min if events else settings.pass_min
            limits.append(Limit(came_by, leaving, -hops[came_by].minutes - stands))
        for number, event in events:
            request = requests[number]
            if event == ON:
                boards[number] = leaving
                limits.append(Limit(None, leaving, -request.minute))
                limits.append(Limit(leaving, None, request.minute + settings.max_wait_min))
                programme.weights[leaving] -= request.passengers
            else:
                path = network.path(request.origin, request.destination)
                shortest = sum(network.along(path)) / 60 + settings.pass_min * (len(path) - 2)
                limits.append(Limit(came_by, boards[number], settings.detour * shortest - hops[came_by].minutes))
                programme.weights[came_by] += request.passengers
                programme.constant += request.passengers * hops[came_by].minutes
        if place < len(calls) - 1:
            following, _ = calls[place + 1]
            hops.append(Hop(vehicle, station, following, network.run_s[station][following] / 60))


def _orders_on_the_track(hops, network):
    """Yields pairs of limits, of which one must hold."""
    for (a, one), (b, other) in combinations(enumerate(hops), 2):
        if one.vehicle == other.vehicle:
            continue
        if (one.start, one.end) == (other.start, other.end):
            gap = network.headway_s / 60
        elif (one.start, one.end) == (other.end, other.start) and tuple(sorted([one.start, one.end])) in network.single:
            gap = one.minutes + network.crossing_s / 60
        else:
            continue
        yield Limit(a, b, -gap), Limit(b, a, -gap)


def _timings(programme, limits, choices):
    """Yields the riders' minutes in each best timing, branching on a choice of which both limits are broken."""
    count = len(programme.hops)
    rows = [[(hop == limit.one) - (hop == limit.other) for hop in range(count)] for limit in limits]
    weights = [programme.weights[hop] for hop in range(count)]
    found = linprog(weights, rows, [limit.most + 1e-9 for limit in limits], bounds=(None, None))
    if not found.success:
        return
    for choice in choices:
        if all(found.x[limit.one] - found.x[limit.other] > limit.most + 1e-6 for limit in choice):
            for limit in choice:
                yield from _timings(programme, [*limits, limit], choices)
            return
    yield found.fun + programme.constant


def every_plan(network, requests, settings):
    """Yields the figures of each `Plan` that serves a request or more."""
    numbers, fleet = range(len(requests)), range(settings.vehicles)
    subsets = (own for size in numbers for own in combinations(numbers, size + 1))
    alone = {own: list(_ways_to_serve(own, network, requests, settings)) for own in subsets}
    for vehicle_of in product([None, *fleet], repeat=len(requests)):
        shares = [tuple(number for number in numbers if vehicle_of[number] == vehicle) for vehicle in fleet]
        if shares != sorted(shares) or not any(shares):  # the vehicles are all alike
            continue
        for vehicles in product(*(alone[own] for own in shares if own)):
            riding = least_riding(network, requests, vehicles, settings)
            if riding is not None:
                driving = sum(driving_min(network, calls) for calls in vehicles)
                yield Plan(vehicle_of.count(None), len(vehicles), driving, riding)


def _ways_to_serve(own, network, requests, settings):
    """The calls with which one vehicle can. The order of the events at one call makes no other way."""
    ways = {}
    for order in permutations(product(own, (ON, OFF))):
        if all(order.index((number, ON)) < order.index((number, OFF)) for number in own):
            calls = calls_of(network, requests, order)
            ways[tuple((station, frozenset(events)) for station, events in calls)] = calls
    return (calls for calls in ways.values() if least_riding(network, requests, [calls], settings) is not None)
