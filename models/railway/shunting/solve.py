"""The plan with the fewest failures, found for each part of the day by itself."""

import math
from typing import NamedTuple

import pyomo.environ as pyo

from trunkline.core.progress import report
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline

from .model import ShuntingModel
from .parts import Part, parts_of
from .problem import Made, Plan, Problem


class Solved(NamedTuple):
    plan: Plan
    least_failures: int
    is_proven: bool


def solve(problem: Problem, deadline: Deadline) -> Solved:
    """Fixed moves clash as seldom as their paths allow. Then the fewest shunts fail, and then the ranks are least."""
    plan, least_failures, is_proven, left = {}, 0, True, len(problem.moves)
    for part in parts_of(problem):
        report(f"{len(problem.moves) - left:,} of {len(problem.moves):,} moves")
        solved = _solve_part(problem, part, deadline.share(min(1, 2 * len(part.moves) / left)))
        plan.update(solved.plan)
        least_failures += solved.least_failures
        is_proven &= solved.is_proven
        left -= len(part.moves)
    return Solved(plan, least_failures, is_proven)


def _solve_part(problem: Problem, part: Part, deadline: Deadline) -> Solved:
    fixed, clashes, is_proven = _fewest_clashes(problem, part.fixed_only(), deadline.share(0.5))
    if not (part.pairs or part.crossings) and len(fixed) == len(part.moves):
        return Solved(fixed, 0, is_proven=True)
    moves = ShuntingModel(problem, part)
    moves.minimise_failures(clashes)
    outcome = mip.solve(moves.model, max(deadline.left_s, 0.1))
    least_failures = math.floor(max(outcome.bound + 1e-6, 0) / part.failure_price)
    return Solved(moves.plan() if outcome.solved else fixed, least_failures, is_proven and outcome.finished)


def _fewest_clashes(problem: Problem, part: Part, deadline: Deadline) -> tuple[Plan, int, bool]:
    """Paths for the fixed moves alone, their clashes, and whether it is proven that no paths have fewer."""
    preferred = {move: Made(move.earliest, min(move.paths)) for move in part.moves}
    moves = ShuntingModel(problem, part)
    if not len(moves.model.clashes):
        return preferred, 0, True
    moves.minimise_clashes()
    outcome = mip.solve(moves.model, max(deadline.left_s, 0.1))
    if not outcome.solved:
        return preferred, len(moves.model.clashes), False
    return moves.plan(), round(pyo.value(moves.model.price)), outcome.finished
