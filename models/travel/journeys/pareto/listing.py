"""The list of journeys for a departure, an arrival or a window, after Müller-Hannemann and Schnee (2007).

No journey may call at a stop twice. The scan watches only the stops at which that has happened to a listed journey,
and is repeated until it happens to none.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Records
from trunkline.core.problems import InputError, warn
from trunkline.models.travel.journeys.labels import LABEL, fare_rules
from trunkline.models.travel.journeys.named_places import links_of
from trunkline.models.travel.journeys.router import Router
from trunkline.models.travel.journeys.settings import AssignmentSettings
from trunkline.models.travel.journeys.supply import Supply

from .fares_due import fares_due
from .hops import Hops, ToGo, hops_within, still_to_go
from .memory import COMPARISONS_LEFT, END, ENDS, JOURNEY, NONE, Memory, Question
from .rivals import beaten
from .scan import scan
from .wallet import Wallets

COLUMNS = ["departure_s", "arrival_s", "minutes", "changes", "fare", "routes"]
USUAL_CHANGES = 5
MOST_WATCHED = 63
MOST_LEVELS = 4  # of the bounds; more cost memory, and prune no better
MOST_RIVALS = 50_000
MOST_COMPARISONS = 500_000_000  # about a quarter of a minute
ROOM = (1_000_000, 8_000_000)  # journeys so far; the last takes about 2 GB


@dataclass(frozen=True)
class Wish:
    """Give `first_s` for a departure, `until_s` for an arrival, or `first_s` and `last_s` for a window."""

    first_s: float = -np.inf
    last_s: float = np.inf
    until_s: float = np.inf
    relaxed: bool = False
    per_hour: float | None = None
    """Drops the journeys of a relaxed list whose saving in fare is worth less than their extra time."""
    max_changes: int = USUAL_CHANGES

    @property
    def is_window(self) -> bool:
        return self.last_s < np.inf


class Planner:
    """Lists journeys on one supply. Making it is the slow part."""

    def __init__(self, supply: Supply) -> None:
        self.supply = replace(supply, crowding=None)
        self.router = Router(self.supply, AssignmentSettings())
        self.rules = fare_rules(self.router.tariff, True, 1.0, False)

    def journeys(self, origin: str, destination: str, wish: Wish, purpose: str | None = None) -> pd.DataFrame:
        """Rows of `COLUMNS` between two zones or stops, door to door. `routes` are tuples of ids."""
        if origin == destination:
            raise InputError(f"the journey starts and ends at '{origin}'; name two places")
        hops, factor = hops_within(self.router, wish.first_s, wish.until_s), self.supply.fare_factor(purpose or "")
        if not len(hops.event):
            return pd.DataFrame(columns=COLUMNS)
        asked = self._question(origin, destination, wish, hops, 0.01 / max(factor, 1e-12))
        to_go = still_to_go(hops, asked.egress_s, min(asked.most_rides + 1, MOST_LEVELS))
        ends, rides = self._without_loops(hops, to_go, asked, np.zeros(0, END))
        if wish.relaxed:
            ends, rides = self._without_loops(hops, to_go, asked._replace(is_relaxed=True), ends)
        ends["fare"] = self._paid(ends["fare"], asked.cent) / 100
        listed = pd.DataFrame(ends).assign(routes=[self._routes(hops, own) for own in rides])
        if wish.per_hour is not None:
            listed = listed[~beaten(asked._replace(is_relaxed=True), ends, float(wish.per_hour))]
        listed = listed.assign(minutes=(listed.arrival_s - listed.departure_s) / 60, changes=listed.rides - 1)
        return listed.sort_values(["departure_s", "arrival_s", "changes", "fare"], ignore_index=True)[COLUMNS]

    def _paid(self, cents: Floats, cent: float) -> Floats:
        """A ride that has no fare is only taken as a last resort, by a surcharge that nobody pays."""
        surcharge = self.router.tariff.tickets["surcharge"].max() / cent
        return np.round(cents - surcharge * np.floor((cents + 0.5) / surcharge)) if surcharge > 0.5 else cents

    def _question(self, origin: str, destination: str, wish: Wish, hops: Hops, cent: float) -> Question:
        timetable, link_s = self.router.supply.timetable, []
        for place in (origin, destination):
            links, seconds = links_of(self.supply, place), np.full(len(timetable.stops), np.inf)
            seconds[timetable.stop_index(links.stop_id)] = 60 * links.minutes
            link_s.append(seconds)
        by_arrival = wish.until_s < np.inf
        last_arrival_s = hops.arrival_s.max() + link_s[1][np.isfinite(link_s[1])].max()
        return Question(
            access_s=link_s[0],
            egress_s=link_s[1],
            watched=np.zeros(len(timetable.stops), np.int64),
            first_s=float(max(wish.first_s, -(10**9))),
            last_s=float(wish.last_s),
            until_s=float(min(wish.until_s, last_arrival_s)),
            arrival_counts=float(not by_arrival),
            departure_counts=float(by_arrival or wish.is_window),
            offset_s=float(wish.until_s if by_arrival else 0 if wish.is_window else -wish.first_s),
            most_rides=wish.max_changes + 1,
            cent=cent,
            is_relaxed=False,
            fares_only_rise=bool((self.router.tariff.links >= 0).all()),
            due=fares_due(self.router.tariff, hops, np.isfinite(link_s[1])),
        )

    def _without_loops(
        self, hops: Hops, to_go: ToGo, asked: Question, known: Records
    ) -> tuple[Records, list[list[range]]]:
        """The listed journeys, and the hops of each one's rides. Those that are `known` only prune the scan."""
        while True:
            ends, journeys = self._scanned(hops, to_go, asked, known)
            ends = _distinct(ends, asked)
            ends = ends[~beaten(asked, ends, 0.0)]
            rides = [_rides(journeys, number) for number in ends["journey"]]
            repeats = [_called_twice(hops, own) for own in rides]
            stops, watched = sorted(set().union(*repeats)), np.count_nonzero(asked.watched)
            if not stops:
                return ends, rides
            if watched == MOST_WATCHED:
                warn("so many journeys go round in a loop that some others may be missing; ask for a shorter window")
                kept = [number for number, twice in enumerate(repeats) if not twice]
                return ends[kept], [rides[number] for number in kept]
            for bit, stop in zip(range(watched, MOST_WATCHED), stops, strict=False):
                asked.watched[stop] = 1 << bit

    def _scanned(self, hops: Hops, to_go: ToGo, asked: Question, known: Records) -> tuple[Records, Records]:
        for room in ROOM:
            wallets = Wallets(self.rules, self.router.events, np.zeros(2 * room, LABEL), np.ones(1, np.int64))
            memory = Memory(
                journeys=np.zeros(room, JOURNEY),
                nodes=np.zeros((6 * room, 3), np.int32),
                ends=np.zeros(room // 2, END),
                rivals=np.concatenate([known, np.zeros(MOST_RIVALS, END)]),
                used=np.array([0, 0, 0, len(known), MOST_COMPARISONS]),
            )
            if scan(hops, to_go, asked, wallets, memory):
                return memory.ends[: memory.used[ENDS]], memory.journeys
            if memory.used[COMPARISONS_LEFT] < 0:
                break
        raise InputError("there are too many journeys to list; ask for a shorter window, or fewer --max-changes")

    def _routes(self, hops: Hops, rides: list[range]) -> tuple[str, ...]:
        """A ride on which the vehicle goes on as another route has both."""
        route, ids = self.router.events["route"], self.router.supply.timetable.routes.route_id
        return tuple(ids.iloc[each] for ride in rides for each in pd.unique(route[hops.event[ride]]))


def _rides(journeys: Records, number: int) -> list[range]:
    rides = []
    while number != NONE:
        rides.append(range(journeys["boarded"][number], journeys["alighted"][number] + 1))
        number = journeys["before"][number]
    return rides[::-1]


def _called_twice(hops: Hops, rides: list[range]) -> set[int]:
    stops: list[int] = []
    for ride in rides:
        boarded = int(hops.from_stop[ride[0]])
        if stops[-1:] != [boarded]:
            stops.append(boarded)
        stops += hops.to_stop[ride].tolist()
    return {stop for stop, count in Counter(stops).items() if count > 1}


def _distinct(ends: Records, asked: Question) -> Records:
    """One of all that are equal in what counts: that which leaves last, and then arrives first."""
    table = (
        pd.DataFrame(ends).round(5).sort_values(["departure_s", "arrival_s"], ascending=[False, True], kind="stable")
    )
    weights = {"departure_s": asked.departure_counts, "arrival_s": asked.arrival_counts}
    counted = [time for time, weight in weights.items() if weight]
    return ends[table.drop_duplicates([*counted, "rides", "fare"]).index]
