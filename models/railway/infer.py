"""The stations and sections that a timetable implies."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from trunkline.geodata.geometry import geodesic_km, lonlat
from trunkline.geodata.timetable import Timetable, vehicle_types
from trunkline.models.resources.runs import clusters

from .network import shortest_path
from .tables import ID, NAME, STOP, Railway

EXPRESS_DETOUR = 1.3
ENDS = ["from_station", "to_station"]


def rail_events(timetable: Timetable) -> pd.DataFrame:
    """The stop events of all rail runs, with the run's `day`, `route_id` and `vehicle`."""
    route, run = timetable.run_routes(), timetable.event_runs()
    by_rail = (timetable.routes["mode"] == "rail").to_numpy()[route][run]
    run = run[by_rail]
    return (
        timetable.stop_events[by_rail]
        .reset_index(drop=True)
        .assign(
            day=timetable.vehicle_runs.day.to_numpy()[run],
            route_id=timetable.vehicle_runs.route_id.array.take(run),
            vehicle=vehicle_types(timetable.routes).array.take(route[run]),
        )
    )


def inferred_railway(timetable: Timetable) -> Railway:
    """The track that the service date's rail runs need, without rules and without shapes."""
    events = rail_events(timetable)
    events = events[events.day == 0]
    if events.empty:
        return Railway.of()
    stops = timetable.stops[timetable.stops.stop_id.isin(events.stop_id)]
    stops = stops.assign(parent=stops.station, station=stops.station.map(_joined_namesakes(stops)))
    stations = stops.groupby("station", as_index=False).agg(
        name=("station_name", "first"), lon=("lon", "median"), lat=("lat", "median")
    )
    stations["name"] = stations.name.mask(stations.name == "", stations.station)
    ids = [stops.assign(spelling=stops.stop_id, kind=STOP), stops.assign(spelling=stops.parent, kind=ID)]
    names = pd.concat([*ids, stations.assign(spelling=stations.name, kind=NAME)])[["spelling", "kind", "station"]]
    events = events.assign(station=events.stop_id.map(stops.set_index("stop_id").station))
    return replace(
        Railway.of(),
        railway_stations=stations.assign(tracks=np.nan),
        railway_sections=_sections(_hops(events), stations.set_index("station")),
        railway_names=names.drop_duplicates(ignore_index=True),
    )


def _joined_namesakes(stops: pd.DataFrame) -> dict[str, str]:
    """For each of the timetable's stations, the first by id of those that have its name and lie near it."""
    stations = stops.groupby("station", as_index=False).agg({"station_name": "first", "lon": "median", "lat": "median"})
    first = dict(zip(stations.station, stations.station, strict=True))
    has_namesake = stations.station_name.duplicated(keep=False) & (stations.station_name != "")
    for _, namesakes in stations[has_namesake].groupby("station_name"):
        firsts = namesakes.station.groupby(clusters(lonlat(namesakes))).transform("first")
        first.update(zip(namesakes.station, firsts, strict=True))
    return first


def _hops(events: pd.DataFrame) -> pd.DataFrame:
    """The pairs of stations at which a run calls in succession, by vehicle, with the least time and the usual km."""
    before = events.shift()
    is_forward = before.station < events.station
    hops = pd.DataFrame(
        {
            "from_station": before.station.where(is_forward, events.station),
            "to_station": events.station.where(is_forward, before.station),
            "vehicle": events.vehicle,
            "run_min": (events.arrival_s - before.departure_s) / 60,
            "km": events.km - before.km,
        }
    )
    hops = hops[(events.sequence > 0) & (before.station != events.station)]
    return hops.groupby([*ENDS, "vehicle"], as_index=False).agg({"run_min": "min", "km": "median"})


def _sections(hops: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """The hops that are no express's. A train beside a metro line is no express of that line."""
    if hops.empty:
        return Railway.of().railway_sections
    hops = hops.assign(straight_km=geodesic_km(*(lonlat(stations.loc[hops[end]]) for end in ENDS)))
    kept = []
    for _, own in hops.sort_values("straight_km", kind="stable").groupby("vehicle"):
        shorter: dict[str, dict[str, float]] = defaultdict(dict)
        for row, one, other, km in own[[*ENDS, "straight_km"]].itertuples():
            if shortest_path(shorter, one, other, EXPRESS_DETOUR * km) is None:
                shorter[one][other] = shorter[other][one] = km
                kept.append(row)
    by_section = hops.loc[kept].groupby(ENDS, as_index=False)
    return by_section.agg(run_min=("run_min", "min"), km=("km", "min"), vehicles=("vehicle", " ".join)).assign(tracks=2)
