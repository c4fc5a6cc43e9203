"""The Fenmoor Railway: a main line to the coast, a single-track branch, and feeder buses. All of it is made up."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.geodata.geometry import WGS84, project
from trunkline.geodata.timetable import Timetable

from .region import CRS, ORIGIN_M
from .transit import BUS, RAIL


class Place(NamedTuple):
    """A zone with a stop in its middle. It lies so many km east and north of the city."""

    x: float
    y: float
    population: int
    jobs: int
    tracks: int | None = None
    """Of its station, if it has one."""


PLACES = {
    "Castlebridge": Place(0, 0, 64_000, 58_000, tracks=4),
    "Eastgate": Place(4, 1, 26_000, 9_000, tracks=2),
    "Millbrook": Place(11, 1.5, 15_000, 4_000, tracks=2),
    "Hadley Junction": Place(19, 3, 12_000, 5_000, tracks=4),
    "Stowe": Place(27, 1, 7_000, 1_500, tracks=2),
    "Kirkby": Place(35, -1, 11_000, 3_000, tracks=2),
    "Saltby": Place(44, -2, 34_000, 17_000, tracks=3),
    "Ashwell": Place(22, 8, 2_400, 400, tracks=1),
    "Thorne": Place(24, 14, 3_600, 900, tracks=2),
    "Wick": Place(28, 18, 1_100, 150, tracks=1),
    "Highmoor": Place(31, 24, 5_200, 1_700, tracks=2),
    "Oakley": Place(10, -4, 4_200, 600),
    "Fenton": Place(12, -9, 6_100, 1_300),
    "Marsh End": Place(18, -3, 3_300, 500),
    "Burwell": Place(21, -8, 5_400, 1_100),
    "Reedham": Place(36, 4, 2_900, 400),
    "Cliffe": Place(41, 8, 4_800, 1_200),
}
MAIN_LINE = ["Castlebridge", "Eastgate", "Millbrook", "Hadley Junction", "Stowe", "Kirkby", "Saltby"]
BRANCH = ["Hadley Junction", "Ashwell", "Thorne", "Wick", "Highmoor"]
LAST_START_MIN = 22 * 60


class Line(NamedTuple):
    """Times are in minutes. A train stands a minute at each call."""

    route_type: int
    calls: list[str]
    hops_min: list[int]
    headway_min: int
    first_out: int
    first_back: int


LINES = {
    "Coast Express": Line(RAIL, [MAIN_LINE[0], MAIN_LINE[3], MAIN_LINE[-1]], [14, 16], 60, 6 * 60, 6 * 60 + 2),
    "Coast Local": Line(RAIL, MAIN_LINE, [4, 6, 7, 7, 7, 8], 30, 5 * 60 + 34, 5 * 60 + 12),
    "Moor Line": Line(RAIL, [*MAIN_LINE[:3], *BRANCH], [4, 6, 7, 6, 7, 6, 7], 120, 6 * 60 + 12, 5 * 60 + 31),
    "1": Line(BUS, ["Millbrook", "Oakley", "Fenton"], [9, 9], 30, 5 * 60 + 40, 5 * 60 + 30),
    "2": Line(BUS, ["Hadley Junction", "Marsh End", "Burwell"], [10, 9], 30, 5 * 60 + 50, 5 * 60 + 25),
    "3": Line(BUS, ["Kirkby", "Reedham", "Cliffe"], [8, 11], 60, 6 * 60 + 5, 5 * 60 + 36),
}


def zones() -> pd.DataFrame:
    """A point for each place."""
    places = pd.DataFrame(PLACES.values())
    lon, lat = project(ORIGIN_M + 1000 * places[["x", "y"]].to_numpy(), CRS, WGS84).round(6).T
    return pd.DataFrame({"zone_id": list(PLACES), "lon": lon, "lat": lat}).join(places[["population", "jobs"]])


def timetable() -> Timetable:
    """A day's trains and buses."""
    routes, runs, events = [], [], []
    for name, line in LINES.items():
        route_id, by_rail = "".join(word[0] for word in name.split()), line.route_type == RAIL
        routes.append((route_id, name, line.route_type, "Fenmoor Railway" if by_rail else "Fenmoor Buses"))
        for direction, (order, first) in enumerate(((1, line.first_out), (-1, line.first_back))):
            stands = np.pad(np.full(len(line.calls) - 2, int(by_rail)), 1)
            leaves = np.array([0, *accumulate(line.hops_min[::order])]) + np.cumsum(stands)
            for start in range(first, LAST_START_MIN, line.headway_min):
                run = f"{route_id}-{('out', 'in')[direction]}-{start // 60:02}{start % 60:02}"
                runs.append((run, route_id, direction, 0, len(line.calls), ""))
                for sequence, place in enumerate(line.calls[::order]):
                    departure_s = 60 * (start + leaves[sequence])
                    events.append((run, sequence, place, departure_s - 60 * stands[sequence], departure_s))
    stops = zones().rename(columns={"zone_id": "stop_id"})
    stop_events = pd.DataFrame(events, columns=["vehicle_run", "sequence", "stop_id", "arrival_s", "departure_s"])
    return Timetable.of(
        stops=stops.assign(
            **dict.fromkeys(["name", "station", "station_name"], stops.stop_id), fare_zone="", platform_code=""
        ),
        routes=pd.DataFrame(routes, columns=["route_id", "name", "route_type", "operator"]),
        vehicle_runs=pd.DataFrame(runs, columns=list(Timetable.declared()["vehicle_runs"].columns)),
        stop_events=stop_events.assign(pick_up=True, drop_off=True),
    )


def stations() -> pd.DataFrame:
    """The tracks of each."""
    return pd.DataFrame(
        [(name, place.tracks) for name, place in PLACES.items() if place.tracks], columns=["station", "tracks"]
    )


def sections() -> pd.DataFrame:
    """Those that are single track."""
    return pd.DataFrame(pairwise(BRANCH), columns=["from", "to"]).assign(tracks=1)


def paths() -> pd.DataFrame:
    """Castlebridge's throat. Each pair of platforms has its own switch, and a crossover gives each a second way."""
    rows = []
    for platform in range(1, 5):
        own, other = ("north", "south") if platform <= 2 else ("south", "north")
        rows += [
            ("Eastgate", platform, 0, f"{own} {platform}"),
            ("Eastgate", platform, 1, f"{other} crossover {platform}"),
            ("yard", platform, 0, f"lead {own} {platform}"),
            ("yard", platform, 1, f"lead loop {platform}"),
        ]
    return pd.DataFrame(rows, columns=["from", "to", "rank", "elements"])
