"""The best choice of runs: from the linear relaxation, which leaves few runs open, and then from the whole MIP."""

import math
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from trunkline.core.arrays import Flags
from trunkline.core.problems import InputError, listed
from trunkline.core.progress import report
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import Model

from .model import build_model
from .problem import Problem

OPEN_RUNS = 150
FOR_A_FIRST_PLAN_S = 5  # even past the time limit
WHOLE = 1e-6


class Choice(NamedTuple):
    is_kept: Flags
    cost: float
    bound: float


def choose(problem: Problem, max_gap: float, deadline: Deadline) -> Choice:
    """Raises `InputError`, with limits that would do, if no choice keeps them."""
    model, best, bound = build_model(problem), None, 0.0
    report("choosing among fractions of runs")
    if len(problem.runs) > OPEN_RUNS and (relaxed := mip.relaxation(model, model.kept, deadline.share(0.8).left_s)):
        report("rounding")
        bound = relaxed.bound
        best = _rounded(model, relaxed, max_gap, deadline.share(0.6))
    if best is None or (best.cost - bound > max_gap * best.cost and not deadline.passed):
        report("choosing among all runs")
        outcome = mip.solve(model, max(deadline.left_s, 0 if best else FOR_A_FIRST_PLAN_S), relative_gap=max_gap)
        if outcome.solved and (best is None or pyo.value(model.cost) < best.cost):
            best = _choice(model)
        if best is None:
            raise InputError(_why_not(problem, model, outcome.finished))
        bound = max(bound, outcome.bound)
    return best._replace(bound=min(bound, best.cost))


def _rounded(model: Model, relaxed: mip.Relaxation, max_gap: float, deadline: Deadline) -> Choice | None:
    """Fixes the runs that the relaxation is sure of, and solves for the rest."""
    is_open = abs(relaxed.values - relaxed.values.round()) > WHOLE
    is_open[np.argsort(abs(relaxed.reduced_costs), kind="stable")[:OPEN_RUNS]] = True
    for run in np.flatnonzero(~is_open).tolist():
        model.kept[run].bounds = (round(relaxed.values[run]),) * 2
    outcome = mip.solve(model, deadline.left_s, relative_gap=max_gap / 4)
    for kept in model.kept.values():
        kept.bounds = 0, 1
    return _choice(model) if outcome.solved else None


def _choice(model: Model) -> Choice:
    return Choice(np.array([bool(each.value) for each in model.kept.values()]), pyo.value(model.cost), 0.0)


def _why_not(problem: Problem, model: Model, is_proven: bool) -> str:
    """Looks for the least stock, and then the fewest hours, with which the floors can be kept."""
    if not is_proven:
        return "reduced_service: no plan was found in time; raise `time_limit_s`, or choose fewer `routes`"
    lacking = dict(model.lacking.items()) if problem.rotations else {}
    for each in (model.hours, *lacking.values()):
        each.setub(None)
    model.cost.set_value(model.hours + (1 + 2 * problem.runs.hours.sum()) * sum(lacking.values()))
    if not mip.solve(model, 30, relative_gap=0).solved:
        return "reduced_service: no rotations were found for the runs that must stay; list more `rotations.empty_runs`"
    stock = problem.rotations.stock if problem.rotations else {}
    more = [f"{name}: {stock[name] + round(each.value)}" for name, each in lacking.items() if each.value > 0.5]
    needs = [f"a `rotations.stock` of {listed(more, 20)}"] if more else []
    if model.hours.value > problem.max_hours + WHOLE:
        needs.append(f"`max_hours: {math.ceil(round(100 * model.hours.value, 4)) / 100:g}`")
    return f"reduced_service: the runs that must stay do not fit the limits; they would with {' and '.join(needs)}"
