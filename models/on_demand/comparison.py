"""The timetabled trains on the same track, and what they would offer the same bookings."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.passing import with_neighbours
from trunkline.models.resources.runs import Estimates, day_runs

from .line import NO_WAY, Area
from .settings import OnDemandSettings


def riders_view(
    bookings: pd.DataFrame, pickup_s: Floats, dropoff_s: Floats, settings: OnDemandSettings
) -> dict[str, float]:
    """The first figures of `on_demand_comparison`. The times are NaN for a booking that is not carried."""
    wait_s, is_carried = pickup_s - bookings.time_s.to_numpy(float), ~np.isnan(pickup_s)
    if not is_carried.any():
        return dict.fromkeys(["served_share", "carried_share"], 0.0 if len(bookings) else np.nan)
    weights = bookings.passengers.to_numpy(float)[is_carried]
    return {
        "served_share": (wait_s <= 60 * settings.max_wait_min + 1e-3).mean(),
        "carried_share": is_carried.mean(),
        "wait_min": np.average(wait_s[is_carried], weights=weights) / 60,
        "ride_min": np.average((dropoff_s - pickup_s)[is_carried], weights=weights) / 60,
    }


def by_timetable(
    bookings: pd.DataFrame,
    times: pd.DataFrame,
    area: Area,
    timetable: Timetable,
    estimates: Estimates,
    settings: OnDemandSettings,
) -> dict[str, float] | None:
    """For the runs with those `passing_times`; None if none of them uses the area's track.

    A booking takes the first run that calls at both its stations. None changes trains.
    """
    rides = with_neighbours(times)
    rides = rides.assign(way=area.ways(rides.station, rides.goes_to))
    rides = rides[rides.way != NO_WAY]
    if rides.empty:
        return None
    runs = rides.assign(own_km=area.km[rides.way]).groupby("vehicle_run", as_index=False)
    runs = runs.agg(start_s=("departure_s", "min"), end_s=("next_arrival_s", "max"), own_km=("own_km", "sum"))
    runs = runs.merge(day_runs(timetable, None, estimates))
    starts, ends = np.sort(runs.start_s), np.sort(runs.end_s + 60 * estimates.layover_min)
    vehicles = (np.arange(1, len(runs) + 1) - np.searchsorted(ends, starts, side="right")).max()
    running = runs.own_km @ runs.per_km + (runs.end_s - runs.start_s) / 3600 @ runs.per_hour
    costs = {"vehicles": vehicles, "km": runs.own_km.sum(), "cost": running + vehicles * runs.per_day.mean()}
    return riders_view(bookings, *_first_runs(bookings, times), settings) | costs


def _first_runs(bookings: pd.DataFrame, times: pd.DataFrame) -> tuple[Floats, Floats]:
    calls = times[times.calls & times.station.isin({*bookings.origin, *bookings.destination})]
    start = calls[["vehicle_run", "sequence", "station", "departure_s"]].rename(columns={"station": "origin"})
    end = calls[["vehicle_run", "sequence", "station", "arrival_s"]].rename(columns={"station": "destination"})
    rides = (
        start.merge(end, on="vehicle_run").query("sequence_x < sequence_y").sort_values(["departure_s", "arrival_s"])
    )
    ends = dict.fromkeys(["origin", "destination"], "str")
    wishes = bookings[[*ends, "time_s"]].astype(ends | {"time_s": float}).reset_index(drop=True).sort_values("time_s")
    taken = pd.merge_asof(
        wishes, rides.astype(ends), left_on="time_s", right_on="departure_s", by=list(ends), direction="forward"
    )
    taken = taken.set_axis(wishes.index).sort_index()
    return taken.departure_s.to_numpy(float), taken.arrival_s.to_numpy(float)
