"""A network design problem as arrays, and a network's value by plain shortest paths."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.memory import require_memory
from trunkline.core.problems import InputError, quoted

from .paths import shortest_path_trees
from .settings import Limits, LineSettings, NetworkSettings
from .tables import CandidateGraph
from .turns import TIE_DEG, edge_bearings, turn_between, turns_of

BYTES_PER_NODE_PAIR = 40  # the tables of shortest paths alone
TIE = 1e-9  # relative slack that lets sums of decimals tie with a limit
LIMITS = ("min_cost", "max_cost", "min_length", "max_length")
FREE_END = -1

Design = tuple[tuple[int, ...], ...]
"""The nodes of each line in order; a ring repeats its first. Under `lines: any`, each built edge is an entry."""


class Bounds(NamedTuple):
    """`Limits` as four numbers, ready to compare with."""

    min_cost: float
    max_cost: float
    min_length: float
    max_length: float


@dataclass(frozen=True)
class Line:
    """A line that may be built, or must be if `required`. For a ring, `start` and `end` are any two nodes on it."""

    name: str
    limits: Limits
    required: bool = False
    ring: bool = False
    start: int = FREE_END
    end: int = FREE_END

    @property
    def given_nodes(self) -> list[int]:
        return [node for node in (self.start, self.end) if node != FREE_END]

    def is_like(self, other: "Line") -> bool:
        """Whether the two could swap places in any design."""
        return replace(self, name="") == replace(other, name="")


@dataclass(frozen=True)
class Problem:
    """The nodes and edges that may be built, the pairs that may be won, and the limits. All go by number."""

    names: list[str]
    station_cost: Floats
    ends: Ints
    """Two nodes for each edge."""
    cost: Floats
    length: Floats
    time: Floats
    existing: Floats
    """Node × node times by lines that are there already; infinite where there is none."""
    pairs: Ints
    """Two nodes for each pair. Its `demand` is won if a path between them takes no more than its `threshold`."""
    threshold: Floats
    demand: Floats
    penalty: float
    """The time added for each change of line."""
    lines: tuple[Line, ...]
    """Empty for `lines: any`."""
    limits: Limits
    shared_once: bool
    """An edge or a station that several lines share counts only once against the network's limits."""
    max_turn_deg: float | None = None
    """The most that a line may change direction at a station."""
    bearings: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """Node × node, the direction in which an edge leaves a node. Empty without `max_turn_deg`."""

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.names)

    @property
    def all_edges(self) -> list[int]:
        return list(range(len(self.ends)))

    @cached_property
    def edge_at(self) -> Ints:
        """Node × node edge numbers; -1 where there is no edge."""
        table = np.full((self.size, self.size), -1, dtype=np.int32)
        table[self.ends[:, 0], self.ends[:, 1]] = table[self.ends[:, 1], self.ends[:, 0]] = np.arange(len(self.ends))
        return table

    @cached_property
    def served(self) -> Flags:
        """The nodes that an existing line reaches."""
        return np.isfinite(self.existing).sum(axis=1) > 0

    @property
    def lines_matter(self) -> bool:
        """Whether a path's time depends on which line runs each edge."""
        return self.penalty > 0 and len(self.lines) > 1

    def edges_of(self, line: tuple[int, ...]) -> list[int]:
        """The edges between a line's consecutive nodes; -1 where there is none."""
        return [int(self.edge_at[step]) for step in pairwise(line)]

    def turn_deg(self, before: int, at: int, after: int) -> float:
        """The change of direction at a node between two of its neighbours. Needs `bearings`."""
        return turn_between(float(self.bearings[at, before]), float(self.bearings[at, after]))

    def allows_turn(self, before: int, at: int, after: int) -> bool:
        """Whether a line may pass these three nodes in a row, given that edges join them. Either direction is alike."""
        return self.max_turn_deg is None or self.turn_deg(before, at, after) <= self.max_turn_deg + TIE_DEG

    def measure(self, design: Design) -> tuple[float, float]:
        """Cost and length, as counted against the limits."""
        edges = [edge for line in design for edge in self.edges_of(line)]
        nodes = [node for line in design for node in set(line)]
        if self.shared_once:
            edges, nodes = list(set(edges)), list(set(nodes))
        return float(self.cost[edges].sum() + self.station_cost[nodes].sum()), float(self.length[edges].sum())

    def allows(self, design: Design) -> bool:
        """Whether a design uses only candidate edges, gives each line its shape, and keeps all the limits."""
        return (
            all(self._allows_line(line, nodes) for line, nodes in zip(self.lines, design, strict=False))
            and all(edge >= 0 for nodes in design for edge in self.edges_of(nodes))
            and _within(self.limits, *self.measure(design))
        )

    def _allows_line(self, line: Line, nodes: tuple[int, ...]) -> bool:
        if not nodes:
            return not line.required
        return (
            _is_shaped(line, nodes)
            and all(self.allows_turn(*turn) for turn in turns_of(nodes))
            and _within(line.limits, *self.measure((nodes,)))
        )

    def layered(self, layers: list[list[int]]) -> Floats:
        """A dense graph with the nodes as hubs, then a copy of them for each layer of edges.

        Entering and leaving a layer cost half a transfer each, so a path pays one penalty more than its changes.
        """
        size = self.size
        graph = np.full((size * (len(layers) + 1),) * 2, np.inf)
        graph[:size, :size] = self.existing + self.penalty
        for number, edges in enumerate(layers, 1):
            graph[np.arange(size), number * size + np.arange(size)] = self.penalty / 2
            graph[number * size + self.ends[edges, 0], number * size + self.ends[edges, 1]] = self.time[edges]
        return np.minimum(graph, graph.T)

    def layer_and_edge(self, one: int, other: int) -> tuple[int, int] | None:
        """What a link between two vertices of the layered graph stands for; None if it touches a hub."""
        if min(one, other) < self.size:
            return None
        return one // self.size - 1, int(self.edge_at[one % self.size, other % self.size])

    def shortest_paths(self, layers: list[list[int]]) -> tuple[Floats, Ints]:
        """Times between nodes, and each node's tree of predecessors in the layered graph."""
        times, predecessors = shortest_path_trees(self.layered(layers), np.arange(self.size))
        return times[:, : self.size] - self.penalty, predecessors

    def layers_of(self, design: Design) -> list[list[int]]:
        """The edges of each line. Under `lines: any` nobody changes, so all the edges form one layer."""
        by_line = [self.edges_of(line) for line in design]
        return by_line if self.lines else [[edge for edges in by_line for edge in edges]]

    def pair_times(self, layers: list[list[int]]) -> Floats:
        """Each pair's quickest time, penalties included."""
        times, _ = self.shortest_paths(layers)
        return times[self.pairs[:, 0], self.pairs[:, 1]]

    def covered(self, design: Design) -> float:
        """The trips that a design wins."""
        return float(self.demand[self.pair_times(self.layers_of(design)) <= self.threshold].sum())


