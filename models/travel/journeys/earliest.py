"""The quickest ways on from many arrivals, on any times of the runs.

It scans arrivals and departures in order of time for 64 searches at once, each a bit of one word.
"""

from typing import NamedTuple, Self

import numpy as np

from trunkline.core.arrays import Flags, Ints
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving.bisection import first_at_least
from trunkline.models.solving.compiled import kernel, step

from .change_points import ChangePoints, link_seconds

BITS = 64
FOREVER = 10**12


class Ways(NamedTuple):
    """Where riders can get on and off, and change. The first six arrays are by event."""

    stop: Ints
    arrives_at: Ints
    leaves_from: Ints
    can_board: Flags
    can_alight: Flags
    goes_on: Flags
    first_link: Ints
    """By point of arrival."""
    link_end: Ints
    link_s: Ints
    stop_of_point: Ints

    @classmethod
    def of(cls, timetable: Timetable, points: ChangePoints, mirrored: bool = False) -> Self:
        """If `mirrored`, time runs backwards and the events are in reverse order."""
        events = timetable.stop_events
        stop, is_start = timetable.stop_index(events.stop_id), events.sequence.to_numpy() == 0
        doors = events.pick_up.to_numpy(bool), events.drop_off.to_numpy(bool)
        points, turn = (points.mirrored(), -1) if mirrored else (points, 1)
        stop_of_point = np.arange(points.points)
        stop_of_point[points.leaves_from] = stop
        order = np.argsort(points.start, kind="stable")
        can_board, can_alight = doors[::turn]
        return cls(
            stop=stop[::turn].astype(np.int64),
            arrives_at=points.arrives_at[::turn].astype(np.int64),
            leaves_from=points.leaves_from[::turn].astype(np.int64),
            can_board=can_board[::turn].copy(),
            can_alight=can_alight[::turn].copy(),
            goes_on=~(is_start[::-1] if mirrored else np.roll(is_start, -1)),
            first_link=np.searchsorted(points.start[order], np.arange(points.points + 1)),
            link_end=points.end[order].astype(np.int64),
            link_s=link_seconds(points)[order],
            stop_of_point=stop_of_point,
        )


class Asked(NamedTuple):
    """Each row asks when a rider can be at a stop, but no later than `until_s`."""

    event: Ints
    """The rider is at this event's stop."""
    from_s: Ints
    target: Ints
    until_s: Ints


class Scan(NamedTuple):
    """The times as the scan reads them. A moment is 2 · event, plus 1 for a departure."""

    moments: Ints
    moment_s: Ints
    first_departure: Ints
    """Those from each point lie side by side in `departure_s`, in order."""
    departure_s: Ints
    slot: Ints
    """Each event's place there."""


class Searches(NamedTuple):
    """Which searches are where."""

    seated: Ints
    """By event: on board as it arrives."""
    ready: Ints
    """By slot: at the point in time for that departure."""
    waiting: Ints
    """By point of departure."""
    seen: Ints
    """By point of arrival."""
    wanted: Ints
    """By stop: those that are bound for it, and have not yet come there on a vehicle."""
    best_s: Ints
    """By stop and bit."""


def earliest_arrivals(
    ways: Ways, arrival_s: Ints, departure_s: Ints, asked: Asked, on_board: bool, ends_on_foot: bool
) -> Ints:
    """For each row, the time; `FOREVER` if there is none.

    A rider `on_board` is on the event's run as it arrives. Any other is at its stop, and may start with a walk.
    """
    if not len(asked.event):
        return asked.until_s
    search = asked.from_s * len(ways.stop) + asked.event
    order = np.argsort(search)
    bounds = np.flatnonzero(np.r_[True, np.diff(search[order]) != 0, True])
    times = np.c_[arrival_s, departure_s].ravel()
    # At one instant arrivals come first, save those that only a departure of that instant leads to.
    is_later = np.arange(len(times)) % 2 == 1
    is_later[2::2] = ways.goes_on[:-1] & (arrival_s[1:] == departure_s[:-1])
    moments = np.argsort(2 * times + is_later, kind="stable")
    scan = Scan(moments, times[moments], *_departures_by_point(ways, moments, times))
    found = np.empty(len(order), np.int64)
    found[order] = _search(ways, scan, Asked(*(each[order] for each in asked)), bounds, on_board, ends_on_foot)
    return np.where(found <= asked.until_s, found, FOREVER)


