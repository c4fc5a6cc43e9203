"""The earliest timing of one vehicle's stop list, among the trains that are on the line before it.

Every rule is met by putting some time off, and never by bringing one forward. So times are raised until all rules
hold, which gives the earliest timing if there is any, or until a pick-up is too late.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.models.solving.compiled import step

from .line import FAR_S, NO_WAY, Area, Line, Requests

TINY = 1e-6
CLEARANCE_S = 1.0  # a train holds its track up to and including the instant at which it leaves
NONE = -1


class Reserved(NamedTuple):
    """The rides on each way, and the stays at each station, as lists of spans."""

    last_ride: Ints
    last_stay: Ints
    spans: Floats
    """Rows of a start and an end."""
    before: Ints
    """Each span's predecessor in its list."""
    came_from: Ints
    """For a stay: the station before, `NONE` where the train starts, or any other negative number from outside."""
    used: Ints


class Visits(NamedTuple):
    """A vehicle's stations in order, passed ones too."""

    station: Ints
    way: Ints
    """By which it leaves."""
    stand_s: Floats
    latest_s: Floats
    arrival_s: Floats
    departure_s: Floats
    of_event: Ints


def reserved_by_trains(area: Area, room: int) -> Reserved:
    """With the timetabled trains, and with room for so many more spans."""
    trains = area.trains[area.trains.station.isin(area.stations)]
    way = area.ways(trains.station, trains.goes_to)
    rides = trains[way != NO_WAY]
    owner = np.r_[way[way != NO_WAY], len(area.km) + area.stations.get_indexer(trains.station)].astype(np.int64)
    spans = np.vstack(
        [rides[["departure_s", "next_arrival_s"]], trains[["arrival_s", "departure_s"]], np.zeros((room, 2))]
    )
    last, before = np.full(len(area.km) + len(area.stations), NONE), np.full(len(spans), NONE)
    for span, each in enumerate(owner.tolist()):
        before[span], last[each] = last[each], span
    came_from = area.stations.get_indexer(trains.came_from)
    came_from = np.r_[
        np.full(len(rides), NONE), np.where(trains.came_from.notna() & (came_from < 0), -2, came_from), np.zeros(room)
    ]
    last_ride, last_stay = np.split(last, [len(area.km)])
    return Reserved(
        last_ride, last_stay, spans.astype(float, order="C"), before, came_from.astype(np.int64), np.array([len(owner)])
    )


def visits_for(most: int, events: int) -> Visits:
    """Room for so many."""
    station, way = np.zeros((2, most), np.int64)
    stand_s, latest_s, arrival_s, departure_s = np.zeros((4, most))
    return Visits(station, way, stand_s, latest_s, arrival_s, departure_s, np.zeros(events, np.int64))


@step
def lay_out(line: Line, requests: Requests, stops: Ints, length: int, visits: Visits) -> int:
    """Fills in the visits of a stop list, with departures as early as its pick-ups allow. Returns their number."""
    count, at = len(requests.passengers), 0
    _begin(line, visits, 0, requests.station[stops[0]])
    for event in stops[:length]:
        while visits.station[at] != requests.station[event]:
            visits.way[at] = line.first_way[visits.station[at], requests.station[event]]
            _begin(line, visits, at + 1, line.way_end[visits.way[at]])
            at += 1
        visits.stand_s[at], visits.of_event[event] = line.dwell_s, at
        if event < count:
            visits.departure_s[at] = max(visits.departure_s[at], requests.earliest_s[event])
            visits.latest_s[at] = min(visits.latest_s[at], requests.latest_s[event])
    visits.stand_s[0] = visits.stand_s[at] = 0.0
    return at + 1


@step
def _begin(line: Line, visits: Visits, at: int, station: int) -> None:
    visits.station[at], visits.stand_s[at] = station, line.pass_s
    visits.departure_s[at], visits.latest_s[at] = -FAR_S, FAR_S


@step
def find_timing(
    line: Line, requests: Requests, reserved: Reserved, stops: Ints, length: int, visits: Visits, last: int
) -> bool:
    """Times the visits up to the `last`. Returns whether that is possible."""
    count, at = len(requests.passengers), 0
    while True:
        at = _time_from(line, reserved, visits, at, last)
        if at == NONE:
            return False
        for event in stops[:length]:
            if event < count:
                pickup = visits.of_event[event]
                needed_s = visits.arrival_s[visits.of_event[count + event]] - requests.longest_ride_s[event]
                if needed_s > visits.departure_s[pickup] + TINY:
                    visits.departure_s[pickup], at = needed_s, min(at, pickup)
        if at > last:
            return True


