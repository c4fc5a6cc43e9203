"""Alder Vale's made-up timetable: a railway, city buses and regional coaches, each from its own operator."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from trunkline.core.arrays import Floats, Ints
from trunkline.geodata.geometry import WGS84, project
from trunkline.geodata.timetable import Timetable

from .region import CRS, FIRST_ZONE_ID, ORIGIN_M

PEAKS_MIN = ((390, 540), (750, 870), (990, 1140))
RAIL, BUS = 2, 3  # GTFS route types
STATION_SPACING_KM = 2.2
DETOUR = 1.15


@dataclass(frozen=True)
class Operator:
    name: str
    route_type: int
    speed_kmh: float
    peak_headway_min: int
    headway_min: int
    routes: dict[str, list[tuple[float, float]]]
    """Name → the points, in km, that it heads for in turn."""


OPERATORS = (
    Operator(
        "Vale Rail",
        RAIL,
        speed_kmh=55,
        peak_headway_min=20,
        headway_min=30,
        routes={"R": [(-16, 1.5), (-7, 0.5), (0, 0), (7, 1.5), (16, 3)]},
    ),
    Operator(
        "Citybus",
        BUS,
        speed_kmh=17,
        peak_headway_min=10,
        headway_min=15,
        routes={
            "1": [(1.5, 7), (1.5, 5), (0, 0), (-3.5, -4)],
            "2": [(-6, 4), (-4.5, 2.8), (0, 0), (5.5, -3.5)],
            "3": [(-6, -1.5), (0, 0), (5.5, 3.5)],
            "4": [(-1.5, 6), (-1, 2), (0, 0), (0.5, -6)],
            "5": [(3.5, 6), (2.5, 2), (0, 0), (-2, -2.5), (-4.5, -5)],
            "6": [(-4.8, 3), (-4, -1), (-3.5, -4), (0.5, -3.5), (5.5, -3.5)],
            "7": [(-4.8, 3), (-1.5, 4), (1.5, 5), (4, 1), (5.5, -3.5)],
        },
    ),
    Operator(
        "Valley Coaches",
        BUS,
        speed_kmh=33,
        peak_headway_min=20,
        headway_min=60,
        routes={
            "21": [(-5, 13), (-2, 8), (0, 0)],
            "22": [(8, -12), (5.5, -4), (0, 0)],
            "23": [(-11, -10), (-3.5, -4), (0, 0)],
            "24": [(-5, 13), (-12, 8), (-16, 1.5), (-11, -10)],
            "25": [(7, 12), (16, 3), (14, -6), (8, -12)],
        },
    ),
)

COUNTED_ON_ROUTES = {
    "1": 15_900,
    "2": 13_100,
    "3": 7_300,
    "4": 12_400,
    "5": 10_400,
    "6": 8_600,
    "7": 7_900,
    "R": 13_700,
}
COUNTED_ON_ROUTES |= {"21": 4_900, "22": 7_700, "23": 7_100, "24": 950, "25": 880}
COUNTED_AT_STATIONS = {"R101": 4_700, "R127": 1_500, "R193": 1_350}


def timetable(zones: geopandas.GeoDataFrame) -> Timetable:
    """A day's runs between the zones of `region.zones`. A route goes from zone to zone, with a stop in each."""
    centres = shapely.get_coordinates(zones.geometry.centroid)
    km = cdist(centres, centres)
    _, predecessors = dijkstra(_roads(zones, km), return_predecessors=True)
    routes, runs, events = [], [], []
    for operator in OPERATORS:
        for name, points in operator.routes.items():
            outward = _zones_on_the_way(predecessors, cdist(points, centres).argmin(axis=1))
            if operator.route_type == RAIL:
                outward = _spaced(outward, km)
            routes.append(
                {"route_id": name, "name": name, "route_type": operator.route_type, "operator": operator.name}
            )
            for direction, calls in enumerate((outward, outward[::-1])):
                offsets = _minutes_from_start(operator, calls, km)
                # The shift keeps the routes from all leaving at once.
                for leaves in _departures(operator, shift=3 * len(routes) + 4 * direction):
                    run = f"{name}-{direction}-{leaves // 60:02}{leaves % 60:02}"
                    runs.append((run, name, direction, 0, len(calls), ""))
                    for sequence, (zone, offset) in enumerate(zip(calls, offsets, strict=True)):
                        events.append((run, sequence, _stop_id(operator, zone), 60 * (leaves + offset)))
    stop_events = pd.DataFrame(events, columns=["vehicle_run", "sequence", "stop_id", "arrival_s"])
    return Timetable.of(
        stops=_stops(zones, centres, set(stop_events.stop_id)),
        routes=pd.DataFrame(routes),
        vehicle_runs=pd.DataFrame(runs, columns=list(Timetable.declared()["vehicle_runs"].columns)),
        stop_events=stop_events.assign(departure_s=stop_events.arrival_s, pick_up=True, drop_off=True),
    )


