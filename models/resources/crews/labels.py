"""The duties from one first leg that collect the most value, by labels on the legs in order of time.

With the first leg fixed, a duty's length and pay follow from its last. So a label holds only the value so far, the time
worked, and when its stretch began. One that is no better in any of these than another is dropped.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.solving.bisection import first_at_least
from trunkline.models.solving.compiled import kernel, step

from .rules import Leg, Rules

NONE = -1
RESTED = 2**40
"""In place of the start of a stretch that has yet to begin."""
PLACE_STRIDE = 2**40
"""A place times this, plus a time in seconds, is one number that sorts by place and then by time."""


class Network(NamedTuple):
    """The legs in order of departure, and which can come before each."""

    start: Ints
    end: Ints
    leaves: Ints
    arrives: Ints
    before: Ints
    arriving: Ints
    """The legs, by the place that they reach and then by when."""
    arrival_keys: Ints
    """The place and the time of each of those, as one number. See `PLACE_STRIDE`."""
    rested_until: Ints
    """For each leg, the position in `arriving` up to which those that reach its start leave a break before it."""
    change_until: Ints
    """And up to which they leave time to change."""
    places: int


def network_of(legs: pd.DataFrame, places: int, rules: Rules) -> Network:
    """From the table of `cut_into_legs`."""
    start, end, leaves, arrives, before = (legs[name].to_numpy(np.int64, copy=True) for name in Leg._fields)
    arriving = np.argsort(end * PLACE_STRIDE + arrives, kind="stable")
    keys = (end * PLACE_STRIDE + arrives)[arriving]
    gaps = max(rules.break_s, rules.change_s), rules.change_s
    rested, change = (np.searchsorted(keys, start * PLACE_STRIDE + leaves - gap, side="right") for gap in gaps)
    return Network(start, end, leaves, arrives, before, arriving, keys, rested, change, places)


class Labels(NamedTuple):
    """Sets of labels of equal room: one for each leg, and then one for the rested crews at each place."""

    size: Ints
    value: Floats
    work_s: Ints
    stretch_from: Ints
    came_from: Ints
    """A leg's label, as leg · room + position; for a rested crew, its own last one."""
    overflowed: Flags


class Best(NamedTuple):
    """The best duty found for each of several purposes, as its value less its pay, and its legs from last to first."""

    gain: Floats
    legs: Ints
    """Ended by `NONE`."""


class Purposes(NamedTuple):
    """Where duties are filed in `Best`: by their first leg, or for a duty out to a night stop by its last.

    The first block of rows is for duties from a base back to it. Then each base has one for duties out, and one for
    duties back.
    """

    base_number: Ints
    """For each place; `NONE` where it is no base."""
    is_night_stop: Flags
    toll: Floats
    """What each base charges for one of its duties."""


@kernel
def best_duties(
    network: Network, rules: Rules, values: Floats, firsts: Ints, room: int, purposes: Purposes, best: Best
) -> tuple[float, bool]:
    """Files the best duties from each of `firsts`, keeping at most `room` labels on a leg.

    Returns the highest ratio of value to pay of a duty from a base back to it, and whether the room sufficed.
    """
    legs = len(network.start)
    size = legs + network.places
    whole = np.empty((3, size, room), np.int64)
    labels = Labels(
        np.zeros(size, np.int64), np.empty((size, room)), whole[0], whole[1], whole[2], np.zeros(1, np.bool_)
    )
    cursors, ratio = np.empty(network.places, np.int64), 0.0
    for first in firsts:
        latest = network.leaves[first] + rules.max_span_s
        labels.size[:] = 0
        cursors[:] = NONE
        for leg in range(first, legs):
            if network.leaves[leg] > latest:
                break
            if network.arrives[leg] > latest:
                continue
            if leg == first:
                _extend(network, rules, labels, leg, latest, values[leg], 0, RESTED, NONE)
            else:
                _gather_rested(network, rules, labels, cursors, first, leg, latest)
                _reach(network, rules, labels, leg, latest, values[leg])
            if labels.size[leg]:
                ratio = max(ratio, _file(network, rules, labels, first, leg, purposes, best))
    return ratio, not labels.overflowed[0]


@step
def _gather_rested(
    network: Network, rules: Rules, labels: Labels, cursors: Ints, first: int, leg: int, latest: int
) -> None:
    """Adds those who have had their break by the leg's departure to the rested crews at its start."""
    place, room = network.start[leg], labels.value.shape[1]
    if cursors[place] == NONE:
        key = place * PLACE_STRIDE + network.leaves[first]
        cursors[place] = first_at_least(network.arrival_keys, 0, len(network.arrival_keys), key)
    rested, harmless = len(network.start) + place, rules.max_work_s - (latest - network.leaves[leg])
    while cursors[place] < network.rested_until[leg]:
        earlier = network.arriving[cursors[place]]
        for label in range(labels.size[earlier]):
            work_s = max(labels.work_s[earlier, label], harmless)
            _offer(labels, rested, labels.value[earlier, label], work_s, RESTED, earlier * room + label)
        cursors[place] += 1


