"""The choice of runs and their rotations in one MIP: the rotations' own model, in which a run may go uncovered."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from trunkline.models.resources.rotations import model as rotation_model
from trunkline.models.resources.rotations.problem import Problem as RotationProblem
from trunkline.models.solving.mip import Expression, Model, weighted_sum

from .problem import Problem


def build_model(problem: Problem) -> Model:
    """min Σ priority · (1 − kept) + Σ cost · kept + the cost of the rotations."""
    runs, rotations = problem.runs, problem.rotations
    layers = [rotation_model.layer_of(rotations, group) for group in rotations.groups] if rotations else []
    model = rotation_model.build_model(rotations, layers) if rotations else pyo.ConcreteModel()
    model.kept = pyo.Var(runs.index.tolist(), within=pyo.Binary)
    empty_hours: Expression = 0
    if rotations:
        work_only_kept_runs(model, problem, rotations)
        if problem.counts_empty_runs:
            empty_hours = _empty_hours(model, rotations, layers)
        else:
            _let_flows_be_fractions(model)
    else:
        model.cost = pyo.Objective(expr=0)
    limit_hours(model, problem, empty_hours)
    keep_floors(model, problem)
    model.cost.set_value(model.cost.expr + runs.priority.sum() + weighted_sum(model.kept, runs.cost - runs.priority))
    return model


def work_only_kept_runs(model: Model, problem: Problem, rotations: RotationProblem) -> None:
    """Σ works = kept over the layers, for each run that is open to choice. Any other is covered as before."""
    choices = pd.Index(problem.runs.vehicle_run).get_indexer(rotations.runs.vehicle_run)
    for row, choice in zip(model.cover_each_run.values(), choices.tolist(), strict=True):
        if choice >= 0:
            row.set_value(row.body == model.kept[choice])


def limit_hours(model: Model, problem: Problem, empty_hours: Expression) -> None:
    """Σ hours · kept + empty hours ≤ the budget."""
    model.hours = pyo.Var(bounds=(0, problem.max_hours))
    model.count_hours = pyo.Constraint(expr=model.hours == weighted_sum(model.kept, problem.runs.hours) + empty_hours)


def keep_floors(model: Model, problem: Problem) -> None:
    """Σ kept ≥ the least, over each floor's runs."""
    model.keep_floors = pyo.ConstraintList()
    for floor in problem.floors:
        model.keep_floors.add(pyo.quicksum(model.kept[run] for run in floor.runs) >= floor.least)


def _let_flows_be_fractions(model: Model) -> None:
    """Once each run has its group, each layer is a flow, whose cheapest solution is whole anyway."""
    for block in model.layer.values():
        block.linked.domain = pyo.NonNegativeReals


def _empty_hours(model: Model, rotations: RotationProblem, layers: list[rotation_model.Layer]) -> Expression:
    hours = []
    for block, group, layer in zip(model.layer.values(), rotations.groups, layers, strict=True):
        ready_s = group.ready_s[layer.links.start, layer.departures.terminus[layer.links.departure]]
        hours.append(weighted_sum(block.linked, pd.Series(np.maximum(ready_s - 2 * rotations.turn_s, 0) / 3600)))
    return pyo.quicksum(hours)
