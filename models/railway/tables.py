"""The tables of the railway, and of the trains on it."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import LAT, LON, Table, Tables, flag, integer, number, shape, text
from trunkline.geodata.timetable import SECONDS

HEADWAY, CROSSING, ARRIVAL_GAP, STATION_TRACKS = "headway", "crossing", "arrival gap", "station tracks"
STOP, ID, NAME = "stop", "id", "name"
STATION = text("As in railway_stations")
SPELT_STATION = text("As the study spells it, else as in railway_stations; railway_names joins the two")
PLACE_IN_FILE = text("The file and the row")


@dataclass(frozen=True)
class RailwayFiles(Tables):
    """What the user says of the railway. A null keeps what is inferred."""

    given_stations: Annotated[
        pd.DataFrame,
        Table(
            "railway.stations as read",
            place=PLACE_IN_FILE,
            station=text("Name or id"),
            tracks=integer("Tracks", "tracks"),
            lon=LON,
            lat=LAT,
        ),
    ]
    given_sections: Annotated[
        pd.DataFrame,
        Table(
            "railway.sections as read",
            place=PLACE_IN_FILE,
            from_station=text("Name or id"),
            to_station=text("Name or id"),
            tracks=integer("Tracks; 0 removes the section", "tracks"),
            run_min=number("Running time", "min"),
        ),
    ]

    def summary(self) -> str:
        return f"{counted(len(self.given_stations), 'station')}, {counted(len(self.given_sections), 'section')}"


@dataclass(frozen=True)
class Railway(Tables):
    """The track, with its rules."""

    railway_stations: Annotated[
        pd.DataFrame,
        Table(
            "The railway's stations",
            station=text("As the railway's files spell it, else an id"),
            name=text("Name"),
            tracks=integer("Null for as many as are wanted", "tracks"),
            lon=LON,
            lat=LAT,
        ),
    ]
    railway_sections: Annotated[
        pd.DataFrame,
        Table(
            "The track between neighbouring stations. Each row serves both ways",
            from_station=STATION,
            to_station=STATION,
            tracks=integer("1, or 2 for one each way", "tracks"),
            run_min=number("From a departure at one end to an arrival at the other", "min"),
            km=number("As the runs measure it, else the straight line; null without positions", "km"),
            vehicles=text("Which of 'tram', 'metro' and 'train' use it, with spaces between; empty for any"),
            geometry=shape("A straight line"),
        ),
    ]
    railway_names: Annotated[
        pd.DataFrame,
        Table(
            "All that a station can be called in a study",
            spelling=text("The id of the station or of one of its stops, or its name"),
            kind=text(f"'{STOP}' for a stop's id, '{ID}' for any other, or '{NAME}'"),
            station=STATION,
        ),
    ]
    railway_rules: Annotated[
        pd.DataFrame,
        Table(
            "The least gaps between trains, in one row",
            headway_min=number("The same way through a section", "min"),
            crossing_min=number("Opposite ways through single track", "min"),
            arrival_gap_min=number("Arrivals from different sections, at an end of single track", "min"),
        ),
    ]

    @indicator("railway_stations", "stations", "Stations of the railway")
    def _stations(self) -> float:
        return len(self.railway_stations)

    @indicator("railway_sections", "sections", "Sections between them")
    def _sections(self) -> float:
        return len(self.railway_sections)

    def summary(self) -> str:
        sections, single = self.railway_sections, (self.railway_sections.tracks == 1).sum()
        whole = f"{counted(len(self.railway_stations), 'station')}, {counted(len(sections), 'section')}"
        return f"{whole}, {single:,} of them single track" if single else whole


@dataclass(frozen=True)
class Traffic(Tables):
    """The scenario's rail runs on the railway."""

    railway_times: Annotated[
        pd.DataFrame,
        Table(
            "Each of the service date's rail runs at each station on its way, passed ones too",
            vehicle_run=text("Run"),
            sequence=integer("Place on its way, from 0", "stations"),
            station=STATION,
            arrival_s=number("Arrival", SECONDS),
            departure_s=number("Departure", SECONDS),
            stop_id=text("Its stop; null where the timetable has none for it here"),
            calls=flag("Riders may board or alight"),
        ),
    ]
    railway_breaches: Annotated[
        pd.DataFrame,
        Table(
            "Pairs of those runs that break a rule of the railway",
            rule=text(f"'{HEADWAY}', '{CROSSING}', '{ARRIVAL_GAP}' or '{STATION_TRACKS}'"),
            station=text("The station, or the one at which the second run enters the section"),
            to_station=text("The section's other end; null at a station"),
            first_run=text("The run that comes first"),
            second_run=text("The other"),
            time_s=number("When the second enters the section, or arrives at the station", SECONDS),
        ),
    ]

    @property
    def conflict_count(self) -> int:
        return int(self.railway_breaches.rule.isin([HEADWAY, CROSSING]).sum())

    @indicator(
        "railway_conflicts",
        "conflicts",
        "Pairs of runs that are too close in a section, once for each section",
        rank=97,
        better="less",
    )
    def _conflicts(self) -> float:
        return self.conflict_count

    def summary(self) -> str:
        runs, at_stations = self.railway_times.vehicle_run.nunique(), self.railway_breaches.to_station.isna().sum()
        in_sections = f"{counted(runs, 'rail run')}, {counted(self.conflict_count, 'conflict')} in sections"
        return f"{in_sections} and {at_stations:,} at stations" if at_stations else in_sections
