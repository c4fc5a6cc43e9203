"""From segments of street to the links of a network."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trunkline.core.arrays import Flags, Floats, Ints, Shapes
from trunkline.core.problems import counted, warn
from trunkline.geodata.geometry import to_wkb

from .settings import StreetSettings


def merged_lines(segments: Floats) -> Shapes:
    """Returns the lines from one junction or dead end to the next, whatever the segments' order, direction or repeats.

    Ends that agree to the millimetre are one.
    """
    vertices, ends = _numbered(segments.round(3))
    ends = pd.DataFrame(np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1)).drop_duplicates().sort_values([0, 1])
    if ends.empty:
        return np.empty(0, dtype=object)
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(vertices[ends.to_numpy()])))


def street_links(lines: Shapes, crs: str, settings: StreetSettings) -> pd.DataFrame:
    """Returns the table of that name for `merged_lines` in the metric system `crs`, without the scraps among them."""
    scrap = _is_scrap(lines, _pieces(_junctions(lines)), settings)
    lines = lines[~scrap]
    junctions = _junctions(lines)
    return pd.DataFrame(
        {
            "from_node": junctions[:, 0],
            "to_node": junctions[:, 1],
            "piece": _pieces(junctions),
            "metres": shapely.length(lines),
            "geometry": to_wkb(lines, crs),
        }
    )


def _numbered(ends: Floats) -> tuple[Floats, Ints]:
    """For row × 2 ends × (x, y): the distinct points in order, and row × 2 with the number of each end among them."""
    distinct, number = np.unique(ends[..., 0] + 1j * ends[..., 1], return_inverse=True)
    return np.column_stack([distinct.real, distinct.imag]), number.reshape(-1, 2)


def _junctions(lines: Shapes) -> Ints:
    ends = [shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)]
    return _numbered(np.stack(ends, axis=1))[1]


def _pieces(junctions: Ints) -> Ints:
    """For each link, a number that it shares with all that it is connected to."""
    size = junctions.max() + 1
    graph = coo_array((np.ones(len(junctions)), junctions.T), shape=(size, size))
    return connected_components(graph, directed=False)[1][junctions[:, 0]]


def _is_scrap(lines: Shapes, piece: Ints, settings: StreetSettings) -> Flags:
    """A stop that joined a lone platform or car park would be cut off from the streets beside it.

    A small piece with no large one near stays, as on an island: those who are there have no other to join.
    """
    bounds = pd.DataFrame(shapely.bounds(lines), columns=["west", "south", "east", "north"]).groupby(piece)
    span_m = np.hypot(bounds.east.max() - bounds.west.min(), bounds.north.max() - bounds.south.min()).to_numpy()
    small = (span_m < min(settings.min_piece_m, span_m.max()))[piece]
    beside_large, _ = shapely.STRtree(lines[~small]).query_nearest(lines[small], max_distance=settings.max_snap_m)
    scraps = np.unique(piece[small][beside_large])
    is_scrap = np.isin(piece, scraps)
    if len(scraps):
        share = shapely.length(lines[is_scrap]).sum() / shapely.length(lines).sum()
        warn(
            f"streets: left out {counted(len(scraps), 'piece')} that no street joins to the rest, each under "
            f"`min_piece_m: {settings.min_piece_m:g}` across ({share:.1%} of the length)"
        )
    return is_scrap


def warn_of_pieces(links: pd.DataFrame) -> None:
    """Says so if the `street_links` are not all connected, which is either a barrier or a gap in the file."""
    km = links.groupby("piece").metres.sum() / 1000
    if len(km) > 1:
        warn(
            f"streets: they fall into {len(km):,} pieces with no walk from one to another; the largest has "
            f"{km.max():,.1f} of {km.sum():,.1f} km. `street_links.piece` shows them"
        )
