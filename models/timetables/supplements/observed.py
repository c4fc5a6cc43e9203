"""The user's observed disturbances, matched to the hops of the chosen runs."""

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError, counted, quoted, warn
from trunkline.geodata.timetable import Timetable

from .delays import Days
from .tables import Disturbances

ENDS = ["from_stop", "to_stop"]


def observed_days(timetable: Timetable, hops: pd.DataFrame, observed: Disturbances) -> Days:
    """The disturbance of each of those rows of `hops_of` on each day. A hop that a day does not list has none."""
    check_disturbances(timetable, hops, observed)
    table = observed.given_disturbances.pivot_table("minutes", ENDS, "day", "sum", fill_value=0)
    row, days = table.index.get_indexer(_stop_ids(timetable, hops)), len(table.columns)
    return Days(days, table.to_numpy(float).flatten(), np.maximum(row, 0) * days, (row >= 0).astype(float))


def check_disturbances(timetable: Timetable, hops: pd.DataFrame, observed: Disturbances) -> None:
    """Warns of rows that fit none of the `hops`, and raises `InputError` if no row fits any."""
    rows = observed.given_disturbances
    unused = rows[~pd.MultiIndex.from_frame(rows[ENDS]).isin(_stop_ids(timetable, hops))]
    names = quoted(unused.from_stop + " to " + unused.to_stop, 3)
    if len(unused) == len(rows):
        raise InputError(f"supplements.disturbances: no chosen run goes from {names} without a stop between; list hops")
    if len(unused):
        warn(f"supplements.disturbances: {counted(len(unused), 'row')} fit no hop of the chosen runs, such as {names}")


def _stop_ids(timetable: Timetable, hops: pd.DataFrame) -> pd.MultiIndex:
    ids = timetable.stops.stop_id.array
    return pd.MultiIndex.from_frame(pd.DataFrame({end: ids.take(hops[end]) for end in ENDS}))
