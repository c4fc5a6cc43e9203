"""The best timing of two services that share a stretch of line, by dynamic programming over both their latenesses.

The stretch is swept station by station in the first service's direction. Off the stretch each runs as it would alone,
and what it would lose alone bounds what is still to come. A cost is the steps for which all their trains are held.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Flags, Ints
from trunkline.models.solving.compiled import kernel
from trunkline.models.solving.deadline import Deadline

from .alone import NEVER, Ways, within
from .room import Occupation, Stays, delayed, has_room, occupation_of, stays_of
from .services import Service, Timing
from .track import Track

MOST_STATES = 12_000_000  # about 0.5 GB
NO_RANGES = np.empty((0, 2), np.int64)


class Side(NamedTuple):
    """One service at the station in hand. The arrays are by lateness."""

    stays: Stays
    hold: Ints
    longest_hold: int
    so_far: Ints
    """The least that it is still held, from this side of the station on."""
    beyond: Ints
    """The same from the other side."""
    direction: int
    """1 if it runs with the sweep, else −1."""


@dataclass(frozen=True)
class Stretch:
    """What two services share. `places` has each station's place on both their ways."""

    places: list[tuple[int, int]]
    direction: int
    stations: list[Occupation]
    arrivals: list[Ints]
    """At each station, the differences of lateness that their arrivals rule out."""
    sections: list[Ints]
    """The same for the section beyond it."""


def stretch_of(one: Service, other: Service, track: Track) -> Stretch | None:
    """None if the two do not share exactly one stretch, or if their latenesses have too many pairs of values."""
    on_other = {station: place for place, station in enumerate(other.stations)}
    places = [(place, on_other[station]) for place, station in enumerate(one.stations) if station in on_other]
    if not places or one.width * other.width > MOST_STATES:
        return None
    direction = 1 if places[-1][1] >= places[0][1] else -1
    if (np.diff(places, axis=0) != [1, direction]).any():
        return None
    return Stretch(
        places,
        direction,
        [occupation_of(track, one.stations[own]) for own, _ in places],
        [track.barred_between(one, own, other, its) if own and its else NO_RANGES for own, its in places],
        [*(track.barred_between(one, own + 1, other, its + (direction > 0)) for own, its in places[:-1]), NO_RANGES],
    )


def best_together(
    stretch: Stretch, first: list[Ways], second: list[Ways], below: int, deadline: Deadline, any_will_do: bool = False
) -> tuple[tuple[Timing, Timing] | None, int]:
    """The best timings that cost less than `below`, if there are any, and a cost that no timings are under.

    `first` and `second` are the two services' ways at each interval.
    """

    def least(pair: tuple[Ways, Ways]) -> int:
        return sum(ways.service.trains * ways.least for ways in pair)

    best = None
    for one, other in sorted(product(first, second), key=least):
        if least((one, other)) >= below:
            break
        found = _sweep(stretch, one, other, below, deadline)
        if found:
            best, below = found, one.service.trains * found[0].held + other.service.trains * found[1].held
        if deadline.passed or (found and any_will_do):
            return best, min(below, least((one, other)))
    return best, below


def _sweep(stretch: Stretch, one: Ways, other: Ways, below: int, deadline: Deadline) -> tuple[Timing, Timing] | None:
    """At one interval each."""
    with_sweep = stretch.direction > 0
    behind, ahead = (other.before, other.after) if with_sweep else (other.after, other.before)
    start, other_start = stretch.places[0][0], stretch.places[0][1] + (not with_sweep)
    states = _first_states(
        [one.service.trains * each[start] for each in (one.before, one.after)],
        [other.service.trains * each[other_start] for each in (behind, ahead)],
        below,
    )
    widths = one.service.width, other.service.width
    trains = [ways.interval * np.arange(ways.service.trains) for ways in (one, other)]
    shifts = np.unique(trains[1][:, None] - trains[0])

    def ruled_out(ranges: Ints) -> Flags:
        return within((ranges[:, None] + shifts[:, None]).reshape(-1, 2), 1 - widths[1], sum(widths) - 1)

    history, row_of = [states], np.zeros(widths, np.int32)
    for index, (own, its) in enumerate(stretch.places):
        if not len(states) or deadline.passed:
            return None
        near, far = (its, its + 1) if with_sweep else (its + 1, its)
        sides = (
            _side(one, own, one.after[own], one.after[own + 1], 1),
            _side(other, its, ahead[near], ahead[far], stretch.direction),
        )
        barred = ruled_out(stretch.arrivals[index]), ruled_out(stretch.sections[index])
        states = _cross_station(states, *sides, stretch.stations[index], *barred, one.service.step_s, below, row_of)
        history.append(states)
    if not len(states):
        return None
    still = sum(side.stays.trains * side.beyond[states[:, column]] for column, side in enumerate(sides))
    late, other_late = _trace_back(history, int(np.argmin(states[:, 2] + still)))
    other_first = min(its for _, its in stretch.places)
    return one.through(start, late), other.through(other_first, other_late[:: stretch.direction])


