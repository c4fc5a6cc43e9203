"""The best shifts of a few lines, by trying them all. That takes a second where a MIP takes a minute."""

import numpy as np

from trunkline.core.arrays import Ints
from trunkline.models.solving.compiled import kernel

from .pairs import Pairs


def best_of_all(pairs: Pairs, most_vehicles: int) -> Ints | None:
    """Of equally good shifts the smallest; None if none keep the limits."""
    order = np.argsort(pairs.reach, kind="stable")
    rank = np.argsort(order)
    decided_at = np.maximum(rank[pairs.one], rank[pairs.other])
    by_depth = np.argsort(decided_at, kind="stable")
    starts = np.searchsorted(decided_at[by_depth], np.arange(len(order) + 1))
    shifts, found = _try_all(pairs, order, by_depth, starts, most_vehicles, 1e-12 * (1 + pairs.waiting.max()))
    return shifts if found else None


@kernel
def _try_all(
    pairs: Pairs, order: Ints, by_depth: Ints, starts: Ints, most_vehicles: int, per_minute: float
) -> tuple[Ints, bool]:
    """Counts through the lines' shifts like an odometer. A pair is added up at the later of its two lines."""
    shifts, best, least = -pairs.reach - 1, np.zeros(len(order), np.int64), np.inf
    costs, vehicles, depth = np.zeros(len(order) + 1), np.zeros(len(order) + 1, np.int64), 0
    while depth >= 0:
        line = order[depth]
        shifts[line] += 1
        if shifts[line] > pairs.reach[line]:
            shifts[line], depth = -pairs.reach[line] - 1, depth - 1
            continue
        cost, needed, clashes = costs[depth] + per_minute * abs(shifts[line]), vehicles[depth], 0
        for position in range(starts[depth], starts[depth + 1]):
            pair = by_depth[position]
            at = pairs.centre[pair] + shifts[pairs.other[pair]] - shifts[pairs.one[pair]]
            cost, needed, clashes = cost + pairs.waiting[at], needed + pairs.vehicles[at], clashes + pairs.clashes[at]
        if clashes or needed > most_vehicles or cost >= least:
            continue
        if depth + 1 == len(order):
            best[:], least = shifts, cost
        else:
            depth += 1
            costs[depth], vehicles[depth] = cost, needed
    return best, least < np.inf
