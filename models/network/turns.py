"""How sharply a line turns at a station, where its track runs straight from one station to the next."""

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems import InputError, quoted
from trunkline.geodata.geometry import bearings_deg, lonlat

from .tables import CandidateGraph

TIE_DEG = 0.01  # a right angle on a map is not quite one on the globe


def edge_bearings(graph: CandidateGraph, ends: Ints) -> Floats:
    """Returns node × node compass bearings in which each edge leaves each of its `ends`; zero where there is no edge.

    Raises `InputError` if an edge has no direction.
    """
    nodes = graph.candidate_nodes
    positions = lonlat(nodes)
    if np.isnan(positions).any():
        raise InputError("network.max_turn_deg needs positions: give `network.nodes` the columns lon and lat")
    here, there = np.vstack([ends, ends[:, ::-1]]).T
    if (at_one_place := (positions[here] == positions[there]).all(axis=1)).any():
        names = quoted(nodes.name.iloc[np.unique(here[at_one_place])])
        raise InputError(f"network.max_turn_deg: an edge between {names} has no direction; give each its own position")
    bearings = np.zeros((len(nodes), len(nodes)))
    bearings[here, there] = bearings_deg(positions[here], positions[there])
    return bearings


def turn_between(back_deg: float, onward_deg: float) -> float:
    """The change of direction at a station, from its bearings to the stations before and after: 0 is straight on."""
    return abs(abs(onward_deg - back_deg) - 180)


def turns_of(line: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """Each three consecutive nodes of a line, and for a ring also those around its first node."""
    is_ring = len(line) > 2 and line[0] == line[-1]
    nodes = (*line, line[1]) if is_ring else line
    return list(zip(nodes, nodes[1:], nodes[2:], strict=False))
