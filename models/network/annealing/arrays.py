"""A problem and a network in the form that compiled code takes."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints, Records

SHAPE = np.dtype([("required", np.bool_), ("ring", np.bool_), ("start", np.int32), ("end", np.int32)], align=True)
BOUNDS = np.dtype([(name, np.float64) for name in ("min_cost", "max_cost", "min_length", "max_length")], align=True)


class ProblemArrays(NamedTuple):
    """A `Problem` in the form that compiled code takes. Fields of the same name mean the same."""

    station_cost: Floats
    ends: Ints
    cost: Floats
    length: Floats
    time: Floats
    edge_at: Ints
    neighbours: Ints
    """A node's neighbours are the first `degree[node]` entries of its row."""
    degree: Ints
    existing: Floats
    served: Flags
    pairs: Ints
    threshold: Floats
    demand: Floats
    penalty: float
    shared_once: bool
    bearings: Floats
    sharpest_deg: float
    """The greatest turn that is allowed, ties included; infinite without a limit."""
    shapes: Records
    """A `SHAPE` for each line."""
    bounds: Records
    """`BOUNDS` for each line, and last for the whole network."""


class Network(NamedTuple):
    """A design that can be changed in place. Under `lines: any` it has no lines, and `built` alone describes it."""

    lines: Ints
    """A line's nodes are the first `sizes[line]` entries of its row. The rest is room for a move to work in."""
    sizes: Ints
    built: Flags
    """For each edge. Where there are lines, `measure` sets it from them."""
