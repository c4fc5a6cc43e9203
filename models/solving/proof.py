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


STATUS = "'optimal' when proven, 'best found' when the search ended by itself short of a proof, or 'time limit'"


def status(value: float, bound: float, out_of_time: bool) -> str:
    """How a search for a minimum ended, in the words of `STATUS`."""
    if bound >= value or is_proven(value, bound):
        return "optimal"
    return "time limit" if out_of_time else "best found"


def in_words(ended: str, value: float, bound: float) -> str:
    """A `status` for the terminal, with how far the minimum can lie below `value`."""
    return ended if ended == "optimal" or value <= 0 else f"{ended}, gap {1 - bound / value:.1%}"
