"""The track as an added train finds it: the rules, and the trains that are there before it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.models.railway.network import Network, Section, either_way
from trunkline.models.railway.passing import with_neighbours

from .services import Service, Timing

Place = tuple[str, ...]
"""A station alone, or a section by `either_way`."""
NO_SPANS = np.empty((0, 2))
EITHER_SIDE = np.array([-1, 1])
TINY = 1e-6


@dataclass(frozen=True, eq=False)
class Track:
    """Spans are rows of a start and an end, in seconds."""

    network: Network
    rides: Mapping[Section, Floats]
    """The spans of the trains in each section, by the way that they go."""
    stays: Mapping[str, Floats]
    ignored: frozenset[Place] = frozenset()
    """Where no rule holds, in order to learn which place is in the way."""

    @classmethod
    def of(cls, network: Network, times: pd.DataFrame) -> Self:
        """With the trains of `passing_times` on it."""
        ways = with_neighbours(times).groupby(["station", "goes_to"])
        return cls(
            network,
            {way: rows[["departure_s", "next_arrival_s"]].to_numpy(float) for way, rows in ways},
            {station: rows[["arrival_s", "departure_s"]].to_numpy(float) for station, rows in times.groupby("station")},
        )

    def carrying(self, timings: Mapping[Service, Timing]) -> Self:
        """With those services on it too."""
        rides, stays = dict(self.rides), dict(self.stays)
        for service, timing in timings.items():
            arrivals, departures = service.stays(timing)
            for place, station in enumerate(service.stations):
                own = np.c_[arrivals[:, place], departures[:, place]]
                stays[station] = np.vstack([stays.get(station, NO_SPANS), own])
            for place, way in enumerate(pairwise(service.stations)):
                rides[way] = np.vstack([rides.get(way, NO_SPANS), np.c_[departures[:, place], arrivals[:, place + 1]]])
        return replace(self, rides=rides, stays=stays)

    def tracks(self, station: str) -> int:
        """0 for as many as are wanted."""
        return 0 if (station,) in self.ignored else self.network.tracks.get(station, 0)

    def barred_by(self, way: Section, run_s: float, other_way: Section, rides: Floats) -> Floats:
        """The open spans in which a train may not set out on `way`, because of those rides on `other_way`."""
        network, (enters, leaves) = self.network, rides.T
        section = either_way(*way)
        if way == other_way and section not in self.ignored:
            level = np.sort(np.c_[enters, leaves - run_s], axis=1)  # it would enter, or leave, with the other
            return level + EITHER_SIDE * network.headway_s
        if way == other_way[::-1] and section in network.single and section not in self.ignored:
            return np.c_[enters - run_s - network.crossing_s, leaves + network.crossing_s]
        if way != other_way and way[1] == other_way[1] and self._spaces_arrivals(way[1]):
            return (leaves - run_s)[:, None] + EITHER_SIDE * network.arrival_gap_s
        return NO_SPANS

    def _spaces_arrivals(self, station: str) -> bool:
        return station in self.network.ends_of_single_track and (station,) not in self.ignored

    def barred(self, service: Service, place: int) -> Ints:
        """The ranges of lateness, ends included, with which a train cannot go to its station in that place."""
        start, end = way = service.stations[place - 1], service.stations[place]
        ways = [(end, start), *((neighbour, end) for neighbour in self.network.run_s[end])]
        spans = [self.barred_by(way, service.run_s(place), each, self.rides.get(each, NO_SPANS)) for each in ways]
        return steps_within(np.vstack(spans) - service.departure_s[place - 1], service.step_s)

    def barred_between(self, one: Service, place: int, other: Service, other_place: int) -> Ints:
        """The same for one train's lateness less another's, as both go to their stations in those places."""
        way = one.stations[place - 1], one.stations[place]
        other_way = other.stations[other_place - 1], other.stations[other_place]
        ride = np.array([[other.departure_s[other_place - 1], other.arrival_s[other_place]]])
        spans = self.barred_by(way, one.run_s(place), other_way, ride)
        return steps_within(spans - one.departure_s[place - 1], one.step_s)

    def full(self, station: str) -> Floats:
        """The closed spans in which the station has no free track, in order."""
        stays, tracks = self.stays.get(station, NO_SPANS), self.tracks(station)
        if not tracks or len(stays) < tracks:
            return NO_SPANS
        # The n-th arrival finds the station full until all but `tracks` − 1 of the first n have left.
        arrivals, departures = np.sort(stays, axis=0).T
        spans = np.c_[arrivals[tracks - 1 :], departures[: len(stays) - tracks + 1]]
        return spans[spans[:, 0] <= spans[:, 1] + TINY]


def steps_within(spans: Floats, step_s: int) -> Ints:
    """The whole steps strictly inside any of the spans, as ranges that include their ends, in order and apart."""
    first, last = np.floor(spans[:, 0] / step_s + TINY) + 1, np.ceil(spans[:, 1] / step_s - TINY) - 1
    ranges = np.c_[first, last][first <= last].astype(np.int64)
    if not len(ranges):
        return ranges
    first, last = np.sort(ranges, axis=0).T
    is_gap = first[1:] > last[:-1] + 1
    return np.c_[first[np.r_[True, is_gap]], last[np.r_[is_gap, True]]]
