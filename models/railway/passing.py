"""When each timetabled run is at each station on its way, also at those that it passes."""

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError
from trunkline.geodata.timetable import Timetable

from .infer import rail_events
from .network import Network

COLUMNS = ["vehicle_run", "day", "route_id", "sequence", "station", "arrival_s", "departure_s", "stop_id", "calls"]


def passing_times(timetable: Timetable, network: Network) -> pd.DataFrame:
    """A row of `COLUMNS` for each rail run and station, in order. Last night's runs are among them.

    Raises `InputError` if the files have left a run without track.
    """
    calls = _calls(timetable, network)
    following = calls.shift(-1)
    hops = calls.assign(to_station=following.station, hop_s=following.arrival_s - calls.departure_s)
    hops = hops[calls.vehicle_run == following.vehicle_run]
    between = _stations_between(hops, network)
    passes = hops.reset_index(names="call").merge(between, on=["station", "to_station", "vehicle"])
    time_s = (passes.departure_s + passes.share * passes.hop_s).round(6)
    passes = passes.assign(station=passes.passed, arrival_s=time_s, departure_s=time_s, stop_id=None, calls=False)
    times = pd.concat([calls.reset_index(names="call").assign(place=0), passes]).sort_values(["call", "place"])
    times = times.astype({"arrival_s": float, "departure_s": float, "stop_id": "str"})
    return times.assign(sequence=times.groupby("vehicle_run").cumcount())[COLUMNS].reset_index(drop=True)


def _calls(timetable: Timetable, network: Network) -> pd.DataFrame:
    """The rail runs' stop events by `station`. Two in succession at one station are one call."""
    events, station_of = rail_events(timetable), network.stations_of(timetable.stops)
    events = events.assign(station=events.stop_id.map(station_of), calls=events.pick_up | events.drop_off)
    events = events.dropna(subset="station")  # last night's runs may call where none of the day does
    is_new = (events.station != events.station.shift()) | (events.vehicle_run != events.vehicle_run.shift())
    first = dict.fromkeys(["vehicle_run", "day", "route_id", "vehicle", "station", "stop_id", "arrival_s"], "first")
    return events.groupby(is_new.cumsum().to_numpy()).agg(first | {"departure_s": "last", "calls": "any"})


def _stations_between(hops: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Each station that is `passed` on each kind of hop, with its `place` there and its `share` of the hop's time."""
    rows = []
    todays_first = hops.sort_values("day", ascending=False)
    for hop in todays_first.drop_duplicates(["station", "to_station", "vehicle"]).itertuples():
        path = network.path(hop.station, hop.to_station, hop.vehicle)
        if path is None and hop.day == 0:
            raise InputError(
                f"railway.sections leaves no track from '{hop.station}' to '{hop.to_station}', where run "
                f"'{hop.vehicle_run}' goes; keep that section, or add those that replace it"
            )
        if path is None:
            continue
        run_s = network.along(path)
        reached = np.cumsum(run_s if any(run_s) else np.ones(len(run_s)))
        for place, station in enumerate(path[1:-1], 1):
            rows.append((hop.station, hop.to_station, hop.vehicle, station, place, reached[place - 1] / reached[-1]))
    types = dict.fromkeys(["station", "to_station", "vehicle", "passed"], "str") | {"place": "int", "share": "float"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def with_neighbours(times: pd.DataFrame) -> pd.DataFrame:
    """Adds the station that each train `came_from` and `goes_to`, and its `next_arrival_s`; null at its ends."""
    by_run = times.groupby("vehicle_run", sort=False)
    return times.assign(
        came_from=by_run.station.shift(), goes_to=by_run.station.shift(-1), next_arrival_s=by_run.arrival_s.shift(-1)
    )


def told_apart(runs: pd.Series) -> pd.Series:
    """Run ids at one station, with `#2` after one that comes a second time, as a run on a loop does."""
    again = runs.groupby(runs).cumcount()
    return runs.mask(again > 0, runs + "#" + (again + 1).astype("str"))
