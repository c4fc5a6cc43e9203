"""Find the best network: local search for a good one, then an exact search to improve it and prove the gap."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

from trunkline.core.machine import cores
from trunkline.core.problems import InputError
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.proof import is_proven
from trunkline.models.solving.waiting import result_unless_cancelled

from .cuts import compile_cuts
from .diagnosis import why_impossible
from .flows import flow_model, solved_design, start_from
from .local_search import LocalSearch, best_of, trimmed
from .problem import Design, Problem, contested
from .tree import Tree

FIRST_ROUNDS = 6


@dataclass(frozen=True)
class Solution:
    design: Design
    bound: float
    """No network within the limits wins more trips."""
    proven: bool


class _ExactSearch(NamedTuple):
    best: Design | None
    bound: float
    finished: bool
    """`best` is optimal, or there is no design."""


def solve_network(
    problem: Problem,
    time_limit_s: float = 60,
    seed: int = 0,
    solver: str = "branch_and_cut",
    budget_key: str = "max_cost",
) -> Solution:
    """Returns the best network found in the time, with its bound. Raises `InputError` if none was found.

    Only the first rounds of annealing feed the exact search, so a solve that ends gives one answer for one seed.
    Further rounds run beside it on a spare core, and count only if time runs out. `budget_key` is what the error
    calls the network's budget.
    """
    problem = contested(problem)
    search = LocalSearch(problem, seed)
    # The timer runs on the wall clock, so these two calls have the kernels compiled or loaded before it starts.
    search.round(0, steps=0)
    compile_cuts(problem)
    deadline = Deadline.after(time_limit_s)
    timer = threading.Timer(0.98 * time_limit_s, search.halt)
    timer.start()
    with ThreadPoolExecutor(cores()) as pool:
        try:
            rounds = [pool.submit(search.round, number) for number in range(FIRST_ROUNDS)]
            first = best_of(problem, map(result_unless_cancelled, rounds))
            later = pool.submit(_keep_searching, search, first) if cores() > 1 else None
            if solver == "branch_and_cut":
                exact = _branch_and_cut(problem, first, deadline)
            else:
                exact = _flow_mip(problem, first, deadline, solver)
        finally:
            search.halt()
            timer.cancel()

    designs = [first, exact.best]
    if later is not None and not exact.finished:
        designs.append(later.result())
    best = best_of(problem, designs)
    if best is None and exact.finished:
        raise InputError(*why_impossible(problem, budget_key))
    if best is None:
        raise InputError(
            f"network: none within the limits was found in {time_limit_s:g} s; raise `time_limit_s` or relax them"
        )
    return _checked(problem, trimmed(problem, best), exact.bound)


def _checked(problem: Problem, design: Design, bound: float) -> Solution:
    """Compares the solver's bound with what the design wins by plain shortest paths."""
    covered = problem.covered(design)
    proven = is_proven(covered, bound)
    if bound < covered and not proven:
        raise RuntimeError(f"the solver's bound {bound} is below the {covered} trips that its network wins")
    return Solution(design, covered if proven else bound, proven)


def _keep_searching(search: LocalSearch, best: Design | None) -> Design | None:
    """Ever longer rounds until the search is halted. They start afresh and from the best design by turns."""
    for number in itertools.count(FIRST_ROUNDS):
        if search.halted or search.start is None:
            break
        start = best if number % 2 == 1 else None
        steps = max(search.steps, 200_000) * (1 + number // 8)
        best = best_of(search.problem, [best, search.round(number, start, steps)])
    return best


def _branch_and_cut(problem: Problem, start: Design | None, deadline: Deadline) -> _ExactSearch:
    tree = Tree(problem, start, deadline)
    finished = tree.search()
    return _ExactSearch(tree.best, tree.bound, finished)


def _flow_mip(problem: Problem, start: Design | None, deadline: Deadline, solver: str) -> _ExactSearch:
    model = flow_model(problem)
    if start is not None:
        start_from(model, problem, start)
    outcome = mip.solve(model, max(deadline.left_s, 0.01), solver)
    found = solved_design(model, problem) if outcome.solved else None
    return _ExactSearch(found, min(outcome.bound, problem.demand.sum()), outcome.finished)
