"""The cheapest rotations: by a flow for each type of group where that settles it, and else by the joint model."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError, listed
from trunkline.core.progress import report
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import Model, solve

from .chains import chained, cost_of, vehicles_used, within_stock
from .flow import NoWayBack, cheapest_flow
from .model import Layer, build_model, layer_of, relax, solution, start_from
from .problem import Problem


class Solved(NamedTuple):
    """The runs as `chained` gives them, and a cost that no plan undercuts."""

    plan: pd.DataFrame
    bound: float


def cheapest_rotations(problem: Problem, deadline: Deadline) -> Solved:
    """Raises `InputError`, with a stock that would do, if there is no plan."""
    has_choice = np.sum([group.works for group in problem.groups], axis=0).max() > 1
    try:
        apart = _each_alone(problem, deadline)
    except NoWayBack:
        if not has_choice:
            raise
        return _jointly(problem, None, 0.0, deadline)
    bound = 0.0 if has_choice else apart.bound
    if not within_stock(problem, apart.plan):
        return _jointly(problem, None, bound, deadline)
    return _jointly(problem, apart.plan, bound, deadline) if has_choice else apart


def _each_alone(problem: Problem, deadline: Deadline) -> Solved:
    """Each run goes to the cheapest type that may work it. The bound holds only for that choice."""
    per_day = [np.where(group.works, group.per_day, np.inf) for group in problem.groups]
    group, goes_to, proven = np.argmin(per_day, axis=0), np.empty(len(problem.runs), np.int64), True
    by_size = sorted(problem.runs.groupby(group), key=lambda each: len(each[1]))
    for number, runs in by_size:
        flow = cheapest_flow(problem, problem.groups[number], runs, deadline)
        goes_to[runs.index], proven = flow.goes_to, proven and flow.proven
    plan = chained(problem, group, goes_to)
    return Solved(plan, cost_of(problem, plan) if proven else 0.0)


def _jointly(problem: Problem, start: pd.DataFrame | None, bound: float, deadline: Deadline) -> Solved:
    report("choosing among the types of group")
    layers = [layer_of(problem, group) for group in problem.groups]
    model = build_model(problem, layers)
    plans = []
    if start is not None:
        start_from(model, start.group.to_numpy())
        plans.append(start)
    outcome = solve(model, deadline.left_s)
    if outcome.solved:
        plans.append(chained(problem, *solution(model, problem, layers)))
    if plans:
        return Solved(min(plans, key=lambda plan: cost_of(problem, plan)), max(bound, outcome.bound))
    if not outcome.finished:
        raise InputError("rotations: no plan within the stock was found in time; raise `time_limit_s` or the `stock`")
    raise InputError(_why_not(problem, layers, model, deadline))


def _why_not(problem: Problem, layers: list[Layer], model: Model, deadline: Deadline) -> str:
    relax(model)
    outcome = solve(model, deadline.left_s)
    if outcome.solved:
        used = vehicles_used(problem, chained(problem, *solution(model, problem, layers)))
        more = [f"{name}: {count}" for name, count in used.items() if count > problem.stock.get(name, count)]
        return f"rotations.stock is too small for these runs; it would do with {listed(more, 20)}"
    if outcome.finished:
        return (
            "rotations.empty_runs: groups end up at termini from which no listed empty run brings them back; list more"
        )
    return "rotations: no plan fits the `stock` and the `empty_runs`; raise `time_limit_s` to learn what would do"
