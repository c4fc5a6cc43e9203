"""The timetable as hops, ordered so that one pass finds the cost from every hop to a destination.

A search for desired *arrival* times is the same pass over the timetable's mirror image, in which time runs backwards.
Hop 0 is a sentinel that leads nowhere.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints, Records
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving.compiled import kernel

from .change_points import ChangePoints

EVENT = np.dtype(
    [
        ("km", np.float64),
        ("arrival", np.int32),
        ("departure", np.int32),
        ("route", np.int32),
        ("stop", np.int32),
        ("mode", np.int32),
        ("chain_place", np.int32),  # how many runs its own continues, with riders on board
    ],
    align=True,
)


class HopList(NamedTuple):
    """Hops vehicle by vehicle, each vehicle's in turn. Riders may stay on from one to the next."""

    board: Ints
    """The stop event that the hop leaves from; it ends at the next."""
    pick_up: Flags
    drop_off: Flags
    vehicle: Ints


class Hops(NamedTuple):
    """Latest departure first. Times are seconds, negated in the mirror."""

    board: Ints
    """The stop event that the hop leaves from."""
    alight: Ints
    departure: Ints
    arrival: Ints
    mode: Ints
    to_stop: Ints
    """Where one may get off; the number of stops where one may not."""
    can_board: Flags
    vehicle: Ints
    stay: Ints
    """The vehicle's next hop."""
    later: Ints
    """The next hop that can be boarded at the same point of change."""
    first_change: Ints
    changes: Ints
    """`changes[first_change[h]:first_change[h + 1]]`: at each point within reach after h, the first hop to catch."""
    repeat_until: Ints
    """At the first of some simultaneous hops that may lead into each other, the last; else 0."""
    first_departure: Ints
    departures: Ints
    """The hops that can be boarded at each stop, earliest first."""
    leaves: Ints
    """Their times."""


def event_records(timetable: Timetable, continues: Flags) -> Records:
    """What is read about a stop event when a journey is measured, packed together for the processor's cache.

    `continues` flags the runs into which riders stay on from the run before.
    """
    table, run = timetable.stop_events, timetable.event_runs()
    events = np.empty(len(table), EVENT)
    events["km"], events["arrival"], events["departure"] = table.km, table.arrival_s, table.departure_s
    events["stop"], events["route"] = timetable.stop_index(table.stop_id), timetable.run_routes()[run]
    events["mode"] = (timetable.routes["mode"] == "rail").to_numpy()[events["route"]]
    events["chain_place"] = pd.Series(continues).groupby(np.cumsum(~continues)).cumsum().to_numpy()[run]
    return events


def order_hops(listed: HopList, events: Records, stops: int, points: ChangePoints, mirrored: bool) -> Hops:
    """The hops of a timetable with so many stops, in the order of a pass."""
    board, pick_up, drop_off, vehicle = listed
    alight = board + 1
    departure, arrival = events["departure"][board], events["arrival"][alight]
    if mirrored:
        board, alight, departure, arrival = alight[::-1], board[::-1], -arrival[::-1], -departure[::-1]
        pick_up, drop_off, vehicle, points = drop_off[::-1], pick_up[::-1], vehicle[::-1], points.mirrored()
    order = np.argsort(departure, kind="stable")[::-1]

    def arranged(values: np.ndarray) -> np.ndarray:
        """In the order of the pass, after the sentinel."""
        return np.concatenate([np.zeros(1, values.dtype), values[order]])

    number = np.empty(len(order), np.int32)
    number[order] = np.arange(1, len(order) + 1)
    goes_on = np.diff(vehicle, append=-1) == 0
    stay = arranged(np.where(goes_on, np.roll(number, -1), np.int32(0)))
    can_board, from_stop, vehicle = map(arranged, (pick_up, events["stop"][board], vehicle))
    to_stop = arranged(np.where(drop_off, events["stop"][alight], np.int32(stops)))
    mode, board, alight, departure, arrival = map(arranged, (events["mode"][board], board, alight, departure, arrival))
    first_departure, departures, later = _departure_boards(from_stop, can_board, stops)
    leaves = departure[departures]
    boards, to_point = (first_departure, departures, leaves), to_stop
    if points.points > stops:
        first_at_point, at_points, later = _departure_boards(points.leaves_from[board], can_board, points.points)
        boards = first_at_point, at_points, departure[at_points]
        to_point = np.where(to_stop < stops, points.arrives_at[alight], np.int32(points.points))
    by_start = np.argsort(points.start, kind="stable")
    first_walk = np.searchsorted(points.start[by_start], np.arange(points.points + 2))
    seconds = np.ceil(points.minutes[by_start] * 60 - 1e-6)
    first_change, changes = _changes(
        to_point, arrival, first_walk, points.end[by_start].astype(np.int32), seconds, *boards
    )
    repeat_until = _repeats(departure, first_change, changes)
    return Hops(
        board,
        alight,
        departure,
        arrival,
        mode,
        to_stop,
        can_board,
        vehicle,
        stay,
        later,
        first_change,
        changes,
        repeat_until,
        first_departure,
        departures,
        leaves,
    )


