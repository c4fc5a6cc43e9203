"""The self-contained form of the model, which any MIP solver can take."""

from collections import defaultdict

import numpy as np
import pyomo.environ as pyo

from trunkline.core.arrays import Floats, Ints
from trunkline.core.progress import stop_if_cancelled
from trunkline.models.solving.mip import Model

from .model import cost_and_length, design_from_values, design_model, edges_at
from .paths import shortest_path_trees
from .problem import Design, Problem


def flow_model(problem: Problem) -> Model:
    """Returns the whole problem as one Pyomo model, to solve or to write out. `problem` comes from `contested`."""
    model = design_model(problem)
    join_lines_in_one_piece(model, problem)
    order_equal_lines(model, problem)
    route_covered_pairs(model, problem)
    return model


def join_lines_in_one_piece(model: Model, problem: Problem) -> None:
    """One root on each line feeds a unit to each of its stations, along the edges that it runs."""
    model.root = pyo.Var(model.calls.index_set(), domain=pyo.Binary)
    model.feed = pyo.Var(model.runs.index_set(), bounds=(-problem.size, problem.size))
    rows = model.join_lines_in_one_piece = pyo.ConstraintList()
    for line in model.used:
        rows.add(pyo.quicksum(model.root[line, :]) == model.used[line])
        for edge in model.built:
            rows.add(model.feed[line, edge] <= problem.size * model.runs[line, edge])
            rows.add(model.feed[line, edge] >= -problem.size * model.runs[line, edge])
        for node in model.open:
            fed = sum(
                (1 if problem.ends[edge, 1] == node else -1) * model.feed[line, edge]
                for edge in edges_at(problem, node)
            )
            rows.add(fed >= model.calls[line, node] - problem.size * model.root[line, node])


def order_equal_lines(model: Model, problem: Problem) -> None:
    """Of two lines that could swap places, the first is at least as long."""
    rows = model.order_equal_lines = pyo.ConstraintList()
    for line in range(1, len(problem.lines)):
        if problem.lines[line - 1].is_like(problem.lines[line]):
            _, length_before = cost_and_length(model, problem, line - 1)
            _, length = cost_and_length(model, problem, line)
            rows.add(length_before >= length)


def route_covered_pairs(model: Model, problem: Problem) -> None:
    """A flow of size covered[p] crosses built edges only, and Σ time · flow ≤ threshold · covered[p].

    If the flow's mean time is within the threshold, so is its quickest path. Only the arcs on some path within the
    threshold get a variable.
    """
    layers = len(problem.lines) if problem.lines_matter else 1
    graph = problem.layered([problem.all_edges] * layers)
    least_times, _ = shortest_path_trees(graph, np.arange(problem.size))
    arcs = np.argwhere(np.isfinite(graph))
    tails, heads = arcs.T
    model.flow = pyo.VarList(domain=pyo.NonNegativeReals)
    model.route_covered_pairs = pyo.ConstraintList()
    for pair, (origin, destination) in enumerate(problem.pairs.tolist()):
        stop_if_cancelled()
        limit = float(problem.threshold[pair] + problem.penalty)
        useful = least_times[origin, tails] + graph[tails, heads] + least_times[destination, heads] <= limit
        useful &= (heads != origin) & (tails != destination)
        _route_pair(model, problem, pair, graph, arcs[useful], limit)


def _route_pair(model: Model, problem: Problem, pair: int, graph: Floats, arcs: Ints, limit: float) -> None:
    """Adds one pair's flow over `arcs` of the layered `graph`, and its rows."""
    origin, destination = problem.pairs[pair].tolist()
    covered = model.covered[pair]
    covered.domain = pyo.Binary
    net_outflow = defaultdict(list, {origin: [-covered], destination: [covered]})
    flows_on_edge = defaultdict(list)
    times = []
    for tail, head in arcs.tolist():
        flow = model.flow.add()
        net_outflow[tail].append(flow)
        net_outflow[head].append(-flow)
        times.append(float(graph[tail, head]) * flow)
        if line_and_edge := problem.layer_and_edge(tail, head):
            flows_on_edge[line_and_edge].append(flow)

    rows = model.route_covered_pairs
    for terms in net_outflow.values():
        rows.add(pyo.quicksum(terms) == 0)
    for (line, edge), flows in flows_on_edge.items():
        exists = model.runs[line, edge] if problem.lines_matter else model.built[edge]
        rows.add(pyo.quicksum(flows) <= exists)
    rows.add(pyo.quicksum(times) <= limit * covered)


def start_from(model: Model, problem: Problem, design: Design) -> None:
    """Give the solver a design to start from; it works out the other variables itself."""
    built = {edge for line in design for edge in problem.edges_of(line)}
    model.built.set_values({edge: int(edge in built) for edge in model.built})


def solved_design(model: Model, problem: Problem) -> Design:
    """The design that the model's variables hold."""
    runs = [[model.runs[line, edge].value or 0 for edge in model.built] for line in model.used]
    return design_from_values(problem, [variable.value or 0 for variable in model.built.values()], runs)
