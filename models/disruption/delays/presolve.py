"""What is left for hindsight to decide, once each delay is bounded from below and from above.

The lower bounds hold nothing. The upper ones hold everything, save for so long that it cannot pay.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.solving.compiled import kernel, step

from .day import Day
from .simulate import TIE, Times, keeping, need_of, needs_of, own_delay, pass_on, simulate

ROUNDS = 3


class Group(NamedTuple):
    """Riders whose score depends on the same decisions."""

    changes: tuple[int, ...]
    """Those of their connections that are at risk, in order."""
    last: int
    riders: float


@dataclass(frozen=True)
class Part:
    """Connections at risk that have no bearing on any others, in the order of their departures, and their riders."""

    changes: list[int]
    groups: list[Group]


@dataclass(frozen=True)
class Bounds:
    """Delays between which those of a best plan lie."""

    day: Day
    low: Times
    high: Times
    at_risk: dict[int, list[int]]
    """By run, the connections to it that some choice of holds keeps and another breaks, in order."""

    def causes(self, event: int, of_departure: bool = False) -> list[int]:
        """The connections whose holds may make that event later."""
        events, changes = self.day.events, self.day.changes
        spare_s = (events.spare_out_s if of_departure else events.spare_in_s)[event]
        least_s = (self.low.departure_s if of_departure else self.low.arrival_s)[event]
        causes = []
        for change in self.at_risk.get(events.run[event], ()):
            boarded = changes.boarded[change]
            most_s = min(self.need_s(self.high, change), self.high.departure_s[boarded])
            comes_first = boarded <= event if of_departure else boarded < event
            if comes_first and most_s + events.spare_out_s[boarded] - spare_s > least_s:
                causes.append(change)
        return causes

    def need_s(self, times: Times, change: int) -> int:
        """The departure delay at which a connection just holds, under the `low` or the `high` times."""
        return int(times.arrival_s[self.day.changes.feeder[change]] - self.day.changes.slack_s[change])


def presolve(day: Day, source_s: Ints) -> tuple[Bounds, list[Part], float]:
    """The bounds, the parts with the smallest first, and the score in minutes of all whom no decision touches."""
    changes = day.changes
    low = simulate(day, keeping(day, np.zeros(len(changes.feeder), bool)), source_s)
    high = simulate(day, keeping(day, np.ones(len(changes.feeder), bool)), source_s)
    for _ in range(ROUNDS):
        may_break = needs_of(day, high) > low.departure_s[changes.boarded]
        at_stake = np.bincount(changes.boarded, changes.riders * (may_break & ~changes.is_through), len(source_s))
        from_here_on = pd.Series(at_stake[::-1]).groupby(day.events.run[::-1]).cumsum().to_numpy(float)[::-1].copy()
        arrival_s, departure_s = _holds_that_may_pay(day, low, from_here_on)
        high = high._replace(arrival_s=arrival_s, departure_s=departure_s)
    is_lost = needs_of(day, low) > high.departure_s[changes.boarded]
    is_at_risk = (needs_of(day, high) > low.departure_s[changes.boarded]) & ~is_lost
    at_risk = defaultdict(list)
    for change in np.flatnonzero(is_at_risk).tolist():
        at_risk[int(day.events.run[changes.boarded[change]])].append(change)
    bounds = Bounds(day, low, high, dict(at_risk))
    groups, settled_s = _groups(bounds, is_at_risk, is_lost)
    return bounds, _parts(bounds, groups), settled_s / 60


@kernel
def _holds_that_may_pay(day: Day, low: Times, at_stake: Floats) -> tuple[Ints, Ints]:
    """Upper bounds on the delays of arrivals and departures in a best plan.

    A hold cannot pay if it costs the run's direct riders more than it would to break all its connections `at_stake`,
    from that departure on.
    """
    changes, arrival_s, departure_s = day.changes, low.source_s.copy(), np.zeros_like(low.source_s)
    for event in day.events.order:
        delay = own = own_delay(day, arrival_s, event)
        for change in range(changes.first[event], changes.first[event + 1]):
            pays, too_long = delay, need_of(day, arrival_s, change) + 1
            while too_long - pays > 1:
                middle = (pays + too_long) // 2
                if _loss_of_direct_riders(day, low, event, own, middle) <= day.missed_s * at_stake[event] * (1 + TIE):
                    pays = middle
                else:
                    too_long = middle
            if need_of(day, low.arrival_s, change) <= pays:
                delay = pays
        departure_s[event] = delay
        pass_on(day, arrival_s, event, delay)
    return arrival_s, departure_s


@step
def _loss_of_direct_riders(day: Day, low: Times, event: int, own: int, delay: int) -> float:
    events, later, loss = day.events, event, 0.0
    while not events.is_last[later]:
        later += 1
        made_up = events.spare_in_s[later] - events.spare_out_s[event]
        anyway = max(low.arrival_s[later], own - made_up)
        loss += events.direct[later] * max(0.0, min(delay - made_up, day.missed_s) - anyway)
    return loss


def _groups(bounds: Bounds, is_at_risk: Flags, is_lost: Flags) -> tuple[list[Group], float]:
    """The riders whose score is open, and the seconds of all others."""
    day, paths = bounds.day, bounds.day.paths
    least_s = np.minimum(bounds.low.arrival_s, day.missed_s)
    varies = np.minimum(bounds.high.arrival_s, day.missed_s) > least_s
    path_of = np.repeat(np.arange(len(paths.last)), np.diff(paths.first))
    risks, losses = (np.bincount(path_of, each[paths.change], len(paths.last)) > 0 for each in (is_at_risk, is_lost))
    is_capped = losses | (least_s[paths.last] == day.missed_s)
    is_safe = ~risks & ~is_capped
    safe = day.events.direct + np.bincount(paths.last[is_safe], paths.riders[is_safe], len(least_s))
    riders: dict[tuple[tuple[int, ...], int], float] = defaultdict(float)
    for event in np.flatnonzero(varies & (safe > 0)).tolist():
        riders[(), event] = safe[event]
    for path in np.flatnonzero(risks & ~is_capped).tolist():
        own = paths.change[paths.first[path] : paths.first[path + 1]]
        riders[tuple(own[is_at_risk[own]].tolist()), int(paths.last[path])] += paths.riders[path]
    settled_s = safe[~varies] @ least_s[~varies] + day.missed_s * paths.riders[is_capped].sum()
    return [Group(*key, float(count)) for key, count in riders.items()], float(settled_s)


def _parts(bounds: Bounds, groups: list[Group]) -> list[Part]:
    changes = bounds.day.changes
    place = np.argsort(bounds.day.events.order)
    every = sorted(
        (each for own in bounds.at_risk.values() for each in own), key=lambda each: place[changes.boarded[each]]
    )
    joined = DisjointSet(every)
    for change in every:
        for cause in (
            *bounds.causes(changes.feeder[change]),
            *bounds.causes(changes.boarded[change], of_departure=True),
        ):
            joined.merge(change, cause)
    touching = [[*group.changes, *bounds.causes(group.last)] for group in groups]
    for first, *others in touching:
        for other in others:
            joined.merge(first, other)
    parts: dict[int, Part] = {}
    for change in every:
        parts.setdefault(joined[change], Part([], [])).changes.append(change)
    for group, (first, *_) in zip(groups, touching, strict=True):
        parts[joined[first]].groups.append(group)
    return sorted(parts.values(), key=lambda part: len(part.changes))
