"""Where lines meet. A street here is a set of segments, which meet only where they have an end in common."""

import numpy as np
import shapely

from trunkline.core.arrays import Flags, Floats, Shapes


def segments_of(lines: Shapes) -> Floats:
    """Returns segment × 2 ends × (x, y), for single or multiple lines. They meet at their shared vertices alone."""
    vertices, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    segments = np.stack([vertices[:-1], vertices[1:]], axis=1)[line[:-1] == line[1:]]
    return segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]


def joined_segments(lines: Shapes, off_the_ground: Flags, join_m: float, crossings_meet: bool) -> Floats:
    """Like `segments_of`, for lines that were drawn without care for shared vertices.

    A line meets any that passes within `join_m` of its end, and with `crossings_meet` any that it crosses. Bridges and
    tunnels meet the ground only at their own ends, and at shared vertices.
    """
    on_ground = lines[~off_the_ground]
    ground = segments_of(np.array([shapely.union_all(on_ground)]) if crossings_meet else on_ground)
    raised = segments_of(lines[off_the_ground])
    raised_ends = _ends(lines[off_the_ground])
    ground_ends = np.concatenate([_ends(on_ground), raised_ends])
    return np.concatenate([_met_by(ground, ground_ends, join_m), _met_by(raised, raised_ends, join_m)])


def _ends(lines: Shapes) -> Floats:
    parts = shapely.get_parts(lines)
    return shapely.get_coordinates(np.concatenate([shapely.get_point(parts, 0), shapely.get_point(parts, -1)]))


def _met_by(segments: Floats, ends: Floats, join_m: float) -> Floats:
    """The segments, cut wherever one of `ends` lies beside them, and a short segment across each such gap."""
    if not len(segments):
        return segments
    ends = np.unique(ends, axis=0)
    tree = shapely.STRtree(shapely.linestrings(segments))
    end, met = tree.query(shapely.points(ends), "dwithin", distance=join_m)
    first, last = segments[met, 0], segments[met, 1]
    part = np.clip(((ends[end] - first) * (last - first)).sum(axis=1) / ((last - first) ** 2).sum(axis=1), 0, 1)
    cuts = first * (1 - part[:, None]) + last * part[:, None]

    each = np.arange(len(segments))
    owner = np.concatenate([each, met, each])
    order = np.lexsort([np.concatenate([np.zeros(len(each)), part, np.ones(len(each))]), owner])
    vertices = np.concatenate([segments[:, 0], cuts, segments[:, 1]])[order]
    cut_up = segments_of(shapely.linestrings(vertices, indices=owner[order]))
    return np.concatenate([cut_up, np.stack([ends[end], cuts], axis=1)])
