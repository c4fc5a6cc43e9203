"""The array types in signatures, and the arithmetic on arrays that several folders need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Shapes = NDArray[np.object_]
Records = NDArray[np.void]
"""An array with a structured dtype, whose fields compiled code reads as attributes."""
Record = Any
"""One element of `Records` inside a kernel, where Numba makes its type."""


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`start, start + 1, …` of the given lengths, end to end: the rows of several runs."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(np.sum(counts))


def whole_seconds(minutes: Floats) -> Ints:
    """Rounded up, except where only the error of floating point lies above a whole second."""
    return np.ceil(np.round(60 * minutes, 6)).astype(np.int64)


def overlapping_pairs(starts: Floats | Ints, ends: Floats | Ints, groups: Ints | None = None) -> tuple[Ints, Ints]:
    """The positions of each two spans of one group, of which the second starts within the first, its end included."""
    times, ranks = np.unique(np.concatenate([starts, ends]), return_inverse=True)
    offset = 0 if groups is None else groups.astype(np.int64) * len(times)
    start, end = (half + offset for half in np.split(ranks, 2))
    order = np.argsort(start, kind="stable")
    following = np.arange(1, len(order) + 1)
    counts = np.maximum(np.searchsorted(start[order], end[order], side="right") - following, 0)
    return np.repeat(order, counts), order[ranges(following, counts)]
