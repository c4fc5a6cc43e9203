"""Good times for the core of a network, by simulated annealing with two kinds of large move.

One retimes a tree of events that have no other arcs among them, exactly, by dynamic programming. The other shifts a
cluster of events as a whole, which is what moves a line whose arcs form cycles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trunkline.core.arrays import Flags, Ints
from trunkline.models.solving.compiled import kernel, step

from .core import Core

Singles = NDArray[np.float32]

LARGEST_TREE = 300
LARGEST_CLUSTER = 200
CLUSTERS_PER_TREE = 2
NOISE = 1 << 16


class Graph(NamedTuple):
    """Each event's edges lie between its start and the next."""

    starts: Ints
    neighbour: Ints
    reverse: Ints
    """The same edge from its other end."""
    costs: Singles
    """By edge, at period + the event's time − the neighbour's."""
    is_tight: Flags
    """It allows less than half of the period."""
    noise: Singles
    """Added to costs, times the temperature, it makes their minimum a draw from the Boltzmann distribution."""
    breach: float


class Scratch(NamedTuple):
    """Room for one move."""

    members: Ints
    is_member: Flags
    touched: Ints
    """How many members each event is next to."""
    entry: Ints
    """The edge from an event to the member that it was first reached from."""
    frontiers: Ints
    """The events reached by a tight edge, and those reached by another."""
    beliefs: Singles
    row: Singles


def graph_of(core: Core) -> Graph:
    """The core in arrays."""
    period, number = core.network.period, {event: place for place, event in enumerate(core.tables)}
    edges = {(event, other): table for event, own in core.tables.items() for other, table in own.items()}
    place = {edge: position for position, edge in enumerate(edges)}
    tables = np.array(list(edges.values())).reshape(-1, period)
    return Graph(
        starts=np.cumsum([0, *map(len, core.tables.values())]),
        neighbour=np.array([number[other] for _, other in edges], np.int64),
        reverse=np.array([place[other, event] for event, other in edges], np.int64),
        costs=np.ascontiguousarray(tables[:, -np.arange(2 * period) % period], np.float32),
        is_tight=2 * (tables < core.breach).sum(axis=1) < period,
        noise=np.log(np.random.default_rng(0).exponential(size=NOISE + period)).astype(np.float32),
        breach=core.breach,
    )


@kernel
def anneal(graph: Graph, times: Ints, temperature: float, events_to_move: int, seed: int) -> float:
    """Makes moves until they have covered so many events. Returns the cost of `times` then."""
    np.random.seed(seed)
    count, period = len(times), graph.costs.shape[1] // 2
    whole = np.zeros((3, count), np.int64)
    beliefs, row = np.empty((count, period), np.float32), np.empty(period, np.float32)
    scratch = Scratch(
        whole[0], np.zeros(count, np.bool_), whole[1], whole[2], np.empty((2, count), np.int64), beliefs, row
    )
    while count and events_to_move > 0:
        size = _grow_tree(graph, scratch, np.random.randint(count), 1 + np.random.randint(LARGEST_TREE))
        _retime_tree(graph, scratch, times, size, temperature)
        _clear(graph, scratch, size)
        events_to_move -= size
        for _ in range(CLUSTERS_PER_TREE):
            size = _grow_cluster(graph, scratch, times, np.random.randint(count), temperature)
            _shift_cluster(graph, scratch, times, size, temperature)
            _clear(graph, scratch, size)
    total = 0.0
    for event in range(count):
        for edge in range(graph.starts[event], graph.starts[event + 1]):
            total += graph.costs[edge, period + times[event] - times[graph.neighbour[edge]]]
    return total / 2


@step
def _grow_tree(graph: Graph, scratch: Scratch, root: int, most: int) -> int:
    """Adds events that are next to just one member, along tight edges first. Returns their number."""
    scratch.frontiers[0, 0], scratch.touched[root] = root, 1
    size, tight, loose = 0, 1, 0
    while tight or (loose and size < most):
        kind, left = (0, tight) if tight else (1, loose)
        tight, loose = (tight - 1, loose) if tight else (tight, loose - 1)
        drawn = np.random.randint(left)
        event = scratch.frontiers[kind, drawn]
        scratch.frontiers[kind, drawn] = scratch.frontiers[kind, left - 1]
        if scratch.touched[event] > 1:
            continue
        scratch.members[size], scratch.is_member[event], size = event, True, size + 1
        for edge in range(graph.starts[event], graph.starts[event + 1]):
            other = graph.neighbour[edge]
            scratch.touched[other] += 1
            if scratch.touched[other] == 1:
                scratch.entry[other] = graph.reverse[edge]
                if graph.is_tight[edge]:
                    scratch.frontiers[0, tight], tight = other, tight + 1
                else:
                    scratch.frontiers[1, loose], loose = other, loose + 1
    return size


