"""A search that does not finish claims no more than it has shown, whichever solver is named."""

import math
import subprocess
from types import SimpleNamespace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

from support.networks import Instance, settings_of
from trunkline.core.problems import InputError
from trunkline.models.network.diagnosis import why_impossible
from trunkline.models.network.local_search import LocalSearch
from trunkline.models.network.problem import make_problem
from trunkline.models.network.solve import solve_network
from trunkline.models.solving import mip, named
from trunkline.models.stations.covering import choose_sites
from trunkline.models.stations.settings import StationSettings
from trunkline.models.stations.sites import free_sites

LIMITS_S = [0.001, 0.003, 0.01, 0.03, 0.1, 60]


def knapsack(sign):
    """A model that maximises the worth packed, or minimises its negative, and that worth by dynamic programming."""
    sizes = np.random.default_rng(3).integers(200, 900, 24).tolist()
    room = sum(sizes) // 2
    most = np.zeros(room + 1)
    for size in sizes:
        most[size:] = np.maximum(most[size:], most[:-size] + size + 100)
    model = pyo.ConcreteModel()
    model.taken = pyo.Var(range(len(sizes)), domain=pyo.Binary)
    packed = sum(size * model.taken[item] for item, size in enumerate(sizes))
    model.room = pyo.Constraint(expr=packed <= room)
    worth = packed + 100 * sum(model.taken.values())
    model.worth = pyo.Objective(expr=sign * worth, sense=pyo.maximize if sign > 0 else pyo.minimize)
    return model, most[room]


def stand_in(monkeypatch, solve):
    monkeypatch.setattr(named, "named_solver", lambda _: SimpleNamespace(solve=solve))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_at_any_time_limit_the_optimum_lies_between_the_solution_and_the_bound(solver, sign):
    for limit in LIMITS_S if solver == "highs" else [1, 60]:  # other solvers are given whole seconds
        model, best = knapsack(sign)
        model.taken[0].value = 0
        outcome = mip.solve(model, limit, solver)
        found = sign * pyo.value(model.worth) if outcome.solved else 0
        assert found <= best <= sign * outcome.bound + 1e-6
        assert found == best or not outcome.finished
    assert outcome.finished


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_a_solvers_optimal_within_a_wide_gap_is_no_proof(solver, sign):
    model, best = knapsack(sign)
    outcome = mip.solve(model, 60, solver, relative_gap=0.3)
    assert (outcome.solved, outcome.finished) == (True, False)
    assert sign * pyo.value(model.worth) < best <= sign * outcome.bound


@pytest.mark.parametrize("stated", [None, math.nan, math.inf, -5.0])
def test_optimal_without_a_credible_bound_is_no_proof(monkeypatch, stated):
    def solve(model, **keys):
        results = pyo.SolverFactory("appsi_highs").solve(model, **keys)
        results.problem.upper_bound = stated
        return results

    stand_in(monkeypatch, solve)
    assert mip.solve(knapsack(1)[0], 60, "another") == mip.Outcome(solved=True, finished=False, bound=math.inf)


@pytest.mark.parametrize(("seconds", "proven"), [(1, True), (60, False)])
def test_infeasible_is_believed_only_of_a_solver_that_had_time_left(monkeypatch, seconds, proven):
    ending = SimpleNamespace(termination_condition=pyo.TerminationCondition.infeasible)
    stand_in(monkeypatch, lambda *_, **__: SimpleNamespace(solver=ending))
    monkeypatch.setattr(named, "time", SimpleNamespace(monotonic=iter([0, seconds]).__next__))
    assert mip.solve(knapsack(1)[0], 60, "another") == mip.Outcome(solved=False, finished=proven, bound=math.inf)


def test_a_solver_that_is_ended_for_overrunning_has_shown_nothing(monkeypatch):
    def solve(*_, **__):
        raise subprocess.TimeoutExpired("another", 1)

    stand_in(monkeypatch, solve)
    assert mip.solve(knapsack(1)[0], 1, "another") == mip.Outcome(solved=False, finished=False, bound=math.inf)


