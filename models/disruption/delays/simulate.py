"""A day under a rule: each departure is decided in turn, and then the riders' journeys are scored.

A connection *needs* the departure delay at which it just holds. Its feeder is late if that is more than the vehicle's
own delay.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.travel.journeys.earliest import FOREVER

from .day import Day

ANY_ALLOWED, EACH_FEEDER, ALL_FEEDERS, ONLINE, LEAST_DELAY = range(5)
UNBROKEN = -1
TIE = 1e-9


class Rule(NamedTuple):
    """How to choose among the late feeders that are allowed: those whose need is from `least_s` to `most_s`."""

    kind: int
    least_s: Ints
    most_s: Ints
    max_hold_s: float
    changers: Floats
    """For each connection, as the rule believes."""
    others: Floats
    """For each event, the riders who count against a hold, changers included."""
    factor: float
    """The threshold, or the regret in seconds."""


class Times(NamedTuple):
    """Delays by event."""

    source_s: Ints
    arrival_s: Ints
    departure_s: Ints
    is_held: Flags
    decided: Ints
    """For each run, its first event whose departure is still open."""


class LeftBehind(NamedTuple):
    """The riders whom each run has left since it was last held."""

    riders: Floats
    still_counted: Floats
    """Those of them who would not have got off yet."""
    getting_off: Floats
    """By event."""


@kernel
def simulate(day: Day, rule: Rule, source_s: Ints) -> Times:
    """The delays of all events, on a day that starts from those source delays and is dispatched by the rule."""
    events, changes = day.events, day.changes
    runs = len(day.paths.first_of_run) - 1
    decided = np.searchsorted(events.run, np.arange(runs))
    times = Times(source_s, source_s.copy(), np.zeros_like(source_s), np.zeros(len(source_s), np.bool_), decided)
    left = LeftBehind(np.zeros(runs), np.zeros(runs), np.zeros(len(source_s)))
    for event in events.order:
        delay = own = own_delay(day, times.arrival_s, event)
        left.still_counted[events.run[event]] -= left.getting_off[event]
        if changes.first[event] < changes.first[event + 1]:
            delay = _chosen_delay(day, rule, times, left, event, own)
            if rule.kind == ONLINE:
                _note_who_is_left(day, times, left, event, own, delay)
        times.departure_s[event], times.is_held[event] = delay, delay > own
        times.decided[events.run[event]] = event + 1
        pass_on(day, times.arrival_s, event, delay)
    return times


@step
def need_of(day: Day, arrival_s: Ints, change: int) -> int:
    """The departure delay at which a connection just holds, given the delays of the arrivals."""
    return arrival_s[day.changes.feeder[change]] - day.changes.slack_s[change]


@step
def own_delay(day: Day, arrival_s: Ints, event: int) -> int:
    """That of a departure which waits for nobody but its own vehicle."""
    delay = max(0, arrival_s[event] - day.events.spare_out_s[event] + day.events.spare_in_s[event])
    for change in range(day.changes.first[event], day.changes.first[event + 1]):
        if day.changes.is_through[change]:
            delay = max(delay, need_of(day, arrival_s, change))
    return delay


@step
def pass_on(day: Day, arrival_s: Ints, event: int, delay: int) -> None:
    """To the run's next arrival, which holds its source delay so far."""
    if not day.events.is_last[event]:
        made_up = day.events.spare_in_s[event + 1] - day.events.spare_out_s[event]
        arrival_s[event + 1] = max(arrival_s[event + 1], delay - made_up)


@step
def _is_allowed(rule: Rule, change: int, need: int, own: int) -> bool:
    return 0 < need - own <= rule.max_hold_s and rule.least_s[change] <= need <= rule.most_s[change]


@step
def _chosen_delay(day: Day, rule: Rule, times: Times, left: LeftBehind, event: int, own: int) -> int:
    changes, run = day.changes, day.events.run[event]
    others, changers, longest = rule.others[event], 0.0, own
    for change in range(changes.first[event], changes.first[event + 1]):
        need = need_of(day, times.arrival_s, change)
        if need > own:
            others -= changes.riders[change]
        if _is_allowed(rule, change, need, own):
            changers, longest = changers + rule.changers[change], max(longest, need)
    if longest == own or rule.kind == ANY_ALLOWED:
        return longest
    if rule.kind == ALL_FEEDERS:
        return longest if changers > rule.factor * others + TIE else own
    if rule.kind == ONLINE:
        delayed = (longest - own) * (others - left.still_counted[run])
        return longest if rule.factor * (changers + left.riders[run]) >= delayed - TIE else own
    if rule.kind == EACH_FEEDER:
        return _longest_for_enough(day, rule, times, event, own, rule.factor * others)
    return _least_foreseen(day, rule, times, event, own)


