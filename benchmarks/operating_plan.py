"""Periodic timetables, supplements, rotations, duties and crews at real size, each beside a peer or a plain method."""

from pathlib import Path

import numpy as np
from inputs import ESTIMATES, feed, section
from measure import main, measured, peer, row
from scipy.optimize import linear_sum_assignment

from trunkline.core.settings import Source
from trunkline.geodata.readers.activities import read_activities
from trunkline.geodata.timetable import DAY_S
from trunkline.models.resources.crews.plan import plan_crews
from trunkline.models.resources.crews.settings import CrewSettings
from trunkline.models.resources.duties import model as duty_model
from trunkline.models.resources.duties import slots
from trunkline.models.resources.duties.plan import plan_duties
from trunkline.models.resources.duties.settings import DutySettings
from trunkline.models.resources.rotations.plan import plan_rotations
from trunkline.models.resources.rotations.problem import rotation_problem
from trunkline.models.resources.rotations.settings import RotationSettings
from trunkline.models.resources.runs import day_runs
from trunkline.models.solving.mip import solve
from trunkline.models.timetables.periodic.given.solve import solve_network
from trunkline.models.timetables.periodic.settings import PeriodicSettings
from trunkline.models.timetables.periodic.tables import Activities
from trunkline.models.timetables.supplements.place import place_supplements
from trunkline.models.timetables.supplements.settings import SupplementSettings

PESP_S = 120


def pesplib(reference: Path, _: Path) -> None:
    for name in ("R1L1", "BL1"):
        source = Source(path=reference / "data/pesplib" / f"{name}.txt")
        activities = read_activities(source, None)
        with measured() as usage:
            plan = solve_network(
                Activities(activities), PeriodicSettings(activities=source, time_limit_s=PESP_S)
            ).periodic_plan
        theirs = peer("cp_sat.py", activities.to_dict("list"), PESP_S)
        row(name, f"{plan.slack_min[0]:,.0f}, bound {plan.bound_min[0]:,.0f}", usage, f"CP-SAT {theirs}")


def supplements(reference: Path, _: Path) -> None:
    for name, headway in (("BART", None), ("BART", 2), ("HART", None)):
        timetable = feed(reference, name)
        with measured() as usage:
            plan = place_supplements(
                timetable, None, None, None, SupplementSettings(headway_min=headway)
            ).supplement_plan.iloc[0]
        delays = f"{plan.delay_min:.3f} min; in proportion to running time, {plan.delay_before_min:.3f}"
        row(
            f"{name}'s supplements, headway {headway}",
            delays,
            f"gap {1 - plan.bound_min / plan.planned_delay_min:.1%}",
            usage,
        )


def rotations(reference: Path, _: Path) -> None:
    """After a first plan, which compiles."""
    hart, one_type = feed(reference, "HART"), RotationSettings(groups={"bus": {"per_day": 120}}, per_empty_km=2)
    plan_rotations(hart, None, one_type, ESTIMATES)
    with measured() as usage:
        cost = plan_rotations(hart, None, one_type, ESTIMATES).rotation_plan.cost[0]
    with measured() as dense:
        problem = rotation_problem(hart, day_runs(hart, None, ESTIMATES), None, one_type, 300)
        runs, pairs = problem.runs, np.ix_(problem.runs.end, problem.runs.start)
        ready = runs.arrives.to_numpy()[:, None] + problem.groups[0].ready_s[pairs]
        costs = 120 * np.ceil((ready - runs.leaves.to_numpy()) / DAY_S) + 2 * problem.empty_km[pairs]
        least = costs[linear_sum_assignment(costs)].sum()
    row("HART's rotations", f"{cost:,.2f}", usage, f"a dense assignment: {least:,.2f}", dense)
    for name in ("HART", "São Paulo"):
        timetable = feed(reference, name)
        with measured() as usage:
            result = plan_rotations(timetable, None, RotationSettings(), ESTIMATES)
        plan = result.rotation_plan.iloc[0]
        row(
            f"{name}, by default",
            result.summary(),
            f"estimate {plan.estimated_fleet}, feed's blocks {plan.feed_blocks}",
            usage,
        )


def duties(reference: Path, _: Path) -> None:
    bart, settings = feed(reference, "BART"), DutySettings(**section(reference, "bart-duties", "duties"))
    with measured() as usage:
        result = plan_duties(bart, settings, ESTIMATES)
    possible, supply = slots.possible_duties(settings)
    needed = slots.drivers_needed(day_runs(bart, None, ESTIMATES), 300, settings.slot_min)
    model = duty_model.build_model(
        duty_model.Covering(needed, supply, slots.room_in_means(possible, settings), np.ones(len(possible)))
    )
    solve(model, settings.time_limit_s)
    row("BART's duties", result.summary(), usage, f"HiGHS alone: {model.cost():.0f}")


def crews(reference: Path, _: Path) -> None:
    bart, rules = feed(reference, "BART"), section(reference, "bart-crews", "crews")
    for name, keys in (("the case's rules", rules | {"routes": None, "bases": None}), ("the defaults", {})):
        with measured() as usage:
            result = plan_crews(bart, CrewSettings(**keys | {"time_limit_s": 300}), ESTIMATES)
        row(f"all of BART's {result.crew_plan.legs[0]:,} legs, {name}", result.summary(), usage)


if __name__ == "__main__":
    main(pesplib, supplements, rotations, duties, crews)
