"""Small timetables for the stages that plan their operation."""

import numpy as np
import pandas as pd

from trunkline.geodata.timetable import VEHICLES, Timetable
from trunkline.models.resources.runs import Estimates, Rates
from trunkline.models.travel.journeys.tables import Assignment

ESTIMATES = Estimates("EUR", 5, [Rates(vehicle, 2.0, 30.0, 100.0) for vehicle in VEHICLES])


def timetable(*runs, route_type=2):
    """Each run is its route, its direction, and its calls as stop and minute. Each further letter lies 2 km east."""
    rows, events = [], []
    for number, (route, direction, *calls) in enumerate(runs):
        rows.append((f"t{number}", route, direction, 0, len(calls), ""))
        for place, (stop, minute) in enumerate(calls):
            events.append((f"t{number}", place, stop, *[round(60 * minute)] * 2, 2.0 * place, True, True))
    declared = Timetable.declared()
    stops, routes = sorted({event[2] for event in events}), sorted({row[1] for row in rows})
    east = np.array([ord(stop[0]) - ord("A") for stop in stops]) * 2 / 111.32
    mode = "bus" if route_type == 3 else "rail"
    return Timetable.of(
        stops=pd.DataFrame({"stop_id": stops, "name": stops, "lon": east, "lat": 0.0}),
        routes=pd.DataFrame(
            {"route_id": routes, "name": routes, "mode": mode, "route_type": route_type, "operator": "one"}
        ),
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


def loads(rows):
    """From rows of run, sequence, load and alightings."""
    return Assignment.of(hop_loads=pd.DataFrame(rows, columns=["vehicle_run", "sequence", "load", "alightings"]))
