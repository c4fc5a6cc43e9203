"""Zone flows as demand between stations, compared door to door with the car."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.geodata.geometry import xy
from trunkline.geodata.zones import Zones
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

from .existing import ExistingRail
from .given import tolerances
from .settings import NetworkSettings

FINE_CLASSES = 12  # classes of travellers in each flow, before `in_classes` merges them by pair of nodes
FLOWS_AT_ONCE = 200_000


def rail_to_nodes(
    nodes: Floats, rail: ExistingRail, walking: ConnectionSettings, penalty: float, walks: Walks = STRAIGHT
) -> tuple[Floats, Floats]:
    """Minutes by today's rail from each of its stations to each node (the change included), and between nodes."""
    walk = walking.walk_minutes(walks.distances(rail.positions, nodes, walking.max_transfer_walk_m))
    to_nodes = _min_plus(rail.minutes, walk)
    between = _min_plus(walk.T, to_nodes)
    np.fill_diagonal(between, np.inf)
    return to_nodes + penalty, between


def _min_plus(first: Floats, second: Floats) -> Floats:
    """The quickest way through any middle point: total[i, j] = min over k of first[i, k] + second[k, j]."""
    total = np.full((len(first), second.shape[1]), np.inf)
    for via in np.flatnonzero(np.isfinite(second).any(axis=1)):
        np.minimum(total, first[:, via, None] + second[via], out=total)
    return total


def _cells(
    zones: Zones, nodes: Floats, rail: ExistingRail, reach_m: float, walking: ConnectionSettings, walks: Walks
) -> pd.DataFrame:
    """The parts of each zone that share a nearest node and a nearest rail station (-1: none within reach)."""
    points = zones.zone_points[["zone_id", "share"]].copy()
    for kind, stations in (("node", nodes), ("rail", rail.positions)):
        metres, points[kind] = walks.nearest(xy(zones.zone_points), stations, reach_m + 1e-6)
        points[f"to_{kind}"] = walking.access_minutes(np.minimum(metres, reach_m))
    groups = points[(points.node >= 0) | (points.rail >= 0)].groupby(["zone_id", "node", "rail"], as_index=False)
    return groups.agg(share=("share", "sum"), to_node=("to_node", "mean"), to_rail=("to_rail", "mean"))


@dataclass(frozen=True)
class _Access:
    """How the people of each cell reach the candidate nodes and today's rail, in minutes."""

    station: Ints
    """The cell's rail station; -1 for none."""
    to_station: Floats
    to_node: Floats
    """Cell × node: on foot to the cell's own node, and by today's rail to the others."""
    entry: Ints
    """Cell × node: where best to join the new lines for that node, if everything were built."""
    via_entry: Floats
    """Cell × node: the time to that node by way of its `entry`."""


def _access(cells: pd.DataFrame, rail_to_node: Floats, all_built: Floats) -> _Access:
    size = len(all_built)
    node, station, to_station = cells.node.to_numpy(), cells.rail.to_numpy(), cells.to_rail.to_numpy()
    rail_to_node = np.vstack([rail_to_node, np.full(size, np.inf)])  # the last row answers for the station -1
    to_node = to_station[:, None] + rail_to_node[station]
    walks = node >= 0
    to_node[walks, node[walks]] = cells.to_node[walks]
    riding = np.where(np.eye(size, dtype=bool), np.inf, all_built)
    by_entry = to_node[:, :, None] + riding
    return _Access(station, to_station, to_node, entry=by_entry.argmin(axis=1), via_entry=by_entry.min(axis=1))


def station_pairs(
    zones: Zones,
    flows: pd.DataFrame,
    nodes: Floats,
    all_built: Floats,
    rail: ExistingRail,
    reach_m: float,
    walking: ConnectionSettings,
    settings: NetworkSettings,
    walks: Walks = STRAIGHT,
) -> pd.DataFrame:
    """Classes of `a, b, demand, threshold` between nodes, from `flows` of `origin, destination, trips, minutes` by car.

    People reach a node on foot or by today's rail. Each flow is tied to the two nodes that would serve it best if
    everything were built (`all_built` holds those times). Travellers whom today's rail wins already are left out.
    """
    cells = _cells(zones, nodes, rail, reach_m, walking, walks)
    rail_to_node, _ = rail_to_nodes(nodes, rail, walking, settings.penalty, walks)
    access = _access(cells, rail_to_node, all_built)
    shares = cells[["zone_id", "share"]].reset_index(names="cell")
    flows = flows[flows.origin != flows.destination]
    classes = []
    for start in range(0, len(flows), FLOWS_AT_ONCE):
        between_cells = (
            flows[start : start + FLOWS_AT_ONCE]
            .merge(shares.add_prefix("from_"), left_on="origin", right_on="from_zone_id")
            .merge(shares.add_prefix("to_"), left_on="destination", right_on="to_zone_id")
        )
        classes += _winnable_classes(between_cells, access, all_built, rail, settings)
    if not classes:
        return pd.DataFrame(columns=["a", "b", "demand", "threshold"], dtype=int)
    return pd.concat(classes, ignore_index=True)


def _winnable_classes(
    flows: pd.DataFrame, access: _Access, all_built: Floats, rail: ExistingRail, settings: NetworkSettings
) -> list[pd.DataFrame]:
    """For each class of travellers, the flows between cells that new lines could win and today's rail does not."""
    origin, destination = flows.from_cell.to_numpy(), flows.to_cell.to_numpy()
    alight = (access.via_entry[origin] + access.to_node[destination]).argmin(axis=1)
    board = access.entry[origin, alight]
    off_board = access.to_node[origin, board] + access.to_node[destination, alight] + settings.wait_min

    by_rail = np.pad(rail.minutes, (0, 1), constant_values=np.inf)  # the padding answers for the station -1
    rail_ride = by_rail[access.station[origin], access.station[destination]]
    today = access.to_station[origin] + rail_ride + access.to_station[destination]

    factors = tolerances(settings.spread, FINE_CLASSES)
    demand = (flows.trips * flows.from_share * flows.to_share).to_numpy() / len(factors)
    pairs = pd.DataFrame({"a": np.minimum(board, alight), "b": np.maximum(board, alight), "demand": demand})
    classes = []
    for factor in factors:
        limit = flows.minutes.to_numpy() * settings.tolerance * factor
        threshold = limit - off_board
        winnable = (board != alight) & (limit < today) & (threshold >= all_built[board, alight])
        classes.append(pairs.assign(threshold=threshold)[winnable])
    return classes


def in_classes(pairs: pd.DataFrame, classes: int) -> pd.DataFrame:
    """Each node pair's travellers in at most so many equal classes by threshold, each with its mean threshold."""
    pairs = pairs.sort_values(["a", "b", "threshold"], kind="stable")
    by_pair = pairs.groupby(["a", "b"]).demand
    quantile = (by_pair.cumsum() - pairs.demand / 2) / by_pair.transform("sum")
    weighted = pairs.assign(rank=(quantile * classes).astype(int), threshold=pairs.threshold * pairs.demand)
    sums = weighted.groupby(["a", "b", "rank"], as_index=False).sum()
    return sums.assign(threshold=sums.threshold / sums.demand).drop(columns="rank")