@kernel
def _departure_boards(from_stop: Ints, can_board: Flags, stops: int) -> tuple[Ints, Ints, Ints]:
    """`first_departure`, `departures` and `later` of `Hops`."""
    first = np.zeros(stops + 1, np.int64)
    for hop in range(1, len(from_stop)):
        first[from_stop[hop] + 1] += can_board[hop]
    for stop in range(stops):
        first[stop + 1] += first[stop]
    departures, later = np.empty(first[stops], np.int32), np.zeros(len(from_stop), np.int32)
    filled = np.zeros(stops, np.int64)
    for hop in range(1, len(from_stop)):
        if can_board[hop]:
            stop = from_stop[hop]
            place = first[stop + 1] - 1 - filled[stop]
            departures[place], later[hop] = hop, departures[place + 1] if filled[stop] else 0
            filled[stop] += 1
    return first, departures, later


@kernel
def _changes(
    to_stop: Ints,
    arrival: Ints,
    first_walk: Ints,
    walk_to: Ints,
    walk_s: Floats,
    first_departure: Ints,
    departures: Ints,
    leaves: Ints,
) -> tuple[Ints, Ints]:
    """`first_change` and `changes` of `Hops`."""
    most = 0
    for hop in range(1, len(to_stop)):
        most += first_walk[to_stop[hop] + 1] - first_walk[to_stop[hop]]
    first, changes, count = np.zeros(len(to_stop) + 1, np.int64), np.empty(most, np.int32), 0
    cursor = np.empty(len(walk_to), np.int64)  # arrivals come nearly in order, so each walk's answer moves little
    for walk in range(len(walk_to)):
        cursor[walk] = first_departure[walk_to[walk] + 1]
    for hop in range(1, len(to_stop)):
        for walk in range(first_walk[to_stop[hop]], first_walk[to_stop[hop] + 1]):
            ready, place = arrival[hop] + walk_s[walk], cursor[walk]
            start, end = first_departure[walk_to[walk]], first_departure[walk_to[walk] + 1]
            while place > start and leaves[place - 1] >= ready:
                place -= 1
            while place < end and leaves[place] < ready:
                place += 1
            cursor[walk] = place
            if place < end:
                changes[count] = departures[place]
                count += 1
        first[hop + 1] = count
    return first, changes[:count]


@kernel
def _repeats(departure: Ints, first_change: Ints, changes: Ints) -> Ints:
    """A hop of no minutes with a change of no minutes can lead to a hop that the pass has not reached yet."""
    until = np.zeros(len(departure), np.int32)
    start, circular = 1, False
    for hop in range(1, len(departure)):
        if departure[hop] != departure[start]:
            start, circular = hop, False
        for change in range(first_change[hop], first_change[hop + 1]):
            circular = circular or changes[change] >= hop
        if circular:
            until[start] = hop
    return until
