"""The runs that a reduced service keeps, against every subset."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from support.operations import ESTIMATES
from support.runs import random_runs, timetable_of
from trunkline.core.problems import InputError
from trunkline.models.disruption.reduced_service import solve
from trunkline.models.disruption.reduced_service.plan import Fleet, reduce_service
from trunkline.models.disruption.reduced_service.priorities import criteria_of, weights_of
from trunkline.models.disruption.reduced_service.settings import CRITERIA, CriteriaSettings, ReducedServiceSettings
from trunkline.models.disruption.reduced_service.tables import Priorities
from trunkline.models.resources.rotations.plan import plan_rotations
from trunkline.models.resources.rotations.settings import RotationSettings
from trunkline.models.resources.rotations.tables import EmptyRuns
from trunkline.models.resources.runs import day_runs
from trunkline.models.travel.journeys.settings import Capacities

SHUTTLE = timetable_of(*(("r", n % 2, ("AB"[n % 2], 360 + 120 * n), ("BA"[n % 2], 420 + 120 * n)) for n in range(4)))
EMPTY = EmptyRuns(pd.DataFrame({"from_stop": ["A", "B"], "to_stop": ["B", "A"], "minutes": 60.0, "km": 50.0}))


def fleet_of(empty=EMPTY, **keys):
    usual = {"turn_min": 10, "per_empty_km": 1, "groups": {"train": {"per_day": 20}}}
    return Fleet(RotationSettings(**usual | keys), empty, ESTIMATES, Capacities())


def reduced(timetable=SHUTTLE, priorities=(90, 40, 80, 30), fleet=None, **keys):
    rows = pd.DataFrame({"place": "row", "vehicle_run": timetable.vehicle_runs.vehicle_run, "priority": priorities})
    return reduce_service(
        timetable, None, Priorities(rows), fleet or fleet_of(), ReducedServiceSettings(**{"per_hour": 10} | keys)
    )


def kept(result):
    return result.vehicle_runs.vehicle_run.tolist()


@pytest.mark.parametrize(("hours", "runs", "cost"), [(0, 0, 240), (1, 1, 230), (2, 2, 150), (3, 3, 130), (4, 4, 60)])
def test_a_pair_of_runs_beats_the_two_best_which_would_need_empty_runs(hours, runs, cost):
    result = reduced(max_hours=hours)
    assert (kept(result), result.reduced_plan.cost[0]) == ([f"t{n}" for n in range(runs)], cost)
    assert result.reduced_plan.status[0] == "optimal"


@pytest.mark.parametrize("seed", range(6))
def test_the_choice_is_the_best_of_every_subset_with_its_own_rotations(seed, monkeypatch):
    monkeypatch.setattr(solve, "OPEN_RUNS", 2 if seed % 2 else 150)
    random = np.random.default_rng(seed)
    timetable = timetable_of(*random_runs(random, 5, routes="rs", hours=(6, 12), longest=120))
    fleet, priorities = fleet_of(None, empty_speed_kmh=10, per_empty_km=8), random.integers(20, 150, 5)
    hours = timetable.run_ends().eval("(arrives - leaves) / 3600").to_numpy()
    costs = [
        priorities @ ~chosen
        + 10 * hours @ chosen
        + plan_rotations(timetable.keeping(chosen), None, fleet.rotations, ESTIMATES).rotation_plan.cost.sum()
        for chosen in map(np.array, product((False, True), repeat=5))
        if hours @ chosen <= 0.6 * hours.sum() + 1e-9
    ]
    plan = reduced(timetable, priorities, fleet, max_hours=0.6 * hours.sum()).reduced_plan
    assert (plan.cost[0], plan.bound[0]) == pytest.approx((min(costs),) * 2)


def test_empty_runs_take_from_the_budget_if_asked():
    assert kept(reduced(max_hours=3, count_empty_runs=True)) == ["t0", "t1"]


def test_floors_keep_runs_that_would_not_pay():
    assert len(kept(reduced(priorities=0, max_hours=4, min_runs={"r": 3}))) == 4
    assert kept(reduced(priorities=0, max_hours=4, max_headway_min=200)) == ["t0", "t1"]


def test_limits_that_leave_no_plan_are_answered_with_ones_that_would_do():
    with pytest.raises(InputError, match="they would with a `rotations.stock` of train: 1 and `max_hours: 3`"):
        reduced(max_hours=2, min_runs={"r": 3}, fleet=fleet_of(stock={"train": 0}))


def test_consistent_comparisons_give_back_their_weights_and_a_circle_is_refused():
    weights = dict(zip(CRITERIA, (0.4, 0.3, 0.2, 0.1), strict=True))
    pairs = [{"more": a, "less": b, "ratio": weights[a] / weights[b]} for a in CRITERIA for b in CRITERIA if a < b]
    assert weights_of(CriteriaSettings(comparisons=pairs)) == pytest.approx(list(weights.values()))
    circle = [{"more": CRITERIA[n], "less": CRITERIA[(n + 1) % 3], "ratio": 5} for n in range(3)]
    with pytest.raises(InputError, match="contradict each other"):
        weights_of(CriteriaSettings(comparisons=circle))


def test_the_four_criteria_come_from_the_timetable():
    runs = ("r", 0, ("A", 0), ("B", 10), ("C", 20)), ("r", 0, ("A", 60), ("B", 70)), ("s", 0, ("B", 75), ("D", 90))
    timetable = timetable_of(*runs)
    values = criteria_of(day_runs(timetable, None, ESTIMATES), timetable, Capacities(routes={"s": 50}), 15)
    assert values.to_numpy().tolist() == [[1000, 1, 1, 0], [1000, 2 / 3, 1.5, 0.5], [50, 1, 1.5, 0]]


def test_empty_runs_keep_the_full_timetables_speed_whichever_runs_stay():
    timetable = timetable_of(
        *(("r", 0, ("A", start), ("B", end)) for start, end in ((420, 480), (540, 600), (720, 730)))
    )
    fleet = fleet_of(None, turn_min=0, per_empty_km=0, groups={"train": {"per_day": 400}}, stock={"train": 1})
    plan = reduced(timetable, (2000, 400, 0), fleet, max_hours=2.1, per_hour=60).reduced_plan
    assert (plan.cost[0], plan.bound[0]) == pytest.approx((520, 520))


def test_a_station_that_loses_every_departure_for_hours_is_named_unless_so_long_a_headway_is_allowed(warned):
    """An express keeps A and C served, while the five stopping trains from 7:00 to 9:00 are worth nothing."""
    stopping = [("r", 0, ("A", start), ("B", start + 5), ("C", start + 10)) for start in range(420, 541, 30)]
    timetable = timetable_of(*stopping, ("x", 0, ("A", 475), ("C", 480)))
    priorities, fleet = [0] * 5 + [1000], fleet_of(None)
    reduced(timetable, priorities, fleet, max_hours=9, max_headway_min=180)
    assert warned == []
    reduced(timetable, priorities, fleet, max_hours=9)
    [warning] = warned
    assert "at 1 station (B from 07:05 to 09:05)" in warning
