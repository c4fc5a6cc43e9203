"""The best timing of one service, by dynamic programming over its stations and its lateness."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trunkline.core.arrays import Flags, Ints
from trunkline.core.progress import stop_if_cancelled
from trunkline.models.solving.compiled import kernel

from .room import Occupation, Stays, delayed, has_room, occupation_of, stays_of
from .services import Service, Timing
from .track import TINY, Track

NEVER = 10**9


@dataclass(frozen=True, eq=False)
class Ways:
    """All ways in which a service can run at one interval. Arrays are indexed like `late`, and then by its value."""

    service: Service
    interval: int
    hold: Ints
    """The longest that it can be held at the station that it reaches so; negative if it cannot even stop there."""
    before: Ints
    """The least that it has been held so far, or `NEVER`."""
    after: Ints
    """The least that it will still be held, or `NEVER`."""

    @property
    def least(self) -> int:
        """The least hold in all."""
        return int(self.before[-1].min())

    def best(self) -> Timing:
        """Of the timings with the least hold, the earliest."""
        return self.through(0, [int(np.argmin(self.before[0] + self.after[0]))])

    def through(self, first: int, given: list[int]) -> Timing:
        """The best timing that has the `given` values of `late`, from the place `first` on."""
        late, every = list(given), np.arange(self.hold.shape[1])
        for place in range(first - 1, -1, -1):
            held = late[0] - every
            is_best = self.before[place] + held == self.before[place + 1, late[0]]
            late.insert(0, int(np.argmax(is_best & (held >= 0) & (held <= self.hold[place]))))
        for place in range(len(late) - 1, len(self.hold)):
            held = every - late[-1]
            is_best = self.after[place + 1] + held == self.after[place, late[-1]]
            late.append(int(np.argmax(is_best & (held >= 0))))
        return Timing(self.interval, np.array(late))


def ways_of(service: Service, track: Track) -> Iterator[Ways]:
    """For each interval at which the service can run."""
    is_open, longest = _open_sections(service, track), _longest_holds(service, track)
    for interval in service.intervals:
        stop_if_cancelled()
        trains = [slice(train * interval, train * interval + service.width) for train in range(service.trains)]
        open_to_all = np.logical_and.reduce([is_open[:, train] for train in trains])
        open_to_all[0, service.window + 1 :] = False
        hold = np.minimum.reduce([longest[:, train] for train in trains])
        for place, name in enumerate(service.stations):
            stays = stays_of(service, place, interval)
            longest_stay = stays.departure - stays.arrival + service.step_s * service.most_hold(place)
            if track.tracks(name) and service.trains > 1 and longest_stay >= stays.interval:
                _leave_room_for_followers(hold[place], occupation_of(track, name), stays, service.step_s)
        ways = Ways(service, interval, hold, *_least_holds(open_to_all, hold))
        if ways.least < NEVER:
            yield ways


def within(ranges: Ints, first: int, count: int) -> Flags:
    """For `count` whole numbers from `first` on, whether each lies in one of the ranges, ends included."""
    starts, ends = np.clip(ranges + np.array([0, 1]) - first, 0, count).T
    return np.cumsum(np.bincount(starts, minlength=count + 1) - np.bincount(ends, minlength=count + 1))[:-1] > 0


def _open_sections(service: Service, track: Track) -> Flags:
    """For a single train."""
    is_open = np.ones((len(service.stations) + 1, service.reach), dtype=bool)
    for place in range(1, len(service.stations)):
        is_open[place] = ~within(track.barred(service, place), 0, service.reach)
    return is_open


def _longest_holds(service: Service, track: Track) -> Ints:
    """A single train must have left before the station is next full."""
    late_s, rows = service.step_s * np.arange(service.reach), []
    for place, station in enumerate(service.stations):
        full = track.full(station)
        next_full = np.searchsorted(full[:, 1], service.arrival_s[place] + late_s - TINY)
        next_full_s = np.append(full[:, 0], np.inf)[next_full]
        spare = np.ceil((next_full_s - service.departure_s[place] - late_s) / service.step_s - TINY) - 1
        rows.append(np.clip(spare, -1, service.most_hold(place)))
    return np.array(rows, dtype=np.int64)


@kernel
def _leave_room_for_followers(hold: Ints, station: Occupation, stays: Stays, step_s: int) -> None:
    """Shortens the holds during which a service's own next trains would overfill the station."""
    none = Stays(0.0, 0.0, 1.0, 0)
    for late in range(len(hold)):
        while hold[late] >= 0:
            if has_room(station, delayed(stays, late * step_s, (late + hold[late]) * step_s), none):
                break
            hold[late] -= 1


@kernel
def _least_holds(is_open: Flags, hold: Ints) -> tuple[Ints, Ints]:
    """`Ways.before` and `Ways.after`."""
    stations, width = hold.shape
    before, after = np.full(is_open.shape, NEVER), np.full(is_open.shape, NEVER)
    for late in range(width):
        before[0, late] = 0 if is_open[0, late] else NEVER
        after[stations, late] = 0
    for place in range(stations):
        for late in range(width):
            if before[place, late] < NEVER:
                for later in range(late, min(late + hold[place, late] + 1, width)):
                    if is_open[place + 1, later]:
                        before[place + 1, later] = min(before[place + 1, later], before[place, late] + later - late)
    for place in range(stations - 1, -1, -1):
        for late in range(width):
            if before[place, late] < NEVER:
                for later in range(late, min(late + hold[place, late] + 1, width)):
                    after[place, late] = min(after[place, late], after[place + 1, later] + later - late)
    return before, after
