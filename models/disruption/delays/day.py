"""The planned day as the kernels read it: stop events, the connections that riders use, and their journeys.

An event is a row of `stop_events`. A delay is in whole seconds.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints, ranges
from trunkline.core.problems import warn
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.journeys.change_points import ChangePoints, link_seconds, points_of
from trunkline.models.travel.journeys.tables import AssignedJourneys

from .settings import DelaySettings

MOST_TIES = 100


class Events(NamedTuple):
    """Arrays by stop event, save `order`."""

    order: Ints
    """In which departures are decided. A feeder's arrival is settled before the departure that it feeds."""
    run: Ints
    is_last: Flags
    arrival_s: Ints
    departure_s: Ints
    spare_in_s: Ints
    """All the time that can be made up before the arrival. Only differences along one run mean anything."""
    spare_out_s: Ints
    """The same before the departure."""
    load: Floats
    """On the hop ahead."""
    later: Floats
    """Who board the run at its later stops."""
    direct: Floats
    """Whose journey ends here, and has no change."""


class Changes(NamedTuple):
    """The connections, in order of the event that is boarded."""

    first: Ints
    """Those of event e are from first[e] up to first[e + 1]."""
    feeder: Ints
    boarded: Ints
    slack_s: Ints
    riders: Floats
    is_through: Flags
    """One vehicle works both runs, so the second run cannot leave before the first is in."""
    first_exit: Ints
    """From first_exit[c] up to first_exit[c + 1] are the events at which c's riders get off, and how many do."""
    exit_event: Ints
    exit_riders: Floats


class Paths(NamedTuple):
    """The journeys with a change, as far as their connections or their last arrival differ."""

    first: Ints
    """The connections of path p are in `change`, from first[p] up to first[p + 1]."""
    change: Ints
    last: Ints
    """The event at which the path ends."""
    riders: Floats
    first_of_run: Ints
    """The paths that use run r are in `of_run`, from first_of_run[r] up to first_of_run[r + 1]."""
    of_run: Ints


class Day(NamedTuple):
    """The timetable and its riders, as planned. `missed_s` is the score of a rider whose connection breaks."""

    events: Events
    changes: Changes
    paths: Paths
    missed_s: float


def planned_day(timetable: Timetable, journeys: AssignedJourneys, links: Connections, settings: DelaySettings) -> Day:
    """The timetable's events with their spare time, and the connections and paths of the `journeys` on it."""
    rides = _rides(timetable, journeys)
    changing = rides[rides.feeder >= 0]
    every_link = pd.concat([changing, _through_runs(timetable, links)], ignore_index=True)
    changes, change = _changes(every_link, timetable, points_of(timetable, links))
    ends = rides.drop_duplicates("journey", keep="last")
    direct, count = ends[ends.feeder < 0], len(timetable.stop_events)
    boardings, alightings = (np.bincount(rides[end], rides.riders, count) for end in ("boarded", "left"))
    run, boarded_so_far = timetable.event_runs().astype(np.int64), np.cumsum(boardings)
    arrival_s, departure_s = (timetable.stop_events[name].to_numpy(np.int64) for name in ("arrival_s", "departure_s"))
    spare_in_s, spare_out_s = _spare_time(arrival_s, departure_s, timetable.first_events(), settings)
    events = Events(
        order=_order(timetable, changes),
        run=run,
        is_last=np.diff(run, append=-1) != 0,
        arrival_s=arrival_s.copy(),
        departure_s=departure_s.copy(),
        spare_in_s=spare_in_s,
        spare_out_s=spare_out_s,
        load=pd.Series(boardings - alightings).groupby(run).cumsum().clip(lower=0).to_numpy(float, copy=True),
        later=(boarded_so_far[timetable.last_events()][run] - boarded_so_far).astype(float),
        direct=np.bincount(direct.left, direct.riders, count).astype(float),
    )
    paths = _paths(changing.assign(change=change[: len(changing)]), changes, run, len(timetable.vehicle_runs))
    return Day(events, changes, paths, 60.0 * settings.missed_min)


def _rides(timetable: Timetable, journeys: AssignedJourneys) -> pd.DataFrame:
    """Each ride's events, and the `feeder` arrival before it or −1. Boarding the same run again is one ride."""
    rides = journeys.rides()
    run, names = pd.factorize(rides.vehicle_run)  # the rides are many, and the runs few
    first = timetable.events_of(pd.Series(names), pd.Series(np.zeros(len(names))))[run]
    rides = rides[["journey", "ride", "riders", "stays_on"]].assign(
        boarded=first + rides.from_sequence, left=first + rides.to_sequence
    )
    is_new = (rides.ride == 0) | (run != np.roll(run, 1))
    left = rides.left[is_new.shift(-1, fill_value=True)].to_numpy(np.int64)
    rides = rides[is_new].assign(left=left, feeder=np.roll(left, 1))
    rides["feeder"] = rides.feeder.where(rides.ride > 0, -1)
    return rides.astype({"boarded": np.int64})


def _through_runs(timetable: Timetable, links: Connections) -> pd.DataFrame:
    """As rides of nobody: a vehicle takes its delay into the run that it goes on as, whoever is on board."""
    ids, events = pd.Index(timetable.vehicle_runs.vehicle_run), timetable.stop_events
    before, after = (ids.get_indexer(links.through_runs[end]) for end in ("from_run", "to_run"))
    feeder, boarded = timetable.last_events()[before], timetable.first_events()[after]
    is_in_turn = events.arrival_s.to_numpy()[feeder] <= events.departure_s.to_numpy()[boarded]
    rides = pd.DataFrame({"feeder": feeder, "boarded": boarded, "left": boarded, "riders": 0.0, "stays_on": True})
    return rides[(before >= 0) & (after >= 0) & is_in_turn]


