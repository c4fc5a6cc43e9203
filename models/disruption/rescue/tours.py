"""The cost of one vehicle's tour, at its best time of leaving.

A tour is a row of events. Those in succession at one station are one call. If the vehicle leaves at `start`, each of
its times is the later of two: the one that it has if it leaves as soon as it can, and `start` plus the tour so far
without waits.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.models.solving.compiled import kernel, step

from .problem import Groups, Kinds

TINY = 1e-7


class Notes(NamedTuple):
    """Room for what `price` works out."""

    late_from: Floats
    """For each drop-off, the start from which on it gets later."""
    weight: Floats
    start: Floats
    """Its one value is the best start."""


def notes_for(groups: Groups) -> Notes:
    """Enough for any tour."""
    return Notes(np.zeros(len(groups.passengers)), np.zeros(len(groups.passengers)), np.zeros(1))


@step
def price(groups: Groups, kinds: Kinds, kind: int, tour: Ints, length: int, notes: Notes, counts_seats: bool) -> float:
    """The rent and lateness of the tour's first `length` events; infinite if they break a limit."""
    if length == 0:
        return 0.0
    count, ready, here = len(groups.passengers), kinds.ready[kind], kinds.depot[kind]
    soonest, unhindered, latest_start, load, lateness, drops, place = ready, 0.0, np.inf, 0.0, 0.0, 0, 0
    while place < length:
        there = groups.station[tour[place]]
        soonest += kinds.travel[kind, here, there]
        unhindered += kinds.travel[kind, here, there]
        here, leaves, leave_by = there, soonest + kinds.stop[kind], np.inf
        while place < length and groups.station[tour[place]] == here:
            group = tour[place] % count
            if tour[place] >= count:
                leaves, leave_by = max(leaves, groups.time[group]), min(leave_by, groups.time[group] + groups.max_wait)
                load += groups.passengers[group]
            else:
                if soonest > groups.due[group] + groups.max_late + TINY:
                    return np.inf
                latest_start = min(latest_start, groups.due[group] + groups.max_late - unhindered)
                notes.late_from[drops] = max(soonest, groups.due[group]) - unhindered
                notes.weight[drops] = groups.late_cost * groups.passengers[group]
                lateness += notes.weight[drops] * max(0.0, soonest - groups.due[group])
                load, drops = load - groups.passengers[group], drops + 1
            place += 1
        if leaves > leave_by + TINY or (counts_seats and load > kinds.seats[kind] + TINY):
            return np.inf
        soonest, unhindered = leaves, unhindered + kinds.stop[kind]
        latest_start = min(latest_start, leave_by - unhindered)
    start = _best_start(notes, drops, max(ready, min(latest_start, soonest - unhindered)), kinds.cost_per_min[kind])
    for drop in range(drops):
        lateness += notes.weight[drop] * max(0.0, start - notes.late_from[drop])
    notes.start[0], minutes = start, soonest + kinds.travel[kind, here, kinds.depot[kind]] - start
    return kinds.hire_cost[kind] + kinds.cost_per_min[kind] * minutes + lateness


@step
def _best_start(notes: Notes, drops: int, start: float, cost_per_min: float) -> float:
    """Leaving later saves rent up to `start`. It is brought forward for as long as that saves more in lateness."""
    while True:
        saving, earlier = 0.0, -np.inf
        for drop in range(drops):
            if notes.late_from[drop] < start - TINY:
                saving, earlier = saving + notes.weight[drop], max(earlier, notes.late_from[drop])
        if saving <= cost_per_min:
            return start
        start = earlier


@kernel
def priced(groups: Groups, kinds: Kinds, kind: int, tour: Ints, notes: Notes) -> tuple[float, float]:
    """A whole tour's cost and its start."""
    return price(groups, kinds, kind, tour, len(tour), notes, True), notes.start[0]


class Tour(NamedTuple):
    kind: int
    events: Ints
    saving: float
    """The compensation that it spares, less its cost."""
