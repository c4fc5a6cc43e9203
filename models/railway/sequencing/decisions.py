"""The decisions on train order that a timetable holds."""

import pandas as pd

from trunkline.core.problems import InputError
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.extra_trains.tables import ADDED
from trunkline.models.timetables.routes import chosen_routes

from .settings import STATION, SequencingSettings


def decisions_in(timetable: Timetable, settings: SequencingSettings) -> tuple[pd.DataFrame, int]:
    """The first columns of `order_decisions`, and the number of trains.

    Two trains that leave a station in turn for the same next one make a decision, if they came from different ones.
    """
    routes, runs = timetable.routes, timetable.vehicle_runs
    chosen = chosen_routes(routes, settings.routes) if settings.routes else routes.route_id[routes["mode"] == "rail"]
    trains = timetable.keeping((runs.day == 0) & runs.route_id.isin(chosen))
    if not trains.run_count:
        raise InputError("sequencing: no train, metro or tram runs that day; name `routes`, or give `decisions`")
    events = trains.stop_events
    events = events[events.pick_up | events.drop_off | ~events.vehicle_run.str.startswith(ADDED)]
    events = events.assign(station=trains.stops.station.array.take(trains.stop_index(events.stop_id)))
    stations = events.groupby("vehicle_run", sort=False).station
    hops = events.assign(came_from=stations.shift().fillna(""), goes_to=stations.shift(-1)).dropna(subset="goes_to")
    hops = hops.sort_values(["departure_s", "vehicle_run"])
    before = hops.groupby(["station", "goes_to"])[["came_from", "departure_s"]].shift()
    hops = hops.assign(gap_min=(hops.departure_s - before.departure_s) / 60)
    merging = hops[(hops.gap_min <= settings.max_gap_min) & (hops.came_from != before.came_from)]
    counts = merging.groupby(["station", "goes_to", "gap_min"]).size().reset_index(name="decisions")
    names = trains.stops.groupby("station").station_name.first()
    named = counts.assign(kind=STATION, name=counts.station.map(names), to_name=counts.goes_to.map(names))
    return named, trains.run_count
