"""Rounds of annealing, and the tidying of a design."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from .annealing import Network, Terrain, anneal
from .problem import Design, Line, Problem, bounds_of


class LocalSearch:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.terrain = _terrain(problem)
        self.start = _first_design(problem)
        self.halt = np.zeros(1, dtype=bool)
        """Set it to stop every running round."""
        self.steps = int(
            min(20_000 + 4 * problem.size**2 * len(problem.ends) * max(1, len(problem.lines)), 2e10 / self._step_cost())
        )

    def _step_cost(self) -> float:
        size = self.problem.size
        pivots = size if not self.problem.lines else 2 * len(self.problem.lines) + self.terrain.served.sum()
        return float(pivots * size**2 + 10 * len(self.problem.demand) + 2000)

    def round(self, number: int, start: Design | None = None, steps: int | None = None) -> Design | None:
        """One cooling. The same number gives the same result; later rounds try other temperatures."""
        if (start := start or self.start) is None:
            return None
        random = np.random.default_rng([self.seed, number])
        stake = max(self.problem.demand.sum(), 1)
        heat = stake / self.problem.size * 10 ** random.uniform(-1.3, -0.1)
        current, trial, best = (self._network(start) for _ in range(3))
        steps = self.steps if steps is None else steps
        if not anneal(self.terrain, current, trial, best, steps, heat, int(random.integers(2**31)), self.halt):
            return None
        if not self.problem.lines:
            return tuple(tuple(ends) for ends in self.problem.ends[best.built].tolist())
        return tuple(tuple(line[:size].tolist()) for line, size in zip(best.lines, best.sizes, strict=True))

    def _network(self, design: Design) -> Network:
        problem, count = self.problem, len(self.problem.lines)
        network = Network(
            np.zeros((count, 3 * problem.size + 8), np.int32),
            np.zeros(count, np.int32),
            np.zeros(len(problem.ends), bool),
        )
        for number, line in enumerate(design):
            network.built[problem.edges_of(line)] = True
            if count:
                network.lines[number, : len(line)], network.sizes[number] = line, len(line)
        return network


def best_of(problem: Problem, designs: Iterable[Design | None]) -> Design | None:
    """The allowed design that wins most; of equals the cheapest, then the shortest, then the first."""
    allowed = [design for design in designs if design is not None and problem.allows(design)]
    return min(allowed, key=lambda design: (-round(problem.covered(design), 6), *problem.measure(design)), default=None)


def trimmed(problem: Problem, design: Design) -> Design:
    """Without the lines and end edges that win nobody."""
    won = problem.covered(design)
    while True:
        for smaller in _smaller(problem, design):
            if problem.allows(smaller) and problem.covered(smaller) >= won * (1 - 1e-12):
                design = smaller
                break
        else:
            return design


def _smaller(problem: Problem, design: Design) -> Iterator[Design]:
    for number in sorted(range(len(design)), key=lambda number: -problem.measure((design[number],))[0]):
        line, before, after = design[number], design[:number], design[number + 1 :]
        if not problem.lines:
            yield before + after
        elif line:
            yield from ((*before, shorter, *after) for shorter in ((), line[1:], line[:-1]))


def _terrain(problem: Problem) -> Terrain:
    joined = problem.edge_at >= 0
    shapes = [(line.required, line.ring, line.start, line.end) for line in problem.lines]
    return Terrain(
        problem.station_cost,
        problem.ends,
        problem.cost,
        problem.length,
        problem.time,
        problem.edge_at,
        np.argsort(~joined, axis=1, kind="stable").astype(np.int32),
        joined.sum(axis=1).astype(np.int32),
        problem.existing,
        problem.served,
        problem.pairs,
        problem.threshold,
        problem.demand,
        problem.penalty,
        problem.shared_once,
        np.array(shapes, np.int32).reshape(-1, 4),
        np.array([bounds_of(line.limits) for line in problem.lines] + [bounds_of(problem.limits)], float),
    )


def _first_design(problem: Problem) -> Design | None:
    """Each required line in some shape that it may have, whatever its cost; None if one was not found."""
    lines = tuple(_first_line(problem, line) if line.required else () for line in problem.lines)
    return None if None in lines else tuple(line for line in lines if line is not None)


def _first_line(problem: Problem, line: Line) -> tuple[int, ...] | None:
    costs = np.where(problem.edge_at >= 0, problem.cost[problem.edge_at] + problem.station_cost, np.inf)
    given = [node for node in (line.start, line.end) if node >= 0]
    options = [given] if len(given) == 2 else [ends for ends in problem.ends.tolist() if set(given) <= set(ends)]
    for start, end in options:
        there = _cheapest_path(costs, start, end)
        if there is None or not line.ring:
            return there
        rest = costs.copy()
        rest[list(there[1:-1])] = rest[end, there[-2]] = np.inf
        if back := _cheapest_path(rest, end, start):
            return there + back[1:]
    return None


def _cheapest_path(costs: np.ndarray, start: int, end: int) -> tuple[int, ...] | None:
    before = dijkstra(csgraph_from_dense(costs, null_value=np.inf), indices=start, return_predecessors=True)[1]
    path = [end]
    while before[path[-1]] >= 0:
        path.append(int(before[path[-1]]))
    return tuple(path[::-1]) if path[-1] == start else None
