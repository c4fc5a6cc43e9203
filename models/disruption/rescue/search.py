"""Tours for many groups: clusters fill idle vehicles, while annealing takes groups out and puts them back."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.progress import report
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.solving.deadline import Deadline

from .problem import Groups, Kinds
from .tours import TINY, Notes, Tour, notes_for, price

NOBODY = -1
BROKEN = 1e30
ROUNDS = 240
MOST_REMOVED = 20
HOTTEST, COLDEST = 0.5, 0.005  # times the compensation of the average group


class Plan(NamedTuple):
    """Arrays are by vehicle, save the last."""

    kind: Ints
    tours: Ints
    length: Ints
    cost: Floats
    vehicle: Ints
    """By group, or `NOBODY`."""


def good_tours(groups: Groups, kinds: Kinds, deadline: Deadline) -> tuple[list[Tour], list[Tour]]:
    """The best plan found, and all the tours of the plans on the way to it."""
    count, notes = len(groups.passengers), notes_for(groups)
    kind = np.repeat(np.arange(len(kinds.offered)), np.minimum(kinds.offered, count))
    if not len(kind):
        return [], []
    now, trial, best = (_empty_plan(kind, count) for _ in range(3))
    scale = groups.compensation * groups.passengers.mean() + TINY
    seen: dict[tuple[int, frozenset[int]], Tour] = {}
    whole_s = max(deadline.left_s, TINY)
    for round_ in range(ROUNDS):
        progress = max(round_ / ROUNDS, 1 - deadline.left_s / whole_s - 0.05)
        heat = scale * HOTTEST * (COLDEST / HOTTEST) ** progress
        _anneal(groups, kinds, now, trial, best, notes, heat, min(5 * count, 200_000 // count), round_)
        for tour in (*_tours(now, groups), *_tours(best, groups)):
            key = tour.kind, frozenset(tour.events.tolist())
            seen[key] = max(tour, seen.get(key, tour), key=lambda each: each.saving)
        report(f"{sum(tour.saving for tour in _tours(best, groups)):,.0f} saved")
        if deadline.passed:
            break
    return _tours(best, groups), list(seen.values())


def _empty_plan(kind: Ints, count: int) -> Plan:
    tours = np.zeros((len(kind), 2 * count), np.int64)
    return Plan(kind, tours, np.zeros_like(kind), np.zeros(len(kind)), np.full(count, NOBODY))


def _tours(plan: Plan, groups: Groups) -> list[Tour]:
    spared = groups.compensation * np.bincount(plan.vehicle + 1, groups.passengers, len(plan.kind) + 1)[1:]
    return [
        Tour(int(plan.kind[each]), plan.tours[each, : plan.length[each]].copy(), spared[each] - plan.cost[each])
        for each in np.flatnonzero(plan.length)
    ]


@kernel
def _anneal(
    groups: Groups, kinds: Kinds, now: Plan, trial: Plan, best: Plan, notes: Notes, heat: float, steps: int, seed: int
) -> None:
    np.random.seed(seed)
    spare = np.zeros((2, now.tours.shape[1]), np.int64)
    for _ in range(steps):
        _copy(now, trial)
        seed_group = np.random.randint(len(groups.passengers))
        alike = _by_likeness(groups, kinds, seed_group)
        _take_out(groups, kinds, trial, notes, alike)
        idle = np.flatnonzero(trial.length == 0)
        if len(idle) and np.random.random() < 0.3:
            _fill(groups, kinds, trial, notes, spare, idle[np.random.randint(len(idle))], alike)
        _put_back(groups, kinds, trial, notes, spare, alike)
        _drop_what_does_not_pay(groups, kinds, trial, notes, spare[0], trial.cost != now.cost)
        if _total(groups, trial) < _total(groups, now) - heat * np.log(np.random.random() + 1e-300):
            _copy(trial, now)
            if _total(groups, now) < _total(groups, best) - TINY:
                _copy(now, best)


@kernel
def _by_likeness(groups: Groups, kinds: Kinds, seed: int) -> Ints:
    """The groups in order of how near they are to one, with random weights on time, origin and destination."""
    count, weights = len(groups.passengers), np.random.random(4) ** 2
    apart = np.empty(count)
    for group in range(count):
        apart[group] = weights[0] * abs(groups.time[group] - groups.time[seed]) + 10 * weights[1] * np.random.random()
        for end in range(2):
            one, other = groups.station[seed + end * count], groups.station[group + end * count]
            apart[group] += weights[2 + end] * kinds.travel[0, one, other]
    return np.argsort(apart)


@kernel
def _take_out(groups: Groups, kinds: Kinds, plan: Plan, notes: Notes, alike: Ints) -> None:
    """The groups that are most alike, or now and then a whole tour."""
    wanted, lengths = 1 + np.random.randint(MOST_REMOVED), plan.length.copy()
    emptied = plan.vehicle[alike[0]] if np.random.random() < 0.1 else NOBODY
    for group in alike:
        vehicle = plan.vehicle[group]
        if vehicle != NOBODY and (vehicle == emptied or wanted > 0):
            plan.length[vehicle] = _without(plan.tours[vehicle], plan.length[vehicle], group, plan.tours[vehicle])
            plan.vehicle[group], wanted = NOBODY, wanted - 1
    for vehicle in np.flatnonzero(plan.length != lengths):
        tour, length = plan.tours[vehicle], plan.length[vehicle]
        # Two calls at one station may have become one, for which somebody would wait too long.
        plan.cost[vehicle] = min(price(groups, kinds, plan.kind[vehicle], tour, length, notes, True), BROKEN)


@kernel
def _fill(groups: Groups, kinds: Kinds, plan: Plan, notes: Notes, spare: Ints, vehicle: int, alike: Ints) -> None:
    """A cluster for an idle vehicle. No single group would pay for its hire, so the first is taken at any price."""
    for group in alike:
        if plan.vehicle[group] == NOBODY:
            worth = 2 * groups.compensation * groups.passengers[group] if plan.length[vehicle] else np.inf
            _insert_at_best(groups, kinds, plan, notes, spare, group, vehicle, vehicle + 1, worth)


@kernel
def _put_back(groups: Groups, kinds: Kinds, plan: Plan, notes: Notes, spare: Ints, alike: Ints) -> None:
    """A group may cost more than its compensation, since others may then share its calls."""
    waiting = alike[plan.vehicle[alike] == NOBODY][: 3 * MOST_REMOVED]
    keys = np.random.random(len(waiting)) - np.random.randint(2) * groups.passengers[waiting]
    tolerance = 1 + 3 * np.random.random() ** 3
    for group in waiting[np.argsort(keys)]:
        worth = tolerance * groups.compensation * groups.passengers[group]
        _insert_at_best(groups, kinds, plan, notes, spare, group, 0, len(plan.kind), worth)


@kernel
def _insert_at_best(
    groups: Groups, kinds: Kinds, plan: Plan, notes: Notes, spare: Ints, group: int, first: int, last: int, worth: float
) -> None:
    """Into one of the vehicles from `first` up to `last`, if that costs less than `worth`."""
    count, best, idle_kind = len(groups.passengers), (NOBODY, 0, 0), NOBODY
    for vehicle in range(first, last):
        kind, tour, length = plan.kind[vehicle], plan.tours[vehicle], plan.length[vehicle]
        if (length == 0 and kind == idle_kind) or groups.passengers[group] > kinds.seats[kind] + TINY:
            continue
        idle_kind = kind if length == 0 else idle_kind
        for on in range(length + 1):
            if not _is_new_way(groups, tour, length, on, groups.station[count + group]):
                continue
            _with(tour, length, on, count + group, spare[0])
            if price(groups, kinds, kind, spare[0], length + 1, notes, False) - plan.cost[vehicle] >= worth:
                continue
            for off in range(on + 1, length + 2):
                if _is_new_way(groups, spare[0], length + 1, off, groups.station[group]):
                    _with(spare[0], length + 1, off, group, spare[1])
                    more = price(groups, kinds, kind, spare[1], length + 2, notes, True) - plan.cost[vehicle]
                    if more < worth:
                        worth, best = more, (vehicle, on, off)
                    if groups.station[spare[0, off - 1]] == groups.station[group]:
                        break
    vehicle, on, off = best
    if vehicle != NOBODY:
        _with(plan.tours[vehicle], plan.length[vehicle], on, count + group, spare[0])
        _with(spare[0], plan.length[vehicle] + 1, off, group, plan.tours[vehicle])
        plan.vehicle[group] = vehicle
        plan.length[vehicle] += 2
        plan.cost[vehicle] = price(
            groups, kinds, plan.kind[vehicle], plan.tours[vehicle], plan.length[vehicle], notes, True
        )


@kernel
def _drop_what_does_not_pay(
    groups: Groups, kinds: Kinds, plan: Plan, notes: Notes, spare: Ints, changed: Flags
) -> None:
    for group in range(len(plan.vehicle)):
        vehicle = plan.vehicle[group]
        if vehicle != NOBODY and changed[vehicle]:
            length = _without(plan.tours[vehicle], plan.length[vehicle], group, spare)
            cost = price(groups, kinds, plan.kind[vehicle], spare, length, notes, True)
            if plan.cost[vehicle] - cost > groups.compensation * groups.passengers[group] + TINY:
                _without(plan.tours[vehicle], length + 2, group, plan.tours[vehicle])
                plan.length[vehicle], plan.cost[vehicle], plan.vehicle[group] = length, cost, NOBODY


@step
def _is_new_way(groups: Groups, tour: Ints, length: int, place: int, station: int) -> bool:
    """An event goes between calls. Before a call at its own station is the same as after it."""
    if place == length:
        return True
    following = groups.station[tour[place]]
    return following != station and (place == 0 or groups.station[tour[place - 1]] != following)


@step
def _with(tour: Ints, length: int, place: int, event: int, result: Ints) -> None:
    for each in range(length):
        result[each + (each >= place)] = tour[each]
    result[place] = event


@step
def _without(tour: Ints, length: int, group: int, result: Ints) -> int:
    kept = 0
    for each in range(length):
        if tour[each] != group and tour[each] != group + len(tour) // 2:
            result[kept], kept = tour[each], kept + 1
    return kept


@step
def _copy(plan: Plan, to: Plan) -> None:
    for vehicle in range(len(plan.kind)):
        to.length[vehicle], to.cost[vehicle] = plan.length[vehicle], plan.cost[vehicle]
        for each in range(plan.length[vehicle]):
            to.tours[vehicle, each] = plan.tours[vehicle, each]
    for group in range(len(plan.vehicle)):
        to.vehicle[group] = plan.vehicle[group]


@step
def _total(groups: Groups, plan: Plan) -> float:
    total = 0.0
    for cost in plan.cost:
        total += cost
    for group in range(len(plan.vehicle)):
        if plan.vehicle[group] == NOBODY:
            total += groups.compensation * groups.passengers[group]
    return total
