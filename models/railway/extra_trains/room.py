"""Whether a station has tracks for the trains of one or two services, beside those that are there already."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.models.solving.bisection import first_at_least
from trunkline.models.solving.compiled import step

from .services import Service
from .track import NO_SPANS, TINY, Track


class Occupation(NamedTuple):
    """Its tracks, 0 for no limit, and the times of the trains that are there already, each in order."""

    tracks: int
    arrivals: Floats
    departures: Floats


class Stays(NamedTuple):
    """Those of a service at one station: the first train's, and how they repeat. All times are in seconds."""

    arrival: float
    departure: float
    interval: float
    trains: int


def occupation_of(track: Track, station: str) -> Occupation:
    """As the kernels take it."""
    arrivals, departures = np.sort(track.stays.get(station, NO_SPANS), axis=0).T
    return Occupation(track.tracks(station), arrivals.copy(), departures.copy())


def stays_of(service: Service, place: int, interval: int) -> Stays:
    """At a lateness of 0."""
    interval_s = float(max(interval, 1) * service.step_s)
    return Stays(service.arrival_s[place], service.departure_s[place], interval_s, service.trains)


@step
def delayed(stays: Stays, arrival_s: int, departure_s: int) -> Stays:
    """With the arrivals and the departures so much later."""
    return Stays(stays.arrival + arrival_s, stays.departure + departure_s, stays.interval, stays.trains)


@step
def has_room(station: Occupation, one: Stays, other: Stays) -> bool:
    """A station is fullest as some train arrives, so only those instants are tested."""
    for stays in (one, other):
        for train in range(stays.trains):
            arrival, departure = stays.arrival + train * stays.interval, stays.departure + train * stays.interval
            if _trains_there(station, one, other, arrival) > station.tracks:
                return False
            following = _count_before(station.arrivals, arrival + TINY)
            while following < len(station.arrivals) and station.arrivals[following] <= departure + TINY:
                if _trains_there(station, one, other, station.arrivals[following]) > station.tracks:
                    return False
                following += 1
    return True


@step
def _trains_there(station: Occupation, one: Stays, other: Stays, time: float) -> int:
    count = _count_before(station.arrivals, time + TINY) - _count_before(station.departures, time - TINY)
    for stays in (one, other):
        come = int(np.floor((time + TINY - stays.arrival) / stays.interval)) + 1
        gone = int(np.floor((time - TINY - stays.departure) / stays.interval)) + 1
        count += max(0, min(come, stays.trains) - max(gone, 0))
    return count


@step
def _count_before(times: Floats, time: float) -> int:
    return first_at_least(times, 0, len(times), time)
