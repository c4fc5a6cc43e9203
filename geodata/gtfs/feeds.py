"""One or more GTFS feeds as the timetable of one date."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
import shapely

from trunkline.core.problems import InputError, Problems, counted, quoted, warn
from trunkline.core.settings import Source
from trunkline.geodata.geometry import lonlat, unwrapped
from trunkline.geodata.readers.ids import known_ids, locate_ids
from trunkline.geodata.readers.tables import RawTable
from trunkline.geodata.timetable import DAY_S, NEW, Timetable, join_timetables

from .archive import Archive
from .calendar import Calendar, read_calendar
from .frequencies import read_bands
from .pathways import read_station_walks
from .repeats import without_repeats
from .stops import boarding_stops, or_else, read_places
from .time_zones import clock_shift_s, feed_time_zone
from .transfers import read_transfers
from .trips import read_runs
from .typical_day import typical_day, warn_if_thin

# Basic types: tram, metro, rail, cable tram, funicular, monorail. Then the extended types for the same.
RAIL_TYPES = frozenset([0, 1, 2, 5, 7, 12, *range(100, 200), *range(300, 700), *range(900, 1000), *range(1400, 1500)])
AIR_TYPES = range(1100, 1200)
ID_COLUMNS = {
    **dict.fromkeys(["stop_id", "station", "from_stop", "to_stop"], "stop"),
    **dict.fromkeys(["route_id", "from_route", "to_route"], "route"),
    "fare_zone": "zone",
    "block_id": "block",
}
RUN_COLUMNS = ("vehicle_run", "from_run", "to_run")


@dataclass(frozen=True)
class Feed:
    """A feed's small files, read before the date is known."""

    archive: Archive
    label: str
    """Its name in the study, which no other feed has."""
    calendar: Calendar
    places: pd.DataFrame
    """All the rows of stops.txt; `stops` are those where vehicles can call."""
    stops: pd.DataFrame
    routes: pd.DataFrame
    trips: pd.DataFrame
    bands: pd.DataFrame
    """The rows of frequencies.txt."""
    timezone: str
    clashes: frozenset[str] = frozenset()
    """Ids of this feed that another feed has too, each as `kind:id`."""

    def own(self, kind: str, ids: pd.Series) -> pd.Series:
        """Ids of one kind (stop, route, zone, block) in the study: led by the feed's label where they clash."""
        if not self.clashes:
            return ids
        return ids.mask((f"{kind}:" + ids).isin(self.clashes), f"{self.label}:" + ids)

    def own_runs(self, ids: pd.Series) -> pd.Series:
        """Run ids as the study knows them: all led by the feed's label if any trips clash. A blank stays blank."""
        if not any(name.startswith("trip:") for name in self.clashes):
            return ids
        return ids.mask(ids != "", f"{self.label}:" + ids)

    @cached_property
    def daily_runs(self) -> pd.Series:
        """The number of runs on each day, by ordinal."""
        of_trip = self.trips.trip_id.map(self.bands.groupby("trip_id").runs.sum()).fillna(1)
        return self.calendar.daily_runs(of_trip.groupby(self.trips.service_id).sum())


def read_timetable(sources: Sequence[Source], day: date | None = None) -> tuple[Timetable, date, str]:
    """Reads the feeds, and returns their joint timetable, its date, and the first feed's time zone.

    The date is `day`, or without one a typical weekday. Raises `InputError` with the problems of all the feeds.
    """
    feeds = open_feeds(sources)
    day = day or _typical_day(feeds)
    parts = []
    with Problems() as problems:
        for feed in feeds:
            with problems.caught():
                parts.append(_timetable(feed, *own_day(feed, feeds[0], day)))
    for earlier, later in combinations(range(len(feeds)), 2):
        names = feeds[later].archive.name, feeds[earlier].archive.name
        parts[later], parts[earlier] = without_repeats(names[0], parts[later], names[1], parts[earlier])
    return join_timetables(*parts), day, feeds[0].timezone


def own_day(feed: Feed, first: Feed, day: date) -> tuple[date, int]:
    """The feed's date on the study's `day`, and the seconds to add to its times to have them on the first's clock.

    The dates differ only across the date line.
    """
    shift_s = clock_shift_s(feed.archive.name, feed.timezone, first.timezone, day)
    days = round(shift_s / DAY_S)
    return day - timedelta(days), shift_s - days * DAY_S


