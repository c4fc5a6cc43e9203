"""The constraints that are too many to list, found when a solution violates them.

A pair's *cut* is a set of edges without which it has no path within its threshold: covered ≤ Σ built over the cut.
These rows are far fewer than the flow form's, and bound at least as tightly in practice.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.solving.mip import Matrix, Model, Row

from .paths import shortest_path_trees
from .problem import Problem

ALWAYS_THERE = -1  # in place of a column, for a link that no variable governs
NO_CUT = -1  # in place of a cut's size


class Links(NamedTuple):
    """The layered graph of `Problem.layered` as adjacency lists."""

    ends: Ints
    time: Floats
    column: Ints
    """For each link, the variable that makes it exist, or `ALWAYS_THERE`."""
    first: Ints
    incident: Ints
    """The links at a vertex v are `incident[first[v]:first[v + 1]]`."""
    least_times: Floats
    """From each hub to each vertex, with everything built."""


def _links(problem: Problem, columns: Ints) -> Links:
    """`columns[layer, edge]` is the variable that makes a link exist."""
    graph = problem.layered([problem.all_edges] * len(columns))
    ends = np.argwhere(np.triu(np.isfinite(graph), 1))
    edges = [problem.layer_and_edge(one, other) for one, other in ends.tolist()]
    by_vertex = np.argsort(ends.ravel(), kind="stable")
    return Links(
        ends=np.ascontiguousarray(ends),
        time=graph[ends[:, 0], ends[:, 1]],
        column=np.array([ALWAYS_THERE if edge is None else columns[edge] for edge in edges], np.int64),
        first=np.searchsorted(ends.ravel()[by_vertex], np.arange(len(graph) + 1)),
        incident=by_vertex // 2,
        least_times=shortest_path_trees(graph, np.arange(problem.size))[0],
    )


@step
def _spread(links: Links, present: Flags, times: Floats, vertex: int, waiting: Ints) -> None:
    """Passes a vertex's improved time on over the links that are present, nearest first. `waiting` is scratch."""
    waiting[0] = vertex
    count = 1
    while count > 0:
        nearest = 0
        for place in range(1, count):
            if times[waiting[place]] < times[waiting[nearest]]:
                nearest = place
        here = waiting[nearest]
        count -= 1
        waiting[nearest] = waiting[count]
        for place in range(links.first[here], links.first[here + 1]):
            link = links.incident[place]
            there = links.ends[link, 0] + links.ends[link, 1] - here
            if present[link] and times[here] + links.time[link] < times[there]:
                times[there] = times[here] + links.time[link]
                waiting[count] = there
                count += 1


@step
def _time_through(links: Links, link: int, from_origin: Floats, from_destination: Floats) -> float:
    """The time of the quickest path that crosses a link, in either direction."""
    one, other = links.ends[link, 0], links.ends[link, 1]
    to_and_from = min(from_origin[one] + from_destination[other], from_origin[other] + from_destination[one])
    return to_and_from + links.time[link]


@step
def _cut(
    links: Links,
    order: Ints,
    origin: int,
    destination: int,
    limit: float,
    cut: Ints,
    scratch: tuple[Flags, Floats, Ints],
) -> int:
    """Adds links in `order` unless one would complete a path within the limit; those refused form a minimal cut.

    Writes their columns into `cut` and returns their number, or `NO_CUT` if the fixed links alone hold such a path.
    """
    present, times, waiting = scratch
    for link in range(len(present)):
        present[link] = links.column[link] == ALWAYS_THERE
    times[:] = np.inf
    from_origin, from_destination = times[0], times[1]
    from_origin[origin] = from_destination[destination] = 0
    _spread(links, present, from_origin, origin, waiting)
    _spread(links, present, from_destination, destination, waiting)
    if from_origin[destination] <= limit:
        return NO_CUT
    count = 0
    for link in order:
        if _time_through(links, link, links.least_times[origin], links.least_times[destination]) > limit:
            continue  # it is of no use to this pair, whatever else is built
        if _time_through(links, link, from_origin, from_destination) <= limit:
            cut[count] = links.column[link]
            count += 1
            continue
        present[link] = True
        one, other = links.ends[link, 0], links.ends[link, 1]
        for side in range(2):
            nearer = one if times[side, one] < times[side, other] else other
            _spread(links, present, times[side], nearer, waiting)
    return count


@kernel
def violated_cuts(
    links: Links, orders: Ints, pairs: Ints, limits: Floats, covered: Floats, values: Floats, margin: float
) -> tuple[Ints, Ints]:
    """For each pair, the lightest of the cuts that `orders` give, if it weighs less than `covered` by the margin.

    A cut weighs the sum of its columns' `values`. Returns each cut's size, or `NO_CUT`, and its columns.
    """
    sizes = np.full(len(pairs), NO_CUT)
    cuts = np.empty((len(pairs), orders.shape[1]), np.int32)
    trial = np.empty(orders.shape[1], np.int32)
    scratch = (
        np.empty(len(links.time), np.bool_),
        np.empty((2, len(links.first))),
        np.empty(2 * len(links.time) + 1, np.int64),
    )
    for pair in range(len(pairs)):
        lightest = covered[pair] - margin
        if lightest <= 0:
            continue
        for attempt in range(len(orders)):
            size = _cut(links, orders[attempt], pairs[pair, 0], pairs[pair, 1], limits[pair], trial, scratch)
            weight = 0.0
            for place in range(size):
                weight += values[trial[place]]
            if size != NO_CUT and weight < lightest:
                lightest = weight
                sizes[pair] = size
                for place in range(size):
                    cuts[pair, place] = trial[place]
    return sizes, cuts