def _is_shaped(line: Line, nodes: tuple[int, ...]) -> bool:
    """Whether the nodes form a simple ring through the line's given nodes, or a simple path that ends at them."""
    distinct = set(nodes)
    if line.ring:
        simple = nodes[0] == nodes[-1] and len(distinct) == len(nodes) - 1
        return simple and len(distinct) >= 3 and distinct.issuperset(line.given_nodes)
    simple = len(distinct) == len(nodes)
    return simple and len(distinct) >= 2 and {nodes[0], nodes[-1]}.issuperset(line.given_nodes)


def bounds_of(limits: Limits) -> Bounds:
    """The limits, widened to let ties pass; an absent one limits nothing."""
    return Bounds(
        min_cost=(limits.min_cost or 0) * (1 - TIE),
        max_cost=np.inf if limits.max_cost is None else limits.max_cost * (1 + TIE),
        min_length=(limits.min_length or 0) * (1 - TIE),
        max_length=np.inf if limits.max_length is None else limits.max_length * (1 + TIE),
    )


def _within(limits: Limits, cost: float, length: float) -> bool:
    bounds = bounds_of(limits)
    return bounds.min_cost <= cost <= bounds.max_cost and bounds.min_length <= length <= bounds.max_length


def make_problem(graph: CandidateGraph, settings: NetworkSettings) -> Problem:
    """Returns a candidate graph and its settings as arrays, with one pair for each row of `candidate_pairs`.

    Raises `InputError` if a line in the settings names an unknown node, or shares its name with another, or if
    turns are limited on a graph without positions.
    """
    nodes, edges, pairs = graph.candidate_nodes, graph.candidate_edges, graph.candidate_pairs
    index = pd.Index(nodes.node)

    def node_numbers(frame: pd.DataFrame, one: str, other: str) -> Ints:
        return np.column_stack([index.get_indexer(frame[one]), index.get_indexer(frame[other])]).astype(np.int32)

    require_memory(BYTES_PER_NODE_PAIR * len(nodes) ** 2, f"A network of {len(nodes):,} nodes", "Give it fewer nodes")
    existing = np.full((len(nodes), len(nodes)), np.inf)
    existing[tuple(node_numbers(graph.existing_links, "u", "v").T)] = graph.existing_links.time
    ends = node_numbers(edges, "u", "v")
    problem = Problem(
        names=list(nodes.name),
        station_cost=np.array(nodes.cost, float),
        ends=ends,
        cost=np.array(edges.cost, float),
        length=np.array(edges.length, float),
        time=np.array(edges.time, float),
        existing=np.minimum(existing, existing.T),
        pairs=node_numbers(pairs, "origin", "destination"),
        threshold=np.array(pairs.threshold, float) * (1 + TIE) + TIE,
        demand=np.array(pairs.demand, float),
        penalty=float(settings.penalty),
        lines=_lines(nodes, settings),
        limits=Limits(**{key: getattr(settings, key) for key in LIMITS}),
        shared_once=settings.shared_cost == "once" or settings.lines == "any",
    )
    if settings.max_turn_deg is None or settings.alignment:  # drawn lines are taken as they are
        return problem
    return replace(problem, max_turn_deg=settings.max_turn_deg, bearings=edge_bearings(graph, ends))


