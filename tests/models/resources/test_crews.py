"""Crews against a listing of all legal pairings, and against figures worked out by hand."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from support.operations import ESTIMATES
from support.runs import timetable_of
from trunkline.models.resources.crews.listing import all_pairings
from trunkline.models.resources.crews.master import Master
from trunkline.models.resources.crews.model import cheapest_among
from trunkline.models.resources.crews.plan import crew_problem, plan_crews
from trunkline.models.resources.crews.pricing import THOROUGH, Pricer
from trunkline.models.resources.crews.search import Search
from trunkline.models.resources.crews.settings import CrewSettings
from trunkline.models.resources.runs import day_runs
from trunkline.models.solving.deadline import Deadline

LEGS = [
    ("A", 360, "B", 480),
    ("B", 510, "A", 630),
    ("A", 660, "B", 780),
    ("B", 810, "A", 930),
    ("B", 500, "C", 560),
    ("C", 580, "B", 640),
]
SIX_LEGS = timetable_of(*[("r", 0, (start, leaves), (end, arrives)) for start, leaves, end, arrives in LEGS])
BY_SPAN = {
    "bases": "A",
    "change_min": 15,
    "sign_on_min": 0,
    "sign_off_min": 0,
    "per_duty": 200,
    "per_hour": 60,
    "max_work_min": 600,
    "max_stretch_min": 600,
    "per_uncovered_leg": 5000,
}


def random_problem(seed):
    """A line A–B–C with runs each way, under rules of which several bind."""
    random, runs = np.random.default_rng(seed), []
    for number in range(12):
        times = 300 + 10 * np.cumsum([random.integers(0, 55), *random.integers(2, 7, 2)])
        runs.append(("r", number % 2, *zip("CBA" if number % 2 else "ABC", times, strict=True)))
    settings = CrewSettings(
        bases=["A", "C"] if seed % 2 else ["A"],
        relief_stops="B",
        night_stops=["C"] if seed % 3 == 0 else [],
        min_rest_min=1000,
        max_duties={"A": 4} if seed % 4 == 1 else {},
        change_min=random.choice([0, 10, 40]),
        max_duty_min=random.choice([305, 425]),
        max_work_min=random.choice([200, 300]),
        max_stretch_min=random.choice([100, 200]),
        per_duty=50,
        min_paid_min=200,
    )
    table = timetable_of(*runs)
    return crew_problem(table, day_runs(table, None, ESTIMATES), settings)


def test_a_leg_may_carry_a_second_crew_who_rides():
    result = plan_crews(SIX_LEGS, CrewSettings(**BY_SPAN, max_duty_min=600), ESTIMATES)
    assert (result.indicators()["crew_cost"], result.crew_plan.status[0]) == (1540, "optimal")
    assert sorted(result.crew_legs.vehicle_run[~result.crew_legs.drives]) == ["t0", "t3"]
    assert result.planned_costs.cost.sum() == pytest.approx(1540)
    sheet = result.duty_sheets[result.duty_sheets.duty == 1]
    assert sheet.begins.is_monotonic_increasing
    first, *between, last = sheet.activity
    assert (first, last) == ("sign on", "sign off")
    assert "break" in between


def test_legs_that_no_duty_reaches_are_named(warned):
    result = plan_crews(SIX_LEGS, CrewSettings(**BY_SPAN, max_duty_min=560), ESTIMATES)
    assert (result.crew_plan.pay[0], result.uncovered_legs.vehicle_run.tolist()) == (940, ["t4", "t5"])
    assert "08:20 from B, run t4" in warned[0]
    assert result.planned_costs.cost.sum() == 940 + 2 * (200 + 120)


@pytest.mark.parametrize(("min_rest_min", "cost"), [(480, 2 * 260 + 100), (481, 10_000)])
def test_a_night_away_covers_the_last_run_out_and_the_first_back(min_rest_min, cost):
    runs = timetable_of(("r", 0, ("B", 360), ("A", 420)), ("r", 1, ("A", 1260), ("B", 1320)))
    result = plan_crews(runs, CrewSettings(**BY_SPAN, night_stops="B", min_rest_min=min_rest_min), ESTIMATES)
    assert result.indicators()["crew_cost"] == cost


def test_the_listing_holds_every_set_of_legs_that_is_a_legal_duty():
    problem = crew_problem(SIX_LEGS, day_runs(SIX_LEGS, None, ESTIMATES), CrewSettings(**BY_SPAN, max_duty_min=600))
    legal = {(duty,) for size in range(1, 7) for duty in combinations(range(6), size) if problem.is_legal((duty,))}
    assert (set(all_pairings(problem)), len(legal)) == (legal, 5)


@pytest.mark.parametrize("seed", range(24))
def test_pricing_finds_the_pairing_that_gains_most_and_no_ratio_is_above_its_own(seed):
    problem = random_problem(seed)
    listed, random = Master(problem), np.random.default_rng(seed)
    listed.add(all_pairings(problem))
    listed.prices = random.uniform(0, 150, len(listed.prices))
    gains = dict(zip(listed.pairings, -listed.reduced_costs(), strict=True))
    found, ratio = Pricer(problem).price(listed.values, listed.tolls, THOROUGH, Deadline.after(600))
    assert max((gains[pairing] for pairing in found), default=0) == pytest.approx(max([0, *gains.values()]))
    assert max(ratio, 1) >= (1 - listed.reduced_costs() / listed.cost).max(initial=0) - 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_column_generation_reaches_the_relaxation_of_all_pairings_and_a_plan_near_the_best(seed):
    problem = random_problem(seed)
    listed, legs = Master(problem), len(problem.legs)
    listed.add(all_pairings(problem))
    binding = np.isfinite(listed.least)
    matrix = np.hstack([listed.matrix.toarray(), np.eye(len(binding), legs)])[binding]
    relaxed = linprog(np.append(listed.cost, [problem.per_uncovered_leg] * legs), -matrix, -listed.least[binding]).fun
    best = problem.total_cost(cheapest_among(problem, listed.pairings, [], 600)[0])
    found = Search(problem, 0.005).run(Deadline.after(600))
    problem.recheck(found.plan)
    assert 0.998 * relaxed <= found.bound <= relaxed + 1e-6
    assert best - 1e-6 <= problem.total_cost(found.plan) <= 1.02 * best


def test_short_duties_are_warned_of_where_nothing_but_their_hours_is_paid(warned):
    runs = timetable_of(*[("r", 0, ("A", start), ("B", start + 20), ("A", start + 40)) for start in (360, 600)])
    assert len(plan_crews(runs, CrewSettings(min_paid_min=300), ESTIMATES).crew_duties) == 1
    assert warned == []
    plan_crews(runs, CrewSettings(), ESTIMATES)
    assert "2 of 2 duties last under 3 hours" in warned[0]
