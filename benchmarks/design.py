"""Stations and lines, beside the source paper's formulation on the same solver, and beside spopt."""

import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from measure import main, measured, row
from scipy import sparse
from scipy.spatial.distance import cdist

from trunkline.core.progress import watched
from trunkline.flows.stages.network.core_network import read_graph
from trunkline.flows.study.load import load_study
from trunkline.models.network.design import design_network
from trunkline.models.network.problem import Problem, make_problem
from trunkline.models.solving import mip
from trunkline.models.stations.covering import choose_sites, compile_covering


def solved(reference: Path, case: str, scenario: str = "base", **changes: object) -> tuple[float, Problem]:
    overrides = {f"network.{key}": value for key, value in changes.items()}
    settings = load_study(reference / "cases" / case, overrides).scenarios[scenario].settings.network
    graph = read_graph.function(settings)
    design_network(graph, settings.model_copy(update={"time_limit_s": 0.5}))  # loads the compiled code
    first_reported = {}

    def listen(status: str | None) -> None:
        if status is not None:
            first_reported.setdefault(status.split(", gap")[0], time.perf_counter())

    with measured() as usage, watched(listen):
        started = time.perf_counter()
        result = design_network(graph, settings).network_solution.iloc[0]
    found_at = first_reported.get(f"best {result.covered_trips:,.0f}")
    in_hand = "" if found_at is None else f", in hand after {found_at - started:.1f} s"
    row(
        f"{case} {scenario} {changes or ''}",
        f"{result.covered_trips:,.0f}{in_hand}; {result.status}, bound {result.bound:,.0f}, gap {result.gap:.1%}",
        usage,
    )
    return usage.seconds, make_problem(graph, settings)


def papers_model(problem: Problem) -> mip.Model:
    """Laporte, Marín, Mesa and Ortega's formulation.

    It has binaries by line, a binary path for each pair, and a big-M comparison with the car.
    """
    nodes, edges, lines, pairs = (
        range(size) for size in (problem.size, len(problem.ends), len(problem.lines), len(problem.demand))
    )
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(lines, edges, domain=pyo.Binary), pyo.Var(lines, nodes, domain=pyo.Binary)
    model.u, model.z = pyo.Var(pairs, edges, [0, 1], domain=pyo.Binary), pyo.Var(pairs, domain=pyo.Binary)
    rows = model.rows = pyo.ConstraintList()
    at = [np.argwhere(problem.ends == node).tolist() for node in nodes]
    for line, node in product(lines, nodes):
        is_end = node in (problem.lines[line].start, problem.lines[line].end)
        model.y[line, node].setlb(int(is_end))
        rows.add(sum(model.x[line, edge] for edge, _ in at[node]) == (1 if is_end else 2 * model.y[line, node]))
    track = sum(problem.cost[edge] * model.x[line, edge] for line, edge in model.x)
    rows.add(
        track + sum(problem.station_cost[node] * model.y[line, node] for line, node in model.y)
        <= problem.limits.max_cost
    )
    for pair, (origin, destination) in enumerate(problem.pairs.tolist()):
        for node in nodes:
            net = sum(model.u[pair, edge, side] - model.u[pair, edge, 1 - side] for edge, side in at[node])
            rows.add(net == (node == origin) - (node == destination))
        for edge, side in product(edges, [0, 1]):
            rows.add(model.u[pair, edge, side] + model.z[pair] - 1 <= sum(model.x[:, edge]))
        length = sum(problem.time[edge] * model.u[pair, edge, side] for edge, side in product(edges, [0, 1]))
        rows.add(length <= problem.threshold[pair] + problem.time.sum() * (1 - model.z[pair]))
    model.won = pyo.Objective(expr=sum(problem.demand[pair] * model.z[pair] for pair in pairs), sense=pyo.maximize)
    return model


def nine_nodes(reference: Path, _: Path) -> None:
    seconds, problem = solved(reference, "nine-nodes", "given_ends")
    with measured() as usage:
        outcome = mip.solve(model := papers_model(problem), 120)
    proof = "optimal" if outcome.finished else f"unfinished, bound {outcome.bound:.0f}"
    row(
        "the paper's formulation, given ends",
        f"{pyo.value(model.won):.0f}; {proof}",
        f"{usage.seconds:.1f} s, {usage.seconds / seconds:.0f} times ours",
    )
    solved(reference, "nine-nodes")
    solved(reference, "nine-nodes", "transfers_hurt")


def sioux_falls(reference: Path, _: Path) -> None:
    solved(reference, "sioux-falls")
    solved(reference, "sioux-falls", solver="highs")


def sevilla(reference: Path, _: Path) -> None:
    solved(reference, "sevilla-49")
    solved(reference, "sevilla-24", time_limit_s=600)


def short_limits(reference: Path, _: Path) -> None:
    """Whatever the solver and its time, no bound may lie below the optimum that `sevilla` proves."""
    for solver, seconds in product(("branch_and_cut", "highs", "appsi_highs"), (0.5, 2, 5, 15)):
        solved(reference, "sevilla-24", solver=solver, time_limit_s=seconds)


def covering(_: Path, __: Path) -> None:
    """Made-up points in clusters on a 30 km square, with a radius of 1.5 km."""
    import pulp
    from spopt.locate import MCLP

    compile_covering()
    for seed in range(3):
        random = np.random.default_rng(seed)
        points = random.uniform(3, 27, (40, 2))[random.integers(40, size=5000)] + random.normal(0, 2, (5000, 2))
        weights = random.integers(1, 1000, 5000).astype(float)
        km = cdist(points, points[random.choice(5000, 1000, replace=False)])
        with measured() as theirs:  # with the same solver; its default, CBC, is slower
            model = MCLP.from_cost_matrix(km, pd.Series(weights), 1.5, 20)
            model.solve(pulp.HiGHS(msg=False, gapRel=mip.RELATIVE_GAP), results=False)
        optimum = model.problem.objective.value()
        row(f"covering, seed {seed}, spopt", f"{optimum:,.0f}", theirs)
        for gap in (0, 0.01):
            with measured() as ours:
                attraction = sparse.csr_array((km <= 1.5) * weights[:, None])
                cover = choose_sites(attraction, 20, np.zeros(0, int), np.zeros((0, 2), int), 600, gap)
            value = weights @ (km[:, cover.sites] <= 1.5).any(axis=1)
            row(
                f"covering, seed {seed}, max_gap {gap}",
                f"{value:,.0f}, {value / optimum:.2%} of spopt's; own gap {mip.gap(value, cover.bound):.2%}",
                ours,
                f"{theirs.seconds / ours.seconds:.1f} times sooner, {theirs.cpu_s / ours.cpu_s:.1f} by CPU",
            )


if __name__ == "__main__":
    main(nine_nodes, sioux_falls, sevilla, short_limits, covering)
