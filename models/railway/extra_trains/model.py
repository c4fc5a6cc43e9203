"""Any number of services as a MIP: each one's interval, and its first train's lateness at each station."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from trunkline.core.progress import report
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.either import Bounded, Conditions, constant
from trunkline.models.solving.mip import Model

from .alone import NEVER, ways_of
from .search import Found, Group, cost_of, may_meet
from .services import Service, Timing
from .track import NO_SPANS, TINY, Track

Lateness = dict[Service, list[list[Bounded]]]
"""By service, train and place in `late`, measured against the times of the first train."""


class Moment(NamedTuple):
    """A time: so many seconds, and so many steps later."""

    seconds: float
    steps: Bounded


def close_gap(group: Group, track: Track, found: Found, deadline: Deadline) -> Found:
    """Solves the MIP, starting from what was `found`. Returns timings and bounds that are no worse than those."""
    report("solving the exact model")
    model = pyo.ConcreteModel()
    late = add_timings(model, group, track, found)
    conditions = Conditions(model)
    keep_clear_of_fixed_trains(conditions, late, track)
    keep_clear_of_each_other(conditions, late, track)
    limit_station_tracks(model, conditions, late, track)
    minimise_holds(model, group, found)
    outcome = mip.solve(model, deadline.left_s)
    timings = found.timings
    if outcome.solved:
        solved = {service: _timing(model, service) for service in group}
        timings = min(timings, solved, key=cost_of)
    proven = math.inf if outcome.finished else max(outcome.bound - 1e-6, 0)
    bound = math.ceil(min(proven, cost_of(timings)))
    return Found(timings, {**found.bounds, group: max(bound, found.bound)})


def add_timings(model: Model, group: Group, track: Track, found: Found) -> Lateness:
    """0 ≤ late[j + 1] − late[j] ≤ the longest hold. Train k is k intervals behind the first.

    The variables are bounded by the ways in which a service could run alone, and still equal the best plan.
    """
    model.interval = pyo.Var([service.number for service in group], domain=pyo.Integers)
    places = [(service.number, place) for service in group for place in range(len(service.stations) + 1)]
    model.late = pyo.Var(places, domain=pyo.Integers)
    model.holds_are_limited = pyo.ConstraintList()
    late = {}
    for service in group:
        spare = cost_of(found.timings) - sum(found.bounds[(other,)] for other in group if other is not service)
        usable = {
            ways.interval: service.trains * (ways.before + ways.after) <= min(spare, NEVER - 1)
            for ways in ways_of(service, track)
        }
        intervals = [interval for interval, values in usable.items() if values.any()]
        interval = _bounded(model.interval[service.number], intervals)
        first = [
            _bounded(model.late[service.number, place], np.flatnonzero(values).tolist())
            for place, values in enumerate(np.logical_or.reduce(list(usable.values())))
        ]
        for place in range(len(service.stations)):
            model.holds_are_limited.add((0, first[place + 1].value - first[place].value, service.most_hold(place)))
        late[service] = [[_behind(each, interval, train) for each in first] for train in range(service.trains)]
        if found.timings:
            start = found.timings[service]
            for variable, value in zip([interval, *first], [start.interval, *start.late], strict=True):
                variable.value.set_value(int(value))
    return late


def _bounded(variable: mip.Expression, values: list[int]) -> Bounded:
    variable.bounds = min(values), max(values)
    return Bounded(variable, min(values), max(values))


def _behind(first: Bounded, interval: Bounded, count: int) -> Bounded:
    """first + count · interval, written as a difference because `Bounded` has no sum."""
    return first - Bounded(-count * interval.value, -count * interval.high, -count * interval.low)


def keep_clear_of_fixed_trains(conditions: Conditions, late: Lateness, track: Track) -> None:
    """Rules 1 to 3: in each section, a train's lateness is below or above each range that a fixed train bars."""
    for service, trains in late.items():
        for place in range(1, len(service.stations)):
            for (first, last), train in product(track.barred(service, place).tolist(), trains):
                if first <= train[place].high and last >= train[place].low:
                    conditions.require_either(train[place].at_most(first - 1), train[place].at_least(last + 1))


