"""What a timetable asks of its operators: runs, kilometres, hours and vehicles."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.geodata.geometry import lonlat
from trunkline.geodata.timetable import Timetable, vehicle_types
from trunkline.models.resources.runs import clusters
from trunkline.models.timetables.runs import measured_runs

from .tables import Operations


def operations(timetable: Timetable, layover_min: float) -> Operations:
    """Returns the runs, km and hours of the service date by route and operator, with each operator's fleets.

    A vehicle is ready for its next run `layover_min` after it arrives.
    """
    if not timetable.run_count:
        return Operations.of()
    runs = measured_runs(timetable).rename(columns={"km": "vehicle_km", "hours": "vehicle_hours"})
    runs["ready"] = runs.arrives + 60 * layover_min
    routes = timetable.routes[["route_id", "operator", "mode"]].assign(vehicle=vehicle_types(timetable.routes))
    runs = runs[runs.day == 0].merge(routes)
    positions = lonlat(timetable.stops)
    work = {name: (name, "sum") for name in ("vehicle_km", "vehicle_hours")}
    by_route = runs.groupby("route_id", as_index=False)
    by_fleet = runs.groupby(["operator", "mode", "vehicle"])
    sizes = [fleet_size(_at_termini(own, positions)) for _, own in by_fleet]
    fleets = by_fleet.agg(**work).assign(fleet=sizes).reset_index()
    return Operations(
        route_service=by_route.agg(
            runs=("leaves", "size"), **work, first_s=("leaves", "min"), last_s=("leaves", "max")
        ),
        operator_service=fleets.groupby(["operator", "mode"], as_index=False).agg(**work, fleet=("fleet", "sum")),
        fleets=fleets,
    )


def _at_termini(runs: pd.DataFrame, positions: Floats) -> pd.DataFrame:
    """The runs with the termini where they `start` and `end`. Stops that short steps connect are one terminus."""
    stops, which = np.unique(np.concatenate([runs.first_stop, runs.last_stop]), return_inverse=True)
    start, end = np.split(clusters(positions[stops])[which], 2)
    return runs.assign(start=start, end=end)


def fleet_size(runs: pd.DataFrame) -> int:
    """The fewest vehicles for rows of `start, leaves, end, ready`, if none runs empty.

    That is the sum, over the termini, of the most by which departures ever outnumber the vehicles that have come in.
    """
    departures = pd.DataFrame({"terminus": runs.start, "time": runs.leaves, "out": 1})
    arrivals = pd.DataFrame({"terminus": runs.end, "time": runs.ready, "out": -1})
    moves = pd.concat([departures, arrivals], ignore_index=True).sort_values(["time", "out"])  # arrivals win ties
    deficit = moves.groupby("terminus").out.cumsum()
    return int(deficit.groupby(moves.terminus).max().clip(lower=0).sum())
