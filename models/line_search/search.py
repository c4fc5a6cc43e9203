"""From the design model's network to a shortlist for the forecast."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from trunkline.core.progress import report
from trunkline.models.network.design import design_of
from trunkline.models.network.local_search import LocalSearch
from trunkline.models.network.problem import Design, Problem, contested, make_problem
from trunkline.models.network.tables import CoreNetwork
from trunkline.models.solving.deadline import Deadline

from .estimate import Estimate, Gain, fare_line
from .moves import Moves, in_one_form
from .plan import Plan, Today
from .tables import Shortlist

PROPOSALS = 12
PROPOSAL_STEPS = 20_000
STEPS_PER_NODE_AND_LINE = 25  # in each round
IDLE_ROUNDS = 5  # in a row without a better network, after which the search ends
ALIKE = 0.7  # of two networks' track, shared


class _Values:
    """Each design's value, worked out once."""

    def __init__(self, problem: Problem, value: Callable[[Design], float]) -> None:
        self.problem, self.value = problem, value
        self.known: dict[Design, float] = {}

    def __call__(self, design: Design) -> float:
        design = in_one_form(self.problem, design)
        if design not in self.known:
            self.known[design] = self.value(design)
        return self.known[design]


def shortlist(plan: Plan, today: Today, covering: CoreNetwork, journeys: pd.DataFrame) -> Shortlist:
    """The design model's network and the most promising others.

    `journeys` are skims with their `trips` under the scenario's tariff, from which the new lines' fares are estimated.
    """
    settings = plan.network
    problem = make_problem(plan.graph, settings.for_covering())
    through_riders = covering.network_edges.won_trips.mean() if len(covering.network_edges) else 0.0
    estimate = Estimate(plan, today, problem, fare_line(journeys), through_riders)
    as_designed = design_of(plan.graph, problem, covering)
    first = in_one_form(problem, as_designed)
    starts = [first, *proposals(problem, settings.seed)]
    goal = Gain._fields.index(settings.objective)
    values, finished = search(
        problem, lambda design: estimate(design)[goal], starts, settings.time_limit_s, settings.seed
    )
    # The first keeps its direction, on which its timetable depends, because it has been forecast already.
    designs = [as_designed, *finalists(problem, values, first, settings.finalists)[1:]]
    calls = [
        (number, line, node)
        for number, each in enumerate(designs, 1)
        for line, nodes in enumerate(each)
        for node in nodes
    ]
    return Shortlist.of(
        shortlist=pd.DataFrame([estimate(design) for design in designs]).assign(finalist=lambda rows: rows.index + 1),
        shortlisted_calls=pd.DataFrame(calls, columns=["finalist", "line", "node"]),
        search_effort=pd.DataFrame(
            [{"lines": len(first), "proposed": len(set(starts)), "estimated": len(values), "finished": finished}]
        ),
    )


def proposals(problem: Problem, seed: int) -> list[Design]:
    """Good and different networks: the design model's, each time with the stations' demand scaled at random."""
    problem, random, found = contested(problem), np.random.default_rng(seed), []
    for number in range(PROPOSALS):
        factor = random.lognormal(0, 1, problem.size)
        annealing = LocalSearch(replace(problem, demand=problem.demand * factor[problem.pairs].prod(axis=1)), seed)
        found.append(annealing.round(number, steps=min(annealing.steps, PROPOSAL_STEPS)))
    return [in_one_form(problem, design) for design in found if design and problem.allows(design)]


def search(
    problem: Problem, value: Callable[[Design], float], starts: list[Design], time_limit_s: float, seed: int
) -> tuple[dict[Design, float], bool]:
    """Every design that was met, with its value; and whether the search ended by itself, before the time limit.

    It anneals from each of the `starts` in turn, best first and again, until some rounds in a row find nothing better.
    """
    values, deadline = _Values(problem, value), Deadline.after(time_limit_s)
    starts = sorted(dict.fromkeys(starts), key=values, reverse=True)
    moves = Moves(problem, np.random.default_rng(seed))
    rounds = idle = 0
    while idle < IDLE_ROUNDS and not deadline.passed:
        best = max(values.known.values())
        _anneal(moves, values, starts[rounds % len(starts)], deadline)
        rounds += 1
        idle = 0 if max(values.known.values()) > best else idle + 1
        report(f"{len(values.known):,} networks")
    return values.known, not deadline.passed


def _anneal(moves: Moves, values: _Values, design: Design, deadline: Deadline) -> None:
    steps = STEPS_PER_NODE_AND_LINE * moves.problem.size * len(design)
    usual_change = np.mean([abs(values(moves.changed(design)) - values(design)) for _ in range(10)])
    for heat in 0.3 * usual_change * np.geomspace(1, 0.02, steps):
        if deadline.passed:
            return
        other = moves.changed(design)
        if values(other) - values(design) >= -heat * moves.random.exponential():
            design = other


def finalists(problem: Problem, values: dict[Design, float], first: Design, count: int) -> list[Design]:
    """`first`, and the best by the estimate. Every third is unlike all before it, in case the estimate has a bias."""
    ranked, chosen = sorted(filter(any, values), key=lambda design: -values[design]), [first]
    while len(chosen) < count and (left := [design for design in ranked if design not in chosen]):
        unlike = (design for design in left if all(_shared(problem, design, each) < ALIKE for each in chosen))
        chosen.append(next(unlike, left[0]) if len(chosen) % 3 == 0 else left[0])
    return chosen


def _shared(problem: Problem, one: Design, other: Design) -> float:
    """The part of the longer network's track that both have."""
    edges = [{edge for nodes in design for edge in problem.edges_of(nodes)} for design in (one, other)]
    return problem.length[list(edges[0] & edges[1])].sum() / max(problem.length[list(each)].sum() for each in edges)
