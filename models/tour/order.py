"""The best order of visits, by dynamic programming over the set of places that is done and the last call.

Alighting earlier never hurts, so each state has one time. Where the states are too many, only the most promising
are kept, and the answer is not proven. Home is place 0 and call 0.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Ints
from trunkline.core.progress import report
from trunkline.geodata.timetable import DAY_S
from trunkline.models.solving.deadline import Deadline
from trunkline.models.travel.journeys.earliest import FOREVER

from .connections import Profile

WIDTHS = (2_000, 60_000, 500_000)
SURELY_EXACT = 15
"""So many visits are solved with all their states, whatever the time limit."""


class Order(NamedTuple):
    calls: list[int]
    """The visits that could be made, in order."""
    end_s: int
    """`FOREVER` if that is no whole tour."""
    is_exact: bool


class States(NamedTuple):
    done: Ints
    """A bit for each place."""
    call: Ints
    alighted_s: Ints
    before: Ints
    """The row among the states with one visit fewer."""


def best_order(profiles: list[Profile], place_of: Ints, start_s: int, deadline: Deadline) -> Order:
    """`profiles` and `place_of` are by call."""
    if place_of.max() <= SURELY_EXACT:
        return _search(profiles, place_of, start_s, None, None)
    best = _search(profiles, place_of, start_s, WIDTHS[0], None)
    for width in WIDTHS[1:]:
        if not best.is_exact:
            report(f"trying {width:,} orders at a time")
            wider = _search(profiles, place_of, start_s, width, deadline)
            best = min(best, wider, key=lambda each: (each.end_s, not each.is_exact))
    return best


def _search(
    profiles: list[Profile], place_of: Ints, start_s: int, width: int | None, deadline: Deadline | None
) -> Order:
    least_s = _least_times(profiles, place_of)
    layers, is_exact = [States(np.zeros(1, int), np.zeros(1, int), np.array([start_s]), np.zeros(1, int))], True
    for _ in range(place_of.max()):
        states = _with_one_more(layers[-1], profiles, place_of)
        is_stuck = not len(states.done)
        if is_stuck or (deadline and deadline.passed):
            return Order(_traced(layers, int(np.argmin(layers[-1].alighted_s))), FOREVER, is_exact and is_stuck)
        if width and len(states.done) > width:
            spent_s = sum((states.done >> place & 1) * seconds for place, seconds in enumerate(least_s))
            spent_s -= least_s[place_of[states.call]]  # the last stay is still to come
            kept, is_exact = np.argpartition(states.alighted_s - spent_s, width)[:width], False
            states = States(*(each[kept] for each in states))
        layers.append(states)
    last = layers[-1]
    ends_s = [profiles[call].reached(time_s, 0) for call, time_s in zip(last.call, last.alighted_s, strict=True)]
    return Order(_traced(layers, int(np.argmin(ends_s))), int(min(ends_s)), is_exact)


def _least_times(profiles: list[Profile], place_of: Ints) -> Ints:
    """For each place, about the least time that it adds to a tour: its stay, and a mean of its quickest ways on."""
    quickest = np.array(
        [(each.arrival_s[:-1] - each.latest_s[:, None]).min(axis=0, initial=DAY_S) for each in profiles]
    )
    firsts = np.flatnonzero(np.diff(place_of, prepend=-1))
    by_place = np.minimum.reduceat(np.minimum.reduceat(quickest, firsts), firsts, axis=1)
    np.fill_diagonal(by_place, DAY_S)
    return np.sort(by_place)[:, :2].mean(axis=1).astype(np.int64)


def _with_one_more(states: States, profiles: list[Profile], place_of: Ints) -> States:
    departure = np.empty_like(states.call)
    for call, profile in enumerate(profiles):
        departure[states.call == call] = np.searchsorted(profile.latest_s, states.alighted_s[states.call == call])
    departure += np.cumsum([0, *(len(each.arrival_s) for each in profiles)])[states.call]
    arrivals_s, parts = np.vstack([each.arrival_s for each in profiles]), []
    for call, place in enumerate(place_of[1:], 1):
        arrival_s = arrivals_s[departure, call]
        rows = np.flatnonzero((states.done >> place & 1 == 0) & (arrival_s < FOREVER))
        rows = rows[np.argsort(arrival_s[rows], kind="stable")]
        done, first = np.unique(states.done[rows], return_index=True)
        parts.append(States(done | 1 << place, np.full_like(done, call), arrival_s[rows[first]], rows[first]))
    return States(*map(np.concatenate, zip(*parts, strict=True)))


def _traced(layers: list[States], row: int) -> list[int]:
    calls = []
    for states in reversed(layers[1:]):
        calls.append(int(states.call[row]))
        row = states.before[row]
    return calls[::-1]
