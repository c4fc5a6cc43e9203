"""Rounds of annealing, and the tidying of a design."""

from collections.abc import Iterable, Iterator

import numpy as np

from trunkline.core.arrays import Floats

from .annealing.arrays import BOUNDS, SHAPE, Network, ProblemArrays
from .annealing.cooling import anneal
from .paths import path_back_from, shortest_path_trees
from .problem import Design, Line, Problem, bounds_of
from .turns import TIE_DEG

WORK_PER_ROUND = 2e10  # in inner steps of Floyd and Warshall's algorithm


class LocalSearch:
    """Anneals one problem in numbered rounds, several of which may run at once."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem = problem
        self.seed = seed
        self.arrays = _arrays(problem)
        self.start = _first_design(problem)
        self.steps = _steps_per_round(problem)
        self._halt = np.zeros(1, dtype=bool)  # an array, so that a running kernel sees it change

    def halt(self) -> None:
        """Ends every round that is running, and any that starts later."""
        self._halt[0] = True

    @property
    def halted(self) -> bool:
        return bool(self._halt[0])

    def round(self, number: int, start: Design | None = None, steps: int | None = None) -> Design | None:
        """The best design of one cooling, if it met any. The number decides the temperature and the random moves."""
        start = start or self.start
        if start is None:
            return None
        if steps is None:
            steps = self.steps
        random = np.random.default_rng([self.seed, number])
        trips_per_node = max(self.problem.demand.sum(), 1) / self.problem.size
        heat = trips_per_node * 10 ** random.uniform(-1.3, -0.1)
        current, trial, best = (self._network(start) for _ in range(3))
        found = anneal(self.arrays, current, trial, best, steps, heat, int(random.integers(2**31)), self._halt)
        return self._design(best) if found else None

    def _network(self, design: Design) -> Network:
        problem = self.problem
        network = Network(
            lines=np.zeros((len(problem.lines), 3 * problem.size + 8), np.int32),
            sizes=np.zeros(len(problem.lines), np.int32),
            built=np.zeros(len(problem.ends), bool),
        )
        for number, line in enumerate(design):
            network.built[problem.edges_of(line)] = True
            if problem.lines:
                network.lines[number, : len(line)] = line
                network.sizes[number] = len(line)
        return network

    def _design(self, network: Network) -> Design:
        if not self.problem.lines:
            return tuple(tuple(ends) for ends in self.problem.ends[network.built].tolist())
        return tuple(tuple(line[:size].tolist()) for line, size in zip(network.lines, network.sizes, strict=True))


def _steps_per_round(problem: Problem) -> int:
    """More steps for a larger problem, as far as `WORK_PER_ROUND` pays for them."""
    wanted = 20_000 + 4 * problem.size**2 * len(problem.ends) * max(1, len(problem.lines))
    pivots = 2 * len(problem.lines) + problem.served.sum() if problem.lines else problem.size
    work_per_step = pivots * problem.size**2 + 10 * len(problem.demand) + 2000
    return int(min(wanted, WORK_PER_ROUND / work_per_step))


def best_of(problem: Problem, designs: Iterable[Design | None]) -> Design | None:
    """The allowed design that wins most; of equals the cheapest, then the shortest, then the first."""
    allowed = [design for design in designs if design is not None and problem.allows(design)]
    return min(allowed, key=lambda design: (-round(problem.covered(design), 6), *problem.measure(design)), default=None)


def trimmed(problem: Problem, design: Design) -> Design:
    """The design without the lines and end edges that win nobody."""
    won = problem.covered(design)
    while True:
        for smaller in _smaller(problem, design):
            if problem.allows(smaller) and problem.covered(smaller) >= won * (1 - 1e-12):
                design = smaller
                break
        else:
            return design


def _smaller(problem: Problem, design: Design) -> Iterator[Design]:
    """The design with one line removed or shortened by an edge, starting with the dearest line."""
    costs = [problem.measure((line,))[0] for line in design]
    for number in sorted(range(len(design)), key=lambda number: -costs[number]):
        before, line, after = design[:number], design[number], design[number + 1 :]
        if not problem.lines:
            yield before + after
        elif line:
            for shorter in ((), line[1:], line[:-1]):
                yield (*before, shorter, *after)


def _arrays(problem: Problem) -> ProblemArrays:
    joined = problem.edge_at >= 0
    all_limits = [*(line.limits for line in problem.lines), problem.limits]
    return ProblemArrays(
        station_cost=problem.station_cost,
        ends=problem.ends,
        cost=problem.cost,
        length=problem.length,
        time=problem.time,
        edge_at=problem.edge_at,
        neighbours=np.argsort(~joined, axis=1, kind="stable").astype(np.int32),
        degree=joined.sum(axis=1).astype(np.int32),
        existing=problem.existing,
        served=problem.served,
        pairs=problem.pairs,
        threshold=problem.threshold,
        demand=problem.demand,
        penalty=problem.penalty,
        shared_once=problem.shared_once,
        bearings=problem.bearings,
        sharpest_deg=np.inf if problem.max_turn_deg is None else problem.max_turn_deg + TIE_DEG,
        shapes=np.array([(line.required, line.ring, line.start, line.end) for line in problem.lines], SHAPE),
        bounds=np.array([bounds_of(limits) for limits in all_limits], BOUNDS),
    )


def _first_design(problem: Problem) -> Design | None:
    """Each required line in some shape that it may have, whatever its cost; None if one was not found."""
    design = []
    for line in problem.lines:
        nodes = _first_line(problem, line) if line.required else ()
        if nodes is None:
            return None
        design.append(nodes)
    return tuple(design)


def _first_line(problem: Problem, line: Line) -> tuple[int, ...] | None:
    """The cheapest path between two nodes that the line may have; for a ring, with a way back that avoids it."""
    costs = np.where(problem.edge_at >= 0, problem.cost[problem.edge_at] + problem.station_cost, np.inf)
    given = line.given_nodes
    options = [given] if len(given) == 2 else [ends for ends in problem.ends.tolist() if set(given) <= set(ends)]
    for start, end in options:
        there = _cheapest_path(costs, start, end)
        if there is None or not line.ring:
            return there
        costs_back = costs.copy()
        costs_back[list(there[1:-1])] = np.inf
        costs_back[end, there[-2]] = np.inf
        if back := _cheapest_path(costs_back, end, start):
            return there + back[1:]
    return None


def _cheapest_path(costs: Floats, start: int, end: int) -> tuple[int, ...] | None:
    _, predecessors = shortest_path_trees(costs, start)
    path = path_back_from(end, predecessors)
    return tuple(reversed(path)) if path[-1] == start else None
