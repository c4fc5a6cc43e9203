"""The maximal covering MIP. `attraction[point, site]` is the weight that the site would draw from the point."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from ...geodata.geometry import Floats, Ints
from ...geodata.problems import InputError
from .. import mip


@dataclass(frozen=True)
class Cover:
    sites: Ints
    bound: float
    proven: bool


def choose_sites(attraction: sparse.csr_array, count: int, forced: Ints, clashes: Ints, time_limit_s: float) -> Cover:
    """The `count` sites that draw the most, each point counting at its best. `clashes` are pairs too close together."""
    groups, worth = _groups(attraction)
    sites = np.arange(attraction.shape[1])
    if not len(clashes):
        sites = np.union1d(_undominated(groups), forced).astype(int)
        spare = np.setdiff1d(np.arange(attraction.shape[1]), sites)
        sites = np.union1d(sites, spare[: max(0, count - len(sites))]).astype(int)
        groups, worth = _merged(groups[:, sites], worth)
        forced = np.searchsorted(sites, forced)
    model = pyo.ConcreteModel("maximal_covering")
    model.open = pyo.Var(range(len(sites)), domain=pyo.Binary)
    for site in forced:
        model.open[site].setlb(1)
    keep_spacing(model, clashes)
    start = _greedy(groups, worth, count, forced, clashes)
    if len(start) < count:
        start = _most_sites(model, count, time_limit_s)
    model.choose_count = pyo.Constraint(expr=pyo.quicksum(model.open.values()) == count)
    cover_groups(model, groups, worth)
    model.open.set_values({site: int(site in start) for site in model.open})
    model.covered.set_values(dict(enumerate(np.minimum(groups[:, start].sum(axis=1), 1).tolist())))
    outcome = mip.solve(model, time_limit_s)
    chosen = [site for site in model.open if model.open[site].value > 0.5]
    return Cover(sites[chosen], min(outcome.bound, worth.sum()), outcome.finished)


def cover_groups(model: mip.Model, groups: sparse.csr_array, worth: Floats) -> None:
    """Maximise Σ worth · covered, where covered[g] ≤ Σ open over the sites of group g."""
    model.covered = pyo.Var(range(len(worth)), bounds=(0, 1))
    opened, members = list(model.open.values()), np.split(groups.indices, groups.indptr[1:-1])
    model.cover_groups = pyo.Constraint(
        range(len(worth)), rule=lambda m, g: m.covered[g] <= pyo.quicksum(opened[site] for site in members[g].tolist())
    )
    total = pyo.quicksum(value * model.covered[g] for g, value in enumerate(worth.tolist()))
    model.covered_weight = pyo.Objective(expr=total, sense=pyo.maximize)


def keep_spacing(model: mip.Model, clashes: Ints) -> None:
    """Σ open ≤ 1 over each set of sites that are all too close to one another."""
    near = defaultdict(set)
    for one, other in clashes.tolist():
        near[one].add(other)
        near[other].add(one)
    left = {site: set(others) for site, others in near.items()}
    model.keep_spacing = pyo.ConstraintList()
    for site in sorted(near):
        while left[site]:
            clique, common = {site}, near[site]
            while common:
                clique.add(member := min(common & left[site] or common))
                common = common & near[member]
            for member in clique:
                left[member] -= clique
            model.keep_spacing.add(pyo.quicksum(model.open[member] for member in sorted(clique)) <= 1)


def _most_sites(model: mip.Model, count: int, time_limit_s: float) -> list[int]:
    trial = model.clone()
    trial.at_most = pyo.Constraint(expr=pyo.quicksum(trial.open.values()) <= count)
    trial.fitted = pyo.Objective(expr=pyo.quicksum(trial.open.values()), sense=pyo.maximize)
    mip.solve(trial, time_limit_s)
    fitted = [site for site in trial.open if (trial.open[site].value or 0) > 0.5]
    if len(fitted) < count:
        raise InputError(f"stations: `min_spacing_m` leaves room for {len(fitted)} stations; `count` is {count}")
    return fitted


def _groups(attraction: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """Turn graded attraction into plain covering: a point's k best sites form a group, worth the step down to
    the next.
    """
    point = np.repeat(np.arange(attraction.shape[0]), np.diff(attraction.indptr))
    order = np.lexsort((-attraction.data, point))
    value, site, first = attraction.data[order], attraction.indices[order], attraction.indptr[point]
    step = value - np.where(np.append(point[1:], -1) == point, np.append(value[1:], 0), 0)
    ends = np.flatnonzero(step > 0)
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(_tags(attraction.shape[1])[site])])
    _, sample, group = np.unique(running[ends + 1] - running[first[ends]], return_index=True, return_inverse=True)
    members = [np.sort(site[first[end] : end + 1]) for end in ends[sample]]
    indices, indptr = np.concatenate([site[:0], *members]), np.cumsum([0, *map(len, members)])
    groups = sparse.csr_array((np.ones(len(indices)), indices, indptr), shape=(len(members), attraction.shape[1]))
    return groups, np.bincount(group, step[ends], len(members)).astype(float)


def _tags(count: int) -> np.ndarray:
    """Random 64-bit numbers whose sum identifies a set of sites."""
    return np.random.default_rng(0).integers(0, 2**64, count, dtype=np.uint64)


def _merged(groups: sparse.csr_array, worth: Floats) -> tuple[sparse.csr_array, Floats]:
    return _groups(sparse.csr_array(groups.multiply(worth[:, None])))


def _undominated(groups: sparse.csr_array) -> Ints:
    """The sites whose groups are not all shared by one other site."""
    by_site = groups.tocsc()
    kept: list[int] = []
    kept_in: dict[int, list[frozenset[int]]] = defaultdict(list)
    sizes = np.diff(groups.indptr)
    for site in np.argsort(-np.diff(by_site.indptr), kind="stable"):
        own = by_site.indices[by_site.indptr[site] : by_site.indptr[site + 1]]
        if not len(own):
            break
        held = frozenset(own.tolist())
        if not any(held <= other for other in kept_in[own[np.argmin(sizes[own])]]):
            kept.append(site)
            for group in held:
                kept_in[group].append(held)
    return np.array(kept, dtype=int)


def _greedy(groups: sparse.csr_array, worth: Floats, count: int, forced: Ints, clashes: Ints) -> list[int]:
    """Add the best site until there are enough, then replace one at a time while that gains."""
    by_site = sparse.csr_array(groups.T)

    def best_addition(chosen: list[int]) -> tuple[float, int]:
        gains = by_site @ (worth * (by_site[chosen].sum(axis=0) == 0))
        gains[chosen] = gains[clashes[np.isin(clashes, chosen)[:, ::-1]]] = -1
        return gains.max(), int(gains.argmax())

    chosen = forced.tolist()
    while len(chosen) < count and (addition := best_addition(chosen))[0] >= 0:
        chosen.append(addition[1])
    for _ in range(10):
        before = list(chosen)
        for place in range(len(forced), len(chosen)):
            chosen[place] = best_addition(chosen[:place] + chosen[place + 1 :])[1]
        if chosen == before:
            break
    return chosen
