"""The sequences of stops that a route's runs follow, and which of them go the same way."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from trunkline.core.arrays import Floats
from trunkline.geodata.geometry import local_metres, lonlat
from trunkline.geodata.timetable import Timetable

Pattern = tuple[int, ...]
"""Positions in the timetable's `stops`, in the order of calling."""


class Patterns:
    """Answers questions about rows of `vehicle_runs` that also have their `first_event` and `pattern`."""

    def __init__(self, timetable: Timetable) -> None:
        self.stop = timetable.stop_index(timetable.stop_events.stop_id)
        self.departure_s = timetable.stop_events.departure_s.to_numpy(float)
        self.positions = local_metres(lonlat(timetable.stops))
        self.numbered: list[Pattern] = []

    def of(self, runs: pd.DataFrame) -> list[int]:
        """A number for the pattern of each run."""
        spans = zip(runs.first_event, runs.stop_count, strict=True)
        own = [tuple(self.stop[first : first + count].tolist()) for first, count in spans]
        numbers = {pattern: len(self.numbered) + place for place, pattern in enumerate(dict.fromkeys(own))}
        self.numbered += numbers
        return [numbers[pattern] for pattern in own]

    def stops_of(self, runs: pd.DataFrame) -> set[int]:
        """Where any of them calls."""
        return {stop for number in runs.pattern.unique() for stop in self.numbered[number]}

    def by_busiest_stop(self, runs: pd.DataFrame) -> Iterator[tuple[int, pd.DataFrame]]:
        """The busiest stop with the runs that call there, then the busiest stop of the other runs, and so on.

        The runs come in the order of `leaves`, which is set to their departure from that stop.
        """
        while len(runs):
            stop = self._busiest_stop(runs)
            runs = runs.assign(leaves=self.leaving(runs, stop))
            yield stop, runs.dropna(subset="leaves").sort_values("leaves", kind="stable")
            runs = runs[runs.leaves.isna()]

    def _busiest_stop(self, runs: pd.DataFrame) -> int:
        """Where most of them call; of equals, the first along the commonest pattern. `runs` are in order of time."""
        calls: Counter[int] = Counter()
        for number, count in Counter(runs.pattern).most_common():
            calls.update(dict.fromkeys(self.numbered[number], count))
        return calls.most_common(1)[0][0]

    def leaving(self, runs: pd.DataFrame, stop: int | None = None) -> Floats:
        """When each first leaves the stop, or NaN; without a stop, when it starts."""
        if stop is None:
            return self.departure_s[runs.first_event]
        calling = {number for number in runs.pattern.unique() if stop in self.numbered[number]}
        place = runs.pattern.map({number: self.numbered[number].index(stop) for number in calling}).astype(float)
        return np.where(place.isna(), np.nan, self.departure_s[runs.first_event + place.fillna(0).astype(int)])

    def ways(self, runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """The runs of each direction with its branches and short turns. Many feeds state no direction."""
        for _, stated in runs.groupby("direction"):
            numbers = stated.pattern.unique().tolist()
            groups = DisjointSet(numbers)
            for one, other in combinations(numbers, 2):
                if not groups.connected(one, other) and self._same_way(self.numbered[one], self.numbered[other]):
                    groups.merge(one, other)
            for group in groups.subsets():
                yield stated[stated.pattern.isin(group)]

    def _same_way(self, one: Pattern, other: Pattern) -> bool:
        """Opposite directions can share a one-way loop, so a few stops in the same order do not settle it."""
        steps = np.diff([other.index(stop) for stop in dict.fromkeys(one) if stop in other])
        in_order = np.sign(steps).sum() > 0
        if in_order and 2 * (len(steps) + 1) > min(len(one), len(other)):
            return True
        headings = [self.positions[pattern[-1]] - self.positions[pattern[0]] for pattern in (one, other)]
        return (in_order or one[0] == other[0] or one[-1] == other[-1]) and headings[0] @ headings[1] > 0
