"""The services that are asked for, on their paths.

A service is timed by its lateness: the whole steps by which its first train is behind one that leaves at `earliest`
and is never held. `late[j]` holds as it arrives at its station j, and `late[j + 1]` as it leaves. So `late[0]` is its
start within the window, and a hold is a rise from one value to the next.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.problems import InputError, Problems, quoted
from trunkline.models.railway.network import Network

from .settings import ExtraService, ExtraTrainSettings
from .tables import ADDED


class Timing(NamedTuple):
    """When a service runs, in steps."""

    interval: int
    late: Ints

    @property
    def held(self) -> int:
        """How long each of its trains is held in all."""
        return int(self.late[-1] - self.late[0])


@dataclass(frozen=True, eq=False)
class Service:
    """Arrays have a value for each of `stations`. Times are those at a lateness of 0."""

    number: int
    stations: list[str]
    calls: Flags
    arrival_s: Floats
    departure_s: Floats
    step_s: int
    window: int
    """The most lateness with which it may start."""
    longest_hold: int
    trains: int
    intervals: list[int]
    """Those in the middle of the limits first, so that they win ties."""

    @property
    def width(self) -> int:
        """How many values its lateness can have."""
        return self.window + self.longest_hold * (len(self.stations) - 2) + 1

    @property
    def reach(self) -> int:
        """The same for its last train, measured against the first one's times."""
        return self.width + (self.trains - 1) * max(self.intervals)

    @property
    def journey_s(self) -> float:
        """Without holds."""
        return self.arrival_s[-1] - self.departure_s[0]

    def most_hold(self, place: int) -> int:
        """At its station in that place. At either end it is in a siding instead."""
        return self.longest_hold if 0 < place < len(self.stations) - 1 else 0

    def run_s(self, place: int) -> float:
        """Through the section that leads to its station in that place."""
        return self.arrival_s[place] - self.departure_s[place - 1]

    def stays(self, timing: Timing) -> tuple[Floats, Floats]:
        """Arrivals and departures, by train and station."""
        behind = timing.interval * np.arange(self.trains)[:, None]
        return (
            self.arrival_s + self.step_s * (timing.late[:-1] + behind),
            self.departure_s + self.step_s * (timing.late[1:] + behind),
        )

    def times(self, timing: Timing) -> pd.DataFrame:
        """Its rows of `extra_train_times`."""
        arrivals, departures = self.stays(timing)
        train, sequence = (each.ravel() for each in np.indices(arrivals.shape))
        return pd.DataFrame(
            {
                "service": self.number,
                "train": train + 1,
                "vehicle_run": [f"{ADDED}{self.number}-{each + 1}" for each in train],
                "sequence": sequence,
                "station": self.stations * self.trains,
                "arrival_s": arrivals.ravel(),
                "departure_s": departures.ravel(),
            }
        )


def services_of(settings: ExtraTrainSettings, network: Network) -> list[Service]:
    """Each service that is asked for, on its quickest path and in whole steps.

    Raises `InputError` for one that could not run even on an empty railway.
    """
    keys = [f"extra_trains.services[{place}]" for place in range(len(settings.services))]
    ways, services = [], []
    with Problems() as problems:
        for asked, key in zip(settings.services, keys, strict=True):
            with problems.caught():
                ways.append(_way(asked, key, network))
    lengths_s = [seconds for path, _ in ways for seconds in network.along(path)]
    step_s = settings.step_s or (60 if all(round(seconds, 6) % 60 == 0 for seconds in lengths_s) else 30)
    with Problems() as problems:
        for place, (asked, key, (path, calls)) in enumerate(zip(settings.services, keys, ways, strict=True)):
            with problems.caught():
                starts = _multiples(asked.earliest, asked.latest, step_s, f"{key}: from `earliest` to `latest`")
                dwell_s = np.pad(np.where(calls[1:-1], round(60 * settings.dwell_min), 0), 1)
                departure_s = starts[0] * step_s + np.cumsum(np.ceil([0.0, *network.along(path)]) + dwell_s)
                service = Service(
                    number=place + 1,
                    stations=path,
                    calls=calls,
                    arrival_s=departure_s - dwell_s,
                    departure_s=departure_s,
                    step_s=step_s,
                    window=len(starts) - 1,
                    longest_hold=int(round(60 * settings.max_wait_min) // step_s),
                    trains=asked.trains,
                    intervals=_intervals(asked, key, step_s, network),
                )
                services.append(service)
    return services


def _way(asked: ExtraService, key: str, network: Network) -> tuple[list[str], Flags]:
    """Its stations, and whether it calls at each."""
    with Problems() as problems:
        stations = {}
        for spelling in (asked.start, asked.end, *(asked.calls or [])):
            with problems.caught():
                stations[spelling] = network.names.require(spelling, key)
    path = network.path(stations[asked.start], stations[asked.end])
    if path is None:
        raise InputError(f"{key}: no track leads from '{asked.start}' to '{asked.end}'; add it in `railway.sections`")
    if len(path) == 1:
        raise InputError(f"{key}: `from` and `to` are the same station; ask for each direction as a service")
    if off := [spelling for spelling, station in stations.items() if station not in path]:
        on_the_way = quoted(network.stations.name[path], 40)
        raise InputError(f"{key}: its quickest way does not pass {quoted(off)}; it leads through {on_the_way}")
    return path, np.isin(path, path if asked.calls is None else list(stations.values()))


def _intervals(asked: ExtraService, key: str, step_s: int, network: Network) -> list[int]:
    if asked.trains == 1 or asked.min_interval_min is None:
        return [0]
    least_s, most_s = 60 * asked.min_interval_min, 60 * (asked.max_interval_min or asked.min_interval_min)
    if most_s < network.headway_s:
        raise InputError(f"{key}: its trains must be at least the railway's {network.headway_s / 60:g} minutes apart")
    steps = _multiples(max(least_s, network.headway_s), most_s, step_s, f"{key}: among its intervals")
    return sorted(steps, key=lambda each: abs(2 * each - steps[0] - steps[-1]))


def _multiples(least_s: float, most_s: float, step_s: int, where: str) -> range:
    steps = range(math.ceil(round(least_s / step_s, 6)), math.floor(round(most_s / step_s, 6)) + 1)
    if not steps:
        raise InputError(f"{where} there is no multiple of {step_s} seconds; widen the limits, or set `step_s`")
    return steps
