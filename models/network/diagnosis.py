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


class _Reach(NamedTuple):
    """How near a quantity comes to a limit."""

    found: float | None
    """In the best network that was found, if any was."""
    bound: float
    """No network comes nearer."""
    is_proven: bool
    """`found` is the nearest, or there is no network."""

    @property
    def is_impossible(self) -> bool:
        return self.found is None and self.is_proven


def why_impossible(problem: Problem, budget_key: str) -> list[str]:
    """Names each limit that is impossible by itself; failing that, each whose relaxing would be enough.

    `budget_key` is the key of the study that set the whole network's `max_cost`.
    """
    free_lines = tuple(replace(line, limits=Limits()) for line in problem.lines)
    only_turns = replace(problem, limits=Limits(), lines=free_lines)
    unlimited = replace(only_turns, max_turn_deg=None)
    for line in unlimited.lines:
        if line.required and _reach(replace(unlimited, lines=(line,)), None, "max_cost").is_impossible:
            return [f"network: the candidate edges allow no {_described(problem, line)}; add edges or change its ends"]

    stated = _stated_limits(problem, budget_key)
    alone = [_shortfall(unlimited, limit) for limit in stated] + [_too_sharp(only_turns)]
    if any(alone):
        return [f"network: {cause}" for cause in alone if cause]
    with_others = [_shortfall(_without(problem, limit), limit) for limit in stated] + [_too_sharp(problem)]
    if any(with_others):
        return [f"network: within the other limits, {cause}" for cause in with_others if cause]
    return ["network: no single limit was found at fault, but together they allow no network; relax two of them"]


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
    """Says how near the relaxed problem can come to a limit; None if it may meet it, or has no network at all."""
    reach, is_floor = _reach(relaxed, limit.line, limit.key), limit.key.startswith("min")
    reached = reach.found if reach.is_proven else reach.bound
    if reached is None or (reached >= limit.value if is_floor else reached <= limit.value):
        return None
    amount = f"{reached:.10g}"
    if not reach.is_proven:
        amount = f"at most {amount}" if is_floor else f"at least {amount}"
    if limit.line is not None:
        subject, setting = _described(relaxed, relaxed.lines[limit.line]), f"its `{limit.name}`"
    elif len(relaxed.lines) == 1:
        subject, setting = _described(relaxed, relaxed.lines[0]), f"`{limit.name}`"
    else:
        subject, setting = "network", f"`{limit.name}`"
    return f"the {_BEST[limit.key].format(subject)} {amount}; {setting} is {limit.value:g}"


def _too_sharp(problem: Problem) -> str | None:
    """Says which whole `max_turn_deg` would allow a network; None if the stated one does, or none does."""
    stated = problem.max_turn_deg
    if stated is None:
        return None

    def allows_network(degrees: float) -> bool:
        return _reach(replace(problem, max_turn_deg=degrees), None, "max_cost").found is not None

    if not _reach(problem, None, "max_cost").is_impossible or not allows_network(180):
        return None
    enough = bisect_left(range(180), True, lo=int(stated), key=allows_network)
    subject = _described(problem, problem.lines[0]) if len(problem.lines) == 1 else "network"
    if not _reach(replace(problem, max_turn_deg=max(enough - 1, stated)), None, "max_cost").is_impossible:
        subject += " that was found"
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


def _reach(problem: Problem, line: int | None, key: str) -> _Reach:
    model = layout_model(problem)
    join_lines_in_one_piece(model, problem)
    cost, length = cost_and_length(model, problem, line)
    amount = length if key.endswith("length") else cost
    model.nearest = pyo.Objective(expr=amount, sense=pyo.maximize if key.startswith("min") else pyo.minimize)
    outcome = mip.solve(model, SECONDS_PER_SOLVE)
    return _Reach(float(pyo.value(amount)) if outcome.solved else None, outcome.bound, outcome.finished)