@step
def _time_from(line: Line, reserved: Reserved, visits: Visits, at: int, last: int) -> int:
    """One pass from a visit to the end, stepping back where a station has no room. `NONE` if it is too late."""
    while at <= last:
        if at:
            visits.arrival_s[at] = visits.departure_s[at - 1] + line.run_s[visits.way[at - 1]]
            visits.departure_s[at] = max(visits.departure_s[at], visits.arrival_s[at] + visits.stand_s[at])
        if at < last:
            visits.departure_s[at] = _next_free(line, reserved, visits.way[at], visits.departure_s[at])
        if not at:
            visits.arrival_s[0] = visits.departure_s[0]
        if visits.departure_s[at] > visits.latest_s[at] + TINY:
            return NONE
        free_s = _room_from(line, reserved, visits.station[at], visits.arrival_s[at], visits.departure_s[at])
        if free_s == visits.arrival_s[at]:
            at += 1
        elif at:
            at -= 1
            visits.departure_s[at] = free_s - line.run_s[visits.way[at]]
        else:
            visits.departure_s[0] = free_s
    return at


@step
def _next_free(line: Line, reserved: Reserved, way: int, time_s: float) -> float:
    """Rules 1 to 3: the first time from then on at which a vehicle may enter the way."""
    run_s, gap_s, tried_s = line.run_s[way], line.arrival_gap_s[line.way_end[way]], -FAR_S
    while time_s > tried_s:
        tried_s, span = time_s, reserved.last_ride[way]
        while span != NONE:
            enters_s, level_s = reserved.spans[span, 0], reserved.spans[span, 1] - run_s
            time_s = _after(time_s, min(enters_s, level_s) - line.headway_s, max(enters_s, level_s) + line.headway_s)
            span = reserved.before[span]
        span = reserved.last_ride[way ^ 1] if line.is_single[way] else NONE
        while span != NONE:
            time_s = _after(
                time_s, reserved.spans[span, 0] - run_s - line.crossing_s, reserved.spans[span, 1] + line.crossing_s
            )
            span = reserved.before[span]
        span = reserved.last_stay[line.way_end[way]] if gap_s else NONE
        while span != NONE:
            if reserved.came_from[span] != NONE and reserved.came_from[span] != line.way_start[way]:
                time_s = _after(
                    time_s, reserved.spans[span, 0] - run_s - gap_s, reserved.spans[span, 0] - run_s + gap_s
                )
            span = reserved.before[span]
    return time_s


@step
def _after(time_s: float, start_s: float, end_s: float) -> float:
    return end_s if start_s + TINY < time_s < end_s - TINY else time_s


@step
def _room_from(line: Line, reserved: Reserved, station: int, arrival_s: float, departure_s: float) -> float:
    """Rule 4: the arrival if the station has a track for that stay, or else a later one that is worth trying."""
    free_s, span = arrival_s, reserved.last_stay[station] if line.tracks[station] else NONE
    while span != NONE:
        instant_s = max(reserved.spans[span, 0], arrival_s)
        if instant_s <= min(reserved.spans[span, 1], departure_s) + TINY:
            there, first_to_leave_s, other = 0, FAR_S, reserved.last_stay[station]
            while other != NONE:
                if reserved.spans[other, 0] - TINY <= instant_s <= reserved.spans[other, 1] + TINY:
                    there, first_to_leave_s = there + 1, min(first_to_leave_s, reserved.spans[other, 1])
                other = reserved.before[other]
            if there >= line.tracks[station]:
                free_s = max(free_s, first_to_leave_s + CLEARANCE_S)
        span = reserved.before[span]
    return free_s


@step
def reserve(reserved: Reserved, visits: Visits, last: int) -> None:
    """Adds a vehicle's rides and stays."""
    for at in range(last + 1):
        _add(reserved, reserved.last_stay, visits.station[at], visits.arrival_s[at], visits.departure_s[at])
        reserved.came_from[reserved.used[0] - 1] = visits.station[at - 1] if at else NONE
        if at < last:
            _add(reserved, reserved.last_ride, visits.way[at], visits.departure_s[at], visits.arrival_s[at + 1])


@step
def _add(reserved: Reserved, last: Ints, owner: int, start_s: float, end_s: float) -> None:
    span = reserved.used[0]
    reserved.spans[span, 0], reserved.spans[span, 1], reserved.before[span] = start_s, end_s, last[owner]
    last[owner], reserved.used[0] = span, span + 1
