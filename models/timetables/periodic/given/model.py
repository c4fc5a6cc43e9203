"""The periodic event scheduling problem as a mixed-integer programme (Liebchen and Möhring).

Times run on along a spanning tree of the narrowest arcs. Only the other arcs then need a whole number of periods, and
the cycle that each closes in the tree bounds that number.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy.cluster.hierarchy import DisjointSet

from trunkline.core.arrays import Ints
from trunkline.models.solving.mip import Model, weighted_sum

from .network import Network

NONE = -1


class Forest(NamedTuple):
    """A spanning tree of each part of the network."""

    order: list[int]
    """The events, each after its parent."""
    parent: list[int]
    arc: list[int]
    """To the parent; `NONE` for a root."""
    depth: list[int]


def forest_of(network: Network) -> Forest:
    """The anchor is a root."""
    count = network.anchor + 1
    parts = DisjointSet(range(count))
    arcs_at: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for arc in np.lexsort([-network.weight, network.span]).tolist():
        tail, head = int(network.tail[arc]), int(network.head[arc])
        if parts.merge(tail, head):
            arcs_at[tail].append((arc, head))
            arcs_at[head].append((arc, tail))
    forest = Forest([], [NONE] * count, [NONE] * count, [NONE] * count)
    for root in reversed(range(count)):
        reached = [root] if forest.depth[root] == NONE else []
        forest.depth[root] = max(forest.depth[root], 0)
        for event in reached:
            for arc, other in arcs_at[event]:
                if forest.depth[other] == NONE:
                    forest.parent[other], forest.arc[other], forest.depth[other] = event, arc, forest.depth[event] + 1
                    reached.append(other)
        forest.order.extend(reached)
    return forest


def build_model(network: Network, forest: Forest) -> Model:
    """min Σ weight · slack."""
    model = pyo.ConcreteModel()
    is_symmetric = len(network.mirrors) > 0
    model.time = pyo.Var(range(network.anchor + 1), within=pyo.Integers if is_symmetric else pyo.Reals)
    model.slack = pyo.Var(range(len(network.tail)), bounds=lambda _, arc: (0, int(network.span[arc])))
    model.periods = pyo.Var(sorted(set(model.slack) - set(forest.arc)), within=pyo.Integers)
    model.weighted_slack = pyo.Objective(expr=weighted_sum(model.slack, pd.Series(network.weight / network.per_minute)))
    for event in np.flatnonzero(np.array(forest.arc) == NONE).tolist():
        model.time[event].bounds = (0, network.period - 1 if is_symmetric and event != network.anchor else 0)
    time_each_arc(model, network)
    bound_each_cycle(model, network, forest)
    limit_circuits(model, network)
    mirror_events(model, network)
    return model


def time_each_arc(model: Model, network: Network) -> None:
    """lower + slack = time[head] − time[tail] + period · periods, with no periods on the tree."""
    model.time_each_arc = pyo.ConstraintList()
    for arc, (tail, head, lower) in enumerate(np.column_stack([network.tail, network.head, network.lower]).tolist()):
        whole = network.period * model.periods[arc] if arc in model.periods else 0
        model.time_each_arc.add(lower + model.slack[arc] == model.time[head] - model.time[tail] + whole)


def bound_each_cycle(model: Model, network: Network, forest: Forest) -> None:
    """⌈least length of the cycle / period⌉ ≤ periods ≤ ⌊greatest length / period⌋."""
    tail, head, lower, span = (each.tolist() for each in (network.tail, network.head, network.lower, network.span))
    for arc, periods in model.periods.items():
        least, greatest, ahead, behind = lower[arc], lower[arc] + span[arc], head[arc], tail[arc]
        while ahead != behind:
            climbs = forest.depth[ahead] >= forest.depth[behind]
            event = ahead if climbs else behind
            step = forest.arc[event]
            is_forward = (tail[step] == event) == climbs  # the cycle passes this arc from its tail to its head
            if is_forward:
                least, greatest = least + lower[step], greatest + lower[step] + span[step]
            else:
                least, greatest = least - lower[step] - span[step], greatest - lower[step]
            ahead, behind = (forest.parent[event], behind) if climbs else (ahead, forest.parent[event])
        fewest = -(-least // network.period)
        # Where no number fits, the solver is left to find that out, since Pyomo and HiGHS refuse crossed bounds.
        periods.bounds = (fewest, max(greatest // network.period, fewest))


def limit_circuits(model: Model, network: Network) -> None:
    """Σ (lower + slack) ≤ period · max_vehicles, round each circuit."""
    model.limit_circuits = pyo.ConstraintList()
    for arcs, most in network.circuits:
        model.limit_circuits.add(pyo.quicksum(model.slack[arc] for arc in arcs.tolist()) <= most)


def mirror_events(model: Model, network: Network) -> None:
    """time[event] + time[mirror] = 2 · axis + period · a whole number."""
    model.mirror_periods = pyo.Var(range(len(network.mirrors)), within=pyo.Integers)
    model.mirror_events = pyo.ConstraintList()
    for pair, (event, mirror) in enumerate(network.mirrors.tolist()):
        whole = network.period * model.mirror_periods[pair]
        model.mirror_events.add(model.time[event] + model.time[mirror] == network.mirror_sum + whole)


def start_from(model: Model, network: Network, forest: Forest, times: Ints) -> None:
    """Gives the variables the values of a timetable, in a network without symmetry."""
    slacks, running = network.slacks(times), np.zeros(len(times), np.int64)
    lengths = network.lower + slacks
    for event in forest.order:
        if (arc := forest.arc[event]) != NONE:
            after_parent = lengths[arc] if network.head[arc] == event else -lengths[arc]
            running[event] = running[forest.parent[event]] + after_parent
    periods = (lengths - running[network.head] + running[network.tail]) // network.period
    for variables, values in ((model.time, running), (model.slack, slacks), (model.periods, periods)):
        for index, variable in variables.items():
            variable.value = int(values[index])


def times_of(model: Model, network: Network) -> Ints:
    """Rounding all times alike keeps every bound on a difference, since those are whole."""
    return np.floor([variable.value + 0.5 + 1e-4 for variable in model.time.values()]).astype(np.int64) % network.period
