import random
from functools import cache
from itertools import groupby, permutations, product

import pandas as pd
import pytest

from support.railways import network_of
from trunkline.models.disruption.rescue import listing
from trunkline.models.disruption.rescue.plan import plan_rescue
from trunkline.models.disruption.rescue.settings import RescueSettings

LINE = network_of([("A", "B", 2, 10), ("B", "C", 2, 10), ("C", "D", 2, 4)])
MINUTES = {"A": 0, "B": 10, "C": 20, "D": 24}


def rescued(groups, settings):
    """Each group is its ends, its passengers and its two times in minutes."""
    table = pd.DataFrame(groups, columns=["origin", "destination", "passengers", "time_s", "due_s"]).assign(request="r")
    table[["time_s", "due_s"]] *= 60
    return plan_rescue(table, [], LINE, "EUR", settings)


def tour_cost(events, start, kind, settings):
    time, here, load, cost = start, kind.depot, 0, kind.hire_cost
    for there, at_call in groupby(events, key=lambda event: event[1][event[0]]):
        arrival = time + kind.time_factor * abs(MINUTES[there] - MINUTES[here])
        call, here = list(at_call), there
        time = max([arrival + kind.stop_min, *(group[3] for gets_off, group in call if not gets_off)])
        for gets_off, (_, _, riders, wanted, due) in call:
            if arrival > due + settings.max_late_min if gets_off else time > wanted + settings.max_wait_min:
                return float("inf")
            load += -riders if gets_off else riders
            cost += gets_off * riders * settings.late_cost_per_min * max(0, arrival - due)
        if load > kind.seats:
            return float("inf")
    return cost + kind.cost_per_min * (time + kind.time_factor * abs(MINUTES[kind.depot] - MINUTES[here]) - start)


def least_by_enumeration(groups, settings):
    """Every way to share out the groups, every order of getting on and off, and every minute to start."""

    @cache
    def best(kind, own):
        orders = permutations(product((0, 1), own))
        orders = (each for each in orders if all(each.index((0, group)) < each.index((1, group)) for group in own))
        vehicle = settings.vehicles[kind]
        return min(tour_cost(each, start, vehicle, settings) for each in orders for start in range(60)) if own else 0

    fleet = [number for number, kind in enumerate(settings.vehicles) for _ in range(kind.count)]
    return min(
        sum(settings.compensation * group[2] for group, vehicle in zip(groups, chosen, strict=True) if vehicle < 0)
        + sum(
            best(kind, tuple(g for g, v in zip(groups, chosen, strict=True) if v == vehicle))
            for vehicle, kind in enumerate(fleet)
        )
        for chosen in product(range(-1, len(fleet)), repeat=len(groups))
    )


def random_case(seed, count):
    draws, groups = random.Random(seed), []
    for number in range(count):
        ends, time = draws.sample("ABCD", 2), draws.randrange(10, 45)
        groups.append((*ends, draws.randint(5, 40) + number / 8, time, time + abs(MINUTES[ends[0]] - MINUTES[ends[1]])))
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
    plan = rescued([("A", "B", 130.5, 0, 10)], RescueSettings(vehicles=bus, max_wait_min=5, compensation=10))
    assert plan.rescue_requests.passengers.tolist() == [60, 60, 10.5]
    assert plan.rescue_plan[["rent", "lateness", "compensation"]].to_numpy().tolist() == [[240, 0, 105]]
