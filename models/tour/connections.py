"""The quickest ways between the tour's places, at any time of its days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trunkline.core.arrays import Ints
from trunkline.geodata.timetable import DAY_S, Timetable
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.journeys.change_points import points_of
from trunkline.models.travel.journeys.earliest import FOREVER, Asked, Ways, earliest_arrivals

from .places import Call

MOST_RIDES = 100


@dataclass(frozen=True)
class Days:
    """The service date's runs, again and again. An event is day · stop events + a row of `stop_events`."""

    ways: Ways
    arrival_s: Ints
    departure_s: Ints


def days_of(timetable: Timetable, links: Connections, days: int) -> Days:
    """For a timetable without last night's runs."""
    once, events = Ways.of(timetable, points_of(timetable, links)), timetable.stop_events
    by_event = ("stop", "arrives_at", "leaves_from", "can_board", "can_alight", "goes_on")
    later_s = np.repeat(DAY_S * np.arange(days), len(events))
    arrival_s, departure_s = (
        np.tile(events[name].to_numpy(np.int64), days) + later_s for name in ("arrival_s", "departure_s")
    )
    return Days(
        once._replace(**{name: np.tile(getattr(once, name), days) for name in by_event}), arrival_s, departure_s
    )


@dataclass(frozen=True)
class Profile:
    """The ways on from one call."""

    latest_s: Ints
    """In order: for each departure, the last time of alighting from which it is caught."""
    arrival_s: Ints
    """For one who alights by each of those, and for one who is too late for all: the earliest at each call."""

    def reached(self, alighted_s: Ints, call: int) -> Ints:
        """`FOREVER` where there is no way."""
        return self.arrival_s[np.searchsorted(self.latest_s, alighted_s), call]


def profiles_of(days: Days, calls: list[Call], start_s: int) -> list[Profile]:
    """One for each call."""
    ways, targets = days.ways, np.concatenate([call.alights for call in calls])
    can_leave = ways.can_board & ways.goes_on & (days.departure_s >= start_s)
    boardings = np.flatnonzero(can_leave & np.isin(ways.stop, targets))
    boardings = boardings[np.argsort(days.departure_s[boardings], kind="stable")]
    seated = np.repeat(boardings + 1, len(targets))
    asked = Asked(seated, days.arrival_s[seated], np.tile(targets, len(boardings)), np.full(len(seated), FOREVER - 1))
    found_s = earliest_arrivals(ways, days.arrival_s, days.departure_s, asked, on_board=True, ends_on_foot=False)
    firsts = np.cumsum([0, *(len(call.alights) for call in calls[:-1])])
    found_s = np.vstack([found_s.reshape(-1, len(targets)), np.full(len(targets), FOREVER)])
    by_call, profiles = np.minimum.reduceat(found_s, firsts, axis=1), []
    for call in calls:
        latest_s = (
            (days.departure_s[boardings] - pd.Series(ways.stop[boardings]).map(call.stay_s)).dropna().sort_values()
        )
        earliest_s = np.minimum.accumulate(by_call[np.r_[latest_s.index, -1]][::-1])[::-1]
        profiles.append(Profile(latest_s.to_numpy(np.int64), earliest_s))
    return profiles


def rides_between(days: Days, start: Call, alighted_s: int, end: Call, by_s: int) -> list[tuple[int, int]]:
    """The fewest rides from one call to another by then, each as the events of boarding and alighting."""
    ways = days.ways
    events = np.flatnonzero((days.departure_s >= alighted_s) & (days.arrival_s <= by_s))
    run = np.cumsum(np.r_[True, ~ways.goes_on[:-1]])[events]
    link_start = np.repeat(np.arange(len(ways.stop_of_point)), np.diff(ways.first_link))
    links = pd.DataFrame({"point": link_start, "end": ways.link_end, "link_s": ways.link_s})
    ready = pd.DataFrame(
        {"ready_s": alighted_s + pd.Series(ways.stop_of_point).map(start.stay_s).dropna(), "event": -1}
    )
    rounds = []
    for _ in range(MOST_RIDES):
        is_caught = ways.can_board[events] & (
            days.departure_s[events] >= ready.ready_s.reindex(ways.leaves_from[events])
        )
        boarded = pd.Series(events).where(is_caught.to_numpy()).groupby(run).shift().groupby(run).ffill().to_numpy()
        rides = pd.Series(boarded, events)[ways.can_alight[events]].dropna().astype(int)
        rounds.append((ready, rides))
        if len(arrived := rides.index[np.isin(ways.stop[rides.index], end.alights)]):
            return _traced(ways, rounds, int(arrived[np.argmin(days.arrival_s[arrived])]))
        onward = pd.DataFrame({"event": rides.index, "point": ways.arrives_at[rides.index]}).merge(links)
        onward["ready_s"] = days.arrival_s[onward.event] + onward.link_s
        ready = onward.sort_values("ready_s", kind="stable").drop_duplicates("end").set_index("end")
    raise RuntimeError("the tour failed its check: a part of it cannot be ridden")


def _traced(ways: Ways, rounds: list[tuple[pd.DataFrame, pd.Series]], event: int) -> list[tuple[int, int]]:
    rides = []
    for ready, boarded in reversed(rounds):
        rides.append((int(boarded[event]), event))
        event = int(ready.event[ways.leaves_from[boarded[event]]])
    return rides[::-1]
