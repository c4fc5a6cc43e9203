"""The scenario's trains on the railway, and the rules that they break."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from trunkline.core.problems import warn
from trunkline.geodata.timetable import Timetable

from .extra_trains.tables import ExtraTrains
from .network import Network, either_way
from .passing import passing_times, with_neighbours
from .rules import breaches, breaches_by, first_in_words
from .tables import Railway, Traffic


@dataclass(frozen=True)
class Trains:
    """A timetable on the railway."""

    railway: Railway
    timetable: Timetable
    traffic: Traffic

    @cached_property
    def network(self) -> Network:
        return Network.of(self.railway)


def traffic_on(railway: Railway, timetable: Timetable, added: ExtraTrains | None) -> Traffic:
    """The service date's rail runs, with those `added` trains that could not join the timetable."""
    network = Network.of(railway)
    times = passing_times(timetable, network)
    times = times[times.day == 0]
    _warn_of_chords(times, network)
    added = added or ExtraTrains.of()
    extra = added.extra_train_times
    apart = extra[~extra.vehicle_run.isin(added.vehicle_runs.vehicle_run)]
    if len(apart):
        stations = [network.names.require(spelling, "extra_trains") for spelling in apart.station]
        times = pd.concat([times, apart.assign(station=stations, calls=False)], ignore_index=True)
    found = breaches(times, network)
    _warn_of_moved_trains(extra, times, found, network)
    return Traffic(times, found)


def _warn_of_chords(times: pd.DataFrame, network: Network) -> None:
    """A triangle's long side looks like an express over the other two, by a way that no stopping train takes."""
    times = with_neighbours(times).assign(left_s=times.departure_s.shift()).dropna(subset=["came_from", "goes_to"])
    at_junctions = times[times.station.isin([station for station, near in network.run_s.items() if len(near) > 2])]
    ways = list(map(either_way, at_junctions.came_from, at_junctions.goes_to))
    for (station, (one, other)), runs in at_junctions.assign(way=ways).groupby(["station", "way"]):
        if runs.stop_id.isna().all():
            names, minutes = network.stations.name, (runs.next_arrival_s - runs.left_s).min() / 60
            warn(
                f"railway: trains between {names[one]} and {names[other]} are taken to pass through {names[station]}, "
                f"where none of them calls. If they have a line of their own, give `railway.sections` the row "
                f"`{one},{other},{minutes:.3g}` under `from,to,run_min`"
            )


def _warn_of_moved_trains(planned: pd.DataFrame, times: pd.DataFrame, found: pd.DataFrame, network: Network) -> None:
    spoilt = breaches_by(set(planned.vehicle_run), found)
    both = planned.merge(times, on=["vehicle_run", "sequence"])
    if len(spoilt) or (both.departure_s_x != both.departure_s_y).any():
        so = first_in_words(spoilt, network) if len(spoilt) else "`extra_train_times` has their times from before that"
        warn(
            f"`periodic` or `supplements` moved runs after the added trains were fitted, and now {so}; leave the "
            "routes on their line out of those sections"
        )
