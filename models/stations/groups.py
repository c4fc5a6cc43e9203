"""Making a covering problem smaller: points that share their sites, and sites that another makes needless."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from trunkline.core.arrays import Floats, Ints
from trunkline.models.solving.deadline import Deadline


def grouped(attraction: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """Turns graded attraction into plain covering, and returns the groups and their worth.

    A point's k best sites form a group, which is worth the step down to its next best. Equal groups are merged.
    """
    point_count, site_count = attraction.shape
    point = np.repeat(np.arange(point_count), np.diff(attraction.indptr))
    best_first = np.lexsort((-attraction.data, point))
    value, site = attraction.data[best_first], attraction.indices[best_first]
    has_next = np.append(point[1:], -1) == point
    step_down = value - np.where(has_next, np.append(value[1:], 0), 0)
    last = np.flatnonzero(step_down > 0)
    first = attraction.indptr[point[last]]

    running_tags = np.concatenate([np.zeros(1, np.uint64), np.cumsum(_tags(site_count)[site])])
    _, distinct, group = np.unique(running_tags[last + 1] - running_tags[first], return_index=True, return_inverse=True)
    members = [np.sort(site[first[each] : last[each] + 1]) for each in distinct]
    indices = np.concatenate([np.empty(0, site.dtype), *members])
    indptr = np.cumsum([0, *map(len, members)])
    groups = sparse.csr_array((np.ones(len(indices)), indices, indptr), shape=(len(members), site_count))
    return groups, np.bincount(group, step_down[last], len(members)).astype(float)


def _tags(count: int) -> NDArray[np.uint64]:
    """Random 64-bit numbers whose sum identifies a set of sites."""
    return np.random.default_rng(0).integers(0, 2**64, count, dtype=np.uint64)


def undominated(groups: sparse.csr_array, deadline: Deadline) -> Ints | None:
    """The sites whose groups are not all shared by one other site; None if time runs out."""
    by_site = groups.tocsc()
    group_sizes = np.diff(groups.indptr)
    kept: list[int] = []
    kept_covers: dict[int, list[frozenset[int]]] = defaultdict(list)  # by group: what each kept site in it covers
    for site in np.argsort(-np.diff(by_site.indptr), kind="stable"):  # only a larger site can dominate
        if deadline.passed:
            return None
        own = by_site.indices[by_site.indptr[site] : by_site.indptr[site + 1]]
        if not len(own):
            break
        cover = frozenset(own.tolist())
        smallest_group = own[np.argmin(group_sizes[own])]  # a dominating site is in all of them, so search the least
        if not any(cover <= other for other in kept_covers[smallest_group]):
            kept.append(site)
            for group in cover:
                kept_covers[group].append(cover)
    return np.array(kept, dtype=int)
