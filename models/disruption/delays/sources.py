"""The delays that a day starts from: for each stop event, how late its arrival is at least."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from trunkline.core.arrays import Ints
from trunkline.core.problems import Problems, quoted
from trunkline.geodata.timetable import Timetable

from .settings import DelaySettings
from .tables import SourceDelays


def days_of(timetable: Timetable, given: SourceDelays | None, settings: DelaySettings) -> Iterator[Ints]:
    """The given day, or the drawn ones. More draws leave the first ones as they were."""
    if given is not None:
        yield given_day(timetable, given)
        return
    random, counts = settings.random, timetable.vehicle_runs.stop_count.to_numpy(np.int64)
    for draw in range(random.draws):
        draws = np.random.default_rng([settings.seed if random.seed is None else random.seed, draw])
        is_hit = (draws.random(len(counts)) < random.share) & (counts > 1)
        event = timetable.first_events() + 1 + (draws.random(len(counts)) * (counts - 1)).astype(np.int64)
        seconds = np.zeros(len(timetable.stop_events), np.int64)
        seconds[event[is_hit]] = np.round(60 * draws.exponential(random.mean_min, len(counts)))[is_hit]
        yield seconds


def given_day(timetable: Timetable, given: SourceDelays) -> Ints:
    """The user's delay in seconds for each stop event. Raises `InputError` for rows that name no call."""
    rows, events = given.given_delays, timetable.stop_events.reset_index(names="event")
    events = events[events.vehicle_run.isin(rows.vehicle_run)]
    calls = rows.merge(events, on=["vehicle_run", "stop_id"], suffixes=("_asked", ""))
    calls = calls[calls.sequence_asked.isna() | (calls.sequence_asked == calls.sequence)]
    calls = calls.assign(is_start=calls.sequence == 0).sort_values(["is_start", "sequence"]).drop_duplicates("place")
    with Problems() as problems:
        for row in rows[~rows.place.isin(calls.place)].head(10).itertuples():
            stops = events.stop_id[events.vehicle_run == row.vehicle_run]
            if stops.empty:
                like = quoted(timetable.vehicle_runs.vehicle_run.head(3))
                problems.add(f"{row.place}: the timetable has no run '{row.vehicle_run}'; runs are named like {like}")
            else:
                there = f"'{row.stop_id}'" + ("" if pd.isna(row.sequence) else f" at sequence {row.sequence:g}")
                problems.add(f"{row.place}: '{row.vehicle_run}' does not call at {there}, but at {quoted(stops, 12)}")
    seconds = np.zeros(len(timetable.stop_events), np.int64)
    np.maximum.at(seconds, calls.event.to_numpy(), np.ceil(np.round(60 * calls.minutes.to_numpy(), 6)).astype(np.int64))
    return seconds