@kernel
def _departures_by_point(ways: Ways, moments: Ints, times: Ints) -> tuple[Ints, Ints, Ints]:
    first = np.zeros(len(ways.stop_of_point) + 1, np.int64)
    for point in ways.leaves_from:
        first[point + 1] += 1
    first = np.cumsum(first)
    filled, departure_s, slot = first.copy(), np.empty_like(ways.stop), np.empty_like(ways.stop)
    for moment in moments:
        if moment % 2:
            point = ways.leaves_from[moment // 2]
            slot[moment // 2], departure_s[filled[point]] = filled[point], times[moment]
            filled[point] += 1
    return first, departure_s, slot


@kernel
def _search(ways: Ways, scan: Scan, asked: Asked, bounds: Ints, on_board: bool, ends_on_foot: bool) -> Ints:
    """The rows of search n are from bounds[n] up to bounds[n + 1]. Searches are in order of time."""
    found, events, points = np.empty_like(asked.event), len(ways.stop), len(ways.stop_of_point)
    best_s = np.empty((points, BITS), np.int64)
    for first in range(0, len(bounds) - 1, BITS):
        by_event, by_point = np.zeros((2, events + 1), np.int64), np.zeros((3, points), np.int64)
        at = Searches(by_event[0], by_event[1], by_point[0], by_point[1], by_point[2], best_s)
        last = min(first + BITS, len(bounds) - 1)
        for bit in range(last - first):
            row, mask = bounds[first + bit], 1 << bit
            for target in asked.target[row : bounds[first + bit + 1]]:
                at.wanted[target] |= mask
                best_s[target, bit] = FOREVER
            event, time_s = asked.event[row], asked.from_s[row]
            if on_board:
                at.seated[event] |= mask
            else:
                _change(ways, scan, at, ways.arrives_at[event], time_s, mask, False)
                for point in np.flatnonzero(ways.stop_of_point == ways.stop[event]):
                    _make_ready(scan, at, int(point), time_s, mask)
        rows = slice(bounds[first], bounds[last])
        span = np.searchsorted(scan.moment_s, np.array([asked.from_s[bounds[first]], asked.until_s[rows].max() + 1]))
        _scan(ways, scan, at, span[0], span[1], int(np.count_nonzero(at.wanted)), ends_on_foot)
        for bit in range(last - first):
            for row in range(bounds[first + bit], bounds[first + bit + 1]):
                found[row] = best_s[asked.target[row], bit]
    return found


@step
def _scan(ways: Ways, scan: Scan, at: Searches, start: int, end: int, targets: int, ends_on_foot: bool) -> None:
    for place in range(start, end):
        event, time_s = scan.moments[place] >> 1, scan.moment_s[place]
        if scan.moments[place] & 1:
            point = ways.leaves_from[event]
            at.waiting[point] |= at.ready[scan.slot[event]]
            if ways.goes_on[event]:
                at.seated[event + 1] |= at.seated[event] | (at.waiting[point] if ways.can_board[event] else 0)
            continue
        point, stop = ways.arrives_at[event], ways.stop[event]
        new = at.seated[event] & ~at.seen[point]
        if new and ways.can_alight[event]:
            at.seen[point] |= new
            _change(ways, scan, at, point, time_s, new, ends_on_foot)
            if at.wanted[stop] & new:
                _reach(at, stop, time_s, new)
                at.wanted[stop] &= ~new
                targets -= at.wanted[stop] == 0
                if not targets:
                    return


@step
def _change(ways: Ways, scan: Scan, at: Searches, point: int, time_s: int, mask: int, ends_on_foot: bool) -> None:
    for link in range(ways.first_link[point], ways.first_link[point + 1]):
        end = ways.link_end[link]
        if mask & ~at.waiting[end]:
            _make_ready(scan, at, end, time_s + ways.link_s[link], mask)
        if ends_on_foot and at.wanted[ways.stop_of_point[end]] & mask:
            _reach(at, ways.stop_of_point[end], time_s + ways.link_s[link], mask)


@step
def _make_ready(scan: Scan, at: Searches, point: int, time_s: int, mask: int) -> None:
    end = scan.first_departure[point + 1]
    departure = first_at_least(scan.departure_s, scan.first_departure[point], end, time_s)
    if departure < end:
        at.ready[departure] |= mask


@step
def _reach(at: Searches, stop: int, time_s: int, mask: int) -> None:
    mask &= at.wanted[stop]
    for byte in range(0, BITS, 8):
        for bit in range(byte, byte + 8 if mask >> byte & 255 else byte):
            if mask >> bit & 1:
                at.best_s[stop, bit] = min(at.best_s[stop, bit], time_s)