def _side(ways: Ways, place: int, so_far: Ints, beyond: Ints, direction: int) -> Side:
    stays = stays_of(ways.service, place, ways.interval)
    return Side(stays, ways.hold[place], ways.service.most_hold(place), so_far, beyond, direction)


def _first_states(one: list[Ints], other: list[Ints], below: int) -> Ints:
    """Rows of both latenesses, the cost so far, and a row of the states before.

    Each service gives its cost behind the stretch's first station, and its least cost from there on.
    """
    own, its = (np.flatnonzero(sum(costs) < min(below, NEVER)) for costs in (one, other))
    least = (one[0] + one[1])[own, None] + (other[0] + other[1])[its]
    rows, columns = np.nonzero(least < below)
    own, its = own[rows], its[columns]
    return np.c_[own, its, one[0][own] + other[0][its], np.zeros_like(own)].astype(np.int32)


def _trace_back(history: list[Ints], row: int) -> tuple[list[int], list[int]]:
    late, other_late = [], []
    for states in reversed(history):
        own, its, _, row = states[row].tolist()
        late.append(own)
        other_late.append(its)
    return late[::-1], other_late[::-1]


@kernel
def _cross_station(
    states: Ints,
    one: Side,
    other: Side,
    station: Occupation,
    arrivals_clash: Flags,
    section_clashes: Flags,
    step_s: int,
    below: int,
    row_of: Ints,
) -> Ints:
    """The cheapest way to each pair of latenesses on the station's other side. `row_of` is all zeros, and left so."""
    width, other_width = row_of.shape
    reached = np.empty((min(row_of.size, len(states) * (one.longest_hold + 1) * (other.longest_hold + 1)), 4), np.int32)
    count = 0
    for state in range(len(states)):
        late, its_late, cost = states[state, 0], states[state, 1], states[state, 2]
        for later in range(late, min(late + one.hold[late] + 1, width)):
            own_cost = cost + one.stays.trains * (later - late)
            own_least = own_cost + one.stays.trains * one.beyond[later]
            if own_least + other.stays.trains * other.so_far[its_late] >= below:
                continue
            for held in range(other.longest_hold + 1):
                its_next = its_late + other.direction * held
                if not 0 <= its_next < other_width:
                    break
                its_arrival = min(its_late, its_next)
                if (
                    section_clashes[later - its_next + other_width - 1]
                    or held > other.hold[its_arrival]
                    or own_least + other.stays.trains * (held + other.beyond[its_next]) >= below
                    or arrivals_clash[late - its_arrival + other_width - 1]
                ):
                    continue
                new_cost, row = own_cost + other.stays.trains * held, row_of[later, its_next] - 1
                if row >= 0 and reached[row, 2] <= new_cost:
                    continue
                own_stays = delayed(one.stays, late * step_s, later * step_s)
                its_stays = delayed(other.stays, its_arrival * step_s, (its_arrival + held) * step_s)
                if station.tracks and not has_room(station, own_stays, its_stays):
                    continue
                if row < 0:
                    row, count = count, count + 1
                    row_of[later, its_next] = count
                reached[row, 0], reached[row, 1], reached[row, 2], reached[row, 3] = later, its_next, new_cost, state
    for row in range(count):
        row_of[reached[row, 0], reached[row, 1]] = 0
    return reached[:count].copy()