def compile_cuts(problem: Problem) -> None:
    """Has the kernel compiled now, by asking it for nothing."""
    none = np.zeros(0)
    links = _links(problem, np.zeros((1, len(problem.ends)), int))
    violated_cuts(links, np.zeros((1, 1), int), np.zeros((0, 2), np.int32), none, none, none, 0.0)


class Separator:
    """Finds rows that a solution of the relaxed model violates. For a whole-number solution it misses none.

    `covered`, `built`, `runs` and `calls` hold the columns of the model's variables of those names.
    """

    def __init__(self, problem: Problem, model: Model, matrix: Matrix) -> None:
        self.problem = problem
        self.covered = matrix.columns(model.covered)
        self.built = matrix.columns(model.built)
        self.runs = matrix.columns(model.runs).reshape(len(problem.lines), len(problem.ends))
        self.calls = matrix.columns(model.calls).reshape(len(problem.lines), problem.size)
        # The graph of built edges comes first: it is smaller, and its cuts hold whichever line runs an edge.
        self.graphs = [_links(problem, self.built[None])]
        if problem.lines_matter:
            self.graphs.append(_links(problem, self.runs))
        self.random = np.random.default_rng(0)

    def rows(self, values: Floats, margin: float, tries: int) -> list[Row]:
        """The rows that `values` violate by more than `margin`. Each pair's cut is the best of so many `tries`."""
        return self._line_rows(values, margin) + self.pair_rows(values, margin, tries)

    def pair_rows(self, values: Floats, margin: float, tries: int) -> list[Row]:
        """covered[p] ≤ Σ built, or Σ runs, over a cut of the pair."""
        rows = []
        covered = values[self.covered]
        limits = self.problem.threshold + self.problem.penalty
        for links in self.graphs:
            orders = self._link_orders(links, values, tries)
            sizes, cuts = violated_cuts(links, orders, self.problem.pairs, limits, covered, values, margin)
            for pair in np.flatnonzero(sizes != NO_CUT):
                rows.append(_at_most([self.covered[pair]], cuts[pair, : sizes[pair]]))
            covered[sizes != NO_CUT] = 0  # one cut for a pair is enough
        return rows

    def _link_orders(self, links: Links, values: Floats, tries: int) -> Ints:
        """For each try, the links by falling value, so that the light ones are left for the cut.

        The first try breaks only ties at random. The others shuffle more, to find other cuts.
        """
        optional = np.flatnonzero(links.column != ALWAYS_THERE)
        noise = self.random.random((tries, len(optional)))
        factors = 1 + 0.6 * noise
        factors[0] = 1
        keys = values[links.column[optional]] * factors + 1e-4 * noise
        return optional[np.argsort(-keys, axis=1)]

    def _line_rows(self, values: Floats, margin: float) -> list[Row]:
        """The rows that keep each line in one piece. The simplest is runs[e] ≤ calls[i] at either end of an edge."""
        rows = []
        ends = self.problem.ends
        for line, runs, calls in zip(self.problem.lines, self.runs, self.calls, strict=True):
            for edge, side in np.argwhere(values[runs][:, None] > values[calls][ends] + margin):
                rows.append(_at_most([runs[edge]], [calls[ends[edge, side]]]))
            for inside in self._pieces(values[runs]):
                if line.ring and inside.all():
                    continue
                row = self._no_loop(inside, line.ring, runs, calls, values)
                if values[row.columns] @ row.factors > row.upper + margin:
                    rows.append(row)
        return rows

    def _pieces(self, run_values: Floats) -> list[Flags]:
        """The sets of three or more nodes that are joined by edges which the line runs in good part."""
        size = self.problem.size
        joined = self.problem.ends[run_values > 0.3]
        _, piece = connected_components(coo_array((np.ones(len(joined)), joined.T), (size, size)), directed=False)
        return [piece == label for label in np.flatnonzero(np.bincount(piece) >= 3)]

    def _no_loop(self, inside: Flags, ring: bool, runs: Ints, calls: Ints, values: Floats) -> Row:
        """Σ runs within a set of nodes ≤ Σ calls at all of them but one. A ring is held to it if it calls outside."""
        runs_within = runs[inside[self.problem.ends].all(axis=1)]
        calls_but_one = np.delete(calls[inside], values[calls[inside]].argmax())
        if not ring:
            return _at_most(runs_within, calls_but_one)
        call_outside = calls[~inside][values[calls[~inside]].argmax()]
        return _at_most([*runs_within, call_outside], calls_but_one, 1)


def _at_most(left: list[int] | Ints, right: list[int] | Ints, constant: float = 0) -> Row:
    """Σ left ≤ Σ right + constant, for two sets of columns."""
    factors = np.full(len(left) + len(right), -1.0)
    factors[: len(left)] = 1
    return Row(-np.inf, constant, np.concatenate([left, right]).astype(np.int32), factors)
