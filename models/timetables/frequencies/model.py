"""Choosing one option for each route and period, as a mixed-integer programme.

The options are rows of `route_id, period, per_day, vehicles, running_cost, waiting_cost, change_cost`.
"""

import math
from dataclasses import dataclass

import pandas as pd
import pyomo.environ as pyo

from trunkline.core.problems import InputError
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import Model, solve, weighted_sum

from .options import SLOT
from .settings import Limits


@dataclass(frozen=True)
class Choice:
    """One option for each route and period."""

    chosen: pd.DataFrame
    bound: float
    """No choice within the limits has a lower `total_cost`."""
    proven: bool
    limits: Limits
    """Those that were asked for, or the nearest that can be met."""


def fleets(chosen: pd.DataFrame) -> pd.Series:
    """The vehicles of each route: those of its busiest period.

    Routes lend each other none, because that takes empty runs, and the appraisal counts a fleet without any.
    """
    return chosen.groupby("route_id").vehicles.max()


def operating_cost(chosen: pd.DataFrame) -> float:
    """Running, and owning the fleet, for a day."""
    return float(chosen.running_cost.sum() + fleets(chosen) @ chosen.groupby("route_id").per_day.first())


def total_cost(chosen: pd.DataFrame) -> float:
    """What is minimised."""
    return operating_cost(chosen) + float(chosen.waiting_cost.sum() + chosen.change_cost.sum())


def choose(options: pd.DataFrame, limits: Limits, time_limit_s: float) -> Choice:
    """The choice of least `total_cost`. A limit that nothing meets is first raised until something does."""
    deadline = Deadline.after(time_limit_s)
    options = options.reset_index(drop=True)
    leanest = options.sort_values(["vehicles", "running_cost"]).drop_duplicates(SLOT)
    limits = limits._replace(fleet=max(limits.fleet, float(fleets(leanest).sum())))
    if operating_cost(leanest) > limits.budget:
        cheapest = options.assign(waiting_cost=0.0, change_cost=0.0)
        leanest = options.loc[_solved(cheapest, Limits(limits.fleet), leanest, time_limit_s / 2).chosen.index]
        limits = limits._replace(budget=max(limits.budget, operating_cost(leanest)))
    return _solved(options, limits, leanest, deadline.left_s)


def _solved(options: pd.DataFrame, limits: Limits, start: pd.DataFrame, time_limit_s: float) -> Choice:
    """`start` is within the limits, and is the answer if the time allows no better."""
    model = build_model(options, limits)
    for option in options.index:
        model.chosen[option].value = int(option in start.index)
    for route, size in fleets(start).items():
        model.fleet[route].value = size
    outcome = solve(model, time_limit_s)
    if outcome.finished and not outcome.solved:
        raise InputError("the solver found no headways although some fit; check the size of `appraisal`'s unit costs")
    chosen = options[[model.chosen[option].value > 0.5 for option in options.index]]
    recheck(chosen, options, limits)
    return Choice(chosen, min(max(outcome.bound, 0.0), total_cost(chosen)), outcome.finished, limits)


def recheck(chosen: pd.DataFrame, options: pd.DataFrame, limits: Limits) -> None:
    """Raises unless each route and period has one option, within the limits. It does not use the solver's model."""
    if chosen.duplicated(SLOT).any() or len(chosen) != len(options.drop_duplicates(SLOT)):
        raise RuntimeError("the optimiser did not give each route one headway in each period")
    if fleets(chosen).sum() > limits.fleet or operating_cost(chosen) > limits.budget * (1 + 1e-6):
        raise RuntimeError("the optimiser's headways exceed the fleet or the budget")


def build_model(options: pd.DataFrame, limits: Limits) -> Model:
    """min Σ (waiting + change + running cost) · chosen + Σ cost per day · fleet."""
    model = pyo.ConcreteModel()
    per_day = options.groupby("route_id").per_day.first()
    model.chosen = pyo.Var(options.index.tolist(), within=pyo.Binary)
    model.fleet = pyo.Var(per_day.index.tolist(), within=pyo.NonNegativeIntegers)
    owning = pyo.quicksum(cost * model.fleet[route] for route, cost in per_day.items())
    model.operating_cost = pyo.Expression(expr=weighted_sum(model.chosen, options.running_cost) + owning)
    model.total_cost = pyo.Objective(
        expr=model.operating_cost + weighted_sum(model.chosen, options.waiting_cost + options.change_cost)
    )
    choose_one_headway(model, options)
    cover_each_period(model, options)
    if math.isfinite(limits.fleet):
        limit_fleet(model, limits.fleet)
    if math.isfinite(limits.budget):
        limit_operating_cost(model, limits.budget)
    return model


def choose_one_headway(model: Model, options: pd.DataFrame) -> None:
    """Σ chosen = 1, for each route and period."""
    model.choose_one_headway = pyo.ConstraintList()
    for own in options.groupby(SLOT).groups.values():
        model.choose_one_headway.add(pyo.quicksum(model.chosen[option] for option in own) == 1)


def cover_each_period(model: Model, options: pd.DataFrame) -> None:
    """Σ vehicles · chosen ≤ fleet, for each route and period."""
    model.cover_each_period = pyo.ConstraintList()
    for (route, _), own in options.groupby(SLOT):
        model.cover_each_period.add(weighted_sum(model.chosen, own.vehicles) <= model.fleet[route])


def limit_fleet(model: Model, most: float) -> None:
    """Σ fleet ≤ most."""
    model.limit_fleet = pyo.Constraint(expr=pyo.quicksum(model.fleet.values()) <= most)


def limit_operating_cost(model: Model, budget: float) -> None:
    """Σ running cost · chosen + Σ cost per day · fleet ≤ budget."""
    model.limit_operating_cost = pyo.Constraint(expr=model.operating_cost <= budget)
