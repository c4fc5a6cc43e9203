"""Solving Pyomo models: with HiGHS directly, or with any solver that Pyomo knows.

Pyomo's own HiGHS interface captures the solver's output, which can deadlock beside threads, and it cannot stop a
solve that overruns. So the model is handed over as a matrix, and the clock is kept from outside.
"""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from trunkline.core.arrays import Floats, Ints
from trunkline.core.progress import report, stop_if_cancelled

from .deadline import Deadline
from .named import named_solver as named_solver
from .named import solve_named
from .named import solver_version as solver_version
from .proof import RELATIVE_GAP as RELATIVE_GAP
from .proof import Outcome as Outcome
from .proof import gap as gap
from .proof import is_proven

# Pyomo has no type hints, so these names only say what is meant.
Model = Any
Expression = Any
IndexedVariable = Any

STATUS = highspy.HighsModelStatus
POLL_S = 0.5
COMPLETING = 0.5  # the most of its time that a solve spends on completing a partial start
OVERRUN = 0.02  # the part of its time limit by which HiGHS may be late before it is abandoned

# HiGHS's options for a solve that starts from a good solution and has only to prove it.
_PROVING = {
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}


class Row(NamedTuple):
    """The constraint lower ≤ Σ factors · columns ≤ upper."""

    lower: float
    upper: float
    columns: Sequence[int] | Ints
    factors: Sequence[float] | Floats


class Relaxation(NamedTuple):
    """The optimum of a model without integrality, with the values and reduced costs of one indexed variable."""

    bound: float
    values: Floats
    reduced_costs: Floats


def weighted_sum(variables: IndexedVariable, factors: pd.Series) -> Expression:
    """Σ factor · variable, where `factors` has the variables' indices, or some of them."""
    return pyo.quicksum(float(factor) * variables[index] for index, factor in factors.items() if factor)


def report_search(value: float, bound: float) -> None:
    """Reports the best value of a maximisation so far as progress, with its gap if that is finite."""
    status = f"best {value:,.0f}"
    if math.isfinite(gap(value, bound)):
        status += f", gap {gap(value, bound):.1%}"
    report(status)


class Matrix:
    """A linear Pyomo model inside HiGHS, with integrality relaxed. Each variable is a column."""

    def __init__(self, model: Model) -> None:
        self.variables = list(model.component_data_objects(pyo.Var))
        self._column = ComponentMap((variable, index) for index, variable in enumerate(self.variables))
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)

        # Pyomo gives None for an absent bound, which NumPy turns into NaN.
        lower, upper = np.array([variable.bounds for variable in self.variables], dtype=float).reshape(-1, 2).T
        self.lower = np.where(np.isnan(lower), -np.inf, lower)
        self.upper = np.where(np.isnan(upper), np.inf, upper)
        self.highs.addVars(len(self.variables), self.lower, self.upper)

        objective = _objective(model)
        self.maximises = objective.sense == pyo.maximize
        self._set_objective(objective.expr)
        self.add_rows(self._rows(model))

    def _set_objective(self, expression: Expression) -> None:
        columns, costs, constant = self._terms(expression)
        self.highs.changeColsCost(len(columns), np.array(columns, np.int32), np.array(costs, float))
        self.highs.changeObjectiveOffset(constant)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize if self.maximises else highspy.ObjSense.kMinimize)

    def _rows(self, model: Model) -> list[Row]:
        rows = []
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            stop_if_cancelled()
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            columns, factors, constant = self._terms(body)
            lower = -np.inf if low is None else low - constant
            upper = np.inf if high is None else high - constant
            rows.append(Row(lower, upper, columns, factors))
        return rows

    def _terms(self, expression: Expression) -> tuple[list[int], list[float], float]:
        """The columns of a linear expression, their factors, and its constant."""
        linear = generate_standard_repn(expression, quadratic=False)
        return [self._column[variable] for variable in linear.linear_vars], list(linear.linear_coefs), linear.constant

    def columns(self, variables: IndexedVariable) -> Ints:
        """Returns the columns of an indexed variable, in the order of its index."""
        return np.array([self._column[variable] for variable in variables.values()], dtype=np.int32)

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Adds constraints in HiGHS only; the Pyomo model stays as it is."""
        if not rows:
            return
        lower, upper, columns, factors = zip(*rows, strict=True)
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        self.highs.addRows(
            len(rows),
            np.array(lower, float),
            np.array(upper, float),
            int(starts[-1]),
            starts[:-1],
            np.concatenate(columns).astype(np.int32),
            np.concatenate(factors).astype(float),
        )

    def load(self, values: Floats) -> None:
        """Writes a value for each column into the Pyomo variables, rounded for the integer ones."""
        for variable, value in zip(self.variables, values, strict=True):
            variable.set_value(round(value) if variable.is_integer() else float(value), skip_validation=True)


def relaxation(model: Model, variables: IndexedVariable, time_limit_s: float) -> Relaxation | None:
    """Solves `model` without integrality and reads `variables` from it. Returns None if no optimum came in time."""
    matrix = Matrix(model)
    highs = matrix.highs
    highs.setOptionValue("solver", "ipm")
    highs.setOptionValue("time_limit", max(time_limit_s, 0.01))
    _run_until_cancelled(highs)
    if highs.getModelStatus() != STATUS.kOptimal:
        return None
    solution = highs.getSolution()
    columns = matrix.columns(variables)
    return Relaxation(
        highs.getObjectiveValue(), np.array(solution.col_value)[columns], np.array(solution.col_dual)[columns]
    )


def _run_until_cancelled(highs: highspy.Highs) -> None:
    """Solves a linear programme on another thread, which leaves this one free to notice a cancelled run."""
    abandoned = threading.Event()
    for callback in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt):
        callback.subscribe(lambda event: event.interrupt(abandoned.is_set()))
    worker = threading.Thread(target=highs.run, name="highs")
    worker.start()
    try:
        while worker.is_alive():
            worker.join(POLL_S)
            stop_if_cancelled()
    finally:
        abandoned.set()


def solve(
    model: Model, time_limit_s: float, solver: str = "highs", good_start: bool = False, relative_gap: float = 0
) -> Outcome:
    """Solves a MIP from the values that its variables hold, leaves the best solution in them, and says how it ended.

    With a `good_start`, HiGHS spends its time on the proof and none on looking for solutions. A solve may
    stop once it is within `relative_gap` of its bound, and has then not finished.
    """
    relative_gap = max(relative_gap, RELATIVE_GAP)
    if solver == "highs":
        return _solve_highs(model, time_limit_s, {"mip_rel_gap": relative_gap, **(_PROVING if good_start else {})})
    return solve_named(_objective(model), time_limit_s, solver, relative_gap)


@dataclass
class _Search:
    """What HiGHS's callbacks have told of a search. It is all that is known of one that overruns."""

    bound: float
    reports: bool
    """Its best value and gap are shown as progress."""
    best: Floats | None = None
    value: float = 0.0
    abandoned: bool = False

    def on_improvement(self, event: highspy.HighsCallbackEvent) -> None:
        self.value = event.data_out.objective_function_value
        self.best = np.array(event.data_out.mip_solution)

    def on_poll(self, event: highspy.HighsCallbackEvent) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            self.bound = event.data_out.mip_dual_bound
        event.interrupt(self.abandoned)


