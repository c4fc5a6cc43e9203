"""A day's plan by insertion, one vehicle after another, after Zieger and Nießen."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.models.solving.compiled import kernel, step

from .line import FAR_S, Area, Line, Requests
from .timing import NONE, TINY, Reserved, Visits, find_timing, lay_out, reserve, reserved_by_trains, visits_for


class VehicleDay(NamedTuple):
    """One vehicle's day."""

    stops: Ints
    """Its events in order."""
    visit: Ints
    """For each of those, its place among the stations."""
    station: Ints
    arrival_s: Floats
    departure_s: Floats


class Dispatcher:
    """Plans days of up to so many requests in one area."""

    def __init__(self, area: Area, most_requests: int) -> None:
        most_visits = 2 * most_requests * len(area.stations) + 1
        self.line, self._visits = area.line, visits_for(most_visits, 2 * most_requests)
        self._trains = reserved_by_trains(area, 2 * most_visits)

    def plan(self, requests: Requests, queue: Ints, vehicles: int, cheapest: bool) -> list[VehicleDay]:
        """Tries the requests in the order of the `queue`. Vehicles that would carry nobody are left out."""
        trains, visits, tours = self._trains, self._visits, []
        reserved = trains._replace(
            last_ride=trains.last_ride.copy(), last_stay=trains.last_stay.copy(), used=trains.used.copy()
        )
        for _ in range(vehicles):
            stops, count = _plan_vehicle(self.line, requests, reserved, visits, queue, cheapest)
            if not len(stops):
                break
            times = visits.station[:count].copy(), visits.arrival_s[:count].copy(), visits.departure_s[:count].copy()
            tours.append(VehicleDay(stops, visits.of_event[stops], *times))
            queue = queue[~np.isin(queue, stops)]
        return tours


@kernel
def _plan_vehicle(
    line: Line, requests: Requests, reserved: Reserved, visits: Visits, queue: Ints, cheapest: bool
) -> tuple[Ints, int]:
    """Returns its stop list and the number of its visits, which it leaves timed and reserved."""
    count = len(requests.passengers)
    stops, trial, clock = np.zeros(2 * count + 2, np.int64), np.zeros(2 * count + 2, np.int64), np.zeros(count)
    length = 0
    for request in queue:
        best_s, best_on, best_off = FAR_S, NONE, NONE
        for on in range(length + 1):
            if not _may_come_between(line, requests, stops, length, on, request):
                continue
            for off in range(on, length + 1):
                _inserted(stops, length, request, count, on, off, trial)
                driving_s = _driving_if_possible(line, requests, trial, length + 2, clock)
                if driving_s < best_s - TINY:
                    last = lay_out(line, requests, trial, length + 2, visits) - 1
                    if find_timing(line, requests, reserved, trial, length + 2, visits, last):
                        best_s, best_on, best_off = driving_s if cheapest else -FAR_S, on, off
                if best_s == -FAR_S or (off < length and _is_beyond_the_ride(requests, stops[off], request)):
                    break
            if best_s == -FAR_S:
                break
        if best_on != NONE:
            _inserted(stops, length, request, count, best_on, best_off, trial)
            stops, trial, length = trial, stops, length + 2
    if not length:
        return stops[:0], 0
    last = lay_out(line, requests, stops, length, visits) - 1
    find_timing(line, requests, reserved, stops, length, visits, last)
    reserve(reserved, visits, last)
    return stops[:length].copy(), last + 1


@step
def _may_come_between(line: Line, requests: Requests, stops: Ints, length: int, on: int, request: int) -> bool:
    """Whether the windows of the other pick-ups allow this one in that place."""
    count, here = len(requests.passengers), requests.station[request]
    for place in range(length):
        other, there = stops[place], requests.station[stops[place]]
        if other >= count:
            continue
        if place < on and requests.earliest_s[other] + line.drive_s[there, here] > requests.latest_s[request] + TINY:
            return False
        if place >= on and requests.earliest_s[request] + line.drive_s[here, there] > requests.latest_s[other] + TINY:
            return False
    return True


@step
def _is_beyond_the_ride(requests: Requests, event: int, request: int) -> bool:
    """Whether an event is a pick-up at another station, later than the request's ride can last."""
    count = len(requests.passengers)
    if event >= count or requests.station[event] == requests.station[count + request]:
        return False
    return requests.earliest_s[event] > requests.latest_s[request] + requests.longest_ride_s[request] + TINY


@step
def _inserted(stops: Ints, length: int, request: int, count: int, on: int, off: int, result: Ints) -> None:
    """With the pick-up before the stop `on`, and the drop-off before the stop `off`."""
    for place in range(length):
        result[place + (place >= on) + (place >= off)] = stops[place]
    result[on], result[off + 1] = request, count + request


@step
def _driving_if_possible(line: Line, requests: Requests, stops: Ints, length: int, clock: Floats) -> float:
    """A stop list's driving time; `FAR_S` if it has too few seats, or would be too slow even on an empty line."""
    count, here = len(requests.passengers), requests.station[stops[0]]
    driving_s, unhindered_s, time_s, load = 0.0, 0.0, -FAR_S, 0
    for event in stops[:length]:
        there = requests.station[event]
        if there != here:
            if load > line.seats:
                return FAR_S
            step_s = line.shortest_s[here, there] + line.dwell_s
            driving_s, unhindered_s, time_s = (
                driving_s + line.drive_s[here, there],
                unhindered_s + step_s,
                time_s + step_s,
            )
            here = there
        if event < count:
            time_s, clock[event] = max(time_s, requests.earliest_s[event]), unhindered_s
            load += requests.passengers[event]
            if time_s > requests.latest_s[event] + TINY:
                return FAR_S
        else:
            load -= requests.passengers[event - count]
            if unhindered_s - line.dwell_s - clock[event - count] > requests.longest_ride_s[event - count] + TINY:
                return FAR_S
    return min(driving_s, FAR_S)
