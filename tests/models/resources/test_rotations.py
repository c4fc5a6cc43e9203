"""Rotations against an assignment over all pairs of runs, and against every choice of group and next run."""

import math
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from support.operations import ESTIMATES
from support.runs import random_runs, timetable_of
from trunkline.core.problems import InputError
from trunkline.models.resources.rotations.chains import chained, recheck
from trunkline.models.resources.rotations.plan import plan_rotations
from trunkline.models.resources.rotations.problem import rotation_problem
from trunkline.models.resources.rotations.settings import RotationSettings
from trunkline.models.resources.rotations.tables import EmptyRuns
from trunkline.models.resources.runs import day_runs

COMMUTE = [
    ("r", 0, (a, t), (b, t + 60)) for a, b, t in (("A", "B", 360), ("A", "B", 540), ("B", "A", 1020), ("B", "A", 1200))
]


def planned(runs, empties, **settings):
    rows = pd.DataFrame(
        [(*pair, *each) for pair, each in empties.items()], columns=["from_stop", "to_stop", "minutes", "km"]
    )
    return plan_rotations(
        timetable_of(*runs), EmptyRuns.of(given_empty_runs=rows), RotationSettings(**settings), ESTIMATES
    )


def link(run, following, empties, turn):
    """The days and the empty km from one run to another; infinite where it cannot be reached."""
    (_, _, _, (end, arrives)), (_, _, (start, leaves), _) = run, following
    ready, km = arrives + turn, 0
    if end != start:
        if (end, start) not in empties:
            return math.inf, math.inf
        minutes, km = empties[end, start]
        ready += minutes + turn
    return math.ceil((ready - leaves) / 1440), km


def random_empties(random, stops, share):
    return {
        pair: (10 * int(random.integers(1, 20)), int(random.integers(1, 40)))
        for pair in permutations(stops, 2)
        if random.random() < share
    }


@pytest.mark.parametrize(("per_day", "cost", "fleet"), [(100, 160, 1), (50, 100, 2)])
def test_empty_runs_are_made_only_where_they_save_more_than_they_cost(per_day, cost, fleet):
    empties = {("A", "B"): (60, 30), ("B", "A"): (60, 30)}
    found = planned(COMMUTE, empties, turn_min=10, per_empty_km=1, groups={"g": {"per_day": per_day}}).indicators()
    assert (found["rotation_cost"], found["rotation_fleet"]) == (cost, fleet)


@pytest.mark.parametrize("seed", range(30))
def test_one_type_costs_what_the_best_assignment_of_next_runs_does(seed):
    random, stops = np.random.default_rng(seed), "ABCDEFGHIJKL"[: 3 + seed % 10]
    runs, empties = random_runs(random, 5 + 4 * seed, stops), random_empties(random, stops, 0.5 if seed % 3 else 1)
    turn, per_km = int(random.choice([0, 10, 45])), float(random.choice([0, 0.7, 9]))
    links = np.array([[link(run, following, empties, turn) for following in runs] for run in runs])
    costs = np.where(np.isinf(links[..., 0]), 1e9, np.nan_to_num(links, posinf=0) @ [100, per_km])
    best = costs[linear_sum_assignment(costs)].sum()
    settings = {"turn_min": turn, "per_empty_km": per_km, "groups": {"g": {"per_day": 100}}}
    if best > 1e8:
        with pytest.raises(InputError, match="list an empty run"):
            planned(runs, empties, **settings)
        return
    result = planned(runs, empties, **settings)
    assert result.rotation_plan[["status", "cost"]].to_numpy().tolist() == [["optimal", pytest.approx(best)]]
    days = result.vehicle_days
    assert (days.start_s >= days.groupby("block").end_s.shift(fill_value=-(10**9)) + 60 * turn).all()
    assert (days.from_name == days.groupby("block").to_name.shift().fillna(days.from_name)).all()


@pytest.mark.parametrize("seed", range(10))
def test_types_that_share_runs_and_stock_cost_the_least_of_all_plans(seed):
    random = np.random.default_rng(seed)
    runs, empties = random_runs(random, 5, routes="pq", hours=(5, 14)), random_empties(random, "ABC", 1)
    groups = {
        "long": {"per_day": 100, "vehicles": {"engine": 1, "coach": 3}},
        "short": {"per_day": 70, "vehicles": {"coach": 2}, "routes": ["q"]},
    }
    coaches, best = int(random.integers(4, 12)), math.inf
    for is_long, order in product(product([True, False], repeat=5), permutations(range(5))):
        if all(is_long[run] == is_long[order[run]] and (is_long[run] or runs[run][0] == "q") for run in range(5)):
            days, km = np.array([link(runs[run], runs[order[run]], empties, 10) for run in range(5)]).T
            if days @ np.where(is_long, 3, 2) <= coaches:
                best = min(best, days @ np.where(is_long, 100, 70) + 4 * km.sum())
    settings = {"turn_min": 10, "per_empty_km": 4, "groups": groups}
    if math.isfinite(best):
        found = planned(runs, empties, stock={"coach": coaches}, **settings).indicators()
        assert found["rotation_cost"] == pytest.approx(best)
        return
    with pytest.raises(InputError, match=r"would do with coach: \d+") as refusal:
        planned(runs, empties, stock={"coach": coaches}, **settings)
    enough = int(str(refusal.value).rpartition(" ")[2])
    use = planned(runs, empties, stock={"coach": enough}, **settings).stock_use
    assert use.set_index("vehicle_type").used["coach"] == enough


def test_a_route_that_no_group_may_work_is_named():
    with pytest.raises(InputError, match="none may work the routes 'r'"):
        planned(COMMUTE, {}, groups={"g": {"routes": ["other"]}})


def test_the_recheck_refuses_a_vehicle_that_cannot_be_there_in_time():
    table = timetable_of(*COMMUTE)
    problem = rotation_problem(table, day_runs(table, None, ESTIMATES), None, RotationSettings(), 300)
    plan = chained(problem, np.zeros(4, int), problem.runs.end.to_numpy())
    recheck(problem, plan)
    with pytest.raises(RuntimeError, match="cannot be run"):
        recheck(problem, plan.assign(days_later=0))
