"""Runs on which riders stay on board, lined up so that a ride across them is one stretch of stop events."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Ints, ranges
from trunkline.geodata.timetable import Timetable
from trunkline.models.fares.tariffs.tariff import Tariff
from trunkline.models.travel.connections.through import by_pattern

from .hops import HopList

MOST_COPIES = 3


def lined_up(timetable: Timetable, through_runs: pd.DataFrame) -> tuple[Timetable, Flags]:
    """The timetable with each run right after the one that it continues, and a flag for the runs that do.

    Km count on along such a chain. Where trains split or join, the chain follows the branch that leaves first.
    """
    if through_runs.empty:
        return timetable, np.zeros(len(timetable.vehicle_runs), bool)
    runs = timetable.run_ends()
    links = _positions(timetable, through_runs).sort_values(["leaves", "arrives", "first", "second"])
    mode = timetable.run_modes()
    head, place = np.arange(len(runs)), np.zeros(len(runs), int)
    is_continued = np.zeros(len(runs), bool)
    for first, second in zip(links["first"], links.second, strict=True):
        is_free = not is_continued[first] and not is_continued[second] and not place[second]
        if is_free and first != second and mode[first] == mode[second]:
            head[second], place[second] = head[first], place[first] + 1
            is_continued[first] = True
    order = np.lexsort([place, head])
    chained = timetable.reordered(order)
    length = pd.Series(chained.stop_events.km.to_numpy()[chained.last_events()])
    km_before = (length.groupby(head[order]).cumsum() - length).to_numpy()
    events = chained.stop_events.assign(km=chained.stop_events.km + km_before[chained.event_runs()])
    return replace(chained, stop_events=events), place[order] > 0


def under_one_fare(timetable: Timetable, continues: Flags, tariff: Tariff) -> Flags:
    """Of the runs that continue another, those on which the same tickets are valid. Only there is it one ride."""
    second = np.flatnonzero(continues)
    valid, start = tariff.valid[timetable.run_routes()], timetable.first_events()[second]
    same_zone = tariff.zone_bit[tariff.zone_out[start - 1]] == tariff.zone_bit[tariff.zone_out[start]]
    one_ride = continues.copy()
    one_ride[second] = (valid[second - 1] == valid[second]).all(axis=1) & same_zone
    return one_ride


def as_timed_changes(timetable: Timetable, through_runs: pd.DataFrame, continues: Flags) -> pd.DataFrame:
    """The through runs that are no single ride, as rows of `run_transfer_links` that need no time."""
    links, runs = _positions(timetable, through_runs), timetable.run_ends()
    links = links.drop(_within_chains(links, continues).index)
    ids = timetable.stops.stop_id.array
    return links[["from_run", "to_run"]].assign(
        from_stop=ids.take(runs.last_stop.to_numpy()[links["first"]]),
        to_stop=ids.take(runs.first_stop.to_numpy()[links.second]),
        from_route="",
        to_route="",
        minutes=0.0,
    )


def _positions(timetable: Timetable, through_runs: pd.DataFrame) -> pd.DataFrame:
    """The links between runs of this timetable: their positions, and when the second `leaves` and `arrives`."""
    runs = timetable.run_ends()
    ids = pd.Index(runs.vehicle_run)
    links = through_runs.assign(
        first=ids.get_indexer(through_runs.from_run), second=ids.get_indexer(through_runs.to_run)
    )
    links = links[(links["first"] >= 0) & (links.second >= 0)]
    links = links.assign(leaves=runs.leaves.to_numpy()[links.second], arrives=runs.arrives.to_numpy()[links.second])
    return links[runs.arrives.to_numpy()[links["first"]] <= links.leaves]


def run_by_run(timetable: Timetable, board: Ints, alight: Ints) -> tuple[Ints, Ints, Ints]:
    """Cuts rides where they pass into another run: each part's ride, and its first and last stop event."""
    run = timetable.event_runs()
    parts = (run[alight] - run[board] + 1).astype(np.int64)
    ride, own_run = np.repeat(np.arange(len(board)), parts), ranges(run[board].astype(np.int64), parts)
    first = np.maximum(board[ride], timetable.first_events()[own_run])
    return ride, first, np.minimum(alight[ride], timetable.last_events()[own_run])


def hops_to_ride(timetable: Timetable, through_runs: pd.DataFrame, continues: Flags) -> HopList:
    """Every hop of the timetable; and for each turn-back, copies of the hops on which it is worth riding through.

    A vehicle that turns back starts afresh, so that nobody rides to the terminus and back rather than wait. The
    copies form vehicles of their own, which pick up and set down only where that gives a ride that needs both runs.
    """
    board, events = timetable.hop_starts().astype(np.int32), timetable.stop_events
    starts_afresh, copies = ~continues, []
    if through_runs.turns_back.any():
        turns = _within_chains(_positions(timetable, through_runs[through_runs.turns_back]), continues)
        starts_afresh[turns.second] = True
        copies = list(_turn_back_copies(timetable, turns, first_vehicle=int(starts_afresh.sum())))
    vehicle = (np.cumsum(starts_afresh, dtype=np.int32) - 1)[timetable.event_runs()[board]]
    own = HopList(board, events.pick_up.to_numpy()[board], events.drop_off.to_numpy()[board + 1], vehicle)
    return HopList(*map(np.concatenate, zip(own, *copies, strict=True)))


def _turn_back_copies(timetable: Timetable, turns: pd.DataFrame, first_vehicle: int) -> Iterator[HopList]:
    second_starts, vehicles = timetable.first_events()[turns.second], count(first_vehicle)
    for rows, joint in by_pattern(timetable, turns):
        before, after = joint.useful.shape
        from_start = np.append(np.arange(-before - 1, -1), np.arange(after))  # each hop's event, from the second run's
        for on, off in _boarding_and_alighting(joint.useful):
            pick_up, drop_off = np.pad(on, (0, after)), np.pad(off, (before, 0))
            ridden = slice(np.flatnonzero(pick_up)[0], np.flatnonzero(drop_off)[-1] + 1)
            for start in second_starts[rows]:
                board = (start + from_start[ridden]).astype(np.int32)
                yield HopList(board, pick_up[ridden], drop_off[ridden], np.full_like(board, next(vehicles)))


def _boarding_and_alighting(useful: Flags) -> Iterator[tuple[Flags, Flags]]:
    """Sets of hops to board and to alight from, between which every ride is useful; those with most new rides first.

    A few such sets hold nearly all the useful rides. For any other, one has to change.
    """
    boarding = useful.astype(int) @ ~useful.T == 0  # row n flags the hops that reach all that hop n does
    left = useful.copy()
    for _ in range(MOST_COPIES):
        best = int(((boarding.astype(int) @ left) * useful).sum(axis=1).argmax())
        new = left & np.outer(boarding[best], useful[best])
        if not new.any():
            return
        yield new.any(axis=1), new.any(axis=0)
        left &= ~new


def _within_chains(links: pd.DataFrame, continues: Flags) -> pd.DataFrame:
    return links[(links.second == links["first"] + 1) & continues[links.second]]
