"""What the scan is asked, and what it keeps."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints, Records

from .fares_due import FaresDue

NONE = -1
TINY = 1e-6
JOURNEY = np.dtype(
    [
        ("departure_s", np.float64),
        ("called", np.int64),
        *((name, np.int32) for name in ("rides", "first_way", "end_way", "before", "vehicle", "boarded", "alighted")),
    ]
)
"""`called` has a bit for each watched stop. `before` is the journey up to its last change; the last two are hops."""
END = np.dtype(
    [*((name, np.float64) for name in ("departure_s", "arrival_s", "fare")), ("rides", np.int64), ("journey", np.int64)]
)
JOURNEYS, NODES, ENDS, RIVALS, COMPARISONS_LEFT = range(5)


class Question(NamedTuple):
    """A journey's time is arrival_counts · its arrival − departure_counts · its departure + offset_s."""

    access_s: Floats
    """By stop; infinite where the journey cannot start."""
    egress_s: Floats
    watched: Ints
    """By stop: its bit, or 0. Only these are sure to be called at once at most."""
    first_s: float
    last_s: float
    """The limits of the departure."""
    until_s: float
    arrival_counts: float
    departure_counts: float
    offset_s: float
    most_rides: int
    cent: float
    """The amount of the tariff's money for which the traveller pays 0.01. Whole fares are counted in these."""
    is_relaxed: bool
    fares_only_rise: bool
    due: FaresDue


class Memory(NamedTuple):
    journeys: Records
    nodes: Ints
    """Rows of a journey, the next node, and the one vehicle for which the journey is still needed, or `NONE`."""
    ends: Records
    rivals: Records
    """The ends that journeys are measured against. Of those that leave together, the best are enough."""
    used: Ints
    """Of `JOURNEYS`, `NODES`, `ENDS` and `RIVALS`; and then `COMPARISONS_LEFT`."""
