"""The streets as arrays, for compiled searches."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints


class StreetGraph(NamedTuple):
    link_nodes: Ints
    """Link × 2: the junctions at its start and its end."""
    link_m: Floats
    link_piece: Ints
    first_exit: Ints
    """A junction's exits are those from its entry up to the next junction's."""
    exit_node: Ints
    exit_m: Floats


def street_graph(links: pd.DataFrame) -> StreetGraph:
    """Returns the graph of the table `street_links`, with an exit at either end of each link."""
    nodes = np.array(links[["from_node", "to_node"]], dtype=np.int64, order="C")
    metres = np.array(links.metres, dtype=float)
    tails, heads = nodes.ravel(), nodes[:, ::-1].ravel()
    by_tail = np.argsort(tails, kind="stable")
    first_exit = np.concatenate([[0], np.cumsum(np.bincount(tails))])
    pieces = np.array(links.piece, dtype=np.int64)
    return StreetGraph(nodes, metres, pieces, first_exit, heads[by_tail], np.repeat(metres, 2)[by_tail])
