"""One make-up for each set, within the units there are (Folkmann, Jespersen and Nielsen's first model)."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
import pyomo.environ as pyo

from trunkline.core.problems import InputError, listed
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import Model, solve, weighted_sum

from .sets import SHIFT


class Choice(NamedTuple):
    """An option for each shift, and a cost that no choice undercuts."""

    chosen: pd.DataFrame
    bound: float


def choose(options: pd.DataFrame, counts: Mapping[str, int], deadline: Deadline) -> Choice:
    """The cheapest choice. Raises `InputError`, with counts that would do, if the units are too few."""
    cheapest = options.sort_values(["cost", "seats"], kind="stable").drop_duplicates(SHIFT)
    if not lacking_units(cheapest, counts):
        return Choice(cheapest, cheapest.cost.sum())
    model = build_model(options, counts)
    outcome = solve(model, deadline.left_s)
    if outcome.solved:
        return Choice(_chosen(model, options), max(outcome.bound, cheapest.cost.sum()))
    if not outcome.finished:
        raise InputError("compositions: no plan was found in time; raise `time_limit_s`, or the units' `count`")
    model.lacking.setub(None)
    model.cost.set_value(pyo.quicksum(model.lacking.values()))
    nearest = _chosen(model, options) if solve(model, deadline.left_s).solved else cheapest
    needed = [f"{name}: {count}" for name, count in lacking_units(nearest, counts).items()]
    raise InputError(f"compositions.units: there are too few; it would do with a `count` of {listed(needed, 20)}")


def lacking_units(chosen: pd.DataFrame, counts: Mapping[str, int]) -> dict[str, int]:
    """The types of which some period uses more than there are, with the number that it uses."""
    most = chosen.groupby(["unit_type", "period"]).units.sum().groupby("unit_type").max()
    return {name: used for name, used in most.items() if used > counts.get(name, used)}


def build_model(options: pd.DataFrame, counts: Mapping[str, int]) -> Model:
    """min Σ (units · per_km · km + per_standing_rider · standing) · chosen."""
    model = pyo.ConcreteModel()
    model.chosen = pyo.Var(options.index.tolist(), within=pyo.Binary)
    model.cost = pyo.Objective(expr=weighted_sum(model.chosen, options.cost))
    choose_one_make_up(model, options)
    limit_units(model, options, counts)
    return model


def choose_one_make_up(model: Model, options: pd.DataFrame) -> None:
    """Σ chosen = 1, for each set and period."""
    model.choose_one_make_up = pyo.ConstraintList()
    for own in options.groupby(SHIFT).groups.values():
        model.choose_one_make_up.add(pyo.quicksum(model.chosen[option] for option in own) == 1)


def limit_units(model: Model, options: pd.DataFrame, counts: Mapping[str, int]) -> None:
    """Σ units · chosen ≤ count + lacking, for each type and period. Some may lack only to explain a failure."""
    model.lacking = pyo.Var(list(counts), bounds=(0, 0))
    model.limit_units = pyo.ConstraintList()
    for (name, _), own in options.groupby(["unit_type", "period"]):
        if name in counts:
            model.limit_units.add(weighted_sum(model.chosen, own.units) <= counts[name] + model.lacking[name])


def _chosen(model: Model, options: pd.DataFrame) -> pd.DataFrame:
    return options[[variable.value > 0.5 for variable in model.chosen.values()]]
