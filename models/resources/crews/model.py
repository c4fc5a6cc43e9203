"""The cheapest choice among given pairings, as a set-covering programme (Bengtsson and others)."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd
import pyomo.environ as pyo

from trunkline.models.solving.mip import Model, solve, weighted_sum

from .rules import Pairing, Problem, legs_in


def cheapest_among(
    problem: Problem, pairings: Sequence[Pairing], start: Sequence[Pairing], time_limit_s: float
) -> tuple[list[Pairing], float]:
    """The best plan of those pairings, or else `start`, which is among them; and a bound on such plans."""
    model = build_model(problem, pairings)
    taken, covered = set(start), set(legs_in(*start))
    for number, pairing in enumerate(pairings):
        model.chosen[number].value = int(pairing in taken)
    for leg, variable in model.uncovered.items():
        variable.value = int(leg not in covered)
    bound = solve(model, time_limit_s).bound
    return [pairing for number, pairing in enumerate(pairings) if model.chosen[number].value > 0.5], bound


def build_model(problem: Problem, pairings: Sequence[Pairing]) -> Model:
    """min Σ cost · chosen + per_uncovered_leg · Σ uncovered."""
    model = pyo.ConcreteModel()
    model.chosen = pyo.Var(range(len(pairings)), within=pyo.Binary)
    model.uncovered = pyo.Var(range(len(problem.legs)), within=pyo.Binary)
    pay = weighted_sum(model.chosen, pd.Series(map(problem.cost, pairings), dtype=float))
    model.cost = pyo.Objective(expr=pay + problem.per_uncovered_leg * pyo.quicksum(model.uncovered.values()))
    cover_each_leg(model, pairings)
    limit_bases(model, problem, pairings)
    return model


def cover_each_leg(model: Model, pairings: Sequence[Pairing]) -> None:
    """Σ chosen + uncovered ≥ 1, for each leg. Any crew beyond the first rides along."""
    on_board = defaultdict(list)
    for number, pairing in enumerate(pairings):
        for leg in set(legs_in(pairing)):
            on_board[leg].append(model.chosen[number])
    model.cover_each_leg = pyo.ConstraintList()
    for leg, uncovered in model.uncovered.items():
        model.cover_each_leg.add(pyo.quicksum(on_board[leg]) + uncovered >= 1)


def limit_bases(model: Model, problem: Problem, pairings: Sequence[Pairing]) -> None:
    """Σ duties · chosen ≤ max_duties, for each base that has a limit."""
    model.limit_bases = pyo.ConstraintList()
    for base, most in problem.sites.max_duties.items():
        duties = pd.Series([len(pairing) * (problem.base(pairing) == base) for pairing in pairings], dtype=float)
        if duties.any():
            model.limit_bases.add(weighted_sum(model.chosen, duties) <= most)
