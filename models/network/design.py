"""From a candidate graph to the tables of the core network."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from trunkline.core.problems import warn
from trunkline.models.solving import mip

from .paths import path_back_from
from .problem import Design, Line, Problem, make_problem
from .settings import Limits, NetworkSettings
from .solve import Solution, solve_network
from .tables import CandidateGraph, CoreNetwork


class _BuiltLine(NamedTuple):
    layer: int
    """Its layer in `Problem.layers_of`."""
    nodes: tuple[int, ...]


def design_network(graph: CandidateGraph, settings: NetworkSettings, budget_key: str = "max_cost") -> CoreNetwork:
    """Chooses the lines on `graph` that win the most trips, or takes the drawn ones, and returns their tables.

    Every figure in the result comes from plain shortest paths over the chosen lines, not from the solver. Raises
    `InputError` if no network within the limits is found, and there calls `settings.max_cost` by `budget_key`.
    """
    problem = make_problem(graph, settings)
    if settings.alignment:
        problem, solution = _drawn(problem, graph)
        status = "drawn"
    else:
        solution = solve_network(problem, settings.time_limit_s, settings.seed, settings.solver, budget_key)
        status = "optimal" if solution.proven else "time limit"
    design = solution.design
    covered = problem.covered(design)
    bound = covered if solution.proven else solution.bound
    if not solution.proven:
        warn(
            f"the network is not proven optimal: after {settings.time_limit_s:g} s, "
            f"a better one could win {bound - covered:,.0f} more trips"
        )
    if not any(design):
        warn("no line within the limits wins any trips, so none is built")
    return _tables(graph, settings, problem, design, status, bound)


def network_as(graph: CandidateGraph, settings: NetworkSettings, design: Design, covering: CoreNetwork) -> CoreNetwork:
    """Returns the tables of a design that a search has found. `covering` is the design model's own, with its bound."""
    problem = make_problem(graph, settings)
    if not problem.allows(design):
        raise RuntimeError(f"the search gave {design}, which is outside the limits")
    return _tables(graph, settings, problem, design, "searched", covering.network_solution.bound.iloc[0])


def design_of(graph: CandidateGraph, problem: Problem, network: CoreNetwork) -> Design:
    """Returns the lines of `network`, which was designed for `problem`, as the numbers of their nodes."""
    index = pd.Index(graph.candidate_nodes.node)
    built = [
        tuple(index.get_indexer([*edges.u, edges.v.iloc[-1]]).tolist())
        for _, edges in network.network_edges.groupby("line", sort=False)
    ]
    return (*built, *[()] * (len(problem.lines) - len(built)))


def _tables(
    graph: CandidateGraph, settings: NetworkSettings, problem: Problem, design: Design, status: str, bound: float
) -> CoreNetwork:
    covered = problem.covered(design)
    lines = _named_lines(problem, design)
    cost, length = problem.measure(design)
    summary = {
        "status": status,
        "covered_trips": covered,
        "bound": bound,
        "gap": None if status == "searched" else mip.gap(covered, bound),
        "cost": cost,
        "length": length,
        "max_cost": settings.max_cost,
        "max_length": settings.max_length,
        "on_map": settings.nodes is None,
    }
    return CoreNetwork.of(
        network_edges=_edge_table(graph, problem, design, lines),
        network_lines=_line_table(problem, lines),
        network_pairs=_pair_table(graph, problem, design),
        network_solution=pd.DataFrame([summary]),
    )


def _drawn(problem: Problem, graph: CandidateGraph) -> tuple[Problem, Solution]:
    """The planner's own lines as the solution of a problem that requires just those."""
    index = pd.Index(graph.candidate_nodes.node)
    drawn = {
        str(name): tuple(index.get_indexer(rows.node).tolist())
        for name, rows in graph.drawn_lines.groupby("line", sort=False)
    }
    lines = tuple(Line(name, Limits(), required=True, ring=nodes[0] == nodes[-1]) for name, nodes in drawn.items())
    problem = replace(problem, lines=lines)
    design = tuple(drawn.values())
    if not replace(problem, lines=()).allows(design):
        cost, length = problem.measure(design)
        warn(f"the drawn lines cost {cost:,.0f} and are {length:,.1f} km long, which is outside the network's limits")
    return problem, Solution(design, problem.covered(design), proven=True)


