"""The hops of the chosen runs, and which of them share a plan."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Ints, ranges
from trunkline.geodata.timetable import Timetable
from trunkline.models.timetables.routes import chosen_routes

from .settings import SupplementSettings

STAYS = 0
"""The number of the shift of every first departure and last arrival, which is none."""


def hops_of(timetable: Timetable, settings: SupplementSettings) -> pd.DataFrame:
    """A row for each hop, in the order of `stop_events`, with those of the day before's runs that have a twin today.

    `event` is the row that it leaves from. `from_shift` and `to_shift` number the unknowns: by how much the calls at
    its two ends move. Runs of a route with the same stops, hop times and dwells have the same numbers.
    """
    events, runs = timetable.stop_events, timetable.vehicle_runs.assign(first_event=timetable.first_events())
    runs = runs[runs.route_id.isin(chosen_routes(timetable.routes, settings.routes)) & (runs.stop_count > 1)]
    stop, arrives, leaves = (
        timetable.stop_index(events.stop_id),
        events.arrival_s.to_numpy(),
        events.departure_s.to_numpy(),
    )
    timings = []
    for route, first, count in zip(runs.route_id, runs.first_event, runs.stop_count, strict=True):
        times = np.append(leaves[first : first + count - 1], arrives[first + 1 : first + count]) - leaves[first]
        timings.append((route, stop[first : first + count].tobytes(), times.tobytes()))
    runs = runs.assign(timing=pd.factorize(pd.Series(timings, dtype=object))[0])
    runs = runs[runs.timing.isin(runs.timing[runs.day == 0])]
    inner_calls = runs.groupby("timing").stop_count.first() - 2
    counts = runs.stop_count.to_numpy(np.int64) - 1
    event = ranges(runs.first_event.to_numpy(), counts)
    hops = runs[["vehicle_run", "route_id", "direction", "day", "timing"]].take(np.repeat(np.arange(len(runs)), counts))
    sequence = events.sequence.to_numpy()[event]
    numbered = hops.timing.map(inner_calls.cumsum() - inner_calls).to_numpy(np.int64) + sequence
    return hops.reset_index(drop=True).assign(
        event=event,
        sequence=sequence,
        from_stop=stop[event],
        to_stop=stop[event + 1],
        leaves=leaves[event],
        arrives=arrives[event + 1],
        minutes=(arrives[event + 1] - leaves[event]) / 60,
        from_shift=np.where(sequence == 0, STAYS, numbered),
        to_shift=np.where(sequence == np.repeat(counts, counts) - 1, STAYS, numbered + 1),
    )


def one_of_each(hops: pd.DataFrame, is_hindered: Flags) -> tuple[pd.DataFrame, Ints]:
    """The hops of one run for each timing, with the `weight` of all its runs; and each hop's row among those.

    A run that others can hinder stands only for itself.
    """
    keys = ["timing", "own", "sequence"]
    hops = hops.assign(own=np.where(is_hindered, hops.event - hops.sequence, -1))
    twins, first = hops.groupby(keys), hops.drop_duplicates(keys).sort_values(keys)
    return first.assign(weight=twins.weight.sum().to_numpy()).reset_index(drop=True), twins.ngroup().to_numpy()
