"""The maximal covering MIP. `attraction[point, site]` is the weight that the site would draw from the point."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems import InputError
from trunkline.core.progress import stop_if_cancelled
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.proof import is_proven

from .groups import grouped, undominated
from .incidence import Incidence, incidence_of
from .probing import hopeful_sites
from .swapping import annealed

FITTING_S = 10  # without sites that keep their spacing there is no answer at all, so finding some may overrun
PROBE_AGAIN = 0.85  # probing is repeated if it left no more than this part of the sites


@dataclass(frozen=True)
class Cover:
    """The chosen sites, and how good the choice is."""

    sites: Ints
    bound: float
    """No choice draws more weight."""
    proven: bool


@dataclass(frozen=True)
class Covering:
    """Groups of points, each covered if one of its sites is open. Sites are numbered by their place in `sites`."""

    sites: Ints
    groups: sparse.csr_array
    """Group × site: 1 where the site covers the group."""
    worth: Floats
    count: int
    forced: Ints
    clashes: Ints

    def among(self, kept: Ints) -> "Covering":
        """The same problem with only these of its sites, and the forced ones."""
        kept = np.union1d(kept, self.forced).astype(int)
        groups, worth = grouped(sparse.csr_array(self.groups[:, kept].multiply(self.worth[:, None])))
        clashes = np.searchsorted(kept, self.clashes[np.isin(self.clashes, kept).all(axis=1)])
        return Covering(self.sites[kept], groups, worth, self.count, np.searchsorted(kept, self.forced), clashes)

    def model(self) -> mip.Model:
        model = pyo.ConcreteModel("maximal_covering")
        model.open = pyo.Var(range(len(self.sites)), domain=pyo.Binary)
        for site in self.forced:
            model.open[site].setlb(1)
        model.choose_count = pyo.Constraint(expr=pyo.quicksum(model.open.values()) == self.count)
        keep_spacing(model, self.clashes)
        cover_groups(model, self.groups, self.worth)
        return model

    def value(self, chosen: Ints) -> float:
        return float(self.worth @ (self.groups[:, chosen].sum(axis=1) > 0))

    def plain_bound(self) -> float:
        """No choice draws more than there is, nor more than the best sites would if they did not overlap."""
        each_alone = np.sort(self.worth @ self.groups)
        return float(min(self.worth.sum(), each_alone[-self.count :].sum()))

    @cached_property
    def incidence(self) -> Incidence:
        return incidence_of(self.groups, self.worth, self.clashes)

    def hopeful_among(self, kept: Ints, to_beat: float, deadline: Deadline) -> Ints:
        """Those of the sites `kept` that probing does not rule out of a choice that draws more than `to_beat`.

        They are tried in their order, and again as long as that rules out many.
        """
        while not deadline.passed and len(kept) > self.count:
            part = self.among(kept)
            order = np.searchsorted(part.sites, self.sites[kept])
            hopeful = hopeful_sites(part.incidence, self.count, part.forced, order, to_beat, deadline)
            tried, kept = len(kept), kept[np.isin(order, hopeful)]
            if len(kept) > PROBE_AGAIN * tried:
                break
        return kept

    def best_among(self, kept: Ints, start: Ints, time_limit_s: float, gap: float = 0) -> tuple[Ints, mip.Outcome]:
        """The best choice among the sites `kept` and those of `start`, which is the choice to beat."""
        part = self.among(np.union1d(kept, start))
        model = part.model()
        opened = np.isin(part.sites, self.sites[start])
        model.open.set_values(dict(enumerate(opened.astype(int).tolist())))
        model.covered.set_values(dict(enumerate(np.minimum(part.groups @ opened, 1).tolist())))
        outcome = mip.solve(model, time_limit_s, good_start=True, relative_gap=gap)
        chosen = part.sites[[variable.value > 0.5 for variable in model.open.values()]]
        return np.searchsorted(self.sites, chosen), outcome


def choose_sites(
    attraction: sparse.csr_array, count: int, forced: Ints, clashes: Ints, time_limit_s: float, gap: float = 0
) -> Cover:
    """The `count` sites that draw the most, each point counting at its best. `clashes` are pairs too close together.

    Annealing finds a very good choice. The relaxation's reduced costs, and then probing, rule out the sites that cannot
    be in a better one, and the proof runs on the few that are left. It ends early once the bound is within the
    fraction `gap` of the choice.
    """
    deadline = Deadline.after(time_limit_s)
    all_sites = np.arange(attraction.shape[1])
    groups, worth = grouped(attraction)
    problem = Covering(all_sites, groups, worth, count, forced, clashes)
    if not len(clashes):  # with clashes, a weaker site may be the only one that fits
        strong = undominated(problem.groups, deadline)
        if strong is not None:
            problem = problem.among(np.union1d(strong, all_sites[:count]))
    chosen = _greedy(problem, problem.forced)
    if len(chosen) < count:
        chosen = _most_sites(problem, max(time_limit_s, FITTING_S))
    chosen = annealed(problem.incidence, chosen, problem.forced, deadline.share(1 / 3))

    relaxed = None
    if not deadline.passed:
        model = problem.model()
        relaxed = mip.relaxation(model, model.open, deadline.left_s)
    bound = problem.plain_bound() if relaxed is None else relaxed.bound
    if relaxed is not None and mip.gap(problem.value(chosen), bound) > max(gap, mip.RELATIVE_GAP):
        chosen, bound = _close_gap(problem, chosen, relaxed, gap, deadline)
    return Cover(problem.sites[chosen], bound, is_proven(problem.value(chosen), bound))


def compile_covering() -> None:
    """Runs the kernels on the least of problems, so that no time limit pays for loading them from disk."""
    one_site, none = incidence_of(sparse.csr_array([[1.0]]), np.ones(1), np.empty((0, 2), int)), np.empty(0, int)
    annealed(one_site, np.zeros(1, int), none, Deadline.after(np.inf))
    hopeful_sites(one_site, 1, none, none, 1.0, Deadline.after(np.inf))


def _close_gap(
    problem: Covering, chosen: Ints, relaxed: mip.Relaxation, gap: float, deadline: Deadline
) -> tuple[Ints, float]:
    """A choice at least as good as `chosen`, and a bound that is within `gap` of it unless time runs out."""
    in_relaxation = relaxed.values > 1e-9
    least_loss = np.where(in_relaxation, 0, np.abs(relaxed.reduced_costs))  # what opening a site takes off the bound
    worst_first = np.lexsort((relaxed.values, -least_loss))

    def hopeful_among(sites: Ints, to_beat: float) -> Ints:
        by_cost = sites[least_loss[sites] <= relaxed.bound * (1 + 1e-7) - to_beat]
        return problem.hopeful_among(by_cost, to_beat, deadline.share(1 / 3))

    to_beat = problem.value(chosen) * (1 + gap)
    hopeful = hopeful_among(worst_first, to_beat)
    favourites = worst_first[-int(1.25 * in_relaxation.sum()) :]
    if len(hopeful) > len(favourites):  # the annealing may have fallen short, and then these often hold a better choice
        chosen, _ = problem.best_among(favourites, chosen, deadline.left_s / 2)
        chosen = _greedy(problem, chosen)
        if problem.value(chosen) * (1 + gap) > to_beat:
            to_beat = problem.value(chosen) * (1 + gap)
            hopeful = hopeful_among(hopeful, to_beat)
    chosen, outcome = problem.best_among(hopeful, chosen, deadline.left_s, gap)
    # A choice with a site that was ruled out draws no more than `to_beat`.
    return chosen, min(max(outcome.bound, to_beat), relaxed.bound)


def cover_groups(model: mip.Model, groups: sparse.csr_array, worth: Floats) -> None:
    """Maximise Σ worth · covered, where covered[g] ≤ Σ open over the sites of group g."""
    model.covered = pyo.Var(range(len(worth)), bounds=(0, 1))
    opened = list(model.open.values())
    members = np.split(groups.indices, groups.indptr[1:-1])
    model.cover_groups = pyo.Constraint(
        range(len(worth)), rule=lambda m, g: m.covered[g] <= pyo.quicksum(opened[site] for site in members[g].tolist())
    )
    total = pyo.quicksum(value * model.covered[g] for g, value in enumerate(worth.tolist()))
    model.covered_weight = pyo.Objective(expr=total, sense=pyo.maximize)


def keep_spacing(model: mip.Model, clashes: Ints) -> None:
    """Σ open ≤ 1 over each set of sites that are all too close to one another."""
    model.keep_spacing = pyo.ConstraintList()
    for clique in _cliques(clashes):
        model.keep_spacing.add(pyo.quicksum(model.open[site] for site in sorted(clique)) <= 1)


def _cliques(clashes: Ints) -> Iterator[set[int]]:
    """Sets of sites that all clash with one another, grown greedily until every clash lies within one."""
    near = defaultdict(set)
    for one, other in clashes.tolist():
        near[one].add(other)
        near[other].add(one)
    not_yet_paired = {site: set(others) for site, others in near.items()}
    for site in sorted(near):
        stop_if_cancelled()
        while not_yet_paired[site]:
            clique = {site}
            near_all = near[site]
            while near_all:
                preferred = near_all & not_yet_paired[site]
                member = min(preferred or near_all)
                clique.add(member)
                near_all = near_all & near[member]
            for member in clique:
                not_yet_paired[member] -= clique
            yield clique


def _most_sites(problem: Covering, time_limit_s: float) -> Ints:
    """Any `count` sites that keep their spacing, for when the greedy choice gets stuck short of that."""
    model = problem.model()
    for part in (model.choose_count, model.cover_groups, model.covered_weight):
        part.deactivate()
    model.at_most = pyo.Constraint(expr=pyo.quicksum(model.open.values()) <= problem.count)
    model.fitted = pyo.Objective(expr=pyo.quicksum(model.open.values()), sense=pyo.maximize)
    outcome = mip.solve(model, time_limit_s)
    fitted = np.flatnonzero([(variable.value or 0) > 0.5 for variable in model.open.values()])
    if len(fitted) < problem.count and not outcome.finished:
        raise InputError(
            f"stations: no {problem.count} sites that keep `min_spacing_m` were found in time; "
            "lower it or `count`, or raise `time_limit_s`"
        )
    if len(fitted) < problem.count:
        raise InputError(
            f"stations: `min_spacing_m` leaves room for {len(fitted)} stations; `count` is {problem.count}"
        )
    return fitted


def _greedy(problem: Covering, start: Ints) -> Ints:
    """Adds the best site to `start` until there are enough or none fits, then swaps one at a time while that gains."""
    by_site = sparse.csr_array(problem.groups.T)
    first, too_close = problem.incidence.clashes_of

    def gains_beside(chosen: list[int]) -> Floats:
        """What each site would add; -1 for one that is chosen already or too close to one that is."""
        uncovered = by_site[chosen].sum(axis=0) == 0
        gains = by_site @ np.where(uncovered, problem.worth, 0)
        for site in chosen:
            gains[too_close[first[site] : first[site + 1]]] = -1
        gains[chosen] = -1
        return gains

    chosen = [*problem.forced, *np.setdiff1d(start, problem.forced)]
    while len(chosen) < problem.count:
        gains = gains_beside(chosen)
        if gains.max() < 0:
            break
        chosen.append(int(gains.argmax()))
    for _ in range(10):
        before = list(chosen)
        for place in range(len(problem.forced), len(chosen)):
            stop_if_cancelled()
            chosen[place] = int(gains_beside(chosen[:place] + chosen[place + 1 :]).argmax())
        if chosen == before:
            break
    return np.array(chosen, dtype=int)
