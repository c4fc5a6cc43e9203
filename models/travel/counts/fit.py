"""Which riders each count is of, and how many of those the model has."""

import numpy as np
import pandas as pd
from scipy import sparse

from trunkline.core.arrays import Floats
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.journeys.tables import Assignment

from .tables import CountFit, Counts

FILTERS = ["mode", "route_id", "stop_id", "to_stop"]


def counted_at(counts: pd.DataFrame, measure: str, places: pd.DataFrame, timetable: Timetable) -> sparse.csr_array:
    """Count × place: 1 where a count of this measure takes in that place's riders.

    `places` have a `route_id` and a `stop_id`, and for loads a `to_stop`.
    """
    counts = counts.reset_index(drop=True)
    size = len(counts), len(places)
    places = places.reset_index(drop=True).reset_index(names="place")
    places["mode"] = places.route_id.map(timetable.routes.set_index("route_id")["mode"])
    station = timetable.stops.set_index("stop_id").station
    for column in places.columns.intersection(["stop_id", "to_stop"]):  # a platform is also named by its station
        places = pd.concat([places, places.assign(**{column: places[column].map(station)})]).drop_duplicates()
    wanted = counts[counts.measure == measure].reset_index(names="count")
    pairs = [np.empty((0, 2), int)]
    for filled, rows in wanted.groupby([wanted[column] != "" for column in FILTERS]):
        keys = [column for column, is_filled in zip(FILTERS, filled, strict=True) if is_filled]
        both = rows[["count", *keys]].merge(places[["place", *keys]], how="inner" if keys else "cross")
        pairs.append(both[["count", "place"]].drop_duplicates().to_numpy(int))
    count, place = np.concatenate(pairs).T
    return sparse.csr_array((np.ones(len(count)), (count, place)), size)


def modelled_riders(table: pd.DataFrame, timetable: Timetable, assignment: Assignment) -> Floats:
    """For each of some rows of `counts`, the assigned riders that it is of."""
    stops = assignment.stop_boardings
    links = assignment.link_loads.rename(columns={"from_stop": "stop_id"})
    riders = {
        "boardings": stops.boardings,
        "alightings": stops.alightings,
        "entries": stops.boardings - stops.changes_on,
        "exits": stops.alightings - stops.changes_off,
    }
    modelled = counted_at(table, "load", links[["route_id", "stop_id", "to_stop"]], timetable) @ links.riders.to_numpy()
    for measure, values in riders.items():
        modelled += (
            counted_at(table, measure, stops[["route_id", "stop_id"]], timetable) @ values.clip(lower=0).to_numpy()
        )
    return modelled


def fit_to_counts(counts: Counts, timetable: Timetable, assignment: Assignment, hour_share: float) -> CountFit:
    """Each count beside the assigned riders that it is of."""
    table = counts.counts
    modelled = modelled_riders(table, timetable, assignment)
    geh = np.sqrt(2 * hour_share * (modelled - table.riders) ** 2 / (modelled + table.riders)).fillna(0)
    return CountFit(table[["count_id", "held_out"]].assign(observed=table.riders, modelled=modelled, geh=geh))