@step
def _reach(network: Network, rules: Rules, labels: Labels, leg: int, latest: int, value: float) -> None:
    """Labels a leg from the rested crews, from the legs that one can change from, and from its run's leg before."""
    room, rested = labels.value.shape[1], len(network.start) + network.start[leg]
    for label in range(labels.size[rested]):
        so_far, work_s = labels.value[rested, label], labels.work_s[rested, label]
        _extend(network, rules, labels, leg, latest, so_far + value, work_s, RESTED, labels.came_from[rested, label])
    for position in range(network.rested_until[leg], network.change_until[leg] + 1):
        earlier = network.arriving[position] if position < network.change_until[leg] else network.before[leg]
        if earlier == NONE or earlier >= leg:
            continue
        is_break = network.leaves[leg] - network.arrives[earlier] >= rules.break_s
        for label in range(labels.size[earlier]):
            so_far, work_s = labels.value[earlier, label], labels.work_s[earlier, label]
            since = RESTED if is_break else labels.stretch_from[earlier, label]
            _extend(network, rules, labels, leg, latest, so_far + value, work_s, since, earlier * room + label)


@step
def _extend(
    network: Network,
    rules: Rules,
    labels: Labels,
    leg: int,
    latest: int,
    value: float,
    work_s: int,
    since: int,
    source: int,
) -> None:
    """Where a limit can no longer be reached, labels are made alike in it, so that more of them are dropped."""
    work_s += network.arrives[leg] - network.leaves[leg]
    since = min(since, network.leaves[leg], latest - rules.max_stretch_s)
    if work_s <= rules.max_work_s and network.arrives[leg] - since <= rules.max_stretch_s:
        _offer(labels, leg, value, max(work_s, rules.max_work_s - (latest - network.arrives[leg])), since, source)


@step
def _offer(labels: Labels, at: int, value: float, work_s: int, since: int, source: int) -> None:
    """Keeps the label unless another is as good, and drops those that it beats. A full set loses its least valuable."""
    count, position = labels.size[at], 0
    while position < count:
        other, worked, began = (
            labels.value[at, position],
            labels.work_s[at, position],
            labels.stretch_from[at, position],
        )
        if other >= value and worked <= work_s and began >= since:
            return
        if value >= other and work_s <= worked and since >= began:
            count -= 1
            moved = labels.value[at, count], labels.work_s[at, count], labels.stretch_from[at, count]
            _put(labels, at, position, moved[0], moved[1], moved[2], labels.came_from[at, count])
        else:
            position += 1
    if count == labels.value.shape[1]:
        labels.overflowed[0] = True
        position = _least_promising(labels, at)
        if value > labels.value[at, position]:
            _put(labels, at, position, value, work_s, since, source)
    else:
        _put(labels, at, count, value, work_s, since, source)
        labels.size[at] = count + 1


@step
def _least_promising(labels: Labels, at: int) -> int:
    """The least valuable label, sparing the one whose stretch began last."""
    freshest = least = 0
    for position in range(labels.size[at]):
        if labels.stretch_from[at, position] > labels.stretch_from[at, freshest]:
            freshest = position
    for position in range(labels.size[at]):
        if least == freshest or (position != freshest and labels.value[at, position] < labels.value[at, least]):
            least = position
    return least


@step
def _put(labels: Labels, at: int, position: int, value: float, work_s: int, since: int, source: int) -> None:
    labels.value[at, position], labels.work_s[at, position] = value, work_s
    labels.stretch_from[at, position], labels.came_from[at, position] = since, source


@step
def _file(
    network: Network, rules: Rules, labels: Labels, first: int, last: int, purposes: Purposes, best: Best
) -> float:
    """Files the most valuable duty that ends here. Returns its value over its pay, if it is back at its base."""
    start, end, legs = network.start[first], network.end[last], len(network.start)
    from_base, to_base = purposes.base_number[start], purposes.base_number[end]
    if not (start == end or purposes.is_night_stop[start] or purposes.is_night_stop[end]):
        return 0.0
    label = 0
    for other in range(labels.size[last]):
        if labels.value[last, other] > labels.value[last, label]:
            label = other
    paid_s = max(network.arrives[last] - network.leaves[first] + rules.signing_s, rules.min_paid_s)
    value, pay = labels.value[last, label], rules.per_duty + rules.per_second * paid_s
    if start != end:
        if from_base != NONE and purposes.is_night_stop[end]:
            _keep(labels, last, label, value - purposes.toll[start] - pay, (1 + 2 * from_base) * legs + last, best)
        if to_base != NONE and purposes.is_night_stop[start]:
            _keep(labels, last, label, value - purposes.toll[end] - pay, (2 + 2 * to_base) * legs + first, best)
    elif from_base != NONE:
        _keep(labels, last, label, value - purposes.toll[start] - pay, first, best)
        return (value - purposes.toll[start]) / max(pay, 1e-300)
    return 0.0


@step
def _keep(labels: Labels, leg: int, label: int, gain: float, row: int, best: Best) -> None:
    if gain <= best.gain[row]:
        return
    best.gain[row] = gain
    room, count = labels.value.shape[1], 0
    source = leg * room + label
    while source != NONE:
        best.legs[row, count] = source // room
        source, count = labels.came_from[source // room, source % room], count + 1
    best.legs[row, count] = NONE