@step
def _longest_for_enough(day: Day, rule: Rule, times: Times, event: int, own: int, too_few: float) -> int:
    longest = own
    for change in range(day.changes.first[event], day.changes.first[event + 1]):
        need = need_of(day, times.arrival_s, change)
        if _is_allowed(rule, change, need, own) and rule.changers[change] > too_few + TIE:
            longest = max(longest, need)
    return longest


@step
def _least_foreseen(day: Day, rule: Rule, times: Times, event: int, own: int) -> int:
    """On a tie, the shortest hold."""
    best, least = own, _foreseen_score(day, times, event, own)
    for change in range(day.changes.first[event], day.changes.first[event + 1]):
        need = need_of(day, times.arrival_s, change)
        if _is_allowed(rule, change, need, own):
            score = _foreseen_score(day, times, event, need)
            if score < least * (1 - TIE) or (score <= least * (1 + TIE) and need < best):
                best, least = need, score
    return best


@step
def _note_who_is_left(day: Day, times: Times, left: LeftBehind, event: int, own: int, delay: int) -> None:
    changes, run = day.changes, day.events.run[event]
    if delay > own:
        left.riders[run], left.still_counted[run], later = 0.0, 0.0, event
        while not day.events.is_last[later]:
            later += 1
            left.getting_off[later] = 0.0
    for change in range(changes.first[event], changes.first[event + 1]):
        if need_of(day, times.arrival_s, change) > delay:
            left.riders[run] += changes.riders[change]
            left.still_counted[run] += changes.riders[change]
            for each in range(changes.first_exit[change], changes.first_exit[change + 1]):
                left.getting_off[changes.exit_event[each]] += changes.exit_riders[each]


@step
def _foreseen_score(day: Day, times: Times, now: int, delay: int) -> float:
    """That of all who use a run, if it leaves the event `now` with that delay and nothing is held later."""
    events, changes, paths = day.events, day.changes, day.paths
    total, later, run = 0.0, now, events.run[now]
    while not events.is_last[later]:
        later += 1
        total += events.direct[later] * min(_foreseen(day, times, now, delay, later, False), day.missed_s)
    for path in paths.of_run[paths.first_of_run[run] : paths.first_of_run[run + 1]]:
        lost = min(_foreseen(day, times, now, delay, paths.last[path], False), day.missed_s)
        for change in paths.change[paths.first[path] : paths.first[path + 1]]:
            need = _foreseen(day, times, now, delay, changes.feeder[change], False) - changes.slack_s[change]
            if changes.is_through[change]:
                continue
            if need > _foreseen(day, times, now, delay, changes.boarded[change], True):
                lost = day.missed_s
        total += paths.riders[path] * lost
    return total


@step
def _foreseen(day: Day, times: Times, now: int, delay: int, event: int, of_departure: bool) -> int:
    """An event's delay, from those source delays whose arrivals are planned by now."""
    events, run = day.events, day.events.run[event]
    known = times.decided[run]
    if event < known:
        return times.departure_s[event] if of_departure else times.arrival_s[event]
    # Counting the spare time from the day's start makes every delay comparable along the run.
    carried = 0
    if run == events.run[now] and (event > now or of_departure):
        carried = delay + events.spare_out_s[now]
    elif known > 0 and events.run[known - 1] == run:
        carried = times.departure_s[known - 1] + events.spare_out_s[known - 1]
    while known <= event and events.arrival_s[known] <= events.departure_s[now]:
        carried = max(carried, times.source_s[known] + events.spare_in_s[known])
        known += 1
    return max(0, carried - (events.spare_out_s[event] if of_departure else events.spare_in_s[event]))


def needs_of(day: Day, times: Times) -> Ints:
    """`need_of` for every connection."""
    return times.arrival_s[day.changes.feeder] - day.changes.slack_s


class Score(NamedTuple):
    minutes: float
    broken: Ints
    """For each path its first broken connection, or `UNBROKEN`."""


@kernel
def score(day: Day, times: Times) -> Score:
    """A rider with a broken connection costs the fixed time, and any other their delay up to that."""
    paths, total = day.paths, 0.0
    for event in range(len(times.arrival_s)):
        total += day.events.direct[event] * min(times.arrival_s[event], day.missed_s)
    broken = np.full(len(paths.last), UNBROKEN)
    for path in range(len(broken)):
        lost = min(times.arrival_s[paths.last[path]], day.missed_s)
        for place in range(paths.first[path], paths.first[path + 1]):
            change = paths.change[place]
            if need_of(day, times.arrival_s, change) > times.departure_s[day.changes.boarded[change]]:
                broken[path], lost = change, day.missed_s
                break
        total += paths.riders[path] * lost
    return Score(total / 60, broken)


def keeping(day: Day, is_kept: Flags) -> Rule:
    """The rule that waits for just those connections."""
    most_s = np.where(is_kept, FOREVER, 0)
    return Rule(ANY_ALLOWED, np.zeros_like(most_s), most_s, float(FOREVER), day.changes.riders, day.events.load, 0.0)
