"""The added trains as runs of the timetable."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from trunkline.core.problems import InputError, warn
from trunkline.geodata.geometry import geodesic_km, lonlat
from trunkline.geodata.timetable import NEW, Timetable
from trunkline.models.railway.network import Network, either_way
from trunkline.models.railway.passing import with_neighbours
from trunkline.models.railway.tables import STOP
from trunkline.models.timetables.routes import chosen_routes

from .services import Service
from .tables import ADDED

TRAIN = 2  # GTFS route type


class Route(NamedTuple):
    route_id: str
    direction: int


def as_runs(
    service: Service,
    times: pd.DataFrame,
    route: str | None,
    timetable: Timetable,
    fixed: pd.DataFrame,
    network: Network,
) -> Timetable:
    """The rows that a service adds to `timetable`, whose `passing_times` are `fixed`.

    A station that it passes is a stop event too, closed to riders, so that the run keeps its times there.
    """
    stations = network.stations.loc[service.stations]
    if stations.lon.iloc[[0, -1]].isna().any():
        warn(
            f"service {service.number} of `extra_trains` does not join the timetable, and carries no one: give its "
            "ends a `lon` and `lat` in `railway.stations`"
        )
        return Timetable.of()
    stations = _placed(stations, service)
    fixed = with_neighbours(fixed).join(timetable.vehicle_runs.set_index("vehicle_run").direction, on="vehicle_run")
    joined = _route(service, route, timetable, fixed)
    own = joined or Route(f"{ADDED}{service.number}", 0)
    stop_ids = _stops(service, timetable, fixed, network)
    is_call = np.tile(service.calls, service.trains)
    events = times.assign(
        stop_id=stop_ids * service.trains,
        km=np.tile(_km(stations, network), service.trains),
        pick_up=is_call,
        drop_off=is_call,
    )
    runs = pd.DataFrame({"vehicle_run": times.vehicle_run.unique(), **own._asdict()})
    stops = stations.reset_index().assign(stop_id=stop_ids, fare_zone="", feed=NEW, platform_code="")
    stops = stops.assign(station_name=stops.name)[~stops.stop_id.isin(timetable.stops.stop_id)]
    return Timetable.of(
        stops=stops,
        routes=None if joined else _own_route(own.route_id, stations),
        vehicle_runs=runs.assign(day=0, stop_count=len(stations), block_id=""),
        stop_events=events.astype({"arrival_s": np.int32, "departure_s": np.int32}),
    )


def named_route(name: str, timetable: Timetable, key: str) -> str:
    """The id of the rail route of that id or name."""
    by_rail = timetable.routes[timetable.routes["mode"] == "rail"]
    found = chosen_routes(by_rail, [name])
    if len(found) != 1:
        ids = ", ".join(f"'{each}'" for each in found or by_rail.route_id[:12])
        raise InputError(f"{key}: '{name}' is not the name of one rail route that runs that day; use one of {ids}")
    return found[0]


def _placed(stations: pd.DataFrame, service: Service) -> pd.DataFrame:
    """A station without a position is put between its neighbours, by running time."""
    known = stations.lon.notna().to_numpy()
    between = {
        side: np.interp(service.arrival_s, service.arrival_s[known], stations[side][known]) for side in ("lon", "lat")
    }
    return stations.assign(**{side: np.where(known, stations[side], values) for side, values in between.items()})


def _route(service: Service, name: str | None, timetable: Timetable, fixed: pd.DataFrame) -> Route | None:
    """The named route, or that which uses most of its sections; and the direction of that route's runs that way."""
    ways = pd.DataFrame(pairwise(service.stations), columns=["station", "goes_to"])
    rides = fixed.merge(ways)
    if rides.empty:
        rides = fixed.assign(station=fixed.goes_to, goes_to=fixed.station, direction=1 - fixed.direction).merge(ways)
    if name is not None:
        route_id = named_route(name, timetable, f"extra_trains.services[{service.number - 1}].route")
    elif len(rides):
        use = rides.groupby("route_id").station.agg(["nunique", "size"])
        route_id = use.sort_values(["nunique", "size"], ascending=False, kind="stable").index[0]
    else:
        return None
    directions = rides.direction[rides.route_id == route_id].mode()
    return Route(route_id, int(directions.iloc[0]) if len(directions) else 0)


def _own_route(route_id: str, stations: pd.DataFrame) -> pd.DataFrame:
    route = {
        "route_id": route_id,
        "name": f"{stations.name.iloc[0]} – {stations.name.iloc[-1]}",
        "mode": "rail",
        "route_type": TRAIN,
        "operator": "Added trains",
        "feed": NEW,
        "geometry": shapely.linestrings(lonlat(stations)).wkb,
    }
    return pd.DataFrame([route])


def _stops(service: Service, timetable: Timetable, fixed: pd.DataFrame, network: Network) -> list[str]:
    """At each station the stop of most trains that go the same way, else any of its stops, else a new one."""
    names = network.railway.railway_names
    stops = names[(names.kind == STOP) & names.spelling.isin(timetable.stops.stop_id)]
    any_stop = stops.groupby("station").spelling.first()
    ways = zip([None, *service.stations], service.stations, [*service.stations[1:], None], strict=False)
    chosen = []
    for before, station, after in ways:
        calls = fixed[(fixed.station == station) & fixed.stop_id.notna()]
        same_way = calls[(calls.came_from == before) | (calls.goes_to == after)]
        used = (same_way if len(same_way) else calls).stop_id.mode()
        chosen.append(used.iloc[0] if len(used) else any_stop.get(station, f"{ADDED}{station}"))
    return chosen


def _km(stations: pd.DataFrame, network: Network) -> list[float]:
    """From the first station to each."""
    lengths = np.array([network.km[either_way(*way)] for way in pairwise(stations.index)], dtype=float)
    straight = geodesic_km(lonlat(stations)[:-1], lonlat(stations)[1:])
    return [0.0, *np.cumsum(np.where(np.isnan(lengths), straight, lengths))]
