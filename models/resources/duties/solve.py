"""The cheapest duties. A local search finds good plans and the solver proves them, in turns that grow longer."""

import math
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems import InputError
from trunkline.core.progress import report
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import Model, Relaxation, relaxation, solve

from .model import Covering, build_model
from .weighting import find_duties

FIRST_STEPS = 40_000
STEPS_FOR_TIES = 10_000
SOLVERS_SHARE = 0.3


class Found(NamedTuple):
    """How many of each possible duty, and a cost that no plan undercuts."""

    duties: Ints
    bound: float
    out_of_time: bool


def cheapest_duties(covering: Covering, hours: Floats, max_gap: float, deadline: Deadline) -> Found:
    """Among plans of equal cost it looks for one with few `hours`. Raises `InputError` if it finds no plan."""
    model = build_model(covering)
    relaxed = relaxation(model, model.duties, max(deadline.left_s, 1))
    if relaxed is None:
        raise InputError(
            "duties: no mix of the `templates` keeps the limits on the means; loosen one, or add a template"
        )
    searching, unit = deadline.share(0.9), _unit(covering.cost)
    best: Ints = np.ceil(relaxed.values - 1e-9).astype(np.int64)
    bound, steps = _rounded_up(relaxed.bound, unit), FIRST_STEPS

    def is_settled() -> bool:
        return covering.is_met_by(best) and float(best @ covering.cost) * (1 - max_gap) <= bound + 1e-9

    while not is_settled() and not searching.passed:
        began_s = searching.left_s
        while not is_settled() and (cheaper := _cheaper(covering, relaxed, best, steps, searching)) is not None:
            best = cheaper
            report(f"{best.sum():,} duties, gap {1 - bound / (best @ covering.cost):.1%}")
        if not is_settled():
            turn_s = min(max(SOLVERS_SHARE * (began_s - searching.left_s), 1), searching.left_s)
            best, proven = _solved(model, covering, best, turn_s)
            bound, steps = max(bound, _rounded_up(proven, unit)), 2 * steps
    if not covering.is_met_by(best):
        raise InputError("duties: no plan was found in time; raise `time_limit_s`, or loosen the limits on the means")
    if not np.array_equal(hours, covering.cost):
        best = _shorter(covering, hours, best, deadline)
    return Found(best, bound, out_of_time=not is_settled())


def _cheaper(covering: Covering, relaxed: Relaxation, best: Ints, steps: int, deadline: Deadline) -> Ints | None:
    """A plan that costs less than `best`, or any plan if `best` breaks a rule; None if the search finds none.

    The reduced costs of its duties cannot sum to more than its cost exceeds the bound. So the search leaves out those
    that would take more than their share, and finds in a second what it would otherwise miss in a minute.
    """
    factors, least = covering.inequalities()
    if not covering.is_met_by(best):
        return find_duties(factors, least, best, steps, deadline, seed=steps)
    most, scale = best @ covering.cost - _unit(covering.cost) / 2, covering.cost.max()
    promising = relaxed.reduced_costs <= max(most - relaxed.bound, 0) / best.sum() + 1e-9
    factors, least = np.column_stack([factors, -covering.cost / scale]), np.append(least, -most / scale)
    found = find_duties(factors[promising], least, best[promising], steps, deadline, seed=steps)
    if found is None:
        return None
    duties = np.zeros_like(best)
    duties[promising] = found
    return duties


def _shorter(covering: Covering, hours: Floats, best: Ints, deadline: Deadline) -> Ints:
    """A plan of no more duties, with as few hours as a short search finds."""
    factors, least = covering.inequalities()
    factors = np.column_stack([factors, -covering.cost, -hours / hours.max()])
    while True:
        limits = [-(best @ covering.cost), -(best @ hours - _unit(hours) / 2) / hours.max()]
        shorter = find_duties(factors, np.append(least, limits), best, STEPS_FOR_TIES, deadline, seed=0)
        if shorter is None or shorter @ hours >= best @ hours:
            return best
        best = shorter


def _solved(model: Model, covering: Covering, start: Ints, time_limit_s: float) -> tuple[Ints, float]:
    """The solver's plan if it has one, and its bound."""
    is_a_plan = covering.is_met_by(start)
    for variable, count in zip(model.duties.values(), start.tolist(), strict=True):
        variable.value = count if is_a_plan else None
    outcome = solve(model, time_limit_s)
    found = np.array([variable.value for variable in model.duties.values()], np.int64) if outcome.solved else start
    return found if covering.is_met_by(found) else start, max(outcome.bound, 0)


def _unit(costs: Floats) -> float:
    """Every plan's cost is a multiple of this."""
    return float(np.gcd.reduce(np.round(costs * 3600).astype(np.int64))) / 3600


def _rounded_up(bound: float, unit: float) -> float:
    return math.ceil(bound / unit - 1e-5) * unit