def _roads(zones: geopandas.GeoDataFrame, km: Floats) -> Floats:
    """Zone × zone: a cost between neighbours, also across the river, and zero where there is no road."""
    roads = np.zeros_like(km)
    for one, other in combinations(range(len(zones)), 2):
        if zones.geometry.iloc[one].distance(zones.geometry.iloc[other]) < 0.4:
            # The power makes many short steps cheaper than a long one.
            roads[one, other] = roads[other, one] = km[one, other] ** 1.3
    return roads


def _zones_on_the_way(predecessors: Ints, targets: Ints) -> list[int]:
    """The zones on the cheapest way from each target to the next. A stretch that doubles back is cut out."""
    calls = [int(targets[0])]
    for target in targets[1:]:
        while calls[-1] != target:
            following = int(predecessors[target, calls[-1]])
            if following in calls:
                del calls[calls.index(following) :]
            calls.append(following)
    return calls


def _spaced(calls: list[int], km: Floats) -> list[int]:
    """The zones that get a station, going outwards from the central one, which has the lowest number."""
    centre = calls.index(min(calls))
    sides = []
    for side in (calls[centre::-1], calls[centre:]):
        kept = side[:1]
        for zone in side[1:]:
            if km[kept[-1], zone] >= STATION_SPACING_KM or zone == side[-1]:
                kept.append(zone)
        sides.append(kept)
    before, after = sides
    return [*reversed(before), *after[1:]]


def _minutes_from_start(operator: Operator, calls: list[int], km: Floats) -> Ints:
    hops = [np.ceil(km[hop] * DETOUR / operator.speed_kmh * 60) for hop in pairwise(calls)]
    return np.cumsum([0, *hops]).astype(int)


def _departures(operator: Operator, shift: int) -> list[int]:
    """Minutes after midnight, from about 5:00 to about 21:00."""
    minutes = [5 * 60 + shift % operator.peak_headway_min]
    while minutes[-1] < 21 * 60:
        at_peak = any(start <= minutes[-1] < end for start, end in PEAKS_MIN)
        minutes.append(minutes[-1] + (operator.peak_headway_min if at_peak else operator.headway_min))
    return minutes


def _stop_id(operator: Operator, zone: int) -> str:
    prefix = "R" if operator.route_type == RAIL else "B"
    return f"{prefix}{FIRST_ZONE_ID + zone}"


def _stops(zones: geopandas.GeoDataFrame, centres: Floats, used: set[str]) -> pd.DataFrame:
    """A bus stop at each zone's centre and a station a short walk from it, as far as they are used."""
    parts = []
    for prefix, suffix, offset_km in (("B", "", 0.0), ("R", " Station", 0.08)):
        lon, lat = project(ORIGIN_M + 1000 * (centres + offset_km), CRS, WGS84).T
        ids, names = prefix + zones.zone_id, zones["name"] + suffix
        parts.append(pd.DataFrame({"stop_id": ids, "name": names, "fare_zone": "", "lon": lon, "lat": lat}))
    stops = pd.concat(parts, ignore_index=True)
    stops = stops.assign(station=stops.stop_id, station_name=stops.name, platform_code="")
    return stops[stops.stop_id.isin(used)]


def counts() -> pd.DataFrame:
    """A day's boardings on each route, and on the trains at the busier stations."""
    by_route = pd.DataFrame({"route": list(COUNTED_ON_ROUTES), "riders": COUNTED_ON_ROUTES.values()})
    at_stations = pd.DataFrame(
        {"route": "R", "stop": list(COUNTED_AT_STATIONS), "riders": COUNTED_AT_STATIONS.values()}
    )
    return pd.concat([by_route, at_stations])[["route", "stop", "riders"]]
