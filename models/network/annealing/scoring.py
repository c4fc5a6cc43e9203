"""What a network costs, how far it breaks its limits, and what it wins."""

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints, Record
from trunkline.models.network.turns import turn_between
from trunkline.models.solving.compiled import step

from .arrays import Network, ProblemArrays

SHARP_TURN = 0.1  # a turn beyond the limit weighs as much as exceeding a budget by this fraction

# What a network costs.

_turn_between = step(turn_between)


@step
def _excess(bounds: Record, cost: float, length: float) -> float:
    """The fractions by which the limits are broken, added up."""
    excess = 0.0
    if cost > bounds.max_cost:
        excess += (cost - bounds.max_cost) / max(bounds.max_cost, 1e-9)
    if length > bounds.max_length:
        excess += (length - bounds.max_length) / max(bounds.max_length, 1e-9)
    if cost < bounds.min_cost:
        excess += 1 - cost / bounds.min_cost
    if length < bounds.min_length:
        excess += 1 - length / bounds.min_length
    return excess


@step
def _measure_line(problem: ProblemArrays, network: Network, line: int, visits: Ints) -> tuple[float, float]:
    """One line's cost and length. Marks its edges as built, and adds its nodes to `visits`."""
    cost = length = 0.0
    for place in range(network.sizes[line]):
        node = network.lines[line, place]
        if place > 0 or not problem.shapes[line].ring:  # a ring's first node comes again at its end
            cost += problem.station_cost[node]
            visits[node] += 1
        if place > 0:
            edge = problem.edge_at[network.lines[line, place - 1], node]
            network.built[edge] = True
            cost += problem.cost[edge]
            length += problem.length[edge]
    return cost, length


@step
def _sharp_turns(problem: ProblemArrays, network: Network, line: int) -> int:
    """The number of stations at which a line turns more than it may."""
    if problem.sharpest_deg == np.inf:
        return 0
    nodes, size = network.lines[line], network.sizes[line]
    count = 0
    for place in range(0 if problem.shapes[line].ring else 1, size - 1):
        before = nodes[place - 1] if place > 0 else nodes[size - 2]
        bearings = problem.bearings[nodes[place]]
        if _turn_between(bearings[before], bearings[nodes[place + 1]]) > problem.sharpest_deg:
            count += 1
    return count


@step
def _measure_built(problem: ProblemArrays, network: Network, visits: Ints) -> tuple[float, float]:
    """The cost and length with each edge and station counted once. Without lines, each edge adds to `visits`."""
    cost = length = 0.0
    for edge in range(len(network.built)):
        if network.built[edge]:
            cost += problem.cost[edge]
            length += problem.length[edge]
            if len(network.sizes) == 0:
                visits[problem.ends[edge, 0]] += 1
                visits[problem.ends[edge, 1]] += 1
    for node in range(len(visits)):
        if visits[node] > 0:
            cost += problem.station_cost[node]
    return cost, length


@step
def measure(problem: ProblemArrays, network: Network, visits: Ints) -> tuple[float, float]:
    """The cost, and the excess over all limits. Counts the lines (or else the edges) at each node into `visits`."""
    excess = cost = length = 0.0
    visits[:] = 0
    if len(network.sizes) > 0:
        network.built[:] = False
    for line in range(len(network.sizes)):
        if network.sizes[line] > 0:
            line_cost, line_length = _measure_line(problem, network, line, visits)
            excess += _excess(problem.bounds[line], line_cost, line_length)
            excess += SHARP_TURN * _sharp_turns(problem, network, line)
            cost += line_cost
            length += line_length
    if problem.shared_once:
        cost, length = _measure_built(problem, network, visits)
    return cost, excess + _excess(problem.bounds[-1], cost, length)


# What a network wins. Every ride carries a penalty, so a path has one penalty more than it has changes.


@step
def _pivot(times: Floats, via: int, row: Floats) -> None:
    """One step of Floyd and Warshall's algorithm: lets every path pass through `via`."""
    size = len(times)
    for node in range(size):
        row[node] = times[via, node]
    for start in range(size):
        first = row[start]
        if first < np.inf:
            onward = times[start]
            for end in range(size):
                onward[end] = min(onward[end], first + row[end])


@step
def _rides_on_edges(problem: ProblemArrays, built: Flags, visits: Ints, times: Floats, row: Floats) -> None:
    """Fills `times` with the quickest single ride, where a ride may follow any built edges."""
    size, penalty = len(times), problem.penalty
    times[:] = np.inf
    for edge in range(len(built)):
        if built[edge]:
            one, other = problem.ends[edge, 0], problem.ends[edge, 1]
            times[one, other] = times[other, one] = problem.time[edge]
    for node in range(size):
        if visits[node] > 1:
            _pivot(times, node, row)
    for start in range(size):
        for end in range(size):
            times[start, end] = min(times[start, end], problem.existing[start, end]) + penalty


@step
def _rides_on_lines(problem: ProblemArrays, network: Network, times: Floats, elapsed: Floats) -> None:
    """Fills `times` with the quickest single ride, on a new line or an existing one."""
    size, penalty = len(times), problem.penalty
    for start in range(size):
        for end in range(size):
            times[start, end] = problem.existing[start, end] + penalty
    for line in range(len(network.sizes)):
        nodes, count = network.lines[line], network.sizes[line]
        elapsed[0] = 0
        for place in range(1, count):
            elapsed[place] = elapsed[place - 1] + problem.time[problem.edge_at[nodes[place - 1], nodes[place]]]
        full_circle = elapsed[count - 1] if problem.shapes[line].ring else np.inf
        for place in range(count):
            for earlier in range(place):
                one, other = nodes[earlier], nodes[place]
                forwards = elapsed[place] - elapsed[earlier]
                ride = min(forwards, full_circle - forwards) + penalty
                times[one, other] = times[other, one] = min(times[one, other], ride)


@step
def coverage(problem: ProblemArrays, network: Network, visits: Ints, times: Floats, row: Floats) -> float:
    """The trips won. `visits` comes from `measure`; `times` and `row` are scratch."""
    has_lines = len(network.sizes) > 0
    if has_lines:
        _rides_on_lines(problem, network, times, row)
    else:
        _rides_on_edges(problem, network.built, visits, times, row)
    for node in range(len(times)):  # only where lines meet can anyone change
        if problem.served[node] or (has_lines and visits[node] > 1):
            _pivot(times, node, row)
    won = 0.0
    for pair in range(len(problem.demand)):
        if times[problem.pairs[pair, 0], problem.pairs[pair, 1]] - problem.penalty <= problem.threshold[pair]:
            won += problem.demand[pair]
    return won
