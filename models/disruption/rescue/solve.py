"""The tours to hire: the best of all where they can be listed, and else the best of those that a search meets."""

from collections import defaultdict

import pyomo.environ as pyo

from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline

from . import listing
from .problem import Groups, Kinds
from .search import good_tours
from .tours import Tour


def best_tours(groups: Groups, kinds: Kinds, deadline: Deadline) -> tuple[list[Tour], str]:
    """The tours, and how the search ended."""
    if not len(groups.passengers):
        return [], "optimal"
    listed = listing.every_tour(groups, kinds, deadline.share(0.5))
    if listed is not None:
        chosen, is_proven = _best_of(listed, kinds, deadline.share(0.7))
        if is_proven:
            return chosen, "optimal"
    was_cut_short = len(groups.passengers) <= listing.MOST_GROUPS
    searching = deadline.share(0.9)
    found, seen = good_tours(groups, kinds, searching)
    status = "time limit" if searching.passed or was_cut_short else "best found"
    chosen, _ = _best_of(seen, kinds, deadline)
    return max(found, chosen, key=lambda tours: sum(tour.saving for tour in tours)), status


def _best_of(tours: list[Tour], kinds: Kinds, deadline: Deadline) -> tuple[list[Tour], bool]:
    """max Σ saving · hired, with each group on one tour at most, and no more vehicles of a kind than are offered."""
    if not tours:
        return [], True
    model = pyo.ConcreteModel()
    model.hired = pyo.Var(range(len(tours)), domain=pyo.Binary)
    of_group, of_kind = defaultdict(list), defaultdict(list)
    for tour, hired in zip(tours, model.hired.values(), strict=True):
        of_kind[tour.kind].append(hired)
        drop_offs = sorted(tour.events.tolist())[: len(tour.events) // 2]  # each has the number of its group
        for group in drop_offs:
            of_group[group].append(hired)
    model.once = pyo.Constraint(list(of_group), rule=lambda _, group: sum(of_group[group]) <= 1)
    model.offered = pyo.Constraint(list(of_kind), rule=lambda _, kind: sum(of_kind[kind]) <= int(kinds.offered[kind]))
    model.saving = pyo.Objective(
        expr=sum(tour.saving * model.hired[n] for n, tour in enumerate(tours)), sense=pyo.maximize
    )
    outcome = mip.solve(model, deadline.left_s)
    return [tour for n, tour in enumerate(tours) if outcome.solved and model.hired[n].value], outcome.finished