def refuse_unknown_ends(sites: pd.DataFrame, settings: NetworkSettings) -> None:
    """Raises `InputError` if a line ends at none of the `site, name` rows that key stations will be chosen from."""
    lines = settings.lines if isinstance(settings.lines, list) else []
    known = {None, *sites.site, *sites.name}
    if unknown := [end for line in lines for end in (line.start, line.end) if end not in known]:
        raise InputError(f"network.lines: {quoted(unknown)} is none of the station sites, such as {quoted(sites.name)}")


def _lines(nodes: pd.DataFrame, settings: NetworkSettings) -> tuple[Line, ...]:
    if settings.lines == "any" or settings.alignment:
        return ()
    if isinstance(settings.lines, int):
        return tuple(Line(f"L{number + 1}", settings.per_line) for number in range(settings.lines))
    lines = tuple(
        _required_line(given, f"L{number}", settings.per_line, nodes) for number, given in enumerate(settings.lines, 1)
    )
    if len({line.name for line in lines}) < len(lines):
        raise InputError("network.lines: two lines have the same `name`")
    return lines


def _required_line(given: LineSettings, default_name: str, per_line: Limits, nodes: pd.DataFrame) -> Line:
    own_limits = given.model_dump(include=set(LIMITS), exclude_none=True)
    return Line(
        name=given.name or default_name,
        limits=per_line.model_copy(update=own_limits),
        required=True,
        ring=given.ring,
        start=_node_number(given.start, nodes),
        end=_node_number(given.end, nodes),
    )


def _node_number(wanted: str | None, nodes: pd.DataFrame) -> int:
    """The node with that id, or else the only one with that name."""
    if wanted is None:
        return FREE_END
    for column in ("node", "name"):
        found = np.flatnonzero(nodes[column] == wanted)
        if len(found) == 1:
            return int(found[0])
    raise InputError(f"network.lines: '{wanted}' is not one of the nodes, which are {quoted(nodes.name, 30)}")


def contested(problem: Problem) -> Problem:
    """Returns the problem without the pairs that are lost even if everything is built.

    The two directions of a pair are merged where their thresholds agree. The pairs come back sorted by their nodes,
    and then by threshold.
    """
    winnable = problem.pair_times([problem.all_edges]) <= problem.threshold
    ends = np.sort(problem.pairs, axis=1)
    table = pd.DataFrame({"a": ends[:, 0], "b": ends[:, 1], "threshold": problem.threshold, "demand": problem.demand})
    merged = table[winnable & (problem.demand > 0)].groupby(["a", "b", "threshold"], as_index=False).sum()
    return replace(
        problem,
        pairs=np.array(merged[["a", "b"]], np.int32, order="C"),
        threshold=np.array(merged.threshold, float),
        demand=np.array(merged.demand, float),
    )
