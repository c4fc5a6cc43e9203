"""The railway, which every stage that uses track shares, and the scenario's trains on it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from trunkline.core.problems import counted, warn
from trunkline.core.settings import Source
from trunkline.core.tables import Tables
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import Layer, stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.stages.network.secondary import Lines
from trunkline.flows.stages.timetables.feed import has_feed, timetable_before_changes, todays_timetable
from trunkline.flows.stages.timetables.service import add_new_lines
from trunkline.flows.study.sections import Section, Sections
from trunkline.geodata.readers.ids import respelt
from trunkline.geodata.readers.tables import RawTable, read_table
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.describe import describe_railway
from trunkline.models.railway.extra_trains.tables import ExtraTrains
from trunkline.models.railway.network import Network
from trunkline.models.railway.settings import RailwaySettings
from trunkline.models.railway.tables import Railway, RailwayFiles, Traffic
from trunkline.models.railway.traffic import Trains, traffic_on

from .files import read_given

MOST_TRACKS = 1000
BLIND_TO_TRACK = ("frequencies", "periodic", "supplements")


def needs_for_track(sections: Sections) -> Iterator[str]:
    """What a section lacks that uses the railway."""
    if not (has_feed(sections) or sections.has("network") or sections.or_default(RAILWAY).sections):
        yield "track: a feed under `transit.gtfs`, a `network`, or a file under `railway.sections`"


RAILWAY: Section[RailwaySettings] = Section(
    "railway", RailwaySettings, also_needs=lambda _, sections: needs_for_track(sections)
)


@reads(RAILWAY)
def _files(run: Run, settings: RailwaySettings) -> RailwayFiles:
    if not (settings.stations or settings.sections):
        return stacked(RailwayFiles)
    return run(read_railway_files, settings.stations, settings.sections, todays_timetable(run))


@reads(RAILWAY)
def _track(run: Run, _: RailwaySettings) -> None:
    if not run.sections.has("network"):
        todays_trains(run)


def adds_trains(sections: Sections) -> bool:
    """Whether the scenario may have trains that today's timetable has not, so that a check of today's could mislead."""
    return sections.has("network") or sections.has("extra_trains")


def todays_network(run: Run) -> Network | None:
    """To check names before anything is solved; None where designed lines may still add stations."""
    return None if run.sections.has("network") else Network.of(railway_of(run.interim, None))


def railway_of(run: Run, lines: Lines | None) -> Railway:
    """The track of today's runs, dropped routes included, and of the designed lines."""
    timetable = add_new_lines(run.interim, timetable_before_changes(run), lines)
    return run(railway, timetable, _files(run), run.sections[RAILWAY])


def trains_of(run: Run, lines: Lines | None, timetable: Timetable, added: ExtraTrains | None) -> Trains | None:
    """Where the timetable's runs are, and which of them conflict; None in a scenario without a railway."""
    if not run.sections.has(RAILWAY.key):
        return None
    track = railway_of(run, lines)
    return Trains(track, timetable, run(traffic, track, timetable, added))


def warn_of_new_conflicts(run: Run, trains: Trains | None) -> None:
    """Sets the trains against today's, where a section that does not know the track has retimed them."""
    if trains and (sections := [key for key in BLIND_TO_TRACK if run.sections.has(key)]):
        today = run.interim(traffic, trains.railway, todays_timetable(run), None)
        run(new_conflicts, trains.traffic, today, sections)


def todays_trains(run: Run) -> Trains | None:
    """The same for today's timetable, to check a section against before anything is solved."""
    return trains_of(run.interim, None, todays_timetable(run), None)


@stage("railway", layers=[Layer("railway_stations"), Layer("railway_sections")])
def railway(timetable: Timetable, files: RailwayFiles, settings: RailwaySettings) -> Railway:
    return describe_railway(timetable, files, settings)


@stage("conflicts")
def traffic(railway: Railway, timetable: Timetable, added: ExtraTrains | None) -> Traffic:
    return traffic_on(railway, timetable, added)


@stage("new conflicts")
def new_conflicts(own: Traffic, today: Traffic, sections: list[str]) -> Tables:
    if own.conflict_count > today.conflict_count:
        warn(
            f"the new timetable has {counted(own.conflict_count, 'conflict')} on the railway, against "
            f"{today.conflict_count:,} today; see `railway_breaches`. The track is not weighed in "
            f"`{'` or `'.join(sections)}`, so leave the routes at fault out of `routes` there"
        )
    return Tables()


@stage("railway files", published=False)
def read_railway_files(stations: Source | None, sections: Source | None, today: Timetable) -> RailwayFiles:
    ids = pd.concat([today.stops.stop_id, today.stops.station])
    tables = read_given(
        given_stations=(stations, partial(_stations, ids=ids)), given_sections=(sections, partial(_sections, ids=ids))
    )
    return RailwayFiles.of(**tables)


def _stations(source: Source, ids: pd.Series) -> pd.DataFrame:
    table = read_table(source, ["station", "tracks", "lon", "lat"])
    table.warn_of_other_columns("station", "tracks", "lon", "lat")
    lon, lat = table.optional_numbers("lon"), table.optional_numbers("lat")
    table.refuse(np.isnan(lon) != np.isnan(lat), "give both `lon` and `lat`, or neither")
    table.refuse((abs(lon) > 180) | (abs(lat) > 90), "`lon` and `lat` must be in degrees")
    stations = respelt(table.text("station"), ids, table.name)
    tracks = _tracks(table, 1, MOST_TRACKS)
    return pd.DataFrame({"place": table.places(), "station": stations, "tracks": tracks, "lon": lon, "lat": lat})


def _sections(source: Source, ids: pd.Series) -> pd.DataFrame:
    table = read_table(source, ["from", "to", "tracks", "run_min"])
    table.warn_of_other_columns("from", "to", "tracks", "run_min")
    table.require("from", "to")
    run_min = table.optional_numbers("run_min")
    table.refuse((run_min <= 0) | (run_min > 1440), "`run_min` must be above 0, and at most 1,440")
    ends = {f"{end}_station": respelt(table.text(end), ids, table.name) for end in ("from", "to")}
    return pd.DataFrame({"place": table.places(), **ends, "tracks": _tracks(table, 0, 2), "run_min": run_min})


def _tracks(table: RawTable, least: int, most: int) -> pd.Series:
    tracks = table.optional_numbers("tracks")
    is_wrong = ~np.isnan(tracks) & ~np.isin(tracks, np.arange(least, most + 1))
    table.refuse(is_wrong, f"`tracks` must be a whole number from {least} to {most:,}")
    return pd.Series(tracks, table.cells.index)
