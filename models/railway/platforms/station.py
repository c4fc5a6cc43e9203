"""One station's visits in the order of events, and which of them cannot share a track."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints, overlapping_pairs

from .tables import LEFT


class StationTrack(NamedTuple):
    length_m: float = np.inf
    open_side: str = ""
    """Empty for both."""


@dataclass(frozen=True, eq=False)
class Station:
    """Arrays are by visit. `arrives` and `leaves` are places in the order of events, so no two are equal."""

    arrives: Ints
    leaves: Ints
    period: int
    """In such places; 0 where nothing repeats."""
    in_left: Flags
    out_left: Flags
    length_m: Floats
    queueing: bool
    given: list[StationTrack]
    """The tracks that there are. Any further ones are long enough, and open at both ends."""

    def __len__(self) -> int:
        return len(self.arrives)

    def track(self, number: int) -> StationTrack:
        """Counted from 0."""
        return self.given[number] if number < len(self.given) else StationTrack()

    def admits(self, number: int, visit: int) -> bool:
        """A dead end takes only trains that come and go by its open side."""
        track = self.track(number)
        by_open_side = self.in_left[visit] == self.out_left[visit] == (track.open_side == LEFT)
        return self.length_m[visit] <= track.length_m and (not track.open_side or by_open_side)

    @cached_property
    def _overlaps(self) -> tuple[Ints, Ints, Flags]:
        """Each visit that is there as another arrives; that other; and whether the first leaves first."""
        copies = [0, self.period] if self.period else [0]
        arrives, leaves = (np.concatenate([each + shift for shift in copies]) for each in (self.arrives, self.leaves))
        first, second = overlapping_pairs(arrives, leaves)
        first, second = first[first < len(self)], second[first < len(self)]
        return first, second % len(self), leaves[first] < leaves[second]

    @cached_property
    def present(self) -> list[list[int]]:
        """For each visit, those that are there once it has arrived, itself too."""
        present = [[visit] for visit in range(len(self))]
        for first, second in zip(*(each.tolist() for each in self._overlaps[:2]), strict=True):
            present[second].append(first)
        return present

    @cached_property
    def conflicts(self) -> list[set[int]]:
        """For each visit, those that cannot have its track.

        In a queue, the later one either stands in the way of one that leaves first, or has to pass one that stays.
        """
        first, second, leaves_first = self._overlaps
        blocks = np.where(
            leaves_first, self.out_left[first] == self.in_left[second], self.out_left[second] != self.in_left[second]
        )
        blocks |= not self.queueing
        conflicts: list[set[int]] = [set() for _ in range(len(self))]
        for one, other in zip(first[blocks].tolist(), second[blocks].tolist(), strict=True):
            conflicts[one].add(other)
            conflicts[other].add(one)
        return conflicts


def station_of(
    visits: pd.DataFrame, given: list[StationTrack], margin_s: float, period_s: float, queueing: bool
) -> Station:
    """Puts the visits' arrivals and departures in order.

    At one instant departures come first, and then names decide. But no train leaves before it has come.
    """
    count, by_name = len(visits), np.argsort(np.argsort(visits.train.to_numpy(object), kind="stable"))
    times = np.round(1000 * np.r_[visits.arrival_s, visits.departure_s + margin_s]).astype(np.int64)
    is_fleeting = times[:count] == times[count:]
    turns = np.zeros_like(times)
    if period_s:
        turns, times = np.divmod(times, round(1000 * period_s))
    is_departure = np.arange(2 * count) >= count
    order = np.lexsort((is_departure, np.tile(by_name, 2), np.r_[np.ones(count, bool), is_fleeting], times))
    arrives, leaves = np.split(np.argsort(order), 2)
    return Station(
        arrives=arrives,
        leaves=leaves + 2 * count * (turns[count:] - turns[:count]),
        period=2 * count if period_s else 0,
        in_left=(visits.in_side == LEFT).to_numpy(),
        out_left=(visits.out_side == LEFT).to_numpy(),
        length_m=visits.length_m.fillna(0).to_numpy(float),
        queueing=queueing,
        given=given,
    )
