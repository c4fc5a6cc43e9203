"""The core network as a Pyomo MIP: lines, their limits, and the trips that they win.

`design_model` leaves out two families of constraints, which come in either of two forms: that each line is in
one piece, and that a covered pair has a quick enough path. `cuts` adds them as they are violated; `flows` states
them in full, for other solvers and for the LP file.
"""

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike

from trunkline.core.arrays import Floats
from trunkline.models.solving.mip import Expression, Model

from .problem import Design, Problem, bounds_of
from .settings import Limits


def design_model(problem: Problem) -> Model:
    """What may be built, and the objective: maximise Σ demand · covered."""
    model = layout_model(problem)
    model.covered = pyo.Var(range(len(problem.demand)), bounds=(0, 1))
    stop_at_both_ends(model, problem)
    win_patient_classes_first(model, problem)
    won = pyo.quicksum(trips * model.covered[pair] for pair, trips in enumerate(problem.demand.tolist()))
    model.covered_trips = pyo.Objective(expr=won, sense=pyo.maximize)
    return model


def layout_model(problem: Problem) -> Model:
    """What may be built, without regard to demand."""
    model = pyo.ConcreteModel("core_network")
    nodes, edges, lines = range(problem.size), range(len(problem.ends)), range(len(problem.lines))
    model.open = pyo.Var(nodes, domain=pyo.Binary)
    model.built = pyo.Var(edges, domain=pyo.Binary)
    model.used = pyo.Var(lines, domain=pyo.Binary)
    model.calls = pyo.Var(lines, nodes, domain=pyo.Binary)
    model.runs = pyo.Var(lines, edges, domain=pyo.Binary)
    model.ends = pyo.Var(lines, nodes, bounds=(0, 1))
    open_ends_of_edges(model, problem)
    if problem.lines:
        build_what_lines_use(model, problem)
        shape_lines(model, problem)
    if problem.max_turn_deg is not None:
        limit_turns(model, problem)
    limit_cost_and_length(model, problem)
    return model


def edges_at(problem: Problem, node: int) -> list[int]:
    return np.flatnonzero((problem.ends == node).any(axis=1)).tolist()


def open_ends_of_edges(model: Model, problem: Problem) -> None:
    """built[e] ≤ open[i] at both ends, and open[i] ≤ Σ built at i."""
    rows = model.open_ends_of_edges = pyo.ConstraintList()
    for node in model.open:
        for edge in edges_at(problem, node):
            rows.add(model.built[edge] <= model.open[node])
        rows.add(model.open[node] <= pyo.quicksum(model.built[edge] for edge in edges_at(problem, node)))


def build_what_lines_use(model: Model, problem: Problem) -> None:
    """runs[l, e] ≤ built[e] ≤ Σ runs[·, e], and likewise calls and open."""
    rows = model.build_what_lines_use = pyo.ConstraintList()
    for whole, part in ((model.built, model.runs), (model.open, model.calls)):
        for item in whole:
            rows.add(whole[item] <= pyo.quicksum(part[line, item] for line in model.used))
            for line in model.used:
                rows.add(part[line, item] <= whole[item])


def shape_lines(model: Model, problem: Problem) -> None:
    """Σ runs at i = 2 · calls[i] − ends[i]; a path has two ends and a ring none; given stations are on the line."""
    rows = model.shape_lines = pyo.ConstraintList()
    for number, line in enumerate(problem.lines):
        used = model.used[number]
        used.setlb(int(line.required))
        for node in model.open:
            calls, ends = model.calls[number, node], model.ends[number, node]
            rows.add(pyo.quicksum(model.runs[number, edge] for edge in edges_at(problem, node)) == 2 * calls - ends)
            rows.add(ends <= calls)
            rows.add(calls <= used)
            if node in line.given_nodes:
                must_hold = calls if line.ring else ends
                must_hold.setlb(1)
        rows.add(pyo.quicksum(model.ends[number, :]) == (0 if line.ring else 2) * used)
        rows.add(pyo.quicksum(model.calls[number, :]) >= (3 if line.ring else 2) * used)


def limit_turns(model: Model, problem: Problem) -> None:
    """runs[l, e] ≤ ends[l, i] + Σ runs[l, f], over the edges f at i that continue e within `max_turn_deg`."""
    rows = model.limit_turns = pyo.ConstraintList()
    for node in model.open:
        edge_to = {other: edge for other, edge in enumerate(problem.edge_at[node].tolist()) if edge >= 0}
        for before, arriving in edge_to.items():
            others = [after for after in edge_to if after != before]
            onward = [edge_to[after] for after in others if problem.allows_turn(before, node, after)]
            if len(onward) < len(others):
                for line in model.used:
                    goes_on = pyo.quicksum(model.runs[line, edge] for edge in onward)
                    rows.add(model.runs[line, arriving] <= model.ends[line, node] + goes_on)


