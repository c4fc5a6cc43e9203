"""Good routes by annealing: related requests leave and come back where they cost least, and routes swap tails."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.progress import report
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.solving.deadline import Deadline

from .instance import TINY, Instance, can_be_timed

NOBODY = -1
STEPS_AT_A_TIME = 500
STEPS_PER_PAIR = 150  # of requests
MOST_REMOVED = 14
HOTTEST, COLDEST = 0.5, 0.01  # times the mean distance between nodes
OVERLOOKED = 0.02  # the chance that a place is not tried, which varies the insertions


class Plan(NamedTuple):
    """Each route runs from the depot to the depot."""

    routes: Ints
    length: Ints
    vehicle: Ints
    """By request, or `NOBODY`."""


class Scratch(NamedTuple):
    route: Ints
    other: Ints
    times: Floats
    place_of: Ints
    soonest: Floats
    """By vehicle and place: the earliest start of service that the windows allow."""
    latest: Floats
    aboard: Ints


def good_routes(instance: Instance, deadline: Deadline) -> list[list[int]]:
    """The nodes of each route that is used, without the depot."""
    nodes, whole_s = len(instance.load), max(deadline.left_s, TINY)
    shape = instance.vehicles, nodes + 1
    now, trial, best = (
        Plan(np.full(shape, nodes - 1), np.full(shape[0], 2), np.full(nodes // 2, NOBODY)) for _ in range(3)
    )
    route, other, place_of = np.zeros((3, nodes + 1), np.int64)
    scratch = Scratch(
        route, other, np.zeros(nodes + 1), place_of, np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int64)
    )
    rounds = max(20, STEPS_PER_PAIR * (nodes // 2) ** 2 // STEPS_AT_A_TIME)
    for round_ in range(rounds):
        progress = max(round_ / rounds, 1 - deadline.left_s / whole_s)
        heat = instance.travel.mean() * HOTTEST * (COLDEST / HOTTEST) ** progress
        report(f"best {_anneal(instance, now, trial, best, scratch, heat, round_):,.1f}")
        if deadline.passed:
            break
    return [
        route[1 : length - 1].tolist() for route, length in zip(best.routes, best.length, strict=True) if length > 2
    ]


@kernel
def _anneal(instance: Instance, now: Plan, trial: Plan, best: Plan, scratch: Scratch, heat: float, seed: int) -> float:
    np.random.seed(seed)
    penalty = 10 * instance.travel.max() + 1
    cost, least = _cost(instance, now, penalty), _cost(instance, best, penalty)
    for _ in range(STEPS_AT_A_TIME):
        _copy(now, trial)
        request = np.random.randint(len(now.vehicle))
        if np.random.random() < 0.15:
            _swap_tails(instance, trial, scratch, instance.earliest[request])
        _take_out(instance, trial, request)
        for vehicle in range(instance.vehicles):
            _note_limits(instance, trial, scratch, vehicle)
        for waiting in np.random.permutation(np.flatnonzero(trial.vehicle == NOBODY)):
            _put_back(instance, trial, scratch, waiting)
        new = _cost(instance, trial, penalty)
        if new < cost - heat * np.log(np.random.random() + 1e-300):
            _copy(trial, now)
            cost = new
            if cost < least - TINY:
                _copy(now, best)
                least = cost
    return least


@kernel
def _take_out(instance: Instance, plan: Plan, seed: int) -> None:
    """The requests nearest to one, by random weights on time and place."""
    count, weights = len(plan.vehicle), np.random.random(3) ** 2
    apart = weights[0] * np.abs(instance.earliest[:count] - instance.earliest[seed]) + 20 * weights[
        1
    ] * np.random.random(count)
    apart += weights[2] * (instance.travel[seed, :count] + instance.travel[count + seed, count : 2 * count])
    plan.vehicle[np.argsort(apart)[: 1 + np.random.randint(MOST_REMOVED)]] = NOBODY
    for vehicle in range(instance.vehicles):
        route, kept = plan.routes[vehicle], 0
        for node in route[: plan.length[vehicle]]:
            if node == 2 * count or plan.vehicle[node % count] != NOBODY:
                route[kept], kept = node, kept + 1
        plan.length[vehicle] = kept


@step
def _note_limits(instance: Instance, plan: Plan, scratch: Scratch, vehicle: int) -> None:
    route, last = plan.routes[vehicle], plan.length[vehicle] - 1
    soonest, latest, aboard = scratch.soonest[vehicle], scratch.latest[vehicle], scratch.aboard[vehicle]
    soonest[0], latest[last] = instance.earliest[route[0]], instance.latest[route[last]]
    for place in range(1, last + 1):
        soonest[place] = _start_at(instance, route[place - 1], soonest[place - 1], route[place])
        aboard[place], back = aboard[place - 1] + instance.load[route[place]], last - place
        step_min = instance.service[route[back]] + instance.travel[route[back], route[back + 1]]
        latest[back] = min(instance.latest[route[back]], latest[back + 1] - step_min)


@step
def _start_at(instance: Instance, before: int, time: float, node: int) -> float:
    return max(instance.earliest[node], time + instance.service[before] + instance.travel[before, node])


@step
def _put_back(instance: Instance, plan: Plan, scratch: Scratch, on: int) -> None:
    """Windows and seats rule out most places. Only one that would be the best so far is timed in full."""
    travel, off = instance.travel, on + len(plan.vehicle)
    least, best_vehicle, best_first, best_second = np.inf, NOBODY, 0, 0
    for vehicle in range(instance.vehicles):
        route, length, latest = plan.routes[vehicle], plan.length[vehicle], scratch.latest[vehicle]
        for first in range(length - 1):
            if latest[first + 1] < instance.earliest[on]:
                continue
            node, time = on, _start_at(instance, route[first], scratch.soonest[vehicle, first], on)
            if time > instance.latest[on] + TINY:
                break
            detour = travel[route[first], on] + travel[on, route[first + 1]] - travel[route[first], route[first + 1]]
            for second in range(first, length - 1):
                following, arrives = route[second + 1], _start_at(instance, node, time, off)
                if (
                    scratch.aboard[vehicle, second] + instance.load[on] > instance.seats
                    or arrives > instance.latest[off] + TINY
                ):
                    break
                more = detour + travel[node, off] + travel[off, following] - travel[node, following]
                is_in_time = _start_at(instance, off, arrives, following) <= latest[second + 1] + TINY
                if more < least and is_in_time and np.random.random() > OVERLOOKED:
                    _inserted(route, length, on, off, first, second, scratch.route)
                    if can_be_timed(instance, scratch.route, length + 2, scratch.times, scratch.place_of):
                        least, best_vehicle, best_first, best_second = more, vehicle, first, second
                node, time = following, _start_at(instance, node, time, following)
                if detour >= least or time > latest[second + 1] + TINY:
                    break
    if best_vehicle != NOBODY:
        length = plan.length[best_vehicle]
        _inserted(plan.routes[best_vehicle], length, on, off, best_first, best_second, scratch.route)
        _set_route(plan, best_vehicle, scratch.route, length + 2)
        _note_limits(instance, plan, scratch, best_vehicle)


@step
def _inserted(route: Ints, length: int, on: int, off: int, first: int, second: int, result: Ints) -> None:
    for place in range(length):
        result[place + (place > first) + (place > second)] = route[place]
    result[first + 1], result[second + 2] = on, off


@step
def _swap_tails(instance: Instance, plan: Plan, scratch: Scratch, time: float) -> None:
    """Of two random routes, from where each is last empty before that time."""
    one, other = np.random.randint(instance.vehicles), np.random.randint(instance.vehicles)
    cut, its_cut = _last_empty(instance, plan, one, time), _last_empty(instance, plan, other, time)
    length, its_length = (
        _joined(plan, one, cut, other, its_cut, scratch.route),
        _joined(plan, other, its_cut, one, cut, scratch.other),
    )
    if one == other or not can_be_timed(instance, scratch.route, length, scratch.times, scratch.place_of):
        return
    if can_be_timed(instance, scratch.other, its_length, scratch.times, scratch.place_of):
        _set_route(plan, one, scratch.route, length)
        _set_route(plan, other, scratch.other, its_length)


@step
def _last_empty(instance: Instance, plan: Plan, vehicle: int, time: float) -> int:
    cut, open_rides = 1, 0
    for place in range(1, plan.length[vehicle] - 1):
        node = plan.routes[vehicle, place]
        open_rides += 1 if node < len(plan.vehicle) else -1
        if not open_rides and instance.earliest[node] <= time:
            cut = place + 1
    return cut


@step
def _joined(plan: Plan, head: int, cut: int, tail: int, its_cut: int, result: Ints) -> int:
    length = cut + plan.length[tail] - its_cut
    for place in range(min(length, len(result))):
        result[place] = plan.routes[head, place] if place < cut else plan.routes[tail, place - cut + its_cut]
    return length


@step
def _set_route(plan: Plan, vehicle: int, route: Ints, length: int) -> None:
    plan.length[vehicle] = length
    for place in range(length):
        plan.routes[vehicle, place] = route[place]
        if route[place] < len(plan.vehicle):
            plan.vehicle[route[place]] = vehicle


@step
def _copy(plan: Plan, to: Plan) -> None:
    for request in range(len(plan.vehicle)):
        to.vehicle[request] = NOBODY
    for vehicle in range(len(plan.length)):
        _set_route(to, vehicle, plan.routes[vehicle], plan.length[vehicle])


@step
def _cost(instance: Instance, plan: Plan, penalty: float) -> float:
    cost = penalty * len(plan.vehicle)
    for vehicle in range(instance.vehicles):
        cost -= penalty * (plan.length[vehicle] - 2) / 2
        for place in range(1, plan.length[vehicle]):
            cost += instance.travel[plan.routes[vehicle, place - 1], plan.routes[vehicle, place]]
    return cost