def _solve_highs(model: Model, time_limit_s: float, options: Mapping[str, bool | float]) -> Outcome:
    deadline = Deadline.after(time_limit_s)
    matrix = Matrix(model)
    highs = matrix.highs
    integers = np.flatnonzero([variable.is_integer() for variable in matrix.variables]).astype(np.int32)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    for option, setting in options.items():
        highs.setOptionValue(option, setting)
    start = _start(matrix)
    if start and not start.keys() >= set(integers.tolist()):
        start = _completed(matrix, start, COMPLETING * deadline.left_s)
    highs.setOptionValue("time_limit", max(deadline.left_s, 0.01))
    if start:
        highs.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values()), float))

    search = _Search(bound=math.inf if matrix.maximises else -math.inf, reports=matrix.maximises)
    status = _run_search(highs, search, Deadline(deadline.at + OVERRUN * time_limit_s))
    best, value, bound = search.best, search.value, search.bound
    if status == STATUS.kOptimal:
        best = np.array(highs.getSolution().col_value)
        info = highs.getInfo()
        value = info.objective_function_value
        bound = info.mip_dual_bound if len(integers) else value
    if best is None:
        return Outcome(solved=False, finished=status == STATUS.kInfeasible, bound=bound)
    matrix.load(best)
    return Outcome(solved=True, finished=is_proven(value, bound), bound=bound)


def _start(matrix: Matrix) -> dict[int, float]:
    """The values that the variables hold, by column. HiGHS takes one that a variable cannot have for none at all."""
    return {
        column: variable.value
        for column, variable in enumerate(matrix.variables)
        if variable.value is not None
        and matrix.lower[column] <= variable.value <= matrix.upper[column]
        and (variable.is_continuous() or variable.value == round(variable.value))
    }


def _completed(matrix: Matrix, partial: dict[int, float], time_limit_s: float) -> dict[int, float]:
    """A value for every column that agrees with a `partial` start; none if no such solution is found in the time.

    HiGHS would do this itself, but would report the bound of that smaller problem as if it were the whole one's.
    """
    fixed = highspy.Highs()
    fixed.setOptionValue("output_flag", False)
    fixed.passModel(matrix.highs.getModel())
    values = np.array(list(partial.values()), float)
    fixed.changeColsBounds(len(partial), np.array(list(partial), np.int32), values, values)
    fixed.setOptionValue("time_limit", max(time_limit_s, 0.01))
    search = _Search(bound=math.nan, reports=False)
    status = _run_search(fixed, search, Deadline.after((1 + OVERRUN) * time_limit_s))
    best = fixed.getSolution().col_value if status == STATUS.kOptimal else search.best
    return {} if best is None else dict(enumerate(best))


def _run_search(highs: highspy.Highs, search: _Search, give_up: Deadline) -> highspy.HighsModelStatus | None:
    """Runs HiGHS on another thread and waits for it. Returns its status, or None if it had to be left running."""
    highs.cbMipImprovingSolution.subscribe(search.on_improvement)
    highs.cbMipInterrupt.subscribe(search.on_poll)
    worker = threading.Thread(target=highs.run, name="highs")
    worker.start()
    try:
        while worker.is_alive() and not give_up.passed:
            worker.join(min(POLL_S, give_up.left_s))
            stop_if_cancelled()
            if search.best is not None and search.reports:
                report_search(search.value, search.bound)
    finally:
        search.abandoned = True
    return None if worker.is_alive() else highs.getModelStatus()


def _objective(model: Model) -> pyo.Objective:
    return next(model.component_data_objects(pyo.Objective, active=True))
