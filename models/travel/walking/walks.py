"""The one measure of distance on foot, for access, changes and catchments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.geodata.streets.tables import Streets

from .snapping import Snapper


@dataclass(frozen=True)
class Walks:
    """Distances between rows of (x, y) in the study's metric system. A stage can take it as an argument.

    Every distance and limit here is in straight-line metres, as the study's limits are and as `walk_minutes` and
    `access_minutes` expect. Times `detour`, it is the metres walked. So a walk along the streets counts as its length
    divided by `detour`, and one with an end outside the extract, or any without streets, as the straight line.
    """

    streets: Streets | None = None
    detour: float = 1.0

    def distances(self, starts: Floats, ends: Floats, limit_m: float = np.inf) -> Floats:
        """Returns start × end: the distance; infinite beyond `limit_m`, and where no street leads."""
        metres = cdist(starts, ends)
        if self.streets is not None:
            start, end = np.nonzero(metres <= limit_m * self.stretch)
            metres[start, end] = self._by_street(starts, ends, start, end, limit_m)
        metres[metres > limit_m] = np.inf
        return metres

    def row_by_row(self, starts: Floats, ends: Floats) -> Floats:
        """Returns the distance from each start to the end in the same row; infinite where no street leads."""
        if self.streets is None:
            return np.hypot(*(starts - ends).T)
        distinct, start = np.unique(starts, axis=0, return_inverse=True)
        return self._by_street(distinct, ends, start, np.arange(len(ends)), np.inf)

    def pairs_within(self, starts: Floats, ends: Floats, limit_m: float) -> tuple[Ints, Ints, Floats]:
        """Returns the start, end and distance of each pair within `limit_m`: for sets too large for a matrix."""
        near = KDTree(starts).sparse_distance_matrix(KDTree(ends), limit_m * self.stretch, output_type="ndarray")
        start, end, metres = near["i"], near["j"], near["v"]
        if self.streets is None:
            return start, end, metres
        metres = self._by_street(starts, ends, start, end, limit_m)
        within = metres <= limit_m
        return start[within], end[within], metres[within]

    def neighbours(self, points: Floats, limit_m: float) -> tuple[Ints, Ints, Floats]:
        """Like `pairs_within`, among one set of points: each two different ones, once."""
        one, other = KDTree(points).query_pairs(limit_m * self.stretch, output_type="ndarray").T
        if self.streets is None:
            return one, other, self.row_by_row(points[one], points[other])
        metres = self._by_street(points, points, one, other, limit_m)
        within = metres <= limit_m
        return one[within], other[within], metres[within]

    def nearest(self, starts: Floats, ends: Floats, limit_m: float) -> tuple[Floats, Ints]:
        """Returns each start's distance to its nearest end, and which that is: infinite and -1 if none is in reach."""
        if self.streets is None:
            metres, nearest = KDTree(ends).query(starts)
            return np.where(metres <= limit_m, metres, np.inf), np.where(metres <= limit_m, nearest, -1)
        start, end, apart = self.pairs_within(starts, ends, limit_m)
        nearest_first = np.lexsort([end, apart])
        served, first = np.unique(start[nearest_first], return_index=True)
        metres, nearest = np.full(len(starts), np.inf), np.full(len(starts), -1)
        metres[served], nearest[served] = apart[nearest_first[first]], end[nearest_first[first]]
        return metres, nearest

    @property
    def stretch(self) -> float:
        """All that is within a limit lies in a circle of this times the limit, since a street may be straight."""
        return 1 if self.streets is None else max(self.detour, 1)

    def outside(self, points: Floats) -> Flags:
        """Returns whether each point lies outside the extract, so that straight lines serve for it."""
        if self.streets is None:
            return np.ones(len(points), dtype=bool)
        return self._snapper.snap(points).link < 0

    @cached_property
    def _snapper(self) -> Snapper:
        assert self.streets is not None
        return Snapper(self.streets)

    def _by_street(self, starts: Floats, ends: Floats, start: Ints, end: Ints, limit_m: float) -> Floats:
        """The distance of each pair `starts[start], ends[end]`. One beyond `limit_m` may come out as infinite."""
        from .search import street_metres  # Numba is slow to import, and a study without streets may not need it

        metres = np.hypot(*(starts[start] - ends[end]).T)
        here, there = self._snapper.snap(starts).take(start), self._snapper.snap(ends).take(end)
        inside = (here.link >= 0) & (there.link >= 0)
        # Two places that are nearer to each other than to any street need none.
        direct = inside & (metres <= np.minimum(here.off_m, there.off_m))
        routed = inside & ~direct
        if len(ends) < len(starts):  # walks are the same both ways, and each origin costs a search
            here, there, start = there, here, end
        graph, longest_m = self._snapper.graph, limit_m * self.detour
        metres[routed] = street_metres(graph, start[routed], here.take(routed), there.take(routed), longest_m)
        metres[inside] /= self.detour
        return metres


STRAIGHT = Walks()
"""For a study without streets."""
