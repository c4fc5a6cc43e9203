"""The crews of a timetable, from its runs to the tables."""

import pandas as pd

from trunkline.core.problems import InputError, counted, listed, quoted, warn
from trunkline.core.settings import clock_minutes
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
SHORT_DUTY_H = 3
LARGE_GAP = 0.05


def plan_crews(timetable: Timetable, settings: CrewSettings, estimates: Estimates) -> Crews:
    """The cheapest legal duties for the runs of `settings.routes`; empty tables if they have none."""
    deadline = Deadline.after(settings.time_limit_s)
    problems = crew_problems(timetable, settings, estimates)
    if not problems:
        return Crews.of()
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
        own_legs = named_legs(problem).assign(covered=problem.table.index.isin(own_steps.leg))
        legs.append(own_legs.assign(pay_alone=(2 * (own_legs.arrives - own_legs.leaves)).map(problem.pay)))
    all_duties, all_steps, all_legs = (pd.concat(parts, ignore_index=True) for parts in (duties, steps, legs))
    uncovered, pay = all_legs[~all_legs.covered], all_duties.cost.sum()
    _warn_of_uncovered(uncovered)
    _warn_of_short_duties(all_duties, settings)
    if out_of_time and cost - bound > LARGE_GAP * pay > 0:
        warn(
            f"crews: up to {min((cost - bound) / pay, 1):.0%} of the pay might yet be saved; "
            "raise `time_limit_s`, or name fewer `bases`"
        )
    return Crews.of(
        planned_costs=_costs(all_duties, all_steps, uncovered),
        crew_legs=all_steps,
        crew_duties=all_duties,
        duty_sheets=duty_sheets(all_duties, all_steps, settings.break_min),
        uncovered_legs=uncovered,
        crew_plan=outcome_row(cost, bound, out_of_time, estimates, pay=pay, legs=len(all_legs)),
    )


def crew_problems(timetable: Timetable, settings: CrewSettings, estimates: Estimates) -> dict[str, Problem]:
    """The legs to cover, by pool of drivers; no pool if `settings.routes` have no runs.

    Raises `InputError` for a limit on a place that is no base, or one that pools share.
    """
    runs = day_runs(timetable, settings.routes, estimates)
    if runs.empty:
        return {}
    pools = driver_pools(runs, settings.separately, settings.per_hour is None, "crews")
    problems = {pool: crew_problem(timetable, own, settings) for pool, own in pools.items()}
    for stop in timetable.stops.index[timetable.stops.stop_id.isin(settings.max_duties)]:
        places = {pool: problem.sites.places.of_stop[stop] for pool, problem in problems.items()}
        based = [pool for pool, place in places.items() if problems[pool].sites.is_base[place]]
        used = [pool for pool in based if (problems[pool].table.start == places[pool]).any()]
        lead = f"crews.max_duties: '{timetable.stops.stop_id[stop]}' is"
        if not based:
            raise InputError(f"{lead} no base; leave it out, or add it to `bases`")
        if len(used) > 1:
            raise InputError(f"{lead} a base of {quoted(used)}; plan one's `routes`, or set `separately: false`")
    return problems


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


def _costs(duties: pd.DataFrame, steps: pd.DataFrame, uncovered: pd.DataFrame) -> pd.DataFrame:
    """A duty's hours and pay go to its legs. One without a driver costs a duty there and back."""
    own = duties.set_index("duty").loc[steps.duty].set_axis(steps.index)
    weight = steps.hours + 1e-6
    share = weight / weight.groupby(steps.duty).transform("sum")
    worked = steps.assign(paid_hours=share * (own.end_s - own.start_s) / 3600, pay=share * own.cost)
    lacking = uncovered.assign(paid_hours=2 * uncovered.hours, pay=uncovered.pay_alone, drives=True)
    legs = pd.concat([worked, lacking], ignore_index=True)
    estimate = legs.hours * legs.per_hour * legs.drives
    return planned_costs("crews", CREW, legs, quantity=legs.paid_hours, cost=legs.pay, estimate=estimate)


def _warn_of_uncovered(legs: pd.DataFrame) -> None:
    if len(legs):
        names = (
            f"{clock_minutes(leg.start_s)} from {leg.from_name}, run {leg.vehicle_run}" for leg in legs.itertuples()
        )
        warn(
            f"crews: no duty covers {counted(len(legs), 'leg')} ({listed(names, 3)}; see `uncovered_legs`). Try more "
            "`bases`, `relief_stops` or `night_stops`, looser limits, or a higher `per_uncovered_leg`"
        )


def _warn_of_short_duties(duties: pd.DataFrame, settings: CrewSettings) -> None:
    short = int((duties.end_s - duties.start_s < 3600 * SHORT_DUTY_H).sum())
    if 4 * short > len(duties) and not settings.per_duty and not settings.min_paid_min:
        warn(
            f"crews: {short:,} of {len(duties):,} duties last under {SHORT_DUTY_H} hours, because only hours are paid. "
            "Set `min_paid_min` or `per_duty` before you quote their number"
        )