def _named_lines(problem: Problem, design: Design) -> dict[str, _BuiltLine]:
    """Required lines keep their names and run from `start` to `end`. Others are numbered, longest first."""
    if problem.lines and problem.lines[0].required:
        named = {}
        for layer, (line, nodes) in enumerate(zip(problem.lines, design, strict=True)):
            backwards = nodes[-1] == line.start or nodes[0] == line.end
            named[line.name] = _BuiltLine(layer, nodes[::-1] if backwards else nodes)
        return named
    if problem.lines:
        built = [_BuiltLine(layer, nodes) for layer, nodes in enumerate(design) if nodes]
    else:
        built = _cut_into_lines(problem, design)
    built.sort(key=lambda line: -problem.measure((line.nodes,))[1])
    return {f"L{number}": line for number, line in enumerate(built, 1)}


def _cut_into_lines(problem: Problem, design: Design) -> list[_BuiltLine]:
    """Takes the longest shortest path out of the subgraph, again and again."""
    # With no existing links and some penalty, a path enters the one layer once and stays in it.
    new_only = replace(problem, existing=np.full_like(problem.existing, np.inf), penalty=1.0)
    left = set(problem.layers_of(design)[0])
    lines = []
    while left:
        times, predecessors = new_only.shortest_paths([sorted(left)])
        start, end = np.unravel_index(np.where(np.isinf(times), -1, times).argmax(), times.shape)
        between_hubs = path_back_from(int(end), predecessors[start])[1:-1]
        nodes = tuple(vertex % problem.size for vertex in between_hubs)
        left -= set(problem.edges_of(nodes))
        lines.append(_BuiltLine(0, nodes))
    return lines


def _won_trips(problem: Problem, design: Design) -> dict[tuple[int, int], float]:
    """For each layer and edge, the won trips whose quickest path uses it."""
    times, predecessors = problem.shortest_paths(problem.layers_of(design))
    riding: dict[tuple[int, int], float] = defaultdict(float)
    for (origin, destination), threshold, trips in zip(problem.pairs, problem.threshold, problem.demand, strict=True):
        if times[origin, destination] <= threshold:
            for one, other in pairwise(path_back_from(destination, predecessors[origin])):
                if layer_and_edge := problem.layer_and_edge(one, other):
                    riding[layer_and_edge] += trips
    return riding


def _edge_table(graph: CandidateGraph, problem: Problem, design: Design, lines: dict[str, _BuiltLine]) -> pd.DataFrame:
    """Each line's candidate edges, turned to run in the line's direction."""
    ids = graph.candidate_nodes.node.to_numpy()
    won_trips = _won_trips(problem, design)
    rows = []
    for name, (layer, nodes) in lines.items():
        for sequence, (edge, (u, v)) in enumerate(zip(problem.edges_of(nodes), pairwise(nodes), strict=True)):
            row = graph.candidate_edges.iloc[edge].to_dict()
            if row["u"] != ids[u] and isinstance(row["geometry"], bytes):
                row["geometry"] = shapely.from_wkb(row["geometry"]).reverse().wkb
            row.update(line=name, u=ids[u], v=ids[v], sequence=sequence, won_trips=won_trips[layer, edge])
            rows.append(row)
    return pd.DataFrame(rows)


def _line_table(problem: Problem, lines: dict[str, _BuiltLine]) -> pd.DataFrame:
    rows = []
    for name, (_, nodes) in lines.items():
        stations = " – ".join(problem.names[node] for node in nodes)
        cost, length = problem.measure((nodes,))
        rows.append((name, stations, nodes[0] == nodes[-1], cost, length))
    return pd.DataFrame(rows, columns=["line", "stations", "ring", "cost", "length"])


def _pair_table(graph: CandidateGraph, problem: Problem, design: Design) -> pd.DataFrame:
    times = problem.pair_times(problem.layers_of(design))
    return graph.candidate_pairs.assign(
        time=np.where(np.isinf(times), np.nan, times), covered=times <= problem.threshold
    )
