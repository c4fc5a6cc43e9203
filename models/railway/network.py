"""The railway as the stages ask about it: which station is meant, and which way a train goes."""

import difflib
import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import pandas as pd

from trunkline.core.problems import InputError, Problems, quoted

from .tables import NAME, Railway

Section = tuple[str, str]
"""Its two stations."""
Neighbours = Mapping[str, Mapping[str, float]]
"""For each station, the length of the section to each of its neighbours."""


def either_way(one: str, other: str) -> Section:
    """The same key for both directions of a section."""
    return (one, other) if one <= other else (other, one)


def shortest_path(neighbours: Neighbours, start: str, end: str, most: float = math.inf) -> list[str] | None:
    """The stations from `start` to `end`; None if no path is at most that long. Of equals, that with fewest."""
    waiting, settled = [(0.0, 0, start, start)], {}
    while waiting:
        length, count, station, before = heapq.heappop(waiting)
        if station in settled or length > most:
            continue
        settled[station] = before
        if station == end:
            path = [end]
            while path[-1] != start:
                path.append(settled[path[-1]])
            return path[::-1]
        for following, more in neighbours.get(station, {}).items():
            heapq.heappush(waiting, (round(length + more, 6), count + 1, following, station))
    return None


class StationNames:
    """Finds the station that a study means, from rows of `railway_names`. An id goes before a name."""

    def __init__(self, names: pd.DataFrame) -> None:
        ids, named = names[names.kind != NAME], names[names.kind == NAME]
        self.by_id: dict[str, str] = dict(zip(ids.spelling, ids.station, strict=True))
        self._by_name: dict[str, set[str]] = defaultdict(set)
        for name, station in zip(named.spelling, named.station, strict=True):
            self._by_name[name.casefold()].add(station)
        self._spellings = [*named.spelling, *ids.spelling]

    def find(self, spelling: str, place: str) -> str | None:
        """None if there is no such station. Raises `InputError`, led by `place`, if there are several."""
        if spelling in self.by_id:
            return self.by_id[spelling]
        found = sorted(self._by_name.get(spelling.casefold(), ()))
        if len(found) > 1:
            raise InputError(f"{place}: several stations are named '{spelling}'; use one of the ids {quoted(found)}")
        return found[0] if found else None

    def require(self, spelling: str, place: str) -> str:
        """As `find`, but there must be one."""
        if (station := self.find(spelling, place)) is not None:
            return station
        near = self.nearest(spelling)
        hint = f"did you mean '{near}'?" if near else f"stations are named like {quoted(self._spellings, 3)}"
        raise InputError(f"{place}: the railway has no station '{spelling}'; {hint}")

    def at_both_ends(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A user's rows of `place, origin, destination` with the stations that they mean, which must differ."""
        stations: dict[str, str] = {}
        with Problems() as problems:
            for row in rows.itertuples():
                with problems.caught():
                    stations |= {each: self.require(each, row.place) for each in (row.origin, row.destination)}
                    if stations[row.origin] == stations[row.destination]:
                        problems.add(f"{row.place}: `origin` and `destination` are the same station")
        return rows.assign(origin=rows.origin.map(stations), destination=rows.destination.map(stations))

    def as_spelt(self, stations: pd.Series, spellings: Iterable[str]) -> pd.Series:
        """The stations, each in the first of a section's own `spellings` that means it."""
        spelt = {self.find(spelling, ""): spelling for spelling in reversed(list(spellings))}
        return stations.map(lambda station: spelt.get(station, station))

    def nearest(self, spelling: str) -> str | None:
        """The spelling for which this one may be a slip or a short form."""
        longer = [each for each in self._spellings if each.casefold().startswith(f"{spelling.casefold()} ")]
        return next(iter(longer or difflib.get_close_matches(spelling, self._spellings, n=1, cutoff=0.8)), None)


@dataclass(frozen=True, eq=False)
class Network:
    """A `Railway`, ready for questions. Sections are keyed by `either_way`."""

    railway: Railway
    tracks: Mapping[str, int]
    """Of the stations that have a limit."""
    single: frozenset[Section]
    headway_s: float
    crossing_s: float
    arrival_gap_s: float

    @classmethod
    def of(cls, railway: Railway) -> Self:
        """Reads the limits on tracks, and the rules in seconds, from the railway's tables."""
        limited = railway.railway_stations.dropna(subset="tracks")
        single = railway.railway_sections[railway.railway_sections.tracks == 1]
        rules = railway.railway_rules.iloc[0]
        return cls(
            railway,
            dict(zip(limited.station, map(int, limited.tracks), strict=True)),
            frozenset(map(either_way, single.from_station, single.to_station)),
            *(round(60 * rules[key], 6) for key in ("headway_min", "crossing_min", "arrival_gap_min")),
        )

    @cached_property
    def names(self) -> StationNames:
        return StationNames(self.railway.railway_names)

    @cached_property
    def stations(self) -> pd.DataFrame:
        """`railway_stations`, indexed by station."""
        return self.railway.railway_stations.set_index("station")

    @cached_property
    def ends_of_single_track(self) -> set[str]:
        return {station for section in self.single for station in section}

    @cached_property
    def run_s(self) -> Neighbours:
        """The running time from each station to each neighbour."""
        return _neighbours(self.railway.railway_sections)

    @cached_property
    def km(self) -> dict[Section, float]:
        """NaN for a section whose length is not known."""
        sections = self.railway.railway_sections
        return dict(zip(map(either_way, sections.from_station, sections.to_station), sections.km, strict=True))

    @cached_property
    def _run_s_by_vehicle(self) -> dict[str, Neighbours]:
        sections = self.railway.railway_sections
        kinds = sorted(set(" ".join(sections.vehicles).split()))
        is_for_any = sections.vehicles == ""
        return {kind: _neighbours(sections[is_for_any | sections.vehicles.str.contains(kind)]) for kind in kinds}

    def stations_of(self, stops: pd.DataFrame) -> pd.Series:
        """For rows of the timetable's `stops`, by their id: the station, or null for a stop off the railway."""
        stops, by_id = stops.set_index("stop_id", drop=False), self.names.by_id
        return stops.stop_id.map(by_id).astype("str").fillna(stops.station.map(by_id))

    def path(self, start: str, end: str, vehicle: str | None = None) -> list[str] | None:
        """The stations on the quickest way, ends included; None if there is none.

        Where it can, a train keeps to the track of one kind of vehicle: that of `vehicle`, if it is given.
        """
        graphs = [graph for kind, graph in self._run_s_by_vehicle.items() if vehicle in (kind, None)]
        paths = [path for graph in graphs if (path := shortest_path(graph, start, end))]
        if paths:
            return min(paths, key=lambda path: sum(self.along(path)))
        return shortest_path(self.run_s, start, end)

    def along(self, path: list[str]) -> list[float]:
        """The running time of each section of a path, in seconds."""
        return [self.run_s[one][other] for one, other in pairwise(path)]

    def in_words(self, *place: str) -> str:
        """A station or a section, for a message."""
        names = " – ".join(self.stations.name[station] for station in place)
        if len(place) == 1:
            return f"the station {names}"
        return f"the {'single-track ' if either_way(*place) in self.single else ''}section {names}"


def _neighbours(sections: pd.DataFrame) -> Neighbours:
    neighbours: dict[str, dict[str, float]] = defaultdict(dict)
    for one, other, minutes in zip(sections.from_station, sections.to_station, sections.run_min, strict=True):
        neighbours[one][other] = neighbours[other][one] = round(60 * minutes, 6)
    return dict(neighbours)
