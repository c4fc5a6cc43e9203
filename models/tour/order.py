"""The best order of visits, by dynamic programming over the set that is done and the last one.

Being ready earlier never hurts, so each state has one time. Where the states are too many, only the most promising
are kept, and the answer is not proven. Home is place 0.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Ints
from trunkline.core.progress import report
from trunkline.models.solving.deadline import Deadline
from trunkline.models.travel.journeys.earliest import FOREVER

from .connections import Profile

WIDTHS = (2_000, 60_000, 500_000)
SURELY_EXACT = 15
"""Visits whose states all fit the second width. So many are solved whatever the time limit."""


class Order(NamedTuple):
    places: list[int]
    """The visits that could be made, in order."""
    end_s: int
    """`FOREVER` if that is no whole tour."""
    is_exact: bool


class States(NamedTuple):
    done: Ints
    """A bit for each place."""
    place: Ints
    ready_s: Ints
    before: Ints
    """The row among the states with one visit fewer."""


def best_order(profiles: list[Profile], stays_s: Ints, start_s: int, deadline: Deadline) -> Order:
    """`stays_s` is by place."""
    if len(profiles) - 1 <= SURELY_EXACT:
        return _search(profiles, stays_s, start_s, WIDTHS[1], None)
    best = _search(profiles, stays_s, start_s, WIDTHS[0], None)
    for width in WIDTHS[1:]:
        if not best.is_exact:
            report(f"trying {width:,} orders at a time")
            best = min(
                best,
                _search(profiles, stays_s, start_s, width, deadline),
                key=lambda each: (each.end_s, not each.is_exact),
            )
    return best


def _search(profiles: list[Profile], stays_s: Ints, start_s: int, width: int, deadline: Deadline | None) -> Order:
    least_s = _least_times(profiles) + stays_s
    layers, is_exact = [States(np.zeros(1, int), np.zeros(1, int), np.array([start_s]), np.zeros(1, int))], True
    for _ in profiles[1:]:
        states = _with_one_more(layers[-1], profiles, stays_s)
        if not len(states.done) or (deadline and deadline.passed):
            return Order(
                _traced(layers, int(np.argmin(layers[-1].ready_s))), FOREVER, is_exact and not len(states.done)
            )
        if len(states.done) > width:
            spent_s = sum((states.done >> place & 1) * seconds for place, seconds in enumerate(least_s))
            kept, is_exact = np.argpartition(states.ready_s - spent_s, width)[:width], False
            states = States(*(each[kept] for each in states))
        layers.append(states)
    last = layers[-1]
    ends_s = [profiles[place].reached(ready_s, 0) for place, ready_s in zip(last.place, last.ready_s, strict=True)]
    return Order(_traced(layers, int(np.argmin(ends_s))), int(min(ends_s)), is_exact)


def _least_times(profiles: list[Profile]) -> Ints:
    """For each place, about the least time that it adds to a tour: the mean of its two quickest ways from others."""
    quickest = np.array(
        [(each.arrival_s[:-1] - each.departure_s[:, None]).min(axis=0, initial=FOREVER) for each in profiles]
    )
    np.fill_diagonal(quickest, FOREVER)
    return np.minimum(np.sort(quickest, axis=0)[:2], 86_400).mean(axis=0).astype(np.int64)


def _with_one_more(states: States, profiles: list[Profile], stays_s: Ints) -> States:
    departure = np.empty_like(states.place)
    for place, profile in enumerate(profiles):
        departure[states.place == place] = np.searchsorted(profile.departure_s, states.ready_s[states.place == place])
    departure += np.cumsum([0, *(len(each.arrival_s) for each in profiles)])[states.place]
    arrivals_s, parts = np.vstack([each.arrival_s for each in profiles]), []
    for place in range(1, len(profiles)):
        arrival_s = arrivals_s[departure, place]
        rows = np.flatnonzero((states.done >> place & 1 == 0) & (arrival_s < FOREVER))
        rows = rows[np.argsort(arrival_s[rows], kind="stable")]
        done, first = np.unique(states.done[rows], return_index=True)
        parts.append(
            States(done | 1 << place, np.full_like(done, place), arrival_s[rows[first]] + stays_s[place], rows[first])
        )
    return States(*map(np.concatenate, zip(*parts, strict=True)))


def _traced(layers: list[States], row: int) -> list[int]:
    places = []
    for states in reversed(layers[1:]):
        places.append(int(states.place[row]))
        row = states.before[row]
    return places[::-1]
