"""The stranded groups and the vehicles on offer, as the kernels read them. Times are in minutes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems import InputError, quoted
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.infer import rail_events
from trunkline.models.railway.network import Network
from trunkline.models.travel.journeys.tables import AssignedJourneys

from .settings import RescueSettings

GROUP_LIMIT = 5000
NO_WAY_MIN = 1e7


class Groups(NamedTuple):
    """Event g is the drop-off of group g, and event count + g its pick-up."""

    station: Ints
    """By event."""
    passengers: Floats
    time: Floats
    due: Floats
    max_wait: float
    max_late: float
    late_cost: float
    compensation: float


class Kinds(NamedTuple):
    """Of vehicle."""

    depot: Ints
    ready: Floats
    seats: Floats
    hire_cost: Floats
    cost_per_min: Floats
    stop: Floats
    travel: Floats
    """By kind, from each station to each."""
    offered: Ints


@dataclass(frozen=True)
class Problem:
    table: pd.DataFrame
    """The groups, with the columns of `given_requests`."""
    stations: list[str]
    groups: Groups
    kinds: Kinds


def refuse_unknown_runs(timetable: Timetable, cancelled: list[str]) -> None:
    """Raises `InputError` unless they are all rail runs of the service date."""
    events = rail_events(timetable)
    runs = events.vehicle_run[events.day == 0].unique()
    if unknown := sorted(set(cancelled) - set(runs)):
        like = (
            f"they are named like {quoted(runs[:3])}, as in the table vehicle_runs" if len(runs) else "there are none"
        )
        raise InputError(f"rescue.cancelled: this scenario's timetable has no rail run {quoted(unknown)}; {like}")


def stranded(
    timetable: Timetable, journeys: AssignedJourneys, network: Network, cancelled: list[str] | None
) -> pd.DataFrame:
    """The riders of the cancelled runs, by run and by the calls at which they get on and off."""
    rides, events = journeys.rides(), rail_events(timetable)
    rides = rides[rides.vehicle_run.isin(events.vehicle_run[events.day == 0])]
    if cancelled is None and rides.empty:
        raise InputError("rescue: nobody rides a train, metro or tram that day; give a file of `requests`")
    refuse_unknown_runs(timetable, cancelled or [])
    rides = rides[rides.vehicle_run.isin(cancelled or [rides.groupby("vehicle_run").riders.sum().idxmax()])]
    station_of = network.stations_of(timetable.stops)
    rides = rides.assign(origin=rides.from_stop.map(station_of), destination=rides.to_stop.map(station_of))
    keys = ["vehicle_run", "departure_s", "arrival_s", "origin", "destination"]
    groups = rides[rides.origin != rides.destination].groupby(keys, as_index=False).riders.sum()
    names = {"vehicle_run": "request", "departure_s": "time_s", "arrival_s": "due_s", "riders": "passengers"}
    return groups.rename(columns=names)


def problem_of(table: pd.DataFrame, network: Network, settings: RescueSettings) -> Problem:
    """The groups of `table` and the vehicles on offer, as arrays. Raises `InputError` for an unknown depot.

    A group that is larger than the largest vehicle is split into full loads of that, and a rest.
    """
    offered = settings.vehicles
    table = _split(table, max((kind.seats for kind in offered if kind.count), default=math.inf))
    depots = [
        network.names.require(kind.depot, f"rescue.vehicles[{place}].depot") if kind.depot else None
        for place, kind in enumerate(offered)
    ]
    stations = sorted({*table.origin, *table.destination, *filter(None, depots)} or network.stations.index[:1])
    minutes = np.array([[_run_min(network, one, other) for other in stations] for one in stations])
    origin, destination = (pd.Index(stations).get_indexer(table[end]) for end in ("origin", "destination"))
    passengers, time, due = (table[name].to_numpy(float, copy=True) for name in ("passengers", "time_s", "due_s"))
    nearest = int(np.argmin(minutes[:, origin] @ passengers))
    kinds = Kinds(
        depot=np.array([stations.index(depot) if depot else nearest for depot in depots]),
        ready=np.array([min(time, default=0) if kind.ready is None else kind.ready for kind in offered]) / 60,
        seats=np.array([kind.seats for kind in offered], float),
        hire_cost=np.array([kind.hire_cost for kind in offered], float),
        cost_per_min=np.array([kind.cost_per_min for kind in offered], float),
        stop=np.array([kind.stop_min for kind in offered], float),
        travel=np.array([kind.time_factor * minutes for kind in offered]),
        offered=np.array([kind.count for kind in offered]),
    )
    groups = Groups(
        station=np.r_[destination, origin].astype(np.int64),
        passengers=passengers,
        time=time / 60,
        due=due / 60,
        max_wait=float(settings.max_wait_min),
        max_late=float(settings.max_late_min),
        late_cost=float(settings.late_cost_per_min),
        compensation=float(settings.compensation),
    )
    return Problem(table, stations, groups, kinds)


def _split(table: pd.DataFrame, seats: float) -> pd.DataFrame:
    pieces = np.maximum(np.ceil(np.round(table.passengers.to_numpy(float) / seats, 9)), 1).astype(np.int64)
    if pieces.sum() > GROUP_LIMIT:
        raise InputError(
            f"rescue: the riders make {pieces.sum():,} groups, and the limit is {GROUP_LIMIT:,}; cancel fewer runs, or "
            "offer a vehicle with more `seats`"
        )
    split = table.reset_index(drop=True).take(np.repeat(np.arange(len(table)), pieces))
    before = split.groupby(level=0).cumcount()
    rest = split.passengers - before.where(before == 0, before * seats)
    return split.assign(passengers=np.minimum(rest, seats)).reset_index(drop=True)


def _run_min(network: Network, start: str, end: str) -> float:
    path = network.path(start, end)
    return NO_WAY_MIN if path is None else sum(network.along(path)) / 60
