"""The railway and a day's bookings as the kernels read them. Stations and ways are numbered; times are in seconds."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.railway.network import Network, either_way
from trunkline.models.railway.passing import with_neighbours

from .settings import OnDemandSettings

NO_WAY = -1
FAR_S = 1e9


class Line(NamedTuple):
    """A way is a section in one direction. Ways 2k and 2k + 1 are each other's opposites."""

    way_start: Ints
    way_end: Ints
    run_s: Floats
    is_single: Flags
    first_way: Ints
    """From each station towards each other one, or `NO_WAY`."""
    drive_s: Floats
    """Likewise: the running times of the path."""
    shortest_s: Floats
    """With the passing times."""
    tracks: Ints
    """By station; 0 where rule 4 does not hold."""
    arrival_gap_s: Floats
    """By station."""
    headway_s: float
    crossing_s: float
    dwell_s: float
    pass_s: float
    seats: int


class Requests(NamedTuple):
    """Event r is the pick-up of request r, and event count + r its drop-off."""

    station: Ints
    """By event."""
    passengers: Ints
    earliest_s: Floats
    latest_s: Floats
    longest_ride_s: Floats


@dataclass(frozen=True)
class Area:
    """The part of the railway that the vehicles can need."""

    stations: pd.Index
    line: Line
    km: Floats
    """By way."""
    trains: pd.DataFrame
    """The timetabled ones' rows of `with_neighbours` at those stations, and at the stations next to them."""

    def requests(self, bookings: pd.DataFrame, settings: OnDemandSettings) -> Requests:
        """For rows with the columns of `on_demand_requests`, and the railway's own stations."""
        origin, destination = (self.stations.get_indexer(bookings[end]) for end in ("origin", "destination"))
        time_s, longest_s = bookings.time_s.to_numpy(float, copy=True), np.full(len(bookings), FAR_S)
        if settings.detour is not None:
            longest_s = np.minimum(longest_s, settings.detour * self.line.shortest_s[origin, destination])
        if settings.max_ride_min is not None:
            longest_s = np.minimum(longest_s, 60 * settings.max_ride_min)
        passengers = bookings.passengers.to_numpy(np.int64, copy=True)
        return Requests(
            np.r_[origin, destination].astype(np.int64),
            passengers,
            time_s,
            time_s + 60 * settings.max_wait_min,
            longest_s,
        )

    def ways(self, starts: pd.Series, ends: pd.Series) -> Ints:
        """The numbers of the ways between neighbouring stations; `NO_WAY` for those outside the area."""
        known = pd.MultiIndex.from_arrays([self.stations[self.line.way_start], self.stations[self.line.way_end]])
        return known.get_indexer(pd.MultiIndex.from_arrays([starts, ends]))


def area_of(network: Network, served: list[str], times: pd.DataFrame, settings: OnDemandSettings) -> Area:
    """For bookings between the `served` stations, among trains with those `passing_times`."""
    paths = [path for one in served for other in served if (path := network.path(one, other))]
    stations = pd.Index(sorted({*served, *(station for path in paths for station in path)}), dtype="str")
    sections = sorted({either_way(*way) for path in paths for way in pairwise(path)})
    ways = [way for section in sections for way in (section, section[::-1])]
    first_way, number = np.full((len(stations),) * 2, NO_WAY), {way: place for place, way in enumerate(ways)}
    for path in paths:
        first_way[stations.get_indexer(path[:-1]), stations.get_loc(path[-1])] = [number[way] for way in pairwise(path)]
    start, end = (stations.get_indexer([way[side] for way in ways]).astype(np.int64) for side in (0, 1))
    run_s = np.array([network.run_s[one][other] for one, other in ways], float)
    drive_s, shortest_s = np.full((2, *first_way.shape), FAR_S)
    for path in paths:
        ends, along_s = tuple(stations.get_indexer([path[0], path[-1]])), network.along(path)
        drive_s[ends], shortest_s[ends] = sum(along_s), sum(along_s) + 60 * settings.pass_min * max(len(path) - 2, 0)
    all_rules = settings.method == "insertion"
    line = Line(
        way_start=start,
        way_end=end,
        run_s=run_s,
        is_single=np.array([either_way(*way) in network.single for way in ways], bool),
        first_way=first_way,
        drive_s=drive_s,
        shortest_s=shortest_s,
        tracks=np.array([network.tracks.get(station, 0) if all_rules else 0 for station in stations], np.int64),
        arrival_gap_s=np.where(
            stations.isin(network.ends_of_single_track) & all_rules, float(network.arrival_gap_s), 0.0
        ),
        headway_s=float(network.headway_s),
        crossing_s=float(network.crossing_s),
        dwell_s=60.0 * settings.dwell_min,
        pass_s=60.0 * settings.pass_min,
        seats=settings.seats,
    )
    trains = with_neighbours(times)
    km = np.array([network.km[either_way(*way)] for way in ways], float)
    return Area(
        stations,
        line,
        km,
        trains[trains.station.isin(stations) | trains.goes_to.isin(stations) | trains.came_from.isin(stations)],
    )
