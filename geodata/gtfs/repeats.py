"""Runs that two feeds both hold, as a regional feed does those of its towns."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from trunkline.core.arrays import Flags, Floats, ranges
from trunkline.core.problems import counted, quoted, warn
from trunkline.geodata.geometry import globe_metres, lonlat
from trunkline.geodata.timetable import RUN_AFTER_RUN, Timetable

SAME_PLACE_M = 150
SAME_TIME_S = 59  # one feed may round to the minute


def without_repeats(
    name: str, timetable: Timetable, earlier_name: str, earlier: Timetable
) -> tuple[Timetable, Timetable]:
    """The timetable without the runs that an earlier feed has too; and the earlier one, whose runs take their place.

    A repeat calls at the same places at the same times, and has the same operator or the same route name.
    """
    if timetable.vehicle_runs.empty or earlier.vehicle_runs.empty:
        return timetable, earlier
    pairs = _alike(timetable, earlier)
    own, other = (
        timetable.routes.take(timetable.run_routes()[pairs.run]),
        earlier.routes.take(earlier.run_routes()[pairs.twin]),
    )
    same_mode, same_operator, same_name = (
        _plain(own[column]) == _plain(other[column]) for column in ("mode", "operator", "name")
    )
    twins = _one_to_one(pairs[same_mode & (same_operator | same_name)])
    runs = timetable.vehicle_runs
    is_repeat = _run_flags(timetable, twins)
    doubtful = same_mode & ~same_operator & ~same_name & ~is_repeat[pairs.run]
    if doubtful.any():
        warn(
            f"{name}: runs of the routes {quoted(own.name[doubtful])} have the places and times of runs in "
            f"{earlier_name}, but another operator and route name. Both count; if they are the same, drop one route"
        )
    kept = timetable.keeping(~is_repeat)
    _warn_of_partial_repeats(name, kept, earlier_name, earlier.keeping(~_run_flags(earlier, twins.values())))
    if not is_repeat.any():
        return timetable, earlier
    warn(
        f"the feeds repeat each other: {name} has {counted(int((is_repeat & (runs.day == 0)).sum()), 'run')} of "
        f"{earlier_name}, on the routes {quoted(runs.route_id[is_repeat])}; each counts once, under {earlier_name}"
    )
    _warn_of_lost_rules(name, timetable.keeping(is_repeat), earlier_name)
    links = _links_of_twins(timetable, earlier, twins)
    return replace(kept, linked_runs=links), _with_blocks_of_twins(name, timetable, earlier, twins)


def _run_flags(timetable: Timetable, runs: Iterable[int]) -> Flags:
    """For each run of the timetable, whether its position is among `runs`."""
    return np.isin(np.arange(len(timetable.vehicle_runs)), list(runs))


def _links_of_twins(timetable: Timetable, earlier: Timetable, twins: dict[int, int]) -> pd.DataFrame:
    """The timetable's `linked_runs` with each repeat's twin in its place. What `earlier` says of a pair holds."""
    own_ids, earlier_ids = timetable.vehicle_runs.vehicle_run.to_numpy(), earlier.vehicle_runs.vehicle_run.to_numpy()
    twin_of = {own_ids[run]: earlier_ids[twin] for run, twin in twins.items()}
    links, pair = timetable.linked_runs, list(RUN_AFTER_RUN)
    links = links.assign(**{end: links[end].map(twin_of).fillna(links[end]).astype("str") for end in pair})
    is_stated = pd.MultiIndex.from_frame(links[pair]).isin(pd.MultiIndex.from_frame(earlier.linked_runs[pair]))
    return links[~is_stated].reset_index(drop=True)


def _with_blocks_of_twins(name: str, timetable: Timetable, earlier: Timetable, twins: dict[int, int]) -> Timetable:
    """The earlier timetable, in which a twin without a block has that of its repeat."""
    own_blocks, blocks = timetable.vehicle_runs.block_id, earlier.vehicle_runs.block_id.to_numpy(copy=True)
    offered, stated = own_blocks.to_numpy()[list(twins)], blocks[list(twins.values())]
    blocks[list(twins.values())] = np.where(stated == "", offered, stated)
    remaining = own_blocks[~_run_flags(timetable, twins) & (own_blocks != "")]
    if cut := sorted(set(offered[stated != ""]) & set(remaining)):
        warn(
            f"{name}: some runs of the blocks {quoted(cut)} count under another feed and its blocks, so nobody stays "
            "on board between those and the rest"
        )
    runs = earlier.vehicle_runs.assign(block_id=pd.array(blocks, dtype="str"))
    return replace(earlier, vehicle_runs=runs)


def _warn_of_lost_rules(name: str, repeats: Timetable, earlier_name: str) -> None:
    """Rules for changing belong to a feed's own stops, at which the twins do not call."""
    rules = pd.concat([repeats.transfer_rules, repeats.run_transfer_rules, repeats.station_walks])
    ruled = pd.concat([rules.from_stop, rules.to_stop])
    lost = ruled[ruled.isin(repeats.stop_events.stop_id.unique())]
    if len(lost):
        warn(
            f"{name}: its transfers.txt and pathways.txt at the stops {quoted(lost)} do not hold for the runs that "
            f"count under {earlier_name}; list it first in `transit.gtfs` if they should"
        )


