"""The tables of the platform plan."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import Table, Tables, flag, integer, number, text
from trunkline.geodata.timetable import SECONDS
from trunkline.models.railway.tables import PLACE_IN_FILE, SPELT_STATION
from trunkline.models.solving.proof import STATUS

LEFT, RIGHT = "L", "R"
TRAIN = text("The run that arrives, else the one that leaves; or as in platforms.visits")
TRACK = integer("From 1 at each station, in the order of platforms.tracks", "number")
STAY = {
    "train": TRAIN,
    "arrival_s": number("It takes the track", SECONDS),
    "departure_s": number("It leaves, without the margin", SECONDS),
    "in_side": text(f"'{LEFT}' or '{RIGHT}'"),
    "out_side": text("The same for a train that turns back"),
    "length_m": number("The train's length; null where it is not known", "m"),
}


@dataclass(frozen=True)
class PlatformFiles(Tables):
    """The user's visits and tracks. A station is empty where the file has no such column."""

    given_visits: Annotated[pd.DataFrame, Table("platforms.visits as read", station=text("Name or id"), **STAY)]
    given_tracks: Annotated[
        pd.DataFrame,
        Table(
            "platforms.tracks as read",
            place=PLACE_IN_FILE,
            station=text("Name or id"),
            length_m=number("Null for long enough", "m"),
            open_side=text("Empty for both"),
        ),
    ]

    def summary(self) -> str:
        return f"{counted(len(self.given_visits), 'visit')}, {counted(len(self.given_tracks), 'track')}"


@dataclass(frozen=True)
class Platforms(Tables):
    """Which train takes which track."""

    platform_visits: Annotated[
        pd.DataFrame, Table("Each train at each station", station=SPELT_STATION, train=TRAIN, track=TRACK)
    ]
    platform_stays: Annotated[
        pd.DataFrame,
        Table(
            "The same with their times",
            station=SPELT_STATION,
            track=TRACK,
            **STAY,
            arrives_as=text("Run; null for a train that comes from a siding, and without the timetable"),
            leaves_as=text("The same for its departure"),
            route_id=text("Of the run that names it"),
        ),
    ]
    platform_stations: Annotated[
        pd.DataFrame,
        Table(
            "What each station needs",
            station=SPELT_STATION,
            name=text("Name"),
            visits=integer("Trains", "visits"),
            tracks=integer("In use", "tracks"),
            bound=integer("No plan uses fewer; proven", "tracks"),
            status=text(STATUS),
            available=integer("By platforms.tracks, else by the railway; null for no limit", "tracks"),
            lacking=integer("In use but not there", "tracks"),
            busiest_s=number("When it first holds most trains", SECONDS),
            left_side=text("The neighbours on that side"),
            right_side=text("The neighbours on the other"),
            queueing=flag("Trains may share a track"),
            margin_min=number("For which a track is held after each departure", "min"),
        ),
    ]

    @indicator("platform_visits", "visits", "Trains at the stations whose tracks are planned")
    def _visits(self) -> float:
        return len(self.platform_visits)

    @indicator(
        "platform_tracks", "tracks", "The fewest tracks that they need", label="Station tracks", rank=15, better="less"
    )
    def _tracks(self) -> float:
        return self.platform_stations.tracks.sum()

    @indicator(
        "platform_tracks_lacking",
        "tracks",
        "Those of them that the stations do not have",
        better="less",
        rank=15,
        headline_at_zero=False,
    )
    def _lacking(self) -> float:
        return self.platform_stations.lacking.sum()

    def summary(self) -> str:
        stations = self.platform_stations
        ending = "optimal" if (stations.status == "optimal").all() else f"at least {stations.bound.sum():,}"
        return f"{counted(stations.tracks.sum(), 'track')} at {counted(len(stations), 'station')} ({ending})"
