"""Rescues against every share of the groups, every order and every minute."""

import math
import random
from functools import cache
from itertools import groupby, permutations, product
from typing import NamedTuple

import pandas as pd
import pytest

from support.railways import network_of
from trunkline.models.disruption.rescue import listing
from trunkline.models.disruption.rescue.plan import plan_rescue
from trunkline.models.disruption.rescue.settings import RescueSettings

LINE = network_of([("A", "B", 2, 10), ("B", "C", 2, 10), ("C", "D", 2, 4)])
MINUTES = {"A": 0, "B": 10, "C": 20, "D": 24}


class Group(NamedTuple):
    origin: str
    destination: str
    passengers: float
    minute: int
    due: int


class Event(NamedTuple):
    gets_off: bool
    group: Group

    @property
    def station(self):
        return self.group.destination if self.gets_off else self.group.origin


def rescued(groups, settings):
    table = pd.DataFrame(groups, columns=["origin", "destination", "passengers", "time_s", "due_s"]).assign(request="r")
    table[["time_s", "due_s"]] *= 60
    return plan_rescue(table, [], LINE, "EUR", settings)


def minutes_between(one, other):
    return abs(MINUTES[one] - MINUTES[other])


def tour_cost(events, start, kind, settings):
    """From the depot at the minute `start`, and back to it; infinite if a rule is broken."""
    time, here, load, cost = start, kind.depot, 0, kind.hire_cost
    for there, at_call in groupby(events, key=lambda event: event.station):
        arrival = time + kind.time_factor * minutes_between(here, there)
        call, here = list(at_call), there
        time = max([arrival + kind.stop_min, *(group.minute for gets_off, group in call if not gets_off)])
        for gets_off, group in call:
            if gets_off:
                is_too_late = arrival > group.due + settings.max_late_min
                load -= group.passengers
                cost += group.passengers * settings.late_cost_per_min * max(0, arrival - group.due)
            else:
                is_too_late = time > group.minute + settings.max_wait_min
                load += group.passengers
            if is_too_late:
                return math.inf
        if load > kind.seats:
            return math.inf
    return cost + kind.cost_per_min * (time + kind.time_factor * minutes_between(here, kind.depot) - start)


def least_by_enumeration(groups, settings):
    @cache
    def best_tour(kind, own):
        if not own:
            return 0
        orders = (
            order
            for order in permutations(Event(gets_off, group) for gets_off in (False, True) for group in own)
            if all(order.index(Event(False, group)) < order.index(Event(True, group)) for group in own)
        )
        return min(
            tour_cost(order, start, settings.vehicles[kind], settings) for order in orders for start in range(60)
        )

    def total(vehicle_of):
        def taken_by(vehicle):
            return tuple(group for group, its in zip(groups, vehicle_of, strict=True) if its == vehicle)

        left = settings.compensation * sum(group.passengers for group in taken_by(None))
        return left + sum(best_tour(kind, taken_by(vehicle)) for vehicle, kind in enumerate(fleet))

    fleet = [number for number, kind in enumerate(settings.vehicles) for _ in range(kind.count)]
    return min(map(total, product([None, *range(len(fleet))], repeat=len(groups))))


def random_case(seed, count):
    draws, groups = random.Random(seed), []
    for number in range(count):
        ends, time = draws.sample("ABCD", 2), draws.randrange(10, 45)
        groups.append(Group(*ends, draws.randint(5, 40) + number / 8, time, time + minutes_between(*ends)))
    vehicles = [
        {"name": name, "count": count, "depot": draws.choice("ABCD"), "ready": "0:00", "seats": seats}
        | {
            "hire_cost": draws.randint(50, 300),
            "cost_per_min": draws.randint(1, 9),
            "stop_min": draws.randrange(3),
            "time_factor": factor,
        }
        for name, count, seats, factor in (("bus", 1, 60, 2), ("van", 2, 30, 1))
    ]
    limits = {"max_wait_min": draws.choice([15, 40]), "max_late_min": draws.choice([20, 45])}
    return groups, RescueSettings(vehicles=vehicles, late_cost_per_min=draws.choice([0.1, 0.6]), **limits)


@pytest.mark.parametrize("seed", range(15))
def test_a_small_rescue_is_the_best_of_every_order_and_every_minute(seed):
    groups, settings = random_case(seed, 3)
    plan = rescued(groups, settings)
    assert plan.indicators()["rescue_cost"] == pytest.approx(least_by_enumeration(groups, settings))
    assert plan.rescue_plan.status[0] == "optimal"


@pytest.mark.parametrize("seed", range(5))
def test_the_search_for_large_rescues_finds_the_optimum_of_eight_groups(seed, monkeypatch):
    groups, settings = random_case(seed, 8)
    exact = rescued(groups, settings)
    monkeypatch.setattr(listing, "MOST_GROUPS", 0)
    found = rescued(groups, settings)
    assert found.indicators()["rescue_cost"] == pytest.approx(exact.indicators()["rescue_cost"])
    assert (exact.rescue_plan.status[0], found.rescue_plan.status[0]) == ("optimal", "best found")


def test_a_group_is_split_into_full_loads_of_the_largest_vehicle_and_the_rest_may_be_left():
    bus = {"count": 2, "depot": "A", "seats": 60, "stop_min": 0, "time_factor": 1, "hire_cost": 100, "cost_per_min": 1}
    plan = rescued([Group("A", "B", 130.5, 0, 10)], RescueSettings(vehicles=bus, max_wait_min=5, compensation=10))
    assert plan.rescue_requests.passengers.tolist() == [60, 60, 10.5]
    assert plan.rescue_plan[["rent", "lateness", "compensation"]].to_numpy().tolist() == [[240, 0, 105]]
