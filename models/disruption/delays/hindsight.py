"""The best holds for a day whose delays are all known."""

import numpy as np

from trunkline.core.arrays import Ints
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline

from .day import Day
from .model import HoldModel
from .never_meet import best_on_a_tree
from .presolve import Bounds, Part, presolve
from .simulate import Times, keeping, needs_of, score, simulate

GROUPS_A_SECOND = 2000
"""A model with more than this for each second that it has would take them all just to be built."""


def best_in_hindsight(day: Day, source_s: Ints, known: Times, deadline: Deadline) -> tuple[Times, float]:
    """The best times found, no worse than the `known` ones, and a score in minutes that no policy undercuts."""
    bounds, parts, bound = presolve(day, source_s)
    changes = day.changes
    is_kept = np.zeros(len(changes.feeder), bool)
    open_ones = [change for part in parts for change in part.changes]
    is_kept[open_ones] = (needs_of(day, known) <= known.departure_s[changes.boarded])[open_ones]
    left = sum(len(part.changes) for part in parts)
    for part in parts:
        own_time = deadline.share(min(1, 3 * len(part.changes) / left))
        kept, least_s = best_on_a_tree(bounds, part) or _by_mip(bounds, part, own_time)
        if kept is not None:
            is_kept[part.changes] = np.isin(part.changes, kept)
        bound += least_s / 60
        left -= len(part.changes)
    found = min(simulate(day, keeping(day, is_kept), source_s), known, key=lambda times: score(day, times).minutes)
    return found, bound


def _by_mip(bounds: Bounds, part: Part, deadline: Deadline) -> tuple[list[int] | None, float]:
    """As `best_on_a_tree`, but the score is a bound. No connections are given if no solution came in time."""
    least = sum(group.riders * bounds.low.arrival_s[group.last] for group in part.groups)
    if not 0 < len(part.groups) <= GROUPS_A_SECOND * deadline.left_s:
        return (None if part.groups else []), least
    holds = HoldModel(bounds, part)
    outcome = mip.solve(holds.model, deadline.left_s)
    return (holds.kept() if outcome.solved else None), max(least, 60 * outcome.bound)
