"""Why no network meets the limits, and what would."""

from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import pyomo.environ as pyo

from trunkline.models.solving import mip

from .flows import join_lines_in_one_piece
from .model import cost_and_length, layout_model
from .problem import LIMITS, Line, Problem
from .settings import Limits

SECONDS_PER_SOLVE = 10
_BEST = {
    "min_cost": "dearest {} costs",
    "max_cost": "cheapest {} costs",
    "min_length": "longest {} measures",
    "max_length": "shortest {} measures",
}


class _StatedLimit(NamedTuple):
    line: int | None
    """None for a limit on the whole network."""
    key: str
    value: float
    name: str
    """The key as the study has it."""


def why_impossible(problem: Problem, budget_key: str) -> list[str]:
    """Names each limit that is impossible by itself; failing that, each whose relaxing would be enough.

    `budget_key` is the key of the study that set the whole network's `max_cost`.
    """
    free_lines = tuple(replace(line, limits=Limits()) for line in problem.lines)
    only_turns = replace(problem, limits=Limits(), lines=free_lines)
    unlimited = replace(only_turns, max_turn_deg=None)
    for line in unlimited.lines:
        if line.required and _extreme(replace(unlimited, lines=(line,)), None, "max_cost") is None:
            return [f"network: the candidate edges allow no {_described(problem, line)}; add edges or change its ends"]

    stated = _stated_limits(problem, budget_key)
    alone = [_shortfall(unlimited, limit) for limit in stated] + [_too_sharp(only_turns)]
    if any(alone):
        return [f"network: {cause}" for cause in alone if cause]
    with_others = [_shortfall(_without(problem, limit), limit) for limit in stated] + [_too_sharp(problem)]
    if any(with_others):
        return [f"network: within the other limits, {cause}" for cause in with_others if cause]
    return ["network: no single limit is at fault, but together they allow no network; relax two of them"]


def _stated_limits(problem: Problem, budget_key: str) -> list[_StatedLimit]:
    """The limits on the network and on its required lines. Any other line can be left out, so is never at fault."""
    owners: dict[int | None, Limits] = {None: problem.limits}
    owners |= {number: line.limits for number, line in enumerate(problem.lines) if line.required}
    return [
        _StatedLimit(line, key, getattr(limits, key), budget_key if line is None and key == "max_cost" else key)
        for line, limits in owners.items()
        for key in LIMITS
        if getattr(limits, key) is not None
    ]


def _shortfall(relaxed: Problem, limit: _StatedLimit) -> str | None:
    """Says how near the relaxed problem can come to a limit; None if it can meet it, or has no network at all."""
    reached = _extreme(relaxed, limit.line, limit.key)
    if reached is None:
        return None
    meets_it = reached >= limit.value if limit.key.startswith("min") else reached <= limit.value
    if meets_it:
        return None
    if limit.line is not None:
        subject, setting = _described(relaxed, relaxed.lines[limit.line]), f"its `{limit.name}`"
    elif len(relaxed.lines) == 1:
        subject, setting = _described(relaxed, relaxed.lines[0]), f"`{limit.name}`"
    else:
        subject, setting = "network", f"`{limit.name}`"
    return f"the {_BEST[limit.key].format(subject)} {reached:.10g}; {setting} is {limit.value:g}"


def _too_sharp(problem: Problem) -> str | None:
    """Says which whole `max_turn_deg` would allow a network; None if the stated one does, or none does."""
    stated = problem.max_turn_deg
    if stated is None:
        return None

    def allows_network(degrees: float) -> bool:
        return _extreme(replace(problem, max_turn_deg=degrees), None, "max_cost") is not None

    if allows_network(stated) or not allows_network(180):
        return None
    enough = bisect_left(range(180), True, lo=int(stated), key=allows_network)
    subject = _described(problem, problem.lines[0]) if len(problem.lines) == 1 else "network"
    return f"the straightest {subject} needs turns of up to {enough} degrees; `max_turn_deg` is {stated:g}"


def _described(problem: Problem, line: Line) -> str:
    given = [problem.names[node] for node in line.given_nodes]
    if line.ring:
        return f"ring through {' and '.join(given)}" if given else "ring"
    return f"line from {' to '.join(given)}" if given else "line"


def _without(problem: Problem, limit: _StatedLimit) -> Problem:
    lifted = {limit.key: None}
    if limit.line is None:
        return replace(problem, limits=problem.limits.model_copy(update=lifted))
    lines = list(problem.lines)
    lines[limit.line] = replace(lines[limit.line], limits=lines[limit.line].limits.model_copy(update=lifted))
    return replace(problem, lines=tuple(lines))


def _extreme(problem: Problem, line: int | None, key: str) -> float | None:
    """The value of the limited quantity that comes nearest to meeting the limit; None if nothing is feasible."""
    model = layout_model(problem)
    join_lines_in_one_piece(model, problem)
    cost, length = cost_and_length(model, problem, line)
    amount = length if key.endswith("length") else cost
    model.nearest = pyo.Objective(expr=amount, sense=pyo.maximize if key.startswith("min") else pyo.minimize)
    return float(pyo.value(amount)) if mip.solve(model, SECONDS_PER_SOLVE).solved else None
