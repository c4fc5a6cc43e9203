"""Choosing the first ride for every origin and desired time, from the costs that a pass has left. Compiled."""

from typing import Any, NamedTuple

import numpy as np

from ...geodata.geometry import Floats, Ints
from ..compiled import kernel
from .hops import Hops
from .sweep import LANES

JOURNEY = np.dtype(
    [
        *((name, np.float64) for name in ("share", "access", "egress", "early", "late")),
        *((name, np.int32) for name in ("row", "lane", "layer", "hop")),
    ]
)
"""The journey of one row of demand for `share` of the day: minutes at both ends, and mean minutes off the desired time."""


class Links(NamedTuple):
    """Access links by zone."""

    first: Ints
    stop: Ints
    minutes: Floats


class Slices(NamedTuple):
    """Desired times in rising order. Time is cut into bins at every desired time and at both ends of its window."""

    seconds: Floats
    share: Floats
    edges: Floats
    bins: Ints
    """For each slice: its first early bin, its first late bin, and the first beyond its window."""


def make_slices(seconds: Floats, share: Floats, window_min: float) -> Slices:
    order = np.argsort(seconds)
    bounds = seconds[order, None] + [-window_min * 60 - 1e-6, 0, window_min * 60 + 1e-6]
    edges = np.unique(bounds)
    return Slices(seconds[order], share[order], edges, np.searchsorted(edges, bounds))


@kernel
def choose_first_rides(
    hops: Hops, start_cost: Floats, riding: Floats, links: Links, slices: Slices, weights: tuple[float, float, float], rows: Ints, journeys: Any
) -> int:
    """Write the journeys of `rows` (row, origin, lane; sorted by origin) and return their number.

    Being early costs the same for every desired time but for a constant, and so does being late. So each bin keeps
    only its best ride of either sort, and a slice looks at its few bins instead of at every departure.
    """
    access_weight, early_weight, late_weight = weights[0], weights[1] / 60, weights[2] / 60
    width, bins = riding.shape[1], len(slices.edges)
    best, ride = np.empty((bins, 2, width)), np.zeros((bins, 2, width), np.int64)
    count = 0
    for index in range(len(rows)):
        row, origin, lane = rows[index, 0], rows[index, 1], rows[index, 2]
        if index == 0 or origin != rows[index - 1, 1]:
            best[:] = np.inf
            for link in range(links.first[origin], links.first[origin + 1]):
                stop, minutes, within = links.stop[link], links.minutes[link], -1
                for place in range(hops.first_departure[stop], hops.first_departure[stop + 1]):
                    hop = hops.departures[place]
                    leaves = hops.departure[hop] - 60 * minutes
                    while within + 1 < bins and slices.edges[within + 1] <= leaves:
                        within += 1
                    if 0 <= within < bins - 1:
                        costs, tag = riding[hop], (link << 32) | hop
                        for side in range(2):
                            fixed = start_cost[hop] + access_weight * minutes + (late_weight if side else -early_weight) * leaves
                            least, chosen = best[within, side], ride[within, side]
                            for column in range(width):
                                cost, known, kept = costs[column] + fixed, least[column], chosen[column]
                                chosen[column] = tag if cost < known else kept
                                least[column] = min(cost, known)
        for layer in range(width // LANES):
            column, previous = layer * LANES + lane, -1
            for wish in range(len(slices.seconds)):
                desired, share = slices.seconds[wish], slices.share[wish]
                least_cost, tag = np.inf, -1
                for within in range(slices.bins[wish, 0], slices.bins[wish, 2]):
                    side = 1 if within >= slices.bins[wish, 1] else 0
                    cost = best[within, side, column] + (-late_weight if side else early_weight) * desired
                    if cost < least_cost:
                        least_cost, tag = cost, ride[within, side, column]
                if tag < 0:
                    continue
                if tag != previous:
                    journey = journeys[count]
                    journey.row, journey.lane, journey.layer, journey.hop = row, lane, layer, tag & 0xFFFFFFFF
                    journey.access, journey.share, journey.early, journey.late = links.minutes[tag >> 32], 0.0, 0.0, 0.0
                    count, previous = count + 1, tag
                journey = journeys[count - 1]
                after = (hops.departure[journey.hop] - desired) / 60 - journey.access
                journey.share += share
                journey.early += (max(-after, 0.0) - journey.early) * share / journey.share
                journey.late += (max(after, 0.0) - journey.late) * share / journey.share
    return count


@kernel
def finish_journeys(events: Any, egress_min: Floats, mirrored: bool, journeys: Any, starts: Ints, legs: Any) -> None:
    """Add the egress, and turn journeys that were found in the mirror the right way round."""
    for index in range(len(journeys)):
        journey, first, last = journeys[index], starts[index], starts[index + 1] - 1
        journey.egress = egress_min[events[legs[last].alight].stop, journey.lane]
        if mirrored:
            journey.access, journey.egress = journey.egress, journey.access
            journey.early, journey.late = journey.late, journey.early
            while first <= last:
                one, other = legs[first], legs[last]
                one.board, one.alight, other.board, other.alight = other.alight, other.board, one.alight, one.board
                one.ticket, one.purchase, other.ticket, other.purchase = other.ticket, other.purchase, one.ticket, one.purchase
                first, last = first + 1, last - 1