def _starts(groups: Ints | pd.Series, count: int) -> Ints:
    """Where each group starts among rows that are sorted by group, and where the last ends."""
    return np.r_[0, np.cumsum(np.bincount(groups, minlength=count))].astype(np.int64)


def _changes(changing: pd.DataFrame, timetable: Timetable, points: ChangePoints) -> tuple[Changes, Ints]:
    """The connections, and which of them leads to each of the rides."""
    by_change = changing.groupby(["boarded", "feeder"], as_index=False)
    table, change = by_change.agg({"riders": "sum", "stays_on": "any"}), by_change.ngroup().to_numpy(np.int64)
    feeder, boarded = (table[end].to_numpy(np.int64, copy=True) for end in ("feeder", "boarded"))
    links = pd.DataFrame({"start": points.start, "end": points.end, "least_s": link_seconds(points)})
    ends = pd.DataFrame({"start": points.arrives_at[feeder], "end": points.leaves_from[boarded]})
    least_s = ends.merge(links, how="left").least_s.mask(table.stays_on.to_numpy(bool)).fillna(0).to_numpy(np.int64)
    events = timetable.stop_events
    gap_s = events.departure_s.to_numpy(np.int64)[boarded] - events.arrival_s.to_numpy(np.int64)[feeder]
    exits = changing.assign(change=change).groupby(["change", "left"], as_index=False).riders.sum()
    changes = Changes(
        first=_starts(boarded, len(events)),
        feeder=feeder,
        boarded=boarded,
        slack_s=np.maximum(gap_s - least_s, 0),
        riders=table.riders.to_numpy(float, copy=True),
        is_through=table.stays_on.to_numpy(bool, copy=True),
        first_exit=_starts(exits.change, len(table)),
        exit_event=exits.left.to_numpy(np.int64, copy=True),
        exit_riders=exits.riders.to_numpy(float, copy=True),
    )
    return changes, change


def _paths(changing: pd.DataFrame, changes: Changes, run: Ints, runs: int) -> Paths:
    journeys = changing.reset_index(drop=True).reset_index(names="row").groupby("journey")
    table = journeys.agg(
        row=("row", "first"), length=("row", "size"), last=("left", "last"), riders=("riders", "first")
    )
    change = changing.change.to_numpy(np.int64)
    alike = table["last"].to_numpy(np.int64)
    for place in range(max(table.length, default=0)):
        own = np.where(place < table.length, change.take(table.row + place, mode="clip") + 1, 0)
        alike = pd.factorize(alike * (len(changes.feeder) + 1) + own)[0]
    table = table.groupby(alike).agg({"row": "first", "length": "first", "last": "first", "riders": "sum"})
    lengths = table.length.to_numpy(np.int64)
    change, path = change[ranges(table.row.to_numpy(np.int64), lengths)], np.repeat(np.arange(len(table)), lengths)
    used = np.r_[run[changes.feeder[change]], run[changes.boarded[change]]]
    used_run, user = np.divmod(np.unique(used * (len(table) + 1) + np.tile(path, 2)), len(table) + 1)
    last, riders = table["last"].to_numpy(np.int64, copy=True), table.riders.to_numpy(float, copy=True)
    return Paths(_starts(path, len(table)), change, last, riders, _starts(used_run, runs), user)


def _spare_time(arrival_s: Ints, departure_s: Ints, firsts: Ints, settings: DelaySettings) -> tuple[Ints, Ints]:
    hop_s = arrival_s - np.roll(departure_s, 1)
    hop_s[firsts] = 0
    on_hop_s = hop_s - np.floor(hop_s * (1 - settings.running_margin) + 0.5).astype(np.int64)
    in_dwell_s = np.maximum(departure_s - arrival_s - settings.min_dwell_s, 0)
    spare_out_s = np.cumsum(on_hop_s + in_dwell_s)
    return spare_out_s - in_dwell_s, spare_out_s


def _order(timetable: Timetable, changes: Changes) -> Ints:
    """By planned time and then by run. Only hops and changes that take no time can call for another order."""
    events = timetable.stop_events
    time_s = events.departure_s.to_numpy()
    hops = timetable.hop_starts()
    before, after = np.r_[hops, changes.feeder - 1], np.r_[hops + 1, changes.boarded]
    is_tie, is_change = time_s[before] == time_s[after], np.arange(len(before)) >= len(hops)
    level = np.zeros(len(events), np.int64)
    if is_tie[is_change].any():
        for _ in range(MOST_TIES):
            np.maximum.at(level, after[is_tie], level[before[is_tie]] + is_change[is_tie])
    if (level[after] < level[before] + is_change)[is_tie].any():
        warn(
            "delays: hops and changes that take no time lead round in a circle, so some holds are decided too early "
            "and hindsight is not exact; set `transit.min_transfer_min` above 0"
        )
    level = pd.Series(level).groupby([timetable.event_runs(), time_s]).cummax().to_numpy()
    by_name = np.argsort(np.argsort(timetable.vehicle_runs.vehicle_run.to_numpy(object)))
    return np.lexsort((by_name[timetable.event_runs()], level, time_s))
