"""Rotations for types of group that share runs or a stock, as a mixed-integer programme (Mellouli and Suhl).

Each type has a layer: its arrivals and its departures at each terminus in order of time, and links between them.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from trunkline.core.arrays import Ints
from trunkline.core.problems import InputError
from trunkline.geodata.timetable import DAY_S
from trunkline.models.solving.mip import Expression, Model, weighted_sum

from .problem import NO_WAY, Group, Problem
from .timelines import Timeline, destinations, timeline

MOST_LINKS = 5_000_000
"""Before thinning."""


@dataclass(frozen=True)
class Layer:
    """The network of one type of group."""

    runs: pd.DataFrame
    arrivals: Timeline
    departures: Timeline
    links: pd.DataFrame
    """`arrival, departure, days, km`."""


def layer_of(problem: Problem, group: Group) -> Layer:
    """The network of the runs that this type of group may work. Raises `InputError` if it would be too large.

    An arrival is linked to the first departure that it can reach at each terminus, unless a later one is too.
    """
    runs, size = problem.runs[group.works], len(problem.termini)
    arrivals, departures = timeline(runs.end, runs.arrives, size), timeline(runs.start, runs.leaves, size)
    ends = np.unique(departures.terminus)
    if len(arrivals.terminus) * len(ends) > MOST_LINKS:
        raise InputError(
            f"rotations: {len(runs):,} runs at {len(ends):,} termini are too many for groups that share routes or are "
            "short of stock; give each route one group and raise the stock, or choose fewer `routes`"
        )
    arrival, end = np.repeat(np.arange(len(arrivals.terminus)), len(ends)), np.tile(ends, len(arrivals.terminus))
    start = arrivals.terminus[arrival]
    departure, days = departures.first_from(end, arrivals.time_s[arrival] + group.ready_s[start, end])
    links = pd.DataFrame({"start": start, "arrival": arrival, "departure": departure, "days": days})
    links = links.assign(km=problem.empty_km[start, end])[group.ready_s[start, end] != NO_WAY]
    links = links.drop_duplicates(["start", "departure", "days"], keep="last")
    return Layer(runs, arrivals, departures, links.reset_index(drop=True))


def build_model(problem: Problem, layers: list[Layer]) -> Model:
    """min Σ per_day · fleet + Σ per_empty_km · km · linked."""
    model = pyo.ConcreteModel()
    model.layer = pyo.Block(range(len(layers)))
    costs = []
    for block, group, layer in zip(model.layer.values(), problem.groups, layers, strict=True):
        block.works = pyo.Var(layer.runs.index.tolist(), within=pyo.Binary)
        block.linked = pyo.Var(range(len(layer.links)), within=pyo.NonNegativeIntegers)
        block.arrived = pyo.Var(range(len(layer.arrivals.terminus)), within=pyo.NonNegativeReals)
        block.waiting = pyo.Var(range(len(layer.departures.terminus)), within=pyo.NonNegativeReals)
        block.fleet = pyo.Var(within=pyo.NonNegativeIntegers)
        balance_arrivals(block, layer)
        balance_departures(block, layer)
        count_fleet(block, layer)
        costs += [group.per_day * block.fleet, weighted_sum(block.linked, group.per_empty_km * layer.links.km)]
    model.cost = pyo.Objective(expr=pyo.quicksum(costs))
    cover_each_run(model, problem)
    limit_stock(model, problem)
    return model


def cover_each_run(model: Model, problem: Problem) -> None:
    """Σ works = 1 over the layers, for each run."""
    model.cover_each_run = pyo.ConstraintList()
    for run in problem.runs.index:
        model.cover_each_run.add(sum(block.works[run] for block in model.layer.values() if run in block.works) == 1)


def balance_arrivals(block: Model, layer: Layer) -> None:
    """Runs that end + groups that arrived earlier = groups linked on + those that stay for a later link."""
    net = _nets(block, layer, layer.arrivals, layer.links.arrival)
    for node, is_last in enumerate(layer.arrivals.is_last()):
        block.arrived[node].setub(0 if is_last else None)
        net[node].append(-block.arrived[node])
        if not is_last:
            net[node + 1].append(block.arrived[node])
    block.balance_arrivals = pyo.Constraint(list(net), rule=lambda _, node: pyo.quicksum(net[node]) == 0)


def balance_departures(block: Model, layer: Layer) -> None:
    """Runs that start + groups that wait on = groups linked here + those that were waiting."""
    net = _nets(block, layer, layer.departures, layer.links.departure)
    for node, following in enumerate(layer.departures.following().tolist()):
        net[node].append(block.waiting[node])
        net[following].append(-block.waiting[node])
    block.balance_departures = pyo.Constraint(list(net), rule=lambda _, node: pyo.quicksum(net[node]) == 0)


def count_fleet(block: Model, layer: Layer) -> None:
    """fleet = the groups that pass midnight on a run, on a link or waiting."""
    on_runs = weighted_sum(block.works, layer.runs.arrives // DAY_S - layer.runs.leaves // DAY_S)
    waiting = weighted_sum(block.waiting, pd.Series(layer.departures.is_last()))
    block.count_fleet = pyo.Constraint(
        expr=block.fleet == on_runs + weighted_sum(block.linked, layer.links.days) + waiting
    )


def limit_stock(model: Model, problem: Problem) -> None:
    """Σ vehicles in a group · fleet ≤ stock + lacking, for each type of vehicle. None may be lacking, until `relax`."""
    model.lacking = pyo.Var(list(problem.stock), bounds=(0, 0))
    model.limit_stock = pyo.ConstraintList()
    for vehicle, stock in problem.stock.items():
        used = [
            group.vehicles.get(vehicle, 0) * model.layer[number].fleet for number, group in enumerate(problem.groups)
        ]
        model.limit_stock.add(pyo.quicksum(used) <= stock + model.lacking[vehicle])


def relax(model: Model) -> None:
    """Turns the model into the search for the fewest vehicles to add to the stock."""
    model.lacking.setub(None)
    model.cost.set_value(pyo.quicksum(model.lacking.values()))


def start_from(model: Model, group: Ints) -> None:
    """Suggests each run's group to the solver, which finds the links."""
    for number, block in model.layer.items():
        for run, variable in block.works.items():
            variable.value = int(group[run] == number)


def solution(model: Model, problem: Problem, layers: list[Layer]) -> tuple[Ints, Ints]:
    """Each run's group, and the terminus that it goes on from."""
    group, goes_to = np.empty((2, len(problem.runs)), np.int64)
    for number, layer in enumerate(layers):
        block = model.layer[number]
        worked = np.array([variable.value > 0.5 for variable in block.works.values()])
        flows = np.array([variable.value for variable in block.linked.values()], np.int64)
        arrivals = layer.arrivals._replace(node_of_run=layer.arrivals.node_of_run[worked])
        own, ends = layer.runs.index[worked], layer.departures.terminus[layer.links.departure]
        group[own], goes_to[own] = number, destinations(arrivals, layer.links.arrival.to_numpy(), ends, flows)
    return group, goes_to


def _nets(block: Model, layer: Layer, nodes: Timeline, link_ends: pd.Series) -> dict[int, list[Expression]]:
    """The runs at each node, less its links."""
    net = defaultdict(list)
    for run, node in zip(layer.runs.index, nodes.node_of_run.tolist(), strict=True):
        net[node].append(block.works[run])
    for link, node in link_ends.items():
        net[node].append(-block.linked[link])
    return net
