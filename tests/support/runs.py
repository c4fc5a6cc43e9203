"""Small timetables, written as their runs. Every hop is 2 km long, and times are in minutes."""

import numpy as np
import pandas as pd

from trunkline.geodata.timetable import Timetable

KM_PER_DEGREE = 111.32  # on the equator
BRANCHING_KM = {
    "A": (0, 0),
    "B": (2, 0),
    "C": (4, 1),
    "D": (4, -1),
    "E": (6, 1),
    "P": (0, 0.4),
    "Q": (0, 0.8),
    "Z": (-9, 9),
}


def timetable_of(*runs, route_type=2, **places_km):
    """The runs `t0`, `t1`, …, each given as its route, its direction, and its calls as stop and minute.

    Each further letter lies 2 km east, except the stops that `places_km` puts east and north of A.
    """
    stops = sorted({stop for _, _, *calls in runs for stop, _ in calls})
    in_a_row = {stop: (2 * (ord(stop[0]) - ord("A")), 0) for stop in stops}
    routes = sorted({route for route, *_ in runs})
    return _assembled(runs, in_a_row | places_km, dict.fromkeys(routes, route_type))


def regular_services(*services, route_types=(3,), stops=BRANCHING_KM):
    """Each service is its stops, its departures, and perhaps its route's number. A hop takes ten minutes."""
    runs = [
        (f"r{route[0] if route else 0}", 0, *((stop, start + 10 * place) for place, stop in enumerate(calls)))
        for calls, starts, *route in services
        for start in starts
    ]
    routes = {f"r{number}": route_type for number, route_type in enumerate(route_types)}
    return _assembled(runs, {stop: BRANCHING_KM[stop] for stop in stops}, routes)


def _assembled(runs, places_km, route_types):
    rows, events = [], []
    for number, (route, direction, *calls) in enumerate(runs):
        rows.append((f"t{number}", route, direction, 0, len(calls), ""))
        for place, (stop, minute) in enumerate(calls):
            time_s = round(60 * minute)
            events.append((f"t{number}", place, stop, time_s, time_s, 2.0 * place, True, True))
    stops = pd.DataFrame(np.array(list(places_km.values())) / KM_PER_DEGREE, columns=["lon", "lat"])
    ids = list(places_km)
    stops = stops.assign(stop_id=ids, name=ids, station=ids, station_name=ids)
    routes = pd.DataFrame(route_types.items(), columns=["route_id", "route_type"])
    modes = np.where(routes.route_type == 3, "bus", "rail")
    declared = Timetable.declared()
    return Timetable.of(
        stops=stops.assign(fare_zone="", feed="feed", platform_code=""),
        routes=routes.assign(name=routes.route_id, mode=modes, operator="one"),
        vehicle_runs=pd.DataFrame(rows, columns=list(declared["vehicle_runs"].columns)),
        stop_events=pd.DataFrame(events, columns=list(declared["stop_events"].columns)),
    )


def random_runs(random, count, stops="ABC", routes="r", hours=(0, 26), longest=200):
    """Runs from one stop to another, at times on a grid of ten minutes so that many coincide."""
    runs = []
    for _ in range(count):
        start, end = random.choice(list(stops), 2, replace=False)
        leaves = 10 * int(random.integers(6 * hours[0], 6 * hours[1]))
        arrives = leaves + 10 * int(random.integers(1, longest // 10))
        runs.append((str(random.choice(list(routes))), 0, (str(start), leaves), (str(end), arrives)))
    return runs
