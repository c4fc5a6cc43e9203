"""The stations whose tracks are to be planned, each with its visits and the tracks that it has."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError, Problems, quoted, warn
from trunkline.geodata.timetable import Timetable, vehicle_types
from trunkline.models.railway.network import Network
from trunkline.models.railway.passing import with_neighbours
from trunkline.models.railway.traffic import Trains
from trunkline.models.timetables.routes import chosen_routes, refuse_unknown_routes

from .settings import ALL_STATIONS, PlatformSettings
from .station import StationTrack
from .tables import LEFT, RIGHT, PlatformFiles
from .visits import sides_of, visits_of


@dataclass(frozen=True)
class Task:
    """One station to plan, as the study spells it, with its visits, its neighbours' sides and its tracks."""

    spelling: str
    station: str | None
    """The railway's, if it is one of those."""
    visits: pd.DataFrame
    sides: dict[str, str]
    tracks: list[StationTrack]


def tasks_of(trains: Trains | None, files: PlatformFiles, settings: PlatformSettings) -> list[Task]:
    """The stations to plan: those in the file of visits, or else those of the timetable's `trains`.

    Raises `InputError` for names, lengths and stays that do not fit.
    """
    network, timetable = (trains.network, trains.timetable) if trains else (None, Timetable.of())
    if settings.visits:
        visits = files.given_visits.assign(arrives_as=None, leaves_as=None, route_id=None)
        visits["station"] = visits.station.replace("", settings.visits.path.stem)
        tasks = [
            Task(name, network.names.find(name, "platforms.visits") if network else None, own, {}, [])
            for name, own in visits.groupby("station", sort=False)
        ]
    else:
        assert trains is not None
        tasks = list(_of_timetable(trains, settings))
    tasks = [replace(task, visits=_with_lengths(task.visits, timetable, settings)) for task in tasks]
    tasks = _with_tracks(tasks, files.given_tracks, network)
    with Problems() as problems:
        for task in tasks:
            with problems.caught():
                _check(task, settings)
    return tasks


def _named_stations(settings: PlatformSettings, network: Network) -> dict[str, str]:
    """The study's spelling for each station that it names."""
    named: dict[str, str] = {}
    with Problems() as problems:
        for spelling in settings.stations or []:
            with problems.caught():
                if spelling != ALL_STATIONS:
                    named.setdefault(network.names.require(spelling, "platforms.stations"), spelling)
    return named


def _of_timetable(trains: Trains, settings: PlatformSettings) -> Iterator[Task]:
    network, routes = trains.network, trains.timetable.routes
    runs = trains.timetable.vehicle_runs.merge(routes.assign(vehicle=vehicle_types(routes)))
    times = with_neighbours(trains.traffic.railway_times).assign(length_m=np.nan)
    times = times.merge(runs[["vehicle_run", "route_id", "vehicle"]], how="left").fillna({"vehicle": "train"})
    wanted = _named_stations(settings, network)
    if times.empty:
        raise InputError("platforms: no train, metro or tram runs that day; give a file of `visits`")
    if idle := [spelling for station, spelling in wanted.items() if station not in set(times.station)]:
        warn(f"platforms: no train comes to {quoted(idle)} that day")
    usual = PlatformSettings()
    has_usual_turns = settings.min_turn_min == usual.min_turn_min and settings.max_turn_min == usual.max_turn_min
    if has_usual_turns and (times.vehicle != "train").any():
        warn(
            f"platforms: turns of {usual.min_turn_min:g} to {usual.max_turn_min:g} minutes suit trains, and "
            "overstate the tracks of a metro or a tram; for those try `min_turn_min: 2` and `max_turn_min: 10`"
        )
    if settings.stations is None:
        wanted = {station: station for station in times.station[times.came_from.isna() | times.goes_to.isna()]}
    elif ALL_STATIONS in settings.stations:
        wanted = {station: station for station in times.station.unique()} | wanted
    for station, calls in times[times.station.isin(list(wanted))].groupby("station"):
        sides = sides_of(station, calls, network)
        yield Task(wanted[station], station, visits_of(calls, sides, settings), sides, [])


def _with_lengths(visits: pd.DataFrame, timetable: Timetable, settings: PlatformSettings) -> pd.DataFrame:
    lengths = settings.train_length_m
    if not isinstance(lengths, dict):
        return visits.assign(length_m=visits.length_m.fillna(lengths or np.nan))
    refuse_unknown_routes(timetable.routes, list(lengths), "platforms.train_length_m")
    widest_first = sorted(lengths, key=lambda name: -len(chosen_routes(timetable.routes, [name])))
    of_route = {route: lengths[name] for name in widest_first for route in chosen_routes(timetable.routes, [name])}
    return visits.assign(length_m=visits.length_m.fillna(visits.route_id.map(of_route).astype(float)))


def _with_tracks(tasks: list[Task], rows: pd.DataFrame, network: Network | None) -> list[Task]:
    """A row for a station of the railway that is not planned is simply not needed."""
    by_name = {name: task for task in tasks for name in (task.station, task.spelling)}
    if len(tasks) == 1:
        by_name[""] = tasks[0]
    tracks: dict[str, list[StationTrack]] = {task.spelling: [] for task in tasks}
    with Problems() as problems:
        for row in rows.itertuples():
            with problems.caught():
                task = by_name.get(row.station)
                if task is None and not (row.station and network):
                    raise InputError(f"{row.place}: `station` must be one of {quoted(tracks)}")
                if task is None and network:
                    task = by_name.get(network.names.require(row.station, row.place))
                if task:
                    side = _open_side(row.open_side, row.place, task, network)
                    tracks[task.spelling].append(StationTrack(np.inf if pd.isna(row.length_m) else row.length_m, side))
    return [replace(task, tracks=tracks[task.spelling]) for task in tasks]


def _open_side(written: str, place: str, task: Task, network: Network | None) -> str:
    if written.upper() in ("", LEFT, RIGHT):
        return written.upper()
    neighbour = network.names.find(written, place) if network else None
    if neighbour not in task.sides:
        options = quoted([LEFT, RIGHT, *task.sides], 12)
        raise InputError(f"{place}: `open_side` is '{written}'; it must be blank, or one of {options}")
    return task.sides[neighbour]


def _check(task: Task, settings: PlatformSettings) -> None:
    visits = task.visits
    unmeasured = visits.train[visits.length_m.isna()]
    if len(unmeasured) and any(np.isfinite(track.length_m) for track in task.tracks):
        raise InputError(
            f"platforms: the tracks at '{task.spelling}' have lengths, but the trains {quoted(unmeasured)} have none; "
            "set `train_length_m`"
        )
    stay_min = (visits.departure_s - visits.arrival_s) / 60 + settings.margin_min
    if settings.period_min and stay_min.max() > settings.period_min + 1e-9:
        raise InputError(
            f"platforms: with the margin, '{visits.train[stay_min.idxmax()]}' stays {stay_min.max():g} minutes at "
            f"'{task.spelling}', so it would meet its own repeat; `period_min` must be at least that"
        )
