"""Random changes to a network. One on a line may leave something that is no line, which `_is_line` then refuses."""

import numpy as np

from trunkline.core.arrays import Flags, Ints
from trunkline.models.solving.compiled import step

from .arrays import Network, ProblemArrays


@step
def _random_below(count: int) -> int:
    return int(np.random.random() * count)


@step
def _random_neighbour(problem: ProblemArrays, node: int) -> int:
    return problem.neighbours[node, _random_below(problem.degree[node])]


@step
def _reverse(nodes: Ints, first: int, last: int) -> None:
    while first < last:
        nodes[first], nodes[last] = nodes[last], nodes[first]
        first, last = first + 1, last - 1


@step
def _extend(problem: ProblemArrays, nodes: Ints, size: int, steps: int) -> int:
    """Continues the first `size` nodes with a random walk, and returns the new size."""
    for _ in range(steps):
        if size < len(problem.degree) and problem.degree[nodes[size - 1]] > 0:
            nodes[size] = _random_neighbour(problem, nodes[size - 1])
            size += 1
    return size


@step
def _restart_ring(nodes: Ints, size: int) -> None:
    """Writes the same ring from another of its nodes, so that a move can reach any part of it."""
    split = _random_below(size - 1)
    _reverse(nodes, 0, split - 1)
    _reverse(nodes, split, size - 2)
    nodes[size - 1] = nodes[0]


@step
def _reverse_stretch(nodes: Ints, size: int) -> None:
    first = _random_below(size)
    last = size - 1 if np.random.random() < 0.5 else _random_below(size)
    _reverse(nodes, first, last)


@step
def _swap_tails(network: Network, line: int) -> None:
    """Cuts this line and another, where they meet if they do, and lets each go on as the other did."""
    count = len(network.sizes)
    partner = (line + 1 + _random_below(count - 1)) % count
    nodes, size = network.lines[line], network.sizes[line]
    other, other_size = network.lines[partner], network.sizes[partner]
    cut = 1 + _random_below(size)
    other_cut = _random_below(other_size + 1)
    for place in range(other_size):
        if other[place] == nodes[cut - 1]:
            other_cut = place + 1
    for place in range(max(size - cut, other_size - other_cut)):
        nodes[cut + place], other[other_cut + place] = other[other_cut + place], nodes[cut + place]
    network.sizes[line] = cut + other_size - other_cut
    network.sizes[partner] = other_cut + size - cut


@step
def _reroute_stretch(problem: ProblemArrays, nodes: Ints, size: int) -> int:
    """Replaces up to three inner nodes with a short random walk, and returns the new size."""
    head = 1 + _random_below(size - 1)
    tail = min(head + _random_below(4), size - 1)
    parking = len(nodes) - size  # the tail waits at the far end of the row, where the walk cannot overwrite it
    for place in range(size - 1, tail - 1, -1):
        nodes[parking + place] = nodes[place]
    head = _extend(problem, nodes, head, _random_below(4))
    for place in range(tail, size):
        nodes[head + place - tail] = nodes[parking + place]
    return head + size - tail


@step
def _alter_line(problem: ProblemArrays, network: Network, line: int) -> None:
    """Makes one random move on a line."""
    nodes, size = network.lines[line], network.sizes[line]
    ring = problem.shapes[line].ring
    move = np.random.random()
    if size > 0 and ring:
        _restart_ring(nodes, size)
    if np.random.random() < 0.5:  # the moves work on a line's end, and either end should get its turn
        _reverse(nodes, 0, size - 1)
    if size == 0 or move < 0.02:
        nodes[0] = _random_below(len(problem.degree))
        if size > 0 and move < 0.005:  # give the line up
            network.sizes[line] = 0
        else:  # start afresh
            network.sizes[line] = _extend(problem, nodes, 1, 1 + _random_below(3))
    elif move < 0.35 and not ring:  # cut the end back and let it grow again
        kept = size - _random_below(min(size, 4))
        network.sizes[line] = _extend(problem, nodes, kept, _random_below(4))
    elif move < 0.45:
        _reverse_stretch(nodes, size)
    elif move < 0.6 and len(network.sizes) > 1 and not ring:
        _swap_tails(network, line)
    else:
        network.sizes[line] = _reroute_stretch(problem, nodes, size)


@step
def _is_line(problem: ProblemArrays, network: Network, line: int, seen: Ints) -> bool:
    """Whether a line follows candidate edges, passes no node twice, and has its shape. `seen` is scratch."""
    nodes, size = network.lines[line], network.sizes[line]
    shape = problem.shapes[line]
    if size == 0:
        return not shape.required
    if size < 2 or (shape.ring and (size < 4 or nodes[0] != nodes[size - 1])):
        return False
    seen[:] = 0
    for place in range(size):
        if place > 0 and problem.edge_at[nodes[place - 1], nodes[place]] < 0:
            return False
        if place > 0 or not shape.ring:
            seen[nodes[place]] += 1
            if seen[nodes[place]] > 1:
                return False
    for given in (shape.start, shape.end):
        if given >= 0:
            in_place = seen[given] > 0 if shape.ring else (given == nodes[0] or given == nodes[size - 1])
            if not in_place:
                return False
    return True


@step
def alter_lines(problem: ProblemArrays, network: Network, seen: Ints) -> bool:
    """Makes one move, or sometimes two. Returns whether all the lines are still lines."""
    count = len(network.sizes)
    moves = 1 if np.random.random() < 0.8 else 2
    for _ in range(moves):
        _alter_line(problem, network, _random_below(count))
        for line in range(count):
            if not _is_line(problem, network, line, seen):
                return False
    return True


@step
def alter_edges(problem: ProblemArrays, built: Flags) -> None:
    """Builds or removes an edge, then up to two more. Mostly each is next to the last, and does the opposite."""
    edge = _random_below(len(built))
    built[edge] = not built[edge]
    for _further_edge in range(_random_below(3)):
        for _attempt in range(8):
            other = _random_below(len(built))
            if np.random.random() < 0.7:
                node = problem.ends[edge, _random_below(2)]
                other = problem.edge_at[node, _random_neighbour(problem, node)]
            if other != edge and (built[other] == built[edge] or np.random.random() < 0.1):
                built[other] = not built[other]
                edge = other
                break