def _warn_of_partial_repeats(name: str, timetable: Timetable, earlier_name: str, earlier: Timetable) -> None:
    """One feed may cut a run short at its border, or list only its main stops. Neither copy can then stand for both."""
    shared = set(_plain(timetable.routes.name)) & set(_plain(earlier.routes.name))
    if not shared:
        return
    own, other = (
        part.keeping(np.isin(_plain(part.routes.name), list(shared))[part.run_routes()])
        for part in (timetable, earlier)
    )
    if names := [*_parts_of_longer_runs(own, other), *_parts_of_longer_runs(other, own)]:
        warn(
            f"{name}: runs of the routes {quoted(names)} seem to repeat runs of {earlier_name}, with more or fewer "
            "stops. Both count; if they are the same, drop one route under `transit.changes`"
        )


def _parts_of_longer_runs(timetable: Timetable, other: Timetable) -> list[str]:
    """The route names of the runs whose first and last call are made by one longer run of that name in `other`."""
    calls, other_calls = _calls(timetable), KDTree(_calls(other))
    passing = []
    for end in (timetable.first_events(), timetable.last_events()):
        near = KDTree(calls[end]).sparse_distance_matrix(other_calls, 1, np.inf, "ndarray")
        passing.append(pd.DataFrame({"run": near["i"], "twin": other.event_runs()[near["j"]]}))
    pairs = passing[0].merge(passing[1])
    names = timetable.routes.name.take(timetable.run_routes()[pairs.run])
    same_name = _plain(names) == _plain(other.routes.name.take(other.run_routes()[pairs.twin]))
    stops, other_stops = timetable.vehicle_runs.stop_count.to_numpy(), other.vehicle_runs.stop_count.to_numpy()
    return list(names[same_name & (stops[pairs.run] < other_stops[pairs.twin])])


def _plain(names: pd.Series) -> np.ndarray:
    """Names as they are compared: in lower case, and without spaces or punctuation."""
    return np.array([re.sub(r"\W", "", name).casefold() for name in names], dtype=object)


def _calls(timetable: Timetable) -> Floats:
    """Each stop event's place and time, scaled so that a difference of 1 is the most that counts as the same.

    The time is the departure, and at a run's last stop the arrival.
    """
    events, last = timetable.stop_events, timetable.last_events()
    seconds = events.departure_s.to_numpy(float, copy=True)
    seconds[last] = events.arrival_s.to_numpy()[last]
    places = globe_metres(lonlat(timetable.stops))[timetable.stop_index(events.stop_id)]
    return np.column_stack([places / SAME_PLACE_M, seconds / SAME_TIME_S])


def _alike(timetable: Timetable, earlier: Timetable) -> pd.DataFrame:
    """The positions of each `run` and each `twin` in `earlier` that make the same calls, the closest pairs first."""
    calls, earlier_calls = _calls(timetable), _calls(earlier)

    def ends(part: Timetable, calls: Floats) -> KDTree:
        sizes = 2.0 * part.vehicle_runs.stop_count.to_numpy()
        return KDTree(np.column_stack([calls[part.first_events()], calls[part.last_events()], sizes]))

    near = ends(timetable, calls).sparse_distance_matrix(ends(earlier, earlier_calls), 1, np.inf, "ndarray")
    pairs = pd.DataFrame({"run": near["i"], "twin": near["j"]})
    if pairs.empty:
        return pairs
    counts = timetable.vehicle_runs.stop_count.to_numpy(np.int64)[pairs.run]
    own = calls[ranges(timetable.first_events()[pairs.run], counts)]
    other = earlier_calls[ranges(earlier.first_events()[pairs.twin], counts)]
    pairs["apart"] = np.maximum.reduceat(np.abs(own - other).max(axis=1), np.cumsum(counts) - counts)
    return pairs[pairs.apart <= 1].sort_values(["apart", "run", "twin"])


def _one_to_one(pairs: pd.DataFrame) -> dict[int, int]:
    """Each run that gets a twin of its own, with that twin. Two buses that leave together do not both repeat one."""
    twins: dict[int, int] = {}
    taken = set()
    for run, twin in zip(pairs.run, pairs.twin, strict=True):
        if run not in twins and twin not in taken:
            twins[run] = twin
            taken.add(twin)
    return twins
