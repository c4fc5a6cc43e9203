"""The rotations of a timetable, from its runs to the tables."""

import numpy as np
import pandas as pd

from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.operations.count import operations
from trunkline.models.resources.plans import EMPTY_RUNNING, VEHICLES, outcome_row, planned_costs, shares
from trunkline.models.resources.runs import FLEET, Estimates
from trunkline.models.solving.deadline import Deadline

from .chains import blocks, cost_of, recheck, vehicles_used
from .problem import Problem, problem_of
from .settings import RotationSettings
from .solve import cheapest_rotations
from .tables import EmptyRuns, RotationBasis, Rotations


def plan_rotations(
    timetable: Timetable,
    empty_runs: EmptyRuns | None,
    settings: RotationSettings,
    estimates: Estimates,
    basis: RotationBasis | None = None,
) -> Rotations:
    """The cheapest way to work the runs of `settings.routes` day after day; empty tables if they have none."""
    deadline = Deadline.after(settings.time_limit_s)
    problem = problem_of(timetable, empty_runs, settings, estimates, basis)
    if problem is None:
        return Rotations.of()
    plan, bound = cheapest_rotations(problem, deadline)
    recheck(problem, plan)
    groups = pd.DataFrame(
        [(group.name, group.per_day, group.per_empty_km, group.usual_per_empty_km) for group in problem.groups],
        columns=["group_type", "per_day", "per_empty_km", "usual_per_empty_km"],
    )
    plan = plan.assign(
        group_type=groups.group_type.array.take(plan.group), next_run=plan.vehicle_run.array.take(plan.next)
    )
    totals = plan.groupby("group").agg(
        fleet=("days_later", "sum"), runs=("group", "size"), empty_km=("empty_km", "sum")
    )
    groups, cost = groups.join(totals, how="inner"), cost_of(problem, plan)
    replaced, used = _estimated_fleet(timetable, plan, estimates), pd.Series(vehicles_used(problem, plan))
    summary = {
        "estimated_fleet": round(replaced.sum()),
        "feed_blocks": plan.block_id.nunique() if (plan.block_id.fillna("") != "").all() else None,
    }
    return Rotations(
        planned_costs=_costs(plan, groups, replaced),
        rotation_runs=plan,
        vehicle_days=_vehicle_days(problem, plan),
        rotation_groups=groups,
        stock_use=pd.DataFrame({"vehicle_type": used.index, "used": used, "stock": used.index.map(problem.stock)}),
        rotation_plan=outcome_row(cost, bound, True, estimates, **summary),
    )


def _estimated_fleet(timetable: Timetable, plan: pd.DataFrame, estimates: Estimates) -> pd.Series:
    """Each run's part of the vehicles by which the appraisal's count falls without the planned runs."""
    others = timetable.keeping(~timetable.vehicle_runs.vehicle_run.isin(plan.vehicle_run))
    whole, rest = (
        operations(each, estimates.layover_min).fleets.set_index(FLEET).fleet for each in (timetable, others)
    )
    parts = [pd.Series(shares(own) * (whole[key] - rest.get(key, 0)), own.index) for key, own in plan.groupby(FLEET)]
    return pd.concat(parts).sort_index()


def _costs(plan: pd.DataFrame, groups: pd.DataFrame, replaced: pd.Series) -> pd.DataFrame:
    """A price of 0 for an empty km only asks for the least fleet, so the appraisal then charges its own."""
    own = groups.loc[plan.group].set_axis(plan.index)
    fleet = own.fleet * pd.concat(pd.Series(shares(runs), runs.index) for _, runs in plan.groupby("group")).sort_index()
    per_km = own.per_empty_km.where(own.per_empty_km > 0, own.usual_per_empty_km)
    items = {
        VEHICLES: {"quantity": fleet, "cost": fleet * own.per_day, "estimate": replaced * plan.per_day},
        EMPTY_RUNNING: {"quantity": plan.empty_km, "cost": plan.empty_km * per_km, "estimate": 0.0},
    }
    return pd.concat(planned_costs("rotations", item, plan, **amounts) for item, amounts in items.items())


def _vehicle_days(problem: Problem, plan: pd.DataFrame) -> pd.DataFrame:
    names = np.array(problem.termini.stops.name)
    plan = plan.assign(block=blocks(plan))
    worked = plan.assign(from_name=names[plan.start], to_name=names[plan.end], start_s=plan.leaves, end_s=plan.arrives)
    moved = plan[plan.goes_to != plan.end]
    empty = moved[["block", "group_type"]].assign(
        from_name=names[moved.end],
        to_name=names[moved.goes_to],
        start_s=moved.arrives + problem.turn_s,
        end_s=moved.ready - problem.turn_s,
        km=moved.empty_km,
    )
    columns = list(Rotations.declared()["vehicle_days"].columns)
    return pd.concat([worked[columns], empty]).sort_values(["block", "start_s"], kind="stable")
