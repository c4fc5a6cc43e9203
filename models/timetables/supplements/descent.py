"""The shifts of least mean delay, by steps down the slopes that a simulation gives.

The mean delay is convex in the shifts. So tangent planes lie below it, and the low point of their mean is a bound.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import coo_array

from trunkline.core.arrays import Floats
from trunkline.core.progress import report
from trunkline.models.solving.deadline import Deadline

from .delays import Days, Events, simulate

STEPS = 120
LATER_SIMULATIONS = 3
"""Time is kept for the one under way at the deadline, and for scoring both plans."""
GROW, SHRINK = 1.1, 0.85


class Found(NamedTuple):
    """Shifts in minutes, their mean delay on the days planned for, and one that no shifts undercut on those days."""

    shifts: Floats
    delay: float
    bound: float
    out_of_time: bool = False


def descend(events: Events, days: Days, limits: pd.DataFrame, reach: Floats, deadline: Deadline) -> Found:
    """Each shift has a stride of its own, which grows while it keeps its direction and shrinks when it turns."""
    shifts, last_move = np.zeros((2, len(reach)))
    supplements = np.bincount(events.shift, events.supplement, len(reach))
    hops = np.bincount(events.shift, events.supplement > 0, len(reach))
    stride = np.maximum(0.3 * supplements / hops.clip(1), reach / 200)
    best, least, stepping = shifts, np.inf, deadline
    plane_slopes, plane_height = np.zeros(len(reach)), 0.0
    for step in range(STEPS):
        began_s = deadline.left_s
        delays, slopes = simulate(events, days, shifts)
        if step == 1:  # which, unlike the first, compiles nothing
            stepping = Deadline(deadline.at - LATER_SIMULATIONS * (began_s - deadline.left_s))
        delay = float(events.weight @ delays)
        if delay < least:
            best, least = shifts, delay
        report(f"step {step + 1} of {STEPS}, mean delay {least:.2f} min")
        recent = max(0.1, 1 / (step + 1))
        plane_slopes += recent * (slopes - plane_slopes)
        plane_height += recent * (delay - float(slopes @ shifts) - plane_height)
        lower, upper = np.maximum(shifts - stride, -reach), np.minimum(shifts + stride, reach)
        if (moved := _lowest(slopes, limits, lower, upper, stepping)) is None:
            break
        agreement = (moved - shifts) * last_move
        stride *= np.select([agreement > 0, agreement < 0], [GROW, SHRINK], 1)
        shifts, last_move = moved, moved - shifts
    lowest = _lowest(plane_slopes, limits, -reach, reach, deadline)
    bound = 0.0 if lowest is None else max(plane_height + float(plane_slopes @ lowest), 0.0)
    return Found(best, least, bound, out_of_time=moved is None)


def _lowest(slopes: Floats, limits: pd.DataFrame, lower: Floats, upper: Floats, deadline: Deadline) -> Floats | None:
    """The shifts within the limits at which a plane with those slopes is lowest; None if the time is up."""
    if deadline.passed:
        return None
    binding = limits[upper[limits.earlier] - lower[limits.later] > limits.room]
    ends = np.tile(np.arange(len(binding)), 2), np.append(binding.earlier, binding.later)
    matrix = coo_array((np.repeat([1.0, -1.0], len(binding)), ends), (len(binding), len(slopes)))
    scaled = slopes / (np.abs(slopes).mean() or 1)
    return linprog(
        scaled, matrix, binding.room, bounds=np.column_stack([lower, upper]), options={"time_limit": deadline.left_s}
    ).x
