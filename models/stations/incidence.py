"""A covering problem in the form that compiled code takes."""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import sparse

from trunkline.core.arrays import Floats, Ints


class Lists(NamedTuple):
    """A list of numbers for each row: `members[first[row] : first[row + 1]]`."""

    first: Ints
    members: Ints


class Incidence(NamedTuple):
    """Which sites cover which groups of points, and which sites are too close to be chosen together."""

    worth: Floats
    """Of each group."""
    groups_of: Lists
    sites_of: Lists
    clashes_of: Lists


@njit(inline="always")  # a `step` may not return a slice
def listed(lists: Lists, row: int) -> Ints:
    return lists.members[lists.first[row] : lists.first[row + 1]]


def incidence_of(groups: sparse.csr_array, worth: Floats, clashes: Ints) -> Incidence:
    """Returns the lists for a group × site matrix, and for pairs of sites that clash."""
    clashing = sparse.coo_array((np.ones(len(clashes)), tuple(clashes.T)), shape=(groups.shape[1],) * 2)
    return Incidence(worth, _lists(groups.T), _lists(groups), _lists(clashing + clashing.T))


def _lists(matrix: sparse.sparray) -> Lists:
    rows = sparse.csr_array(matrix)
    return Lists(rows.indptr.astype(np.int64), rows.indices.astype(np.uint32))  # unsigned indices are quicker
