"""Which zones a road network joins."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from trunkline.core.arrays import Flags, Ints
from trunkline.core.problems import InputError, quoted, warn
from trunkline.geodata.zones import Zones

NO_ROAD_MIN = 1e9


def refuse_unlinked_zones(zones: Zones, links: pd.DataFrame) -> None:
    """Raises `InputError` unless each zone's id is a `from_node` or a `to_node` of the links."""
    ids = zones.zones.zone_id
    unlinked = ids[~ids.isin([*links.from_node, *links.to_node])]
    if len(unlinked):
        raise InputError(
            f"car.roads: the zones {quoted(unlinked)} are no nodes of the road network; connect each by a link"
        )


def warn_of_cut_off_zones(zones: Zones, links: pd.DataFrame) -> None:
    """Names the zones that cannot reach the best connected one, and those that cannot be reached from it."""
    ids = zones.zones.zone_id
    reach = reachable(pd.Index(ids), links)
    hub = (reach & reach.T).sum(axis=1).argmax()
    if reach[hub].all() and reach[:, hub].all() and not reach.all():
        pairs = quoted(f"{ids.iloc[one]} → {ids.iloc[other]}" for one, other in np.argwhere(~reach)[:3])
        warn(f"car.roads: pairs such as {pairs} are cut off: their only road is through a zone; see `through_zones`")
    for cut_off, way in ((~reach[:, hub], "from the zones {} to '{}'"), (~reach[hub], "to the zones {} from '{}'")):
        if cut_off.any():
            warn(
                f"car.roads: no road leads {way.format(quoted(ids[cut_off]), ids.iloc[hub])}, so they are cut off and "
                "such trips cannot go by car. Links are one-way; add those that are missing"
            )


def numbered_nodes(zone_ids: pd.Index, links: pd.DataFrame) -> tuple[int, Ints, Ints]:
    """How many nodes there are, and those at which each link starts and ends. They count from 0, zones first."""
    nodes = pd.Index(pd.unique(np.concatenate([zone_ids, links.from_node, links.to_node])))
    return len(nodes), nodes.get_indexer(links.from_node), nodes.get_indexer(links.to_node)


def reachable(zone_ids: pd.Index, links: pd.DataFrame) -> Flags:
    """Zone × zone: whether the links lead from one to the other."""
    node_count, tails, heads = numbered_nodes(zone_ids, links)
    starts = ends = np.arange(len(zone_ids))
    if not links.through_zones.iloc[0]:  # links into a zone then end at a copy of its node, which none leaves
        heads = np.where(heads < len(zone_ids), heads + node_count, heads)
        ends = starts + node_count
    size = node_count + len(zone_ids)
    graph = sparse.csr_array((np.ones(len(links)), (tails, heads)), shape=(size, size))
    # Nodes that all reach each other are searched as one.
    count, part = connected_components(graph, connection="strong")
    between_parts = sparse.csr_array((np.ones(len(links)), (part[tails], part[heads])), shape=(count, count))
    reach = np.eye(len(zone_ids), dtype=bool)
    for zone in starts:
        reach[zone] |= np.isin(part[ends], breadth_first_order(between_parts, part[zone], return_predecessors=False))
    return reach


def joined_up(zone_ids: pd.Index, links: pd.DataFrame, reach: Flags) -> pd.DataFrame:
    """The links as a network in which every node reaches every other. They keep their index.

    Links that lie on no way from a zone to a zone are left out. Where `reach` says that zones are cut off, all are
    joined to one more node, by links too slow for any trip that has a road.
    """
    links = links[links.from_node != links.to_node]
    if not reach.all():
        hub = [""] * len(zone_ids)  # no node of a file has a blank id
        spokes = pd.DataFrame({"from_node": [*zone_ids, *hub], "to_node": [*hub, *zone_ids]})
        spokes = spokes.assign(minutes=NO_ROAD_MIN, km=0.0, capacity=1.0, alpha=0.0, beta=1.0)
        links = pd.concat([links, spokes.set_axis(-1 - spokes.index)])
    node_count, tails, heads = numbered_nodes(zone_ids, links)
    graph = sparse.csr_array((np.ones(len(links)), (tails, heads)), shape=(node_count, node_count))
    _, part = connected_components(graph, connection="strong")
    return links[(part[tails] == part[0]) & (part[heads] == part[0])]
