"""The best shifts as a mixed-integer programme, which can prove them for a few lines."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from trunkline.core.arrays import Ints
from trunkline.models.solving.mip import Model, Outcome, solve, weighted_sum

from .pairs import Pairs


def best_shifts(
    pairs: Pairs, most_vehicles: int, start: Ints | None, time_limit_s: float
) -> tuple[Ints | None, Outcome]:
    """The solver's shifts, or `start` if they are no better."""
    options = _options(pairs)
    if options.pair.nunique() < len(pairs.one):
        return None, Outcome(solved=False, finished=True, bound=np.inf)
    model = build_model(pairs, options, most_vehicles)
    if start is not None:
        for line, variable in model.shift.items():
            variable.value = int(start[line])
        for option, is_met in (options.difference == (start[pairs.other] - start[pairs.one])[options.pair]).items():
            model.chosen[option].value = int(is_met)
    outcome = solve(model, time_limit_s, good_start=start is not None)
    if not outcome.solved:
        return start, outcome
    found = np.array([variable.value for variable in model.shift.values()], np.int64)
    return found if start is None or pairs.totals(found)[0] < pairs.totals(start)[0] * (1 - 1e-9) else start, outcome


def _options(pairs: Pairs) -> pd.DataFrame:
    """Each pair's differences between its two shifts that cause no clash."""
    pair = np.repeat(np.arange(len(pairs.one)), 2 * (pairs.reach[pairs.one] + pairs.reach[pairs.other]) + 1)
    options = pd.DataFrame({"pair": pair, "waiting": pairs.waiting, "vehicles": pairs.vehicles})
    return options.assign(difference=options.index - pairs.centre[pair])[pairs.clashes == 0]


def build_model(pairs: Pairs, options: pd.DataFrame, most_vehicles: int) -> Model:
    """min Σ waiting · chosen."""
    model, reach = pyo.ConcreteModel(), pairs.reach.tolist()
    model.shift = pyo.Var(range(len(reach)), within=pyo.Integers, bounds=lambda _, line: (-reach[line], reach[line]))
    model.chosen = pyo.Var(options.index.tolist(), within=pyo.Binary)
    model.waiting = pyo.Objective(expr=weighted_sum(model.chosen, options.waiting))
    choose_each_difference(model, pairs, options)
    limit_vehicles(model, options, most_vehicles)
    return model


def choose_each_difference(model: Model, pairs: Pairs, options: pd.DataFrame) -> None:
    """Σ chosen = 1, and Σ difference · chosen = shift[other] − shift[one], for each pair."""
    model.choose_each_difference = pyo.ConstraintList()
    for pair, own in options.groupby("pair"):
        model.choose_each_difference.add(pyo.quicksum(model.chosen[option] for option in own.index) == 1)
        difference = model.shift[int(pairs.other[pair])] - model.shift[int(pairs.one[pair])]
        model.choose_each_difference.add(difference - weighted_sum(model.chosen, own.difference) == 0)


def limit_vehicles(model: Model, options: pd.DataFrame, most: int) -> None:
    """Σ vehicles · chosen ≤ most."""
    if options.vehicles.any():
        model.limit_vehicles = pyo.Constraint(expr=weighted_sum(model.chosen, options.vehicles) <= most)
