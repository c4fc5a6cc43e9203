"""Shortest walks between places on the streets.

This is Dijkstra's search. SciPy's cannot start in the middle of a link or stop once its targets are found, and it fills
a row as long as the whole city for every origin.
"""

from heapq import heappop, heappush

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.progress import stop_if_cancelled
from trunkline.models.solving.compiled import kernel

from .graph import StreetGraph
from .snapping import Snaps


def street_metres(graph: StreetGraph, origin: Ints, starts: Snaps, ends: Snaps, longest_m: float) -> Floats:
    """Returns the metres walked from each start to the end in its row, the steps to and from the street included.

    Rows with one number in `origin` have the same start, and share a search. A walk that is longer than `longest_m`
    may come out as infinite, as one does that no street allows.
    """
    stop_if_cancelled()
    joined = np.flatnonzero(graph.link_piece[starts.link] == graph.link_piece[ends.link])
    rows = joined[np.argsort(origin[joined], kind="stable")]
    bounds = np.append(np.flatnonzero(np.diff(origin[rows], prepend=-1)), len(rows))
    metres = np.full(len(origin), np.inf)
    metres[rows] = _along_streets(graph, bounds, starts.take(rows), ends.take(rows), float(longest_m))
    return metres + starts.off_m + ends.off_m


@kernel
def _along_streets(graph: StreetGraph, bounds: Ints, starts: Snaps, ends: Snaps, longest_m: float) -> Floats:
    """The metres on the streets for each row. The rows from one of `bounds` to the next have the same start."""
    metres = np.empty(len(ends.link))
    to_node = np.full(len(graph.first_exit) - 1, np.inf)
    wanted = np.zeros(len(to_node), np.bool_)
    for group in range(len(bounds) - 1):
        first, last = bounds[group], bounds[group + 1]
        link, along_m = starts.link[first], starts.along_m[first]
        targets = _mark_junctions(graph, ends.link[first:last], wanted)
        reached = _spread(graph, link, along_m, longest_m, wanted, targets, to_node)
        for row in range(first, last):
            one, other = graph.link_nodes[ends.link[row]]
            rest_m = graph.link_m[ends.link[row]] - ends.along_m[row]
            metres[row] = min(to_node[one] + ends.along_m[row], to_node[other] + rest_m)
            if ends.link[row] == link:
                metres[row] = min(metres[row], abs(ends.along_m[row] - along_m))
            wanted[one] = wanted[other] = False
        for node in reached:
            to_node[node] = np.inf
    return metres


@kernel
def _mark_junctions(graph: StreetGraph, links: Ints, wanted: Flags) -> int:
    """Flags both ends of each link, and returns how many junctions that makes."""
    count = 0
    for link in links:
        for node in graph.link_nodes[link]:
            count += not wanted[node]
            wanted[node] = True
    return count


@kernel
def _spread(
    graph: StreetGraph, link: int, along_m: float, longest_m: float, wanted: Flags, targets: int, to_node: Floats
) -> list[int]:
    """Fills `to_node` outwards from a point of a link until it holds all `wanted`. Returns the junctions written."""
    one, other = graph.link_nodes[link]
    to_node[one] = along_m
    to_node[other] = min(to_node[other], graph.link_m[link] - along_m)  # a loop has one junction at both ends
    reached = [one, other]
    waiting = [(to_node[one], one)]
    if other != one:
        heappush(waiting, (to_node[other], other))
    while waiting and targets:
        metres, node = heappop(waiting)
        if metres > to_node[node]:
            continue
        targets -= wanted[node]
        for way_out in range(graph.first_exit[node], graph.first_exit[node + 1]):
            onward, onward_m = graph.exit_node[way_out], metres + graph.exit_m[way_out]
            if onward_m < to_node[onward] and onward_m <= longest_m:
                to_node[onward] = onward_m
                reached.append(onward)
                heappush(waiting, (onward_m, onward))
    return reached
