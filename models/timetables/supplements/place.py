"""The supplements of a timetable, from its hops to the retimed runs."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems import InputError, warn
from trunkline.geodata.geometry import local_metres, lonlat
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import solve
from trunkline.models.solving.proof import status
from trunkline.models.timetables.retiming import moved
from trunkline.models.travel.journeys.tables import Assignment

from .delays import NONE, Days, Events, expected_delays, hindering_runs, lone_runs, random_days, simulate
from .descent import Found, descend
from .hops import STAYS, hops_of, one_of_each
from .limits import Changing, limits_for_changes, limits_on_shifts
from .model import build_model
from .observed import observed_days
from .settings import SupplementSettings
from .tables import Disturbances, Supplements

FRESH_DRAWS = 100_000
"""Runs times days, to score a plan on."""
MOST_DELAYS_IN_MODEL = 200_000


def place_supplements(
    timetable: Timetable,
    loads: Assignment | None,
    changing: Changing | None,
    observed: Disturbances | None,
    settings: SupplementSettings,
) -> Supplements:
    """The timetable with the plan of least mean delay. Arrivals count by the riders of `loads`, or else alike.

    The changes of `changing` stay possible.
    """
    deadline = Deadline.after(settings.time_limit_s)
    every_hop = hops_of(timetable, settings)
    hops = every_hop[every_hop.day == 0].reset_index(drop=True)
    if hops.empty:
        return Supplements.of(**timetable.frames())
    hops["weight"] = _weights(hops, loads)
    simulated, row, events = _network(timetable, hops, settings)
    means = (settings.disturbance_share or settings.share) * simulated.minutes.to_numpy()
    random = np.random.default_rng(settings.seed)
    days = observed_days(timetable, simulated, observed) if observed else random_days(means, settings.samples, random)
    limits = limits_on_shifts(events, limits_for_changes(timetable, every_hop, changing) if changing else None)
    found = _best(events, days, limits, _reach(simulated, settings), observed is not None, deadline)
    _recheck(limits, found.shifts)
    if found.out_of_time and found.bound < 0.95 * found.delay:
        warn("`supplements.time_limit_s` ended the search early; raise it, or lower `samples`")

    if observed:
        scored = "observed days"
    elif (events.ahead == NONE).all():
        scored = "exactly"
    else:
        scored = "fresh days"
        days = random_days(means, max(settings.samples, FRESH_DRAWS // hops.vehicle_run.nunique()), random)
    for supplement, delay, shifts in (
        ("before_min", "delay_before_min", np.zeros_like(found.shifts)),
        ("after_min", "delay_min", found.shifts),
    ):
        minutes = settings.share * simulated.minutes + shifts[simulated.to_shift] - shifts[simulated.from_shift]
        minutes = minutes.clip(lower=0)
        if scored == "exactly":
            delays = expected_delays((simulated.sequence == 0).to_numpy(), means, minutes.to_numpy())
        else:
            is_arrival = events.hop != NONE
            delays = simulate(events, days, shifts).at_events[is_arrival][np.argsort(events.hop[is_arrival])]
        hops[supplement], hops[delay] = minutes.to_numpy()[row], delays[row]

    seconds = np.zeros(len(timetable.stop_events), np.int64)
    seconds[every_hop.event + 1] = np.floor(np.round(60 * found.shifts[every_hop.to_shift], 3) + 0.5)
    plan = {
        "status": status(found.delay, found.bound, found.out_of_time or deadline.passed),
        "planned_delay_min": found.delay,
        "bound_min": min(found.bound, found.delay),
        "weights": "riders" if loads else "equal",
        "scored": scored,
        **{name: np.average(hops[name], weights=hops.weight) for name in ("delay_before_min", "delay_min")},
    }
    return Supplements(
        **moved(timetable, seconds).frames(),
        arrival_delays=hops,
        run_supplements=hops,
        supplement_profiles=_profiles(timetable, hops),
        supplement_plan=pd.DataFrame([plan]),
    )


def _weights(hops: pd.DataFrame, loads: Assignment | None) -> Floats:
    if loads is None:
        return np.ones(len(hops))
    keys = ["vehicle_run", "sequence"]
    alighting = (
        hops[keys].merge(loads.hop_loads[[*keys, "alightings"]], how="left").alightings.fillna(0).to_numpy(float)
    )
    if not alighting.any():
        raise InputError("supplements: nobody rides these routes, so no arrival counts; set `weights: equal`")
    return alighting


def _network(
    timetable: Timetable, hops: pd.DataFrame, settings: SupplementSettings
) -> tuple[pd.DataFrame, Ints, Events]:
    """The hops to simulate, each hop's row among them, and their events."""
    rail = timetable.routes.route_id[timetable.routes["mode"] == "rail"]
    is_hindered = hops.route_id.isin(rail).to_numpy() & (settings.headway_min is not None)
    simulated, row = one_of_each(hops, is_hindered)
    if settings.headway_min is not None and is_hindered.any():
        positions, on_rails = local_metres(lonlat(timetable.stops)), simulated.route_id.isin(rail).to_numpy()
        return simulated, row, hindering_runs(simulated, settings.share, positions, on_rails, settings.headway_min)
    if settings.headway_min is not None:
        warn("supplements.headway_min holds only for rail, and none of these routes is")
    return simulated, row, lone_runs(simulated, settings.share)


def _reach(hops: pd.DataFrame, settings: SupplementSettings) -> Floats:
    """How far each shift can go: its run's whole supplement. Runs that nobody rides stay as they are."""
    runs = hops.groupby("vehicle_run")
    reach = np.zeros(hops.to_shift.max() + 1)
    is_ridden = hops.groupby("timing").weight.transform("sum") > 0
    reach[hops.to_shift] = settings.share * runs.minutes.transform("sum") * is_ridden
    reach[STAYS] = 0
    return reach


def _best(events: Events, days: Days, limits: pd.DataFrame, reach: Floats, exactly: bool, deadline: Deadline) -> Found:
    """On a few days the mean delay has sharp corners, at which the descent stops short. The full model does not."""
    found = descend(events, days, limits, reach, deadline)
    if exactly and len(events.shift) * days.number <= MOST_DELAYS_IN_MODEL and not deadline.passed:
        model = build_model(events, days, limits, reach)
        if (outcome := solve(model, deadline.left_s)).finished and outcome.solved:
            shifts = np.array([variable.value for variable in model.shift.values()])
            delay = float(events.weight @ simulate(events, days, shifts).at_events)
            if delay < found.delay - 1e-12:
                return Found(shifts, delay, outcome.bound)
            return found._replace(bound=outcome.bound)
    return found


def _recheck(limits: pd.DataFrame, shifts: Floats) -> None:
    if shifts[STAYS] or (shifts[limits.earlier] - shifts[limits.later] > limits.room + 1e-5).any():
        raise RuntimeError("the supplements move a run's ends, fall below zero, or break a headway or a change")


def _profiles(timetable: Timetable, hops: pd.DataFrame) -> pd.DataFrame:
    alike = dict.fromkeys(["route_id", "direction", "to_stop", "before_min", "after_min"], "first")
    sums = {"vehicle_run": "size", "weight": "sum", "delay_before_min": "mean", "delay_min": "mean"}
    profiles = hops.groupby(["timing", "sequence"], as_index=False).agg(alike | sums)
    return profiles.assign(runs=profiles.vehicle_run, to_stop=timetable.stops.stop_id.array.take(profiles.to_stop))