def mark_junctions_and_termini(model: Model, problem: Problem) -> None:
    """junction[i] is 1 where two or more lines call, and terminus[i] where any ends.

    They forbid no design. But the relaxation lets half a line call or end at a station, and splitting on these
    settles that for all the lines at once.
    """
    count = len(problem.lines)
    nodes = range(problem.size if count > 1 else 0)
    model.junction = pyo.Var(nodes, domain=pyo.Binary)
    model.terminus = pyo.Var(nodes, domain=pyo.Binary)
    rows = model.mark_junctions_and_termini = pyo.ConstraintList()
    for node in nodes:
        junction, terminus = model.junction[node], model.terminus[node]
        calls, ends = pyo.quicksum(model.calls[:, node]), pyo.quicksum(model.ends[:, node])
        rows.add(junction <= model.open[node])
        rows.add(calls >= model.open[node] + junction)
        rows.add(calls <= model.open[node] + (count - 1) * junction)
        rows.add(ends >= terminus)
        rows.add(ends <= count * terminus)
        rows.add(ends <= terminus + (count - 1) * junction)


def cost_and_length(model: Model, problem: Problem, line: int | None = None) -> tuple[Expression, Expression]:
    """Of one line, or of the whole network as it counts against the limits."""
    if line is None and problem.shared_once:
        edges, nodes = list(model.built.items()), list(model.open.items())
    else:
        lines = list(model.used) if line is None else [line]
        edges = [(edge, model.runs[each, edge]) for each in lines for edge in model.built]
        nodes = [(node, model.calls[each, node]) for each in lines for node in model.open]

    def total(values: Floats, terms: list[tuple[int, Expression]]) -> Expression:
        return pyo.quicksum(float(values[item]) * variable for item, variable in terms)

    return total(problem.cost, edges) + total(problem.station_cost, nodes), total(problem.length, edges)


def limit_cost_and_length(model: Model, problem: Problem) -> None:
    """min ≤ Σ edge cost · built + Σ station cost · open ≤ max, the same for length, and both for each used line."""
    rows = model.limit_cost_and_length = pyo.ConstraintList()
    times_built = max(1, len(problem.lines))
    most_cost = times_built * (problem.cost.sum() + problem.station_cost.sum())
    most_length = times_built * problem.length.sum()

    def limit(limits: Limits, line: int | None) -> None:
        bounds = bounds_of(limits)
        used = 1 if line is None else model.used[line]
        cost, length = cost_and_length(model, problem, line)
        for low, amount, high, most in (
            (bounds.min_cost, cost, bounds.max_cost, most_cost),
            (bounds.min_length, length, bounds.max_length, most_length),
        ):
            if low > 0:
                rows.add(amount >= low * used)
            if high < most:  # a limit that nothing can reach would only be a factor too large for the solver
                rows.add(amount <= high * used)

    limit(problem.limits, None)
    for number, line in enumerate(problem.lines):
        limit(line.limits, number)


def stop_at_both_ends(model: Model, problem: Problem) -> None:
    """covered[p] ≤ open[i] at each end of the pair that no existing line serves."""
    rows = model.stop_at_both_ends = pyo.ConstraintList()
    for pair, ends in enumerate(problem.pairs.tolist()):
        # `win_patient_classes_first` passes the rule on to the other classes between the same two nodes.
        is_most_patient = pair + 1 == len(problem.pairs) or ends != problem.pairs[pair + 1].tolist()
        if is_most_patient:
            for node in ends:
                if not problem.served[node]:
                    rows.add(model.covered[pair] <= model.open[node])


def win_patient_classes_first(model: Model, problem: Problem) -> None:
    """covered[p] ≤ covered[q] for the same two nodes, where q accepts a longer path. Pairs come sorted that way."""
    rows = model.win_patient_classes_first = pyo.ConstraintList()
    for pair in np.flatnonzero((problem.pairs[:-1] == problem.pairs[1:]).all(axis=1)).tolist():
        rows.add(model.covered[pair] <= model.covered[pair + 1])


def design_from_values(problem: Problem, built: ArrayLike, runs: ArrayLike) -> Design:
    """The design in whole-number values of `built` (by edge) and `runs` (line × edge)."""
    if not problem.lines:
        return tuple(tuple(ends) for ends in problem.ends[np.asarray(built) > 0.5].tolist())
    return tuple(_nodes_in_order(problem.ends[row > 0.5].tolist()) for row in np.asarray(runs))


def _nodes_in_order(edges: list[list[int]]) -> tuple[int, ...]:
    """Follows a path from one of its ends, or a ring from any node. It uses up `edges`."""
    if not edges:
        return ()
    nodes = [node for ends in edges for node in ends]
    line = [min(nodes, key=nodes.count)]
    while onward := [ends for ends in edges if line[-1] in ends]:
        one, other = onward[0]
        edges.remove(onward[0])
        line.append(other if one == line[-1] else one)
    return tuple(line)
