"""Solvers that the user installed, reached by their names in Pyomo."""

import math
import subprocess
import time
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import SolverResults

from trunkline.core.problems import InputError

from .proof import Outcome, is_proven

# Each solver's option for the relative gap at which it stops. One that is not listed keeps its own default.
_GAP_OPTIONS = {
    "appsi_highs": "mip_rel_gap",
    "cbc": "ratioGap",
    "scip": "limits/gap",
    **dict.fromkeys(("cplex", "cplex_direct", "glpk"), "mipgap"),
    **dict.fromkeys(("gurobi", "gurobi_direct", "appsi_gurobi"), "MIPGap"),
}


def named_solver(name: str) -> Any:
    """Returns Pyomo's solver of that name. Raises `InputError` if Pyomo does not know it or it is not installed."""
    if name in pyo.SolverFactory:
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    raise InputError(f"Pyomo finds no solver '{name}' on this machine; install it, or leave `solver` out")


def solver_version(name: str) -> str:
    """Returns the version of Pyomo's solver of that name, such as `1.16.0`, or `unknown` if the solver does not say.

    Raises `InputError` as `named_solver` does.
    """
    version = named_solver(name).version()
    return ".".join(map(str, version)) if version else "unknown"


def solve_named(objective: pyo.Objective, time_limit_s: float, name: str, relative_gap: float) -> Outcome:
    """Solves the model of `objective` with the solver of that name, and leaves its best solution in the variables."""
    model, maximises = objective.model(), objective.sense == pyo.maximize
    no_bound = math.inf if maximises else -math.inf
    options = {_GAP_OPTIONS[name]: relative_gap} if name in _GAP_OPTIONS else {}
    seconds = max(1, int(time_limit_s))
    solver = named_solver(name)
    began = time.monotonic()  # no `Deadline`: the solver keeps its limit by the wall clock, whatever is being compiled
    try:
        results = solver.solve(model, timelimit=seconds, options=options, load_solutions=False)
    except subprocess.TimeoutExpired:  # Pyomo ends a solver that overruns
        return Outcome(solved=False, finished=False, bound=no_bound)

    ending = results.solver.termination_condition
    if ending == pyo.TerminationCondition.infeasible:  # which is also said of a CBC that found nothing in its time
        return Outcome(solved=False, finished=time.monotonic() - began < seconds, bound=no_bound)
    if len(results.solution) == 0 or ending == pyo.TerminationCondition.intermediateNonInteger:
        return Outcome(solved=False, finished=False, bound=no_bound)
    results.solver.status = pyo.SolverStatus.ok  # a solve cut short is "aborted", which Pyomo warns about
    model.solutions.load_from(results)
    value = pyo.value(objective)
    bound = _stated_bound(results, value, maximises)
    if bound is None:
        return Outcome(solved=True, finished=False, bound=no_bound)
    return Outcome(solved=True, finished=is_proven(value, bound), bound=bound)


def _stated_bound(results: SolverResults, value: float, maximises: bool) -> float | None:
    """The bound beside a solver's "optimal", which means only within its own gap; None if it states no credible one.

    After any other ending, solvers disagree on the sign and the side of what they report.
    """
    bound = results.problem.upper_bound if maximises else results.problem.lower_bound
    if results.solver.termination_condition != pyo.TerminationCondition.optimal or bound is None:
        return None
    lies_beyond = bound >= value if maximises else bound <= value
    return float(bound) if lies_beyond or is_proven(value, bound) else None
