"""Scores each policy on each day, and gives the tables."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.core.machine import cores
from trunkline.core.problems import warn
from trunkline.core.progress import report
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving.deadline import Deadline
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.journeys.change_points import points_of
from trunkline.models.travel.journeys.earliest import FOREVER, Asked, Ways, earliest_arrivals
from trunkline.models.travel.journeys.tables import AssignedJourneys

from .day import Day, planned_day
from .hindsight import best_in_hindsight
from .rules import Variant, rule_of, variants_of
from .settings import DelaySettings
from .simulate import UNBROKEN, Times, score, simulate
from .sources import days_of
from .tables import HORIZON_MIN, Delays, SourceDelays

HINDSIGHT = Variant("hindsight")
STARTS = [Variant("never"), Variant("online"), Variant("least_delay")]
"""Hindsight that runs out of time falls back on the best of these, and of the rules that it is compared with."""


class Outcome(NamedTuple):
    """One policy on one day."""

    times: Times
    passenger_min: float
    missed: Floats
    """For each connection, the riders whose first broken one it is."""
    rerouted_min: float
    stranded_riders: float
    bound_min: float = np.nan


def study_delays(
    timetable: Timetable,
    journeys: AssignedJourneys,
    links: Connections,
    given: SourceDelays | None,
    settings: DelaySettings,
) -> Delays:
    """What each policy costs the riders of the assigned `journeys`, on the `given` day or on drawn ones."""
    if given is not None and "random" in settings.model_fields_set:
        warn("delays: `sources` gives the day, so `random` is not used; set `sources: null` for drawn days")
    points = points_of(timetable, links)
    day, ways = planned_day(timetable, journeys, links, settings), Ways.of(timetable, points)
    variants = variants_of(settings)
    by_rule = [each for each in (variants + STARTS if HINDSIGHT in variants else variants) if each != HINDSIGHT]
    rules = {each: rule_of(each, day, timetable, points, settings) for each in dict.fromkeys(by_rule)}
    days, deadline = settings.random.draws if given is None else 1, Deadline.after(settings.time_limit_s)
    rows, late, missed, holds = [], [], np.zeros(len(day.changes.feeder)), np.zeros(len(ways.stop))
    with ThreadPoolExecutor(cores()) as pool:
        for draw, source_s in enumerate(days_of(timetable, given, settings), 1):
            report(f"day {draw:,} of {days:,}")
            outcome = partial(_outcome, day, ways if draw <= settings.rerouted_days else None)
            simulated = pool.map(partial(simulate, day, source_s=source_s), rules.values())
            outcomes = dict(zip(rules, pool.map(outcome, simulated), strict=True))
            if HINDSIGHT in variants:
                known = min(outcomes.values(), key=lambda each: each.passenger_min).times
                times, bound = best_in_hindsight(day, source_s, known, deadline.share(1 / (days - draw + 1)))
                outcomes[HINDSIGHT] = _with_bound(outcome(times), bound)
            rows += [_row(variant.name, variant == variants[0], draw, outcomes[variant]) for variant in variants]
            own = outcomes[variants[0]]
            late.append(_late_events(draw, own.times))
            missed += own.missed
            holds += own.times.is_held
    draws, event, arrival_s, departure_s = np.concatenate(late).T
    events = timetable.stop_events[["vehicle_run", "sequence"]].take(event).reset_index(drop=True)
    return Delays(
        delay_days=pd.DataFrame(rows),
        delayed_events=events.assign(draw=draws, arrival_delay_s=arrival_s, departure_delay_s=departure_s),
        delay_stations=_stations(timetable, day, ways.stop, missed / days, holds / days),
    )


def _outcome(day: Day, ways: Ways | None, times: Times) -> Outcome:
    """Riders are rerouted only if there are `ways`."""
    minutes, broken = score(day, times)
    missed = np.bincount(broken[broken != UNBROKEN], day.paths.riders[broken != UNBROKEN], len(day.changes.feeder))
    rerouted_min, stranded = (np.nan, np.nan) if ways is None else _rerouted(day, ways, times, broken)
    return Outcome(times, minutes, missed.astype(float), rerouted_min, stranded)


def _row(policy: str, is_own: bool, draw: int, outcome: Outcome) -> dict[str, object]:
    figures = {
        name: getattr(outcome, name) for name in ("passenger_min", "bound_min", "rerouted_min", "stranded_riders")
    }
    sums = {"missed_riders": outcome.missed.sum(), "holds": outcome.times.is_held.sum()}
    return {"policy": policy, "is_own": is_own, "draw": draw} | figures | sums


def _rerouted(day: Day, ways: Ways, times: Times, broken: Ints) -> tuple[float, float]:
    """The minutes that all riders really lose, and the riders who are stranded.

    One whose connection breaks takes the quickest way from the feeder to their last stop, on the day's real times.
    """
    events, paths = day.events, day.paths
    arrival_s, has_missed = events.arrival_s + times.arrival_s, broken != UNBROKEN
    feeder, last = day.changes.feeder[broken[has_missed]], paths.last[has_missed]
    asked = Asked(feeder, arrival_s[feeder], ways.stop[last], events.arrival_s[last] + 60 * HORIZON_MIN)
    found_s = earliest_arrivals(
        ways, arrival_s, events.departure_s + times.departure_s, asked, on_board=True, ends_on_foot=True
    )
    lost_s = times.arrival_s[paths.last]
    lost_s[has_missed] = np.clip(found_s - events.arrival_s[last], 0, 60 * HORIZON_MIN)
    minutes = (events.direct @ times.arrival_s + paths.riders @ lost_s) / 60
    return float(minutes), float(paths.riders[has_missed][found_s == FOREVER].sum())


def _with_bound(outcome: Outcome, bound: float) -> Outcome:
    """The score comes from simulating the holds, and so checks the optimiser."""
    if bound > outcome.passenger_min * (1 + 1e-5) + 1e-4:
        raise RuntimeError(f"hindsight failed its check: it scores {outcome.passenger_min}, below its bound of {bound}")
    return outcome._replace(bound_min=min(bound, outcome.passenger_min))


def _late_events(draw: int, times: Times) -> Ints:
    event = np.flatnonzero(times.arrival_s + times.departure_s)
    return np.c_[np.full(len(event), draw), event, times.arrival_s[event], times.departure_s[event]].astype(np.int32)


def _stations(timetable: Timetable, day: Day, stop: Ints, missed: Floats, holds: Floats) -> pd.DataFrame:
    changes = day.changes
    rows = timetable.stops.take(stop[changes.boarded]).assign(
        changers=changes.riders,
        missed_riders=missed,
        holds=holds[changes.boarded] / np.diff(changes.first)[changes.boarded],
    )
    sums = dict.fromkeys(["changers", "missed_riders", "holds"], "sum")
    stations = rows[~changes.is_through].groupby("station", as_index=False)
    return stations.agg({"station_name": "first", "lon": "first", "lat": "first"} | sums).rename(
        columns={"station_name": "name"}
    )