@pytest.mark.parametrize("solver", ["branch_and_cut", "highs", "appsi_highs"])
def test_at_any_time_limit_a_network_is_proven_only_if_it_is_the_best(monkeypatch, solver):
    """The annealing is made to hand over a poor network, which a false bound would then prove."""
    monkeypatch.setattr(LocalSearch, "round", lambda *_, **__: ((0, 1), ()))
    monkeypatch.setattr("trunkline.models.network.solve.cores", lambda: 1)
    instance, settings = Instance(30), settings_of(lines=2, max_cost=28, transfer_penalty=0.8)
    problem, best = make_problem(instance.graph(settings), settings), instance.best(settings)
    for limit in LIMITS_S if solver != "appsi_highs" else [60]:
        solution = solve_network(problem, limit, solver=solver)
        assert solution.bound >= best - 1e-6
        assert problem.covered(solution.design) == pytest.approx(best) or not solution.proven
    assert solution.proven


@pytest.mark.parametrize("others", [None, 0.5])
def test_the_bound_after_a_partial_start_holds_for_the_whole_problem(others):
    """With `prize` taken the best is 1,000. The start leaves it out, and what then remains is a market split."""
    factors = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    model = pyo.ConcreteModel()
    model.prize = pyo.Var(domain=pyo.Binary, initialize=0)
    model.taken = pyo.Var(range(50), domain=pyo.Binary)
    model.taken.set_values(dict.fromkeys(range(50), others), skip_validation=True)
    model.miss = pyo.Var(range(6), bounds=(0, None))
    model.halves = pyo.ConstraintList()
    for miss, row in zip(model.miss.values(), factors, strict=True):
        taken = sum(factor * model.taken[item] for item, factor in enumerate(row))
        model.halves.add(taken + miss == sum(row) // 2 * (1 - model.prize))
    model.worth = pyo.Objective(expr=1000 * model.prize - sum(model.miss.values()), sense=pyo.maximize)
    assert mip.solve(model, 0.1).bound >= 1000 - 1e-6


def test_sites_chosen_without_time_have_a_true_bound_and_no_proof():
    covers = np.random.default_rng(0).random((30, 12)) < 0.2
    best = max((covers[:, one] | covers[:, other]).sum() for one in range(12) for other in range(12))
    cover = choose_sites(sparse.csr_array(covers * 1.0), 2, np.empty(0, int), np.empty((0, 2), int), 0)
    assert (len(cover.sites), cover.proven) == (2, False)
    assert best <= cover.bound < 30


def test_more_crossings_than_the_time_allows_give_way_to_a_grid_that_proves_nothing():
    points = np.random.default_rng(0).uniform(0, 5000, (500, 2))
    settings = StationSettings(count=3, radius_m=1200, candidates="anywhere")
    assert free_sites(points, settings)[1]
    assert not free_sites(points, settings.model_copy(update={"time_limit_s": 1}))[1]


def test_crossings_that_clash_too_often_for_the_time_give_way_to_a_grid():
    points = np.random.default_rng(0).uniform(0, 5000, (200, 2))
    settings = StationSettings(count=3, radius_m=600, candidates="anywhere", time_limit_s=1)
    crossings, _ = free_sites(points, settings)
    spaced, _ = free_sites(points, settings.model_copy(update={"min_spacing_m": 1000}))
    assert len(spaced) < len(crossings) / 5


@pytest.mark.parametrize(
    ("bound", "said"),
    [(7.0, "the cheapest line from 0 to 3 costs at least 7; `max_cost` is 3"), (2.0, "no single limit was found")],
)
def test_a_diagnosis_that_runs_out_of_time_blames_a_limit_only_by_its_bound(monkeypatch, bound, said):
    monkeypatch.setattr(mip, "solve", lambda *_: mip.Outcome(solved=False, finished=False, bound=bound))
    problem = Instance(2).problem(lines=[{"from": 0, "to": 3}], max_cost=3, max_turn_deg=90)
    [cause] = why_impossible(problem, "max_cost")
    assert said in cause


def test_a_solvers_version_is_the_one_that_it_gives_itself():
    assert mip.solver_version("appsi_highs") == mip.solver_version("highs") == highspy.Highs().version()


def test_the_version_of_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match="no solver 'abacus'"):
        mip.solver_version("abacus")
