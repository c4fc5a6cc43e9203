"""The plan with the fewest failures, found for each part of the day by itself."""

import math
from typing import NamedTuple

import pyomo.environ as pyo
from scipy.cluster.hierarchy import DisjointSet

from trunkline.core.progress import report
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline

from .model import Part, ShuntingModel, close_pairs, crossings
from .problem import Made, Move, Plan, Problem


class Solved(NamedTuple):
    plan: Plan
    least_failures: int
    is_proven: bool


def solve(problem: Problem, deadline: Deadline) -> Solved:
    """Fixed moves clash as seldom as their paths allow. Then the fewest shunts fail, and then the ranks are least."""
    parts, step_s = _parts(problem), problem.step_s
    plan, least_failures, is_proven, left = {}, 0, True, len(problem.moves)
    for part in parts:
        report(f"{len(problem.moves) - left:,} of {len(problem.moves):,} moves")
        solved = _solve_part(problem, part, step_s, deadline.share(min(1, 2 * len(part.moves) / left)))
        plan.update(solved.plan)
        least_failures += solved.least_failures
        is_proven &= solved.is_proven
        left -= len(part.moves)
    return Solved(plan, least_failures, is_proven)


def _parts(problem: Problem) -> list[Part]:
    """The smallest first, so that the largest has the time that they leave."""
    pairs, stands, crossed = list(close_pairs(problem)), problem.stands, list(crossings(problem))
    joined = DisjointSet(problem.moves)
    for first, *others in [*pairs, *stands, *crossed]:
        for other in others:
            joined.merge(first, other)
    parts: dict[Move, Part] = {}
    for move in problem.moves:
        parts.setdefault(joined[move], Part([], [], [], [])).moves.append(move)
    for pair in pairs:
        parts[joined[pair[0]]].pairs.append(pair)
    for stand in stands:
        parts[joined[stand[0]]].stands.append(stand)
    for crossing in crossed:
        parts[joined[crossing.move]].crossings.append(crossing)
    return sorted(parts.values(), key=lambda part: len(part.moves))


def _solve_part(problem: Problem, part: Part, step_s: int, deadline: Deadline) -> Solved:
    fixed, clashes, is_proven = _fewest_clashes(problem, part.fixed_only(), step_s, deadline.share(0.5))
    if not (part.pairs or part.crossings) and len(fixed) == len(part.moves):
        return Solved(fixed, 0, is_proven=True)
    moves = ShuntingModel(problem, part, step_s)
    moves.minimise_failures(clashes)
    outcome = mip.solve(moves.model, max(deadline.left_s, 0.1))
    least_failures = math.floor(max(outcome.bound + 1e-6, 0) / part.failure_price)
    return Solved(moves.plan() if outcome.solved else fixed, least_failures, is_proven and outcome.finished)


def _fewest_clashes(problem: Problem, part: Part, step_s: int, deadline: Deadline) -> tuple[Plan, int, bool]:
    """Paths for the fixed moves alone, their clashes, and whether it is proven that no paths have fewer."""
    preferred = {move: Made(move.earliest, min(move.paths)) for move in part.moves}
    if not (part.pairs or part.crossings):
        return preferred, 0, True
    moves = ShuntingModel(problem, part, step_s)
    moves.minimise_clashes()
    outcome = mip.solve(moves.model, max(deadline.left_s, 0.1))
    if not outcome.solved:
        return preferred, len(moves.model.clashes), False
    return moves.plan(), round(pyo.value(moves.model.price)), outcome.finished
