"""Where a place joins the streets."""

from typing import NamedTuple

import numpy as np
import shapely

from trunkline.core.arrays import Flags, Floats, Ints, Shapes
from trunkline.geodata.geometry import from_wkb
from trunkline.geodata.streets.tables import Streets

from .graph import street_graph


class Snaps(NamedTuple):
    """For each of some places, the nearest point of any street."""

    link: Ints
    """-1 outside the extract."""
    along_m: Floats
    """From the start of the link."""
    off_m: Floats
    """From the place to the street."""

    def take(self, rows: Ints | Flags) -> "Snaps":
        return Snaps(self.link[rows], self.along_m[rows], self.off_m[rows])


class Snapper:
    """Joins places to a graph of the streets. It remembers them, since each zone asks for its neighbours' stops."""

    def __init__(self, streets: Streets) -> None:
        source = streets.street_source.iloc[0]
        self.graph = street_graph(streets.street_links)
        self._max_snap_m = float(source.max_snap_m)
        self._links = shapely.STRtree(from_wkb(streets.street_links.geometry, source.crs))
        self._row_of: dict[complex, int] = {}
        self._known = np.empty((0, len(Snaps._fields)))

    def snap(self, points: Floats) -> Snaps:
        """Returns where each row of (x, y) joins the streets."""
        keys = (points[:, 0] + 1j * points[:, 1]).tolist()
        if new := list(set(keys).difference(self._row_of)):
            self._remember(new)
        link, along_m, off_m = self._known[[self._row_of[key] for key in keys]].T
        return Snaps(link.astype(np.int64), along_m, off_m)

    def _remember(self, keys: list[complex]) -> None:
        first, end = len(self._row_of), len(self._row_of) + len(keys)
        if end > len(self._known):
            self._known = np.resize(self._known, (2 * end, len(Snaps._fields)))
        self._known[first:end] = np.column_stack(self._nearest(shapely.points(np.real(keys), np.imag(keys))))
        self._row_of.update(zip(keys, range(first, end), strict=True))

    def _nearest(self, places: Shapes) -> Snaps:
        (inside, link), off_m = self._links.query_nearest(
            places, max_distance=self._max_snap_m, return_distance=True, all_matches=False
        )
        along_m = shapely.line_locate_point(self._links.geometries[link], places[inside])
        snaps = Snaps(np.full(len(places), -1), np.zeros(len(places)), np.zeros(len(places)))
        snaps.link[inside], snaps.along_m[inside], snaps.off_m[inside] = link, along_m, off_m
        return snaps
