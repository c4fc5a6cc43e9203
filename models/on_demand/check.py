"""A check of the on-demand plans that reads only their tables."""

import numpy as np
import pandas as pd

from trunkline.core.problems import counted, warn
from trunkline.geodata.timetable import DAY_S
from trunkline.models.railway.network import Network
from trunkline.models.railway.rules import breaches, breaches_by, first_in_words
from trunkline.models.railway.tables import CROSSING, HEADWAY

from .line import Area
from .settings import OnDemandSettings

ROUNDING_S = 1e-3
ROWS_AT_A_TIME = 300_000


def check_plans(
    stops: pd.DataFrame, bookings: pd.DataFrame, area: Area, network: Network, settings: OnDemandSettings
) -> None:
    """Raises `RuntimeError` for a wrong plan. `exact` knows no rules for stations, and is only warned of them."""
    if stops.empty:
        return
    if fault := _fault_of_vehicles(stops, bookings, area, settings):
        raise RuntimeError(f"the on-demand plan failed its check: {fault}")
    at_a_time = max(1, ROWS_AT_A_TIME // (len(area.trains) + 1))
    found = pd.concat(_breaches(own, area, network) for _, own in stops.groupby(stops.day // at_a_time))
    binding = found if settings.method == "insertion" else found[found.rule.isin([HEADWAY, CROSSING])]
    if len(binding):
        raise RuntimeError(f"the on-demand plan failed its check: {first_in_words(binding, network)}")
    if len(found):
        warn(
            f"on_demand: `exact` leaves out the rules for stations, and breaks them {counted(len(found), 'time')}: "
            f"{first_in_words(found, network)}. `insertion` keeps them"
        )


def _breaches(stops: pd.DataFrame, area: Area, network: Network) -> pd.DataFrame:
    """The days are laid end to end, each with the timetabled trains."""
    vehicles = stops.assign(vehicle_run="vehicle " + stops.vehicle.astype("str"))
    trains = area.trains.drop(columns="day").merge(stops[["day"]].drop_duplicates(), how="cross")
    times = pd.concat([vehicles, trains], ignore_index=True).sort_values("day", kind="stable")
    later_s = 10.0 * DAY_S * (times.day - stops.day.min())
    times = times.assign(
        vehicle_run=times.vehicle_run + " on day " + times.day.astype("str"),
        arrival_s=times.arrival_s + later_s,
        departure_s=times.departure_s + later_s,
    )
    found = breaches_by(set(times.vehicle_run[times.vehicle.notna()]), breaches(times, network))
    return found.assign(time_s=found.time_s % (10 * DAY_S))


def _fault_of_vehicles(
    stops: pd.DataFrame, bookings: pd.DataFrame, area: Area, settings: OnDemandSettings
) -> str | None:
    served, keys = bookings.dropna(subset="vehicle").astype({"vehicle": int}), ["day", "vehicle"]
    requests, following = area.requests(served, settings), stops.groupby(keys)[["station", "arrival_s"]].shift(-1)
    getting_on = served.rename(columns={"origin": "station", "pickup_s": "departure_s"}).groupby(
        [*keys, "station", "departure_s"]
    )
    getting_off = served.rename(columns={"destination": "station", "dropoff_s": "arrival_s"}).groupby(
        [*keys, "station", "arrival_s"]
    )
    on, off = (
        stops.join(each.passengers.sum(), on=each.keys).passengers.fillna(0) for each in (getting_on, getting_off)
    )
    goes_on, stand_s = following.station.notna(), np.where(on + off > 0, area.line.dwell_s, area.line.pass_s)
    run_s = area.line.run_s[area.ways(stops.station, following.station)]
    is_right = {
        "a booking is not on its vehicle": on.sum() == off.sum() == served.passengers.sum(),
        "too few seats": (on - off).cumsum().between(0, settings.seats).all(),
        "a section's time": (abs(following.arrival_s - stops.departure_s - run_s) < ROUNDING_S)[goes_on].all(),
        "a stand": (stops.departure_s - stops.arrival_s > stand_s - ROUNDING_S)[goes_on & (stops.sequence > 0)].all(),
        "a wait": served.pickup_s.between(requests.earliest_s - ROUNDING_S, requests.latest_s + ROUNDING_S).all(),
        "a ride": (served.dropoff_s - served.pickup_s).between(0, requests.longest_ride_s + ROUNDING_S).all(),
    }
    return next((fault for fault, holds in is_right.items() if not holds), None)
