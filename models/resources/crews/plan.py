"""The crews of a timetable, from its runs to the tables."""

import pandas as pd

from trunkline.core.problems import InputError, counted, listed, warn
from trunkline.core.settings import clock
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.plans import CREW, outcome_row, planned_costs, shares
from trunkline.models.resources.runs import Estimates, day_runs, driver_pools
from trunkline.models.solving.deadline import Deadline

from .legs import cut_into_legs, sites_of
from .rules import Problem, rules_of
from .search import cheapest_crews
from .settings import CrewSettings
from .sheets import duties_and_legs, duty_sheets, named_legs
from .tables import Crews

MOST_LEGS = 20_000


def plan_crews(timetable: Timetable, settings: CrewSettings, estimates: Estimates) -> Crews:
    """The cheapest legal duties for the runs of `settings.routes`; empty tables if they have none."""
    deadline = Deadline.after(settings.time_limit_s)
    runs = day_runs(timetable, settings.routes, estimates)
    if runs.empty:
        return Crews.of()
    pools = driver_pools(runs, settings.separately, settings.per_hour is None, "crews")
    problems = {pool: crew_problem(timetable, own, settings) for pool, own in pools.items()}
    duties: list[pd.DataFrame] = []
    steps, legs = [], []
    cost, bound, out_of_time, legs_left = 0.0, 0.0, False, sum(len(each.legs) for each in problems.values())
    for pool, problem in problems.items():
        share = max(len(problem.legs) / legs_left, 0.5 / len(problems))
        found = cheapest_crews(problem, settings.max_gap, deadline.share(share))
        problem.recheck(found.plan)
        cost, bound = cost + problem.total_cost(found.plan), bound + max(found.bound, 0)
        out_of_time, legs_left = out_of_time or found.out_of_time, legs_left - len(problem.legs)
        own_duties, own_steps = duties_and_legs(problem, found.plan, 1 + sum(map(len, duties)), settings)
        duties.append(own_duties.assign(pool=pool))
        steps.append(own_steps)
        legs.append(named_legs(problem).assign(covered=problem.table.index.isin(own_steps.leg)))
    all_duties, all_steps, all_legs = (pd.concat(parts, ignore_index=True) for parts in (duties, steps, legs))
    _warn_of_uncovered(all_legs[~all_legs.covered])
    return Crews.of(
        planned_costs=_costs(all_duties, all_steps),
        crew_legs=all_steps,
        crew_duties=all_duties,
        duty_sheets=duty_sheets(all_duties, all_steps, settings.break_min),
        uncovered_legs=all_legs[~all_legs.covered],
        crew_plan=outcome_row(cost, bound, out_of_time, estimates, pay=all_duties.cost.sum(), legs=len(all_legs)),
    )


def crew_problem(timetable: Timetable, runs: pd.DataFrame, settings: CrewSettings) -> Problem:
    """For one pool's runs. Raises `InputError` if they are too many."""
    sites = sites_of(timetable, runs, settings)
    legs = cut_into_legs(timetable, runs, sites)
    if len(legs) > MOST_LEGS:
        raise InputError(
            f"crews: the runs have {len(legs):,} legs, and the limit is {MOST_LEGS:,}; "
            "name fewer `routes` or `bases`, or estimate the drivers with `duties`"
        )
    per_hour = float(runs.per_hour @ shares(runs)) if settings.per_hour is None else settings.per_hour
    return Problem(legs, sites, rules_of(settings, per_hour), settings.per_uncovered_leg)


def _costs(duties: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    """A duty's hours and pay go to its legs. A leg without a driver keeps the appraisal's estimate."""
    own = duties.set_index("duty").loc[steps.duty].set_axis(steps.index)
    weight = steps.hours + 1e-6
    share = weight / weight.groupby(steps.duty).transform("sum")
    hours, estimate = share * (own.end_s - own.start_s) / 3600, steps.hours * steps.per_hour * steps.drives
    return planned_costs("crews", CREW, steps, quantity=hours, cost=share * own.cost, estimate=estimate)


def _warn_of_uncovered(legs: pd.DataFrame) -> None:
    if len(legs):
        names = (f"{leg.vehicle_run} from {leg.from_name} at {clock(leg.start_s)[:-3]}" for leg in legs.itertuples())
        warn(
            f"crews: no duty covers {counted(len(legs), 'leg')} ({listed(names, 3)}; see `uncovered_legs`), whose cost "
            "stays the appraisal's estimate. More `bases`, `relief_stops` or `night_stops`, or looser limits, may help"
        )
