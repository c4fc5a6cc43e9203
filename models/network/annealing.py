"""Simulated annealing over networks, compiled. It supplies the design that the exact search has to beat."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints, Record, Records
from trunkline.models.solving.compiled import kernel, step

from .turns import turn_between

SHAPE = np.dtype([("required", np.bool_), ("ring", np.bool_), ("start", np.int32), ("end", np.int32)], align=True)
BOUNDS = np.dtype([(name, np.float64) for name in ("min_cost", "max_cost", "min_length", "max_length")], align=True)
FINAL_HEAT = 0.02  # as a part of the heat at the start
SHARP_TURN = 0.1  # a turn beyond the limit weighs as much as exceeding a budget by this fraction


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


# Random moves. One on a line may leave something that is no line, which `_is_line` then refuses.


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
def _alter_lines(problem: ProblemArrays, network: Network, seen: Ints) -> bool:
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
def _alter_edges(problem: ProblemArrays, built: Flags) -> None:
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


# The cooling.


@step
def _copy(source: Network, target: Network) -> None:
    for line in range(len(source.sizes)):
        target.sizes[line] = source.sizes[line]
        for place in range(source.sizes[line]):
            target.lines[line, place] = source.lines[line, place]
    for edge in range(len(source.built)):
        target.built[edge] = source.built[edge]


@step
def _next_price(price: float, excess: float, all_trips: float) -> float:
    """The price of excess rises while the limits are broken and falls while they hold, to keep the search near them."""
    if excess > 0:
        return min(price * 1.05, 100 * all_trips + 1)
    return max(price / 1.05, 0.05 * all_trips)


@kernel
def anneal(
    problem: ProblemArrays,
    current: Network,
    trial: Network,
    best: Network,
    steps: int,
    heat: float,
    seed: int,
    halt: Flags,
) -> bool:
    """Cools from `current`, and leaves the best network within the limits in `best`. Returns False if it met none.

    Limits may be broken on the way, at a price in trips for each whole limit exceeded. `trial` is scratch. Another
    thread can end the cooling early by setting `halt[0]`.
    """
    np.random.seed(seed)
    size = len(problem.degree)
    visits, times, row = np.zeros(size, np.int32), np.empty((size, size)), np.empty(size + 1)
    all_trips = problem.demand.sum()
    # Cost weighs just enough to prefer the cheaper of two networks that win the same.
    cost_weight = 1e-9 * all_trips / max(problem.cost.mean() + problem.station_cost.mean(), 1e-9) + 1e-12
    current_value = best_value = -np.inf
    current_excess = 0.0
    price = all_trips + 1
    turns_per_price = max(20, steps // 2000)
    for turn in range(steps + 1):
        if halt[0]:
            break
        if turn % turns_per_price == 0:
            price = _next_price(price, current_excess, all_trips)
        _copy(current, trial)
        if turn > 0:  # the first turn values the start itself
            if len(trial.sizes) == 0:
                _alter_edges(problem, trial.built)
            elif not _alter_lines(problem, trial, visits):
                continue
        cost, excess = measure(problem, trial, visits)
        # The loss that will be tolerated is drawn first, so a hopeless trial is dropped before its paths are found.
        temperature = heat * FINAL_HEAT ** (turn / max(steps, 1))
        tolerated_loss = -temperature * np.log(np.random.random() + 1e-300)
        needed = current_value + price * (excess - current_excess) - tolerated_loss
        if all_trips < needed:
            continue
        value = coverage(problem, trial, visits, times, row) - cost_weight * cost
        if value >= needed:
            current_value, current_excess = value, excess
            _copy(trial, current)
            if excess == 0 and value > best_value:
                best_value = value
                _copy(trial, best)
    return best_value > -np.inf