@step
def _retime_tree(graph: Graph, scratch: Scratch, times: Ints, size: int, temperature: float) -> None:
    """From the leaves up, the least cost below each event for each of its times; then the times, from the root down."""
    period, row = len(scratch.row), scratch.row
    for event in scratch.members[:size]:
        _fill(scratch.beliefs[event], 0)
        for edge in range(graph.starts[event], graph.starts[event + 1]):
            if not scratch.is_member[graph.neighbour[edge]]:
                _add(scratch.beliefs[event], graph.costs[edge, period - times[graph.neighbour[edge]] :])
    for event in scratch.members[size - 1 : 0 : -1]:
        belief, edge = scratch.beliefs[event], scratch.entry[event]
        least = belief[_draw(graph, belief, 0.0)]
        _fill(row, np.inf)
        for time in range(period):
            _relax(row, graph.costs[graph.reverse[edge], period - time :], belief[time] - least)
        _add(scratch.beliefs[graph.neighbour[edge]], row)
    for position in range(size):
        event = scratch.members[position]
        if position:
            edge = scratch.entry[event]
            _add(scratch.beliefs[event], graph.costs[edge, period - times[graph.neighbour[edge]] :])
        times[event] = _draw(graph, scratch.beliefs[event], temperature)


@step
def _grow_cluster(graph: Graph, scratch: Scratch, times: Ints, seed: int, temperature: float) -> int:
    """Takes along each neighbour that a random shift cannot cheaply leave behind. Returns 0 if they are too many."""
    period = len(scratch.row)
    shift = 1 + np.random.randint(period - 1) if np.random.random() < 0.5 else (1, period - 1)[np.random.randint(2)]
    too_much = min(temperature * 100 ** np.random.random(), graph.breach / 2)
    scratch.members[0], scratch.is_member[seed] = seed, True
    size, done = 1, 0
    while done < size:
        event, done = scratch.members[done], done + 1
        for edge in range(graph.starts[event], graph.starts[event + 1]):
            other = graph.neighbour[edge]
            if not scratch.is_member[other]:
                now = period + times[event] - times[other]
                if graph.costs[edge, (now + shift) % period] - graph.costs[edge, now] > too_much:
                    scratch.members[size], scratch.is_member[other], size = other, True, size + 1
        if size > LARGEST_CLUSTER:
            _clear(graph, scratch, size)
            return 0
    return size


@step
def _shift_cluster(graph: Graph, scratch: Scratch, times: Ints, size: int, temperature: float) -> None:
    period = len(scratch.row)
    _fill(scratch.row, 0)
    for event in scratch.members[:size]:
        for edge in range(graph.starts[event], graph.starts[event + 1]):
            if not scratch.is_member[graph.neighbour[edge]]:
                _add(scratch.row, graph.costs[edge, (times[event] - times[graph.neighbour[edge]]) % period :])
    shift = _draw(graph, scratch.row, temperature)
    for event in scratch.members[:size]:
        times[event] = (times[event] + shift) % period


@step
def _clear(graph: Graph, scratch: Scratch, size: int) -> None:
    for event in scratch.members[:size]:
        scratch.is_member[event], scratch.touched[event] = False, 0
        for edge in range(graph.starts[event], graph.starts[event + 1]):
            scratch.touched[graph.neighbour[edge]] = 0


@step
def _draw(graph: Graph, costs: Singles, temperature: float) -> int:
    noise = graph.noise[np.random.randint(NOISE) :]
    best, least = 0, np.inf
    for time in range(len(costs)):
        cost = costs[time] + temperature * noise[time]
        if cost < least:
            best, least = time, cost
    return best


@step
def _fill(row: Singles, value: float) -> None:
    for time in range(len(row)):
        row[time] = value


@step
def _add(row: Singles, costs: Singles) -> None:
    for time in range(len(row)):
        row[time] += costs[time]


@step
def _relax(row: Singles, costs: Singles, added: float) -> None:
    for time in range(len(row)):
        row[time] = min(row[time], costs[time] + added)
