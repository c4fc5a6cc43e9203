"""Timings for any number of services, from exact answers for one or two at a time."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from scipy.cluster.hierarchy import DisjointSet

from trunkline.core.progress import report
from trunkline.models.solving.deadline import Deadline

from .alone import NEVER, Ways, ways_of
from .services import Service, Timing
from .together import best_together, stretch_of
from .track import Track

Timings = Mapping[Service, Timing]
Group = tuple[Service, ...]
RESTARTS = 40


def cost_of(timings: Timings | None) -> int:
    """The steps for which all the trains are held; `NEVER` for no timings."""
    return NEVER if timings is None else sum(service.trains * each.held for service, each in timings.items())


@dataclass(frozen=True)
class Found:
    """The best timings found, and what is proven."""

    timings: Timings | None
    bounds: Mapping[Group, int]
    """No timings of those services cost less. `NEVER` says that they do not fit."""

    @property
    def bound(self) -> int:
        """For all the services: each one's own bound, and what groups that share no service add to theirs."""
        alone = {group[0]: bound for group, bound in self.bounds.items() if len(group) == 1}
        more = {group: bound - sum(map(alone.__getitem__, group)) for group, bound in self.bounds.items()}
        total = sum(alone.values())
        taken: set[Service] = set()
        for group in sorted(more, key=more.__getitem__, reverse=True):
            if more[group] > 0 and taken.isdisjoint(group):
                total += more[group]
                taken.update(group)
        return min(total, NEVER)


def may_meet(one: Service, other: Service, track: Track) -> bool:
    """Whether they share a station, and their hours overlap."""
    margin_s = max(track.network.headway_s, track.network.crossing_s, track.network.arrival_gap_s)
    ends_s = [each.arrival_s[-1] + each.step_s * each.reach + margin_s for each in (one, other)]
    overlap = max(one.departure_s[0], other.departure_s[0]) <= min(ends_s)
    return overlap and not set(one.stations).isdisjoint(other.stations)


def groups_of(services: Sequence[Service], track: Track) -> list[Group]:
    """Services of different groups never meet. The smallest group comes first."""
    groups = DisjointSet(services)
    for one, other in combinations(services, 2):
        if may_meet(one, other, track):
            groups.merge(one, other)
    ordered = [tuple(each for each in services if each in group) for group in groups.subsets()]
    return sorted(ordered, key=lambda group: (len(group), group[0].number))


def search(group: Group, track: Track, deadline: Deadline, any_will_do: bool = False) -> Found:
    """Exact for one service, and for two on one stretch. More are placed in random orders, and then improved."""
    ways = {service: list(ways_of(service, track)) for service in group}
    bounds: dict[Group, int] = {
        (service,): min((service.trains * each.least for each in ways[service]), default=NEVER) for service in group
    }
    if NEVER in bounds.values():
        return Found(None, bounds)
    best = _one_after_another(group, track)
    pairs = [pair for pair in combinations(group, 2) if may_meet(*pair, track)]
    for_bounds = deadline if len(group) == 2 else deadline.share(0.4)
    for place, pair in enumerate(pairs):
        if best is not None and (any_will_do or cost_of(best) == Found(best, bounds).bound):
            break
        report(f"services {pair[0].number} and {pair[1].number} together")
        known = cost_of({service: best[service] for service in pair} if best else None)
        better, bounds[pair] = _pair(pair, ways, track, known, for_bounds.share(1 / (len(pairs) - place)), any_will_do)
        if bounds[pair] == NEVER:
            return Found(None, bounds)
        if len(group) == 2 and better:
            best = better
    return _with_restarts(Found(best, bounds), group, pairs, track, deadline, any_will_do)


def _with_restarts(
    found: Found, group: Group, pairs: Sequence[Group], track: Track, deadline: Deadline, any_will_do: bool
) -> Found:
    draws = random.Random(0)
    for restart in range(RESTARTS):
        if cost_of(found.timings) == found.bound or (found.timings and any_will_do) or deadline.passed:
            break
        timings = found.timings if restart == 0 else _drawn(group, track, draws, deadline)
        if timings and not any_will_do:
            timings = _improved(timings, pairs, track, deadline)
        if cost_of(timings) < cost_of(found.timings):
            found = replace(found, timings=timings)
            report(f"trains held for {cost_of(timings) * group[0].step_s / 60:,.0f} min in all")
    return found


def _one_after_another(order: Sequence[Service], track: Track) -> Timings | None:
    """Each takes its best timing among those before it."""
    timings: dict[Service, Timing] = {}
    for service in order:
        ways = min(ways_of(service, track.carrying(timings)), key=lambda each: each.least, default=None)
        if ways is None:
            return None
        timings[service] = ways.best()
    return timings


def _pair(
    pair: Group,
    ways: Mapping[Service, list[Ways]],
    track: Track,
    below: int,
    deadline: Deadline,
    any_will_do: bool = False,
) -> tuple[Timings | None, int]:
    """As `best_together`. Where that does not apply, nothing is found and nothing proven."""
    stretch = stretch_of(pair[0], pair[1], track)
    if stretch is None:
        return None, 0
    best, bound = best_together(stretch, ways[pair[0]], ways[pair[1]], below, deadline, any_will_do)
    return (dict(zip(pair, best, strict=True)) if best else None), bound


def _among(others: Timings, pair: Group, track: Track, below: int, deadline: Deadline) -> Timings | None:
    """The best timings of a pair, if they cost less than `below`, where the others stay as they are."""
    track = track.carrying({service: timing for service, timing in others.items() if service not in pair})
    in_turn = _one_after_another(pair, track)
    if cost_of(in_turn) >= below:
        in_turn = None
    if len(pair) == 1:
        return in_turn
    ways = {service: list(ways_of(service, track)) for service in pair}
    return _pair(pair, ways, track, min(below, cost_of(in_turn)), deadline)[0] or in_turn


def _drawn(group: Group, track: Track, draws: random.Random, deadline: Deadline) -> Timings | None:
    """In a random order. The first has a random start and interval, and the others are placed two at a time."""
    order = draws.sample(group, len(group))
    first = order[0]
    starts = [(ways, start) for ways in ways_of(first, track) for start in (ways.after[0] < NEVER).nonzero()[0]]
    if not starts:
        return None
    ways, start = draws.choice(starts)
    timings = {first: ways.through(0, [int(start)])}
    for place in range(1, len(order), 2):
        placed = _among(timings, tuple(order[place : place + 2]), track, NEVER, deadline)
        if placed is None:
            return None
        timings.update(placed)
    return timings


def _improved(timings: Timings, pairs: Sequence[Group], track: Track, deadline: Deadline) -> Timings:
    """Retimes one pair after another, until none gains."""
    before = NEVER
    while cost_of(timings) < before:
        before = cost_of(timings)
        for pair in pairs:
            if deadline.passed:
                return timings
            own = cost_of({service: timings[service] for service in pair})
            timings = {**timings, **(_among(timings, pair, track, own, deadline) or {})}
    return timings
