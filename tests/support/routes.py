"""Timetables of a few routes, written as their stops and departures."""

import numpy as np
import pandas as pd

from trunkline.geodata.timetable import Timetable

KM = {"A": (0, 0), "B": (2, 0), "C": (4, 1), "D": (4, -1), "E": (6, 1), "P": (0, 0.4), "Q": (0, 0.8), "Z": (-9, 9)}


def timetable_of(*services, route_types=(3,), stops=KM):
    """Each service is its stops, its departures in minutes and perhaps its route's number. No direction is stated."""
    runs, events = [], []
    for calls, starts, *route in services:
        for start in starts:
            runs.append((name := f"run{len(runs)}", f"r{route[0] if route else 0}", 0, 0, len(calls), ""))
            for place, stop in enumerate(calls):
                events.append((name, place, stop, *[60 * (start + 10 * place)] * 2, 2.0 * place, True, True))
    declared, ids = Timetable.declared(), [f"r{number}" for number in range(len(route_types))]
    modes = ["bus" if code == 3 else "rail" for code in route_types]
    places = np.array([KM[stop] for stop in stops]) / 111
    return Timetable.of(
        stops=pd.DataFrame({"stop_id": list(stops), "name": list(stops), "lon": places[:, 0], "lat": places[:, 1]}),
        routes=pd.DataFrame(
            {"route_id": ids, "name": ids, "mode": modes, "route_type": route_types, "operator": "one"}
        ),
        vehicle_runs=pd.DataFrame(runs, columns=list(declared["vehicle_runs"].columns)),
        stop_events=pd.DataFrame(events, columns=list(declared["stop_events"].columns)),
    )