def open_feeds(sources: Sequence[Source]) -> list[Feed]:
    """Reads each feed's small files, and finds the ids that several feeds use."""
    feeds = []
    with Problems() as problems:
        for source, label in zip(sources, _labels(sources), strict=True):
            with problems.caught():
                feeds.append(_open(source, label))
    if len(feeds) == 1:
        return feeds
    uses = Counter(name for feed in feeds for name in _ids(feed))
    clashes = frozenset(name for name, count in uses.items() if count > 1)
    if clashes:
        warn(f"the feeds share {counted(len(clashes), 'id')}, which now start with the feed's name and a colon")
    return [replace(feed, clashes=clashes) for feed in feeds]


def _labels(sources: Sequence[Source]) -> list[str]:
    """The files' names, numbered where two are alike or one is `new`, which stands for the designed lines."""
    names = [source.path.stem for source in sources]
    uses = Counter([*names, NEW])
    return [name if uses[name] == 1 else f"{name}{number}" for number, name in enumerate(names, 1)]


def _ids(feed: Feed) -> set[str]:
    columns = {
        "stop": pd.concat([feed.stops.stop_id, feed.stops.station]),
        "route": feed.routes.route_id,
        "zone": feed.stops.fare_zone[feed.stops.fare_zone != ""],
        "trip": feed.trips.trip_id,
        "block": feed.trips.block_id[feed.trips.block_id != ""],
    }
    return {f"{kind}:{name}" for kind, ids in columns.items() for name in ids}


def _open(source: Source, label: str) -> Feed:
    archive = Archive(source)
    with Problems() as problems:
        with problems.caught():
            places = read_places(archive)
        agencies = archive.optional("agency.txt", "agency_name")
        routes = _routes(archive, agencies).assign(feed=label)
        trips = _trips(archive, routes)
        with problems.caught():
            bands = read_bands(archive, trips.trip_id)
        calendar = read_calendar(archive, trips.service_id.drop_duplicates())
    undated = trips[~trips.service_id.isin(calendar.service_ids())]
    if len(undated):
        warn(
            f"{archive.name}: the service {quoted(undated.service_id)} is in no calendar, so "
            f"{counted(len(undated), 'trip')} never run: {quoted(undated.trip_id)}"
        )
    stops = boarding_stops(places).assign(feed=label)
    return Feed(archive, label, calendar, places, stops, routes, trips, bands, feed_time_zone(agencies))


def _routes(archive: Archive, agencies: RawTable) -> pd.DataFrame:
    table = archive.required("routes.txt", "route_id", "route_type")
    ids = table.ids("route_id")
    agency_names = dict(zip(agencies.text("agency_id", ""), agencies.text("agency_name"), strict=True))
    if len(agency_names) < len(agencies):
        warn(f"{agencies.name}: several agencies have one `agency_id`, or none; their routes go to the last of them")
    first_agency = next(iter(agency_names), "")
    if len(agency_names) > 1:
        written, known = table.text("agency_id", ""), pd.Index(agency_names)
        found = locate_ids(written, known, table.name)
        agency = written.mask(found >= 0, pd.Series(known.take(found), ids.index))
        operator = agency.map(agency_names)
    else:  # a feed's only agency runs every route, whatever id the routes give
        agency = pd.Series(first_agency, ids.index, dtype="str") if first_agency else table.text("agency_id", "")
        operator = pd.Series(agency_names.get(first_agency), ids.index)
    if operator.isna().any():
        warn(table.fault(operator.isna(), f"no agency in agency.txt runs these; their operator is '{archive.name}'"))
    types = table.numbers("route_type", least=0)
    table.refuse(types > 10_000, "`route_type` is no GTFS route type")
    name = or_else(table.text("route_short_name", ""), table.text("route_long_name", ""))
    routes = {
        "route_id": ids,
        "name": or_else(name, ids),
        "mode": np.where(np.isin(types, list(RAIL_TYPES)), "rail", "bus"),
        "route_type": types.astype(np.int32),
        "operator": operator.astype("str").fillna(archive.name),
        "agency_id": or_else(agency, first_agency),
        "network_id": table.text("network_id", ""),
    }
    return pd.DataFrame(routes).reset_index(drop=True)