def keep_clear_of_each_other(conditions: Conditions, late: Lateness, track: Track) -> None:
    """The same for the difference between the latenesses of two added trains."""
    for one, other in combinations(late, 2):
        if not may_meet(one, other, track):
            continue
        for place, other_place in product(range(1, len(one.stations)), range(1, len(other.stations))):
            if one.stations[place] not in other.stations[other_place - 1 : other_place + 1]:
                continue
            for first, last in track.barred_between(one, place, other, other_place).tolist():
                for own, its in product(late[one], late[other]):
                    if (
                        own[place].low - its[other_place].high <= last
                        and own[place].high - its[other_place].low >= first
                    ):
                        difference = own[place] - its[other_place]
                        conditions.require_either(difference.at_most(first - 1), difference.at_least(last + 1))


def limit_station_tracks(model: Model, conditions: Conditions, late: Lateness, track: Track) -> None:
    """Rule 4: as any train arrives, Σ added trains that are there ≤ the tracks that the fixed ones leave free."""
    model.station_tracks = pyo.ConstraintList()
    step_s = next(iter(late)).step_s
    added = defaultdict(list)
    for service, trains in late.items():
        for (place, station), train in product(enumerate(service.stations), trains):
            arrival = Moment(service.arrival_s[place], train[place])
            added[station].append((arrival, Moment(service.departure_s[place], train[place + 1])))
    for station, stays in added.items():
        if not (tracks := track.tracks(station)):
            continue
        spans = track.stays.get(station, NO_SPANS)
        fixed = [(Moment(arrival, constant(0)), Moment(departure, constant(0))) for arrival, departure in spans]
        for arrival, _ in fixed:
            there = sum(1 for _ in _maybe_there(arrival, fixed, step_s))
            _limit(model, conditions, list(_maybe_there(arrival, stays, step_s)), max(tracks - there, 0))
        for place, (arrival, _) in enumerate(stays):
            others = [*fixed, *stays[:place], *stays[place + 1 :]]
            _limit(model, conditions, list(_maybe_there(arrival, others, step_s)), tracks - 1)


def _maybe_there(time: Moment, stays: list[tuple[Moment, Moment]], step_s: int) -> Iterator[tuple[Bounded, Bounded]]:
    """For each stay that may include the time, the conditions that it ends before it, and that it starts after."""
    for arrival, departure in stays:
        gone, to_come = _steps_apart(departure, time, step_s), _steps_apart(time, arrival, step_s)
        if time.steps.low - departure.steps.high < gone and arrival.steps.low - time.steps.high < to_come:
            yield (time.steps - departure.steps).at_least(gone), (arrival.steps - time.steps).at_least(to_come)


def _steps_apart(earlier: Moment, later: Moment, step_s: int) -> int:
    """By how many its steps must exceed the earlier one's, for the later one to be strictly later."""
    return math.floor((earlier.seconds - later.seconds) / step_s + TINY) + 1


def _limit(model: Model, conditions: Conditions, stays: list[tuple[Bounded, Bounded]], most: int) -> None:
    if most == 0:
        for gone, to_come in stays:
            conditions.require_either(gone, to_come)
    elif len(stays) > most:
        away = sum(conditions.any_of(*each) for each in stays)
        model.station_tracks.add(pyo.Constraint.Infeasible if isinstance(away, int) else away >= len(stays) - most)


def minimise_holds(model: Model, group: Group, found: Found) -> None:
    """Minimise Σ trains · (last lateness − first). Each service and each pair costs at least what it does alone."""

    def held(services: Group) -> mip.Expression:
        return sum(
            each.trains * (model.late[each.number, len(each.stations)] - model.late[each.number, 0])
            for each in services
        )

    model.held = pyo.Objective(expr=held(group))
    model.no_better_than_alone = pyo.ConstraintList()
    for services, bound in found.bounds.items():
        model.no_better_than_alone.add(held(services) >= bound)


def _timing(model: Model, service: Service) -> Timing:
    late = [model.late[service.number, place].value for place in range(len(service.stations) + 1)]
    return Timing(int(model.interval[service.number].value), np.array(late, dtype=np.int64))
