"""Chooses the runs that stay, plans their rotations afresh as a check, and gives the tables."""

from dataclasses import dataclass, replace

import pandas as pd

from trunkline.core.problems import InputError, collected_warnings
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.plans import outcome_row
from trunkline.models.resources.rotations.plan import plan_rotations
from trunkline.models.resources.rotations.problem import basis_of, problem_of
from trunkline.models.resources.rotations.settings import RotationSettings
from trunkline.models.resources.rotations.tables import EmptyRuns, Rotations
from trunkline.models.resources.runs import Estimates, day_runs
from trunkline.models.solving.deadline import Deadline
from trunkline.models.travel.journeys.settings import Capacities
from trunkline.models.travel.journeys.tables import Assignment

from .gaps import warn_of_gaps
from .priorities import priorities_of
from .problem import Problem, floors_of
from .settings import ReducedServiceSettings
from .solve import choose
from .tables import Priorities, ReducedService

MOST_RUNS_TO_PROVE = 200
USUAL_GAP = 0.005
ROUNDING_H = 1e-6
TRIES = 8
SOLVING = 0.95  # the share of the time limit; the rest is for the rotations


@dataclass(frozen=True)
class Fleet:
    """What the runs are worked with."""

    rotations: RotationSettings
    empty_runs: EmptyRuns | None
    estimates: Estimates
    capacities: Capacities


def reduce_service(
    timetable: Timetable,
    loads: Assignment | None,
    given: Priorities | None,
    fleet: Fleet,
    settings: ReducedServiceSettings,
) -> ReducedService:
    """The timetable of the runs that are most worth keeping within the hours, with the tables of that choice.

    `loads` are those of the full `timetable`, if there is demand.
    """
    deadline = Deadline.after(settings.time_limit_s)
    runs = day_runs(timetable, settings.routes, fleet.estimates)
    runs["priority"] = priorities_of(runs, timetable, loads, given, fleet.capacities, settings)
    runs["cost"] = runs.hours * (runs.per_hour if settings.per_hour is None else settings.per_hour)
    problem = trial = _problem(runs, timetable, fleet, settings)
    max_gap = settings.max_gap
    if max_gap is None:
        max_gap = 0 if len(runs) <= MOST_RUNS_TO_PROVE else USUAL_GAP
    basis = basis_of(timetable, day_runs(timetable, fleet.rotations.routes, fleet.estimates), fleet.rotations)
    choices = []
    for _ in range(TRIES):
        solving = deadline.share(0.6 if settings.count_empty_runs else SOLVING)
        choices.append(choose(trial, max_gap, solving))
        kept, cancelled = runs[choices[-1].is_kept], runs[~choices[-1].is_kept]
        reduced = timetable.keeping(~timetable.vehicle_runs.vehicle_run.isin(cancelled.vehicle_run))
        with collected_warnings():  # the stage `rotations` gives them
            rotations = plan_rotations(reduced, fleet.empty_runs, fleet.rotations, fleet.estimates, basis)
        # The cheapest rotations know no budget of hours, and may run empty for longer than the model's.
        excess = kept.hours.sum() + (_empty_hours(rotations) if settings.count_empty_runs else 0) - problem.max_hours
        if excess <= ROUNDING_H:
            break
        trial = replace(trial, max_hours=max(trial.max_hours - max(excess, problem.max_hours / 100), 0))
    else:
        raise InputError("reduced_service: the empty runs keep overrunning `max_hours`; raise `rotations.per_empty_km`")
    if any(choices[-1].is_kept[floor.runs].sum() < floor.least for floor in problem.floors):
        raise RuntimeError("the reduced service failed its check: it keeps too few runs of a route")
    warn_of_gaps(timetable, cancelled.vehicle_run, settings.max_headway_min)
    cost = cancelled.priority.sum() + kept.cost.sum() + rotations.rotation_plan.cost.sum()
    figures = {
        "hours": kept.hours.sum(),
        "empty_hours": _empty_hours(rotations),
        "max_hours": problem.max_hours,
        "full_hours": runs.hours.sum(),
        "priority_kept": kept.priority.sum() / runs.priority.sum() if runs.priority.sum() else None,
    }
    every_run = day_runs(timetable, None, fleet.estimates).merge(runs[["vehicle_run", "priority"]], how="left")
    every_run["kept"] = ~every_run.vehicle_run.isin(cancelled.vehicle_run)
    return ReducedService(
        **reduced.frames(),
        rotation_basis=basis.rotation_basis,
        reduced_runs=every_run,
        reduced_hours=_by_hour(every_run.dropna(subset="priority"), timetable),
        reduced_plan=outcome_row(cost, choices[0].bound, solving.passed, fleet.estimates, **figures),
    )


def _problem(runs: pd.DataFrame, timetable: Timetable, fleet: Fleet, settings: ReducedServiceSettings) -> Problem:
    rotations = problem_of(timetable, fleet.empty_runs, fleet.rotations, fleet.estimates)
    max_hours = runs.hours.sum() / 2 if settings.max_hours is None else settings.max_hours
    return Problem(runs, floors_of(runs, timetable, settings), max_hours, settings.count_empty_runs, rotations)


def _empty_hours(rotations: Rotations) -> float:
    empty = rotations.vehicle_days[rotations.vehicle_days.vehicle_run.isna()]
    return float((empty.end_s - empty.start_s).sum() / 3600)


def _by_hour(runs: pd.DataFrame, timetable: Timetable) -> pd.DataFrame:
    runs = runs.assign(start_s=runs.leaves // 3600 * 3600).merge(timetable.routes[["route_id", "name"]])
    return runs.groupby(["route_id", "name", "start_s"], as_index=False).agg(
        runs=("kept", "size"), kept=("kept", "sum")
    )
