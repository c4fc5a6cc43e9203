"""Dropping existing routes, or changing how often they run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from trunkline.core import limits
from trunkline.core.arrays import ranges
from trunkline.core.memory import require_memory
from trunkline.core.problems import InputError, quoted, warn
from trunkline.geodata.timetable import Timetable
from trunkline.models.timetables.runs import runs_in_transfer_rules

from .patterns import Patterns
from .respacing import respaced
from .settings import RouteChange

BYTES_PER_STOP_EVENT = 300
"""While the runs are copied."""


def change_routes(timetable: Timetable, changes: Sequence[RouteChange]) -> Timetable:
    """Returns the timetable with each of the changes made in turn. Raises `InputError` for an unknown route."""
    _refuse_too_many(timetable, changes)
    for change in changes:
        chosen = _runs_of(timetable, change.routes)
        timetable = timetable.keeping(~chosen) if change.drop else _rescheduled(timetable, chosen, change)
    return timetable


def _runs_of(timetable: Timetable, wanted: list[str]) -> pd.Series:
    """Flags the runs of the routes with these ids or names."""
    routes = timetable.routes
    known = {*routes.route_id, *routes.name}
    if unknown := [name for name in wanted if name not in known]:
        raise InputError(
            f"transit.changes: no route {quoted(unknown)} runs that day; routes are named like {quoted(routes.name)}"
        )
    ids = routes.route_id[routes.route_id.isin(wanted) | routes.name.isin(wanted)]
    return timetable.vehicle_runs.route_id.isin(ids)


def _refuse_too_many(timetable: Timetable, changes: Sequence[RouteChange]) -> None:
    """Works out the size beforehand, since factors multiply."""
    runs = timetable.vehicle_runs.assign(leaves=timetable.stop_events.departure_s.to_numpy()[timetable.first_events()])
    of_way = runs.groupby(["route_id", "direction", "day"]).leaves
    headway_s = (of_way.transform("max") - of_way.transform("min")) / of_way.transform("size")
    factor = pd.Series(1.0, runs.index)
    for change in changes:
        chosen = _runs_of(timetable, change.routes)
        if change.headway_min:
            factor[chosen] = headway_s / (60 * change.headway_min)
        else:
            factor[chosen] *= change.frequency_factor or 0
        if (events := factor @ runs.stop_count) > limits.STOP_EVENTS:
            raise InputError(
                f"transit.changes would make about {events:,.0f} stop events, and the limit is "
                f"{limits.STOP_EVENTS:,}; the factors for one route multiply"
            )
        needed = BYTES_PER_STOP_EVENT * events
        require_memory(needed, f"The {events:,.0f} stop events of `transit.changes`", "Run the routes less often")


def _rescheduled(timetable: Timetable, chosen: pd.Series, change: RouteChange) -> Timetable:
    """Each new run is a copy of an old one, moved in time."""
    runs = timetable.vehicle_runs.assign(first_event=timetable.first_events(), shift_s=0)
    patterns = Patterns(timetable)
    ruled_runs = runs_in_transfer_rules(timetable)
    parts = [runs[~chosen]]
    for (route, _), own in runs[chosen].groupby(["route_id", "day"]):
        own = own.assign(pattern=patterns.of(own))
        new = respaced(own, patterns, change)
        if (own.day == 0).all() and (lost := patterns.stops_of(own) - patterns.stops_of(new)):
            names = timetable.stops.name.take(sorted(lost))
            warn(f"transit.changes leaves route '{route}' too few runs to keep calling at {quoted(names)}")
        parts.append(new)
        if (new.block_id[new.shift_s != 0] != "").any():
            warn(
                f"transit.changes moves runs of route '{route}' out of their blocks, so nobody stays on to another run"
            )
        if (new.shift_s != 0).any() and not ruled_runs.isdisjoint(own.vehicle_run):
            warn(f"transit.changes moves runs of route '{route}'; rules of transfers.txt for trips do not follow")
    return with_runs(timetable, with_new_ids(pd.concat(parts, ignore_index=True)))


def with_new_ids(runs: pd.DataFrame) -> pd.DataFrame:
    """A run that has moved carries the seconds by which it did after its id, and has no block. Others keep both."""
    moved = runs.vehicle_run + runs.shift_s.map("{:+d}".format)
    names = moved.where(runs.shift_s != 0, runs.vehicle_run)
    again = names.groupby(names).cumcount()
    names = names.mask(again > 0, names + "#" + again.astype("str"))
    return runs.assign(vehicle_run=names, block_id=runs.block_id.where(names == runs.vehicle_run, ""))


def with_runs(timetable: Timetable, runs: pd.DataFrame) -> Timetable:
    """The timetable with these runs instead. Each copies the stop events from `first_event` on, `shift_s` later."""
    counts = runs.stop_count.to_numpy()
    events = timetable.stop_events.iloc[ranges(runs.first_event.to_numpy(), counts)].reset_index(drop=True)
    shift_s = np.repeat(runs.shift_s.to_numpy(np.int32), counts)
    events = events.assign(
        vehicle_run=np.repeat(runs.vehicle_run.to_numpy(), counts),
        arrival_s=events.arrival_s + shift_s,
        departure_s=events.departure_s + shift_s,
    )
    return replace(timetable, vehicle_runs=runs[timetable.vehicle_runs.columns], stop_events=events)
