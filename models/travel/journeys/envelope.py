"""Which ride is best at each desired time, and so how the day's travellers share the rides. Compiled.

A ride's cost rises in a straight line with the time between it and the desired one, up to the window. The least of
those V shapes changes hands at points that are worked out exactly, and the desired times are integrated in between.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Ints, Record, Records
from trunkline.models.solving.compiled import step

from .desired_times import DesiredTimes, integrate

LONGEST_HEADWAY_MIN = 240
RIM_S = 1e-6  # lets a ride that is exactly a window away count, whatever the rounding
TIE_S = 1e-9  # gives an instant between two equal rides to the earlier

RIDE = np.dtype([("leaves", np.float64), ("cost", np.float64), ("place", np.int64)])
"""A way to start a journey, with the cost of all of it for somebody who wishes to leave just then."""

JOURNEY = np.dtype(
    [
        *(
            (name, np.float64)
            for name in ("share", "access", "egress", "early", "late", "headway", "appeal", "crowding")
        ),
        *((name, np.int32) for name in ("row", "group", "lane", "layer", "hop", "first_knot", "end_knot")),
    ]
)
"""The journey of one `group` of a request, for `share` of its row's travellers of that kind.

It has the minutes at both ends, and the mean minutes `early` and `late`. `headway` is that of an even service on which
people would wait as long as they do for this journey. `appeal` is the mean of exp(−sensitivity · the cost of waiting).
`crowding` is the minutes that it feels longer than it is. Of the knots of the desired times, it serves those from
`first_knot` to before `end_knot`.
"""


class Schedule(NamedTuple):
    """How travellers weigh a ride that is not at their desired time."""

    early: float
    late: float
    """The cost of a second."""
    window_s: float
    sensitivity: float
    """The utility of a unit of cost in the mode choice; zero where `appeal` is not needed."""


@step
def share_out(
    rides: Records, size: int, schedule: Schedule, times: DesiredTimes, queues: Ints, journeys: Records, count: int
) -> int:
    """Appends a journey for each span of desired times in which one of `rides[:size]`, earliest first, is the best.

    Returns the new count of `journeys`, or -1 if they do not fit. Each has its ride's `place` as its `hop`.

    The desired time moves through the day. Ahead of it and behind it, a queue holds the rides within the window that
    may yet be the best on that side, the present best first.
    """
    window = schedule.window_s + RIM_S
    ahead, behind = queues[0], queues[1]
    ahead_first = ahead_end = behind_first = behind_end = 0
    entered = passed = 0  # how many rides have come into the window, and how many the desired time has passed
    best, best_since = -1, 0.0
    knot = 0
    now = rides[0].leaves - window
    while True:
        while entered < size and rides[entered].leaves - window <= now:
            while ahead_end > ahead_first and _beats(rides[entered], rides[ahead[ahead_end - 1]], schedule.late):
                ahead_end -= 1
            ahead[ahead_end] = entered
            ahead_end += 1
            entered += 1
        while passed < entered and rides[passed].leaves <= now:
            if ahead_first < ahead_end and ahead[ahead_first] == passed:
                ahead_first += 1
            while behind_end > behind_first and _beats(rides[passed], rides[behind[behind_end - 1]], -schedule.early):
                behind_end -= 1
            behind[behind_end] = passed
            behind_end += 1
            passed += 1
        while behind_first < behind_end and rides[behind[behind_first]].leaves + window <= now:
            behind_first += 1

        earlier = behind[behind_first] if behind_first < behind_end else -1
        later = ahead[ahead_first] if ahead_first < ahead_end else -1
        until = np.inf  # the next time at which either of those two may change
        if entered < size:
            until = rides[entered].leaves - window
        if passed < entered:
            until = min(until, rides[passed].leaves)
        if earlier >= 0:
            until = min(until, rides[earlier].leaves + window)

        turn = min(max(_turning_point(rides, earlier, later, schedule), now), until)
        for ride, start, end in ((np.int64(earlier), now, turn), (np.int64(later), turn, until)):
            if start < end and ride != best:
                if best >= 0:
                    if count == len(journeys):
                        return -1
                    knot = _measure(rides[best], best_since, start, schedule, times, knot, journeys[count])
                    if journeys[count].share > 0:
                        count += 1
                best, best_since = int(ride), start
        if until == np.inf:
            return count
        now = until


@step
def _beats(later: Record, earlier: Record, rate: float) -> bool:
    """Whether the later ride is cheaper, for somebody to whom each second later costs `rate`."""
    return later.cost + rate * (later.leaves - earlier.leaves) < earlier.cost


@step
def _turning_point(rides: Records, earlier: int, later: int, schedule: Schedule) -> float:
    """The desired time up to which the earlier ride is the better. Either may be -1, for none."""
    if earlier < 0:
        return -np.inf
    if later < 0:
        return np.inf
    one, other = rides[earlier], rides[later]
    lead = other.cost + schedule.late * (other.leaves - one.leaves) - one.cost
    if schedule.early + schedule.late == 0:
        return np.inf if lead >= 0 else -np.inf
    return one.leaves + lead / (schedule.early + schedule.late) + TIE_S


@step
def _measure(
    ride: Record, start: float, end: float, schedule: Schedule, times: DesiredTimes, knot: int, journey: Record
) -> int:
    """Fills in the journey of those who wish to leave between `start` and `end`. Returns the knot reached."""
    leaves = ride.leaves
    middle = min(max(leaves, start), end)
    decay_late, decay_early = schedule.sensitivity * schedule.late, schedule.sensitivity * schedule.early
    while knot < len(times.knots) and times.knots[knot] <= start:
        knot += 1
    journey.first_knot = knot
    knot, share_late, late_s, appeal_late = integrate(times, knot, start, middle, leaves, decay_late)
    knot, share_early, early_s, appeal_early = integrate(times, knot, middle, end, leaves, decay_early)
    journey.share = share_late + share_early
    if journey.share > 0:
        journey.late, journey.early = late_s / 60 / journey.share, early_s / 60 / journey.share
        journey.appeal = (appeal_late + appeal_early) / journey.share
        journey.headway = _even_headway_min(leaves, start, middle, end, schedule)
        journey.hop, journey.end_knot, journey.crowding = ride.place, knot, 0.0
    return knot


@step
def _even_headway_min(leaves: float, start: float, middle: float, end: float, schedule: Schedule) -> float:
    """From the mean cost of waiting over the whole span, which at an even headway h is h · e · l / 2 (e + l)."""
    early, late = schedule.early, schedule.late
    if early == 0 or late == 0:
        return min((end - start) / 60, LONGEST_HEADWAY_MIN)
    late_seconds = (middle - start) * (leaves - (start + middle) / 2)
    early_seconds = (end - middle) * ((middle + end) / 2 - leaves)
    mean_cost = (late * late_seconds + early * early_seconds) / (end - start)
    return min(2 * mean_cost * (early + late) / (early * late) / 60, LONGEST_HEADWAY_MIN)
