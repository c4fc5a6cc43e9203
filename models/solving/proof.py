"""What a search has proven. Every optimiser decides here whether it may call its answer optimal."""

import math
from dataclasses import dataclass

RELATIVE_GAP = 1e-7
"""The gap that solvers are asked to close."""
ROUNDING = 1e-6  # the relative and the absolute error that a solver's figures may carry


@dataclass(frozen=True)
class Outcome:
    """How a solve ended."""

    solved: bool
    """The model's variables hold a feasible solution."""
    finished: bool
    """`bound` proves that solution optimal, or it is proven that there is none. A solver's word is not enough."""
    bound: float
    """No solution of the whole model is better than this; infinite where nothing is known."""


def is_proven(value: float, bound: float) -> bool:
    """Returns whether a bound meets a solution's value, up to rounding, and so proves the solution optimal."""
    return math.isclose(value, bound, rel_tol=ROUNDING, abs_tol=ROUNDING)


def gap(value: float, bound: float) -> float:
    """Returns how much a maximum can exceed `value`, given its `bound`, as a fraction of `value`."""
    if bound <= value:
        return 0.0
    return (bound - value) / value if value > 0 else math.inf