def _trips(archive: Archive, routes: pd.DataFrame) -> pd.DataFrame:
    table = archive.required("trips.txt", "route_id", "service_id", "trip_id")
    trips = {
        "trip_id": table.ids("trip_id"),
        "route_id": known_ids(table, "route_id", routes.route_id, "route"),
        "service_id": table.text("service_id"),
        "direction": (table.lenient_choice("direction_id", ("0", "1"), "0", otherwise="0") == "1").astype(np.int32),
        "shape_id": table.text("shape_id", ""),
        "block_id": table.text("block_id", ""),
    }
    by_air = routes.route_id[routes.route_type.isin(AIR_TYPES)]
    return pd.DataFrame(trips).assign(flies=trips["route_id"].isin(by_air)).reset_index(drop=True)


def _spans(feeds: Sequence[Feed]) -> str:
    spans = []
    for feed in feeds:
        first, last = feed.calendar.span()
        spans.append(f"{feed.archive.name} covers {first} to {last}")
    return "; ".join(spans)


def _typical_day(feeds: Sequence[Feed]) -> date:
    day = typical_day([feed.daily_runs for feed in feeds])
    if day is None:
        raise InputError(f"there is no day on which every feed runs: {_spans(feeds)}. Use feeds of one period")
    warn(f"no `transit.date` is set, so a typical day was taken: {day:%A} {day}")
    return day


def _timetable(feed: Feed, day: date, shift_s: int) -> Timetable:
    running = {
        name: feed.trips.service_id.isin(feed.calendar.services(day + timedelta(days)))
        for name, days in (("yesterday", -1), ("today", 0), ("tomorrow", 1))
    }
    if not running["today"].any():
        raise InputError(f"nothing runs on {day:%A} {day}: {_spans([feed])}. Set `transit.date` to a day with service")
    warn_if_thin(feed.archive.name, feed.daily_runs, day)
    stops, runs, events = read_runs(feed.archive, feed.trips.assign(**running), feed.bands, feed.stops, shift_s)
    if not (runs.day == 0).any():
        raise InputError(f"{feed.archive.name}: none of the trips on {day} is usable; check stop_times.txt")
    routes = feed.routes[feed.routes.route_id.isin(runs.route_id)].reset_index(drop=True)
    plain = Timetable.of(stops=stops, routes=routes, vehicle_runs=runs, stop_events=events)
    tables = plain.frames() | read_transfers(feed.archive, feed.routes, feed.trips, plain)
    tables |= {
        "routes": routes.assign(geometry=_outlines(plain)),
        "vehicle_runs": runs.drop(columns="trip_id"),
        "station_walks": read_station_walks(feed.archive, feed.places, stops),
    }
    return Timetable.of(**{name: _with_own_ids(feed, table) for name, table in tables.items()})


def _with_own_ids(feed: Feed, table: pd.DataFrame) -> pd.DataFrame:
    """One of the timetable's tables, with the ids that the study knows."""
    if not feed.clashes:
        return table
    renamed = {column: feed.own(kind, table[column]) for column, kind in ID_COLUMNS.items() if column in table}
    renamed |= {column: feed.own_runs(table[column]) for column in RUN_COLUMNS if column in table}
    return table.assign(**renamed)


def _outlines(timetable: Timetable) -> list[bytes]:
    """For each route, the stops of its longest run joined by straight lines."""
    longest_run = timetable.vehicle_runs.groupby("route_id").stop_count.idxmax()
    first, last = timetable.first_events(), timetable.last_events()
    event_stop = timetable.stop_index(timetable.stop_events.stop_id)
    positions = lonlat(timetable.stops)
    outlines = []
    for run in longest_run[timetable.routes.route_id]:
        points = positions[event_stop[first[run] : last[run] + 1]]
        points = unwrapped(points, points[0, 0])
        if len(points) == 1:  # a line needs two
            points = np.repeat(points, 2, axis=0)
        outlines.append(shapely.linestrings(points).wkb)
    return outlines
