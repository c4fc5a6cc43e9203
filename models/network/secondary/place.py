"""From the core network to all the stations of each line."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from trunkline.core.arrays import Flags, Floats
from trunkline.geodata.geometry import WGS84, from_wkb, lonlat, position_columns, project, xy
from trunkline.geodata.timetable import Timetable
from trunkline.geodata.zones import Zones
from trunkline.models.network.tables import CandidateGraph, CoreNetwork
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

from .settings import SecondarySettings
from .spacing import best_placements, share_budget
from .tables import SecondaryStations

INTERCHANGE_M = 250


@dataclass(frozen=True)
class _Edge:
    u: str
    v: str
    track: shapely.LineString
    riders: float
    along: Floats
    """The positions that may be used, in metres from `u`."""

    @property
    def positions(self) -> Floats:
        return shapely.get_coordinates(shapely.line_interpolate_point(self.track, self.along))


@dataclass(frozen=True)
class _Points:
    """Those who could gain from a station, each with its weight and the distance within which a station serves it."""

    positions: Floats
    weights: Floats
    radius_m: Floats

    def where(self, kept: Flags) -> "_Points":
        return _Points(self.positions[kept], self.weights[kept], self.radius_m[kept])


class _EdgeOptions:
    """The best way to put 0, 1, 2, … stations on one edge, for the points that belong to it."""

    def __init__(self, edge: _Edge, points: _Points, settings: SecondarySettings, walks: Walks) -> None:
        self.edge = edge
        self.weights = points.weights
        metres = walks.distances(edge.positions, points.positions, points.radius_m.max(initial=0))
        self.reaches = metres <= points.radius_m
        placements = best_placements(edge.along, self.reaches, points.weights, settings.min_spacing_m)
        self.chains = [chain for _, chain in placements]
        self.net_minutes = [
            served * settings.minutes_per_weight - len(chain) * edge.riders * settings.stop_loss_min
            for served, chain in placements
        ]

    def stations(self, count: int) -> list[dict[str, str | float]]:
        """A row for each of so many stations. A point that two of them reach counts for the first."""
        edge = self.edge
        unserved = self.weights.copy()
        rows: list[dict[str, str | float]] = []
        for position in self.chains[count]:
            x, y = edge.positions[position]
            rows.append(
                {
                    "u": edge.u,
                    "v": edge.v,
                    "km": edge.along[position] / 1000,
                    "served_weight": float(unserved @ self.reaches[position]),
                    "riders": edge.riders,
                    "x_m": x,
                    "y_m": y,
                }
            )
            unserved[self.reaches[position]] = 0
        return rows


def place_secondary(
    zones: Zones,
    weights: Floats,
    graph: CandidateGraph,
    network: CoreNetwork,
    timetable: Timetable,
    settings: SecondarySettings,
    walks: Walks = STRAIGHT,
    max_total_cost: float | None = None,
) -> SecondaryStations:
    """Returns the stations to add along the edges of `network`, where they gain more than through riders lose.

    `weights` has one value for each zone, and `timetable` supplies today's rail stations. Each point belongs to its
    nearest edge, which makes the edges independent and the result exact for them. `max_total_cost` is for the network
    and these stations together.
    """
    edges = _built_edges(network, zones.crs, settings)
    if not edges:
        return SecondaryStations.of()
    nodes = graph.candidate_nodes[graph.candidate_nodes.node.isin([end for edge in edges for end in (edge.u, edge.v)])]
    rail = timetable.rail_stations()
    node_positions = project(lonlat(nodes), WGS84, zones.crs)
    rail_positions = project(lonlat(rail), WGS84, zones.crs)
    points = _unserved(zones, weights, node_positions, rail_positions, settings, walks)

    metres = np.column_stack([shapely.distance(edge.track, shapely.points(points.positions)) for edge in edges])
    owner = np.where(metres.min(axis=1) <= points.radius_m * walks.stretch, metres.argmin(axis=1), -1)
    options = [_EdgeOptions(edge, points.where(owner == number), settings, walks) for number, edge in enumerate(edges)]
    budget_left = None if max_total_cost is None else max_total_cost - network.network_solution.cost.iloc[0]
    counts = share_budget([each.net_minutes for each in options], most_stations(settings, budget_left))
    rows = [row for each, count in zip(options, counts, strict=True) for row in each.stations(count)]
    if not rows:
        return SecondaryStations.of()
    table = pd.DataFrame(rows)
    return SecondaryStations(
        table.assign(
            station=[f"sub{row + 1}" for row in table.index],
            name=_names(xy(table), zones, rail),
            lost_minutes=table.riders * settings.stop_loss_min,
            cost=settings.cost_each,
            **position_columns(xy(table), zones.crs),
        )
    )


def _built_edges(network: CoreNetwork, crs: str, settings: SecondarySettings) -> list[_Edge]:
    """Each edge once, with the riders of all the lines that share it.

    It runs from west to east, so that a line gets the same stations whichever way it was drawn or designed.
    """
    table = network.network_edges
    edges = []
    for _, shared in table.groupby([np.minimum(table.u, table.v), np.maximum(table.u, table.v)]):
        track = from_wkb(shared.geometry[:1], crs)[0]
        u, v = shared.u.iloc[0], shared.v.iloc[0]
        start, end = shapely.get_coordinates(track)[[0, -1]].round(2).tolist()
        if end < start:
            u, v, track = v, u, track.reverse()
        along = np.arange(settings.min_spacing_m, track.length - settings.min_spacing_m + 1e-6, settings.step_m)
        edges.append(_Edge(u, v, track, shared.won_trips.sum(), along))
    return edges


def _unserved(
    zones: Zones, weights: Floats, nodes: Floats, rail: Floats, settings: SecondarySettings, walks: Walks
) -> _Points:
    """The zones' points that no key station serves.

    People by an existing rail station are served already. They gain only from an interchange, so their weight moves
    onto that station, with a shorter reach.
    """
    points = xy(zones.zone_points)
    to_node, _ = walks.nearest(points, nodes, settings.radius_m)
    worth = np.where(to_node > settings.radius_m, zones.spread(weights), 0)
    to_rail, nearest_rail = walks.nearest(points, rail, settings.radius_m)
    by_rail = to_rail <= settings.radius_m
    worth_at_rail = np.bincount(nearest_rail[by_rail], worth[by_rail], len(rail))
    unserved = ~by_rail & (worth > 0)
    return _Points(
        positions=np.concatenate([points[unserved], rail]),
        weights=np.concatenate([worth[unserved], worth_at_rail]),
        radius_m=np.concatenate([np.full(unserved.sum(), settings.radius_m), np.full(len(rail), INTERCHANGE_M)]),
    )


def most_stations(settings: SecondarySettings, budget_left: float | None) -> int:
    """Returns how many may be added, under their own limits and what the network leaves of a common budget."""
    limits: list[float] = [10**6]  # as good as no limit
    if settings.max_count is not None:
        limits.append(settings.max_count)
    for budget in (settings.max_cost, budget_left):
        if budget is not None and settings.cost_each > 0:
            limits.append(max(budget, 0) / settings.cost_each + 1e-9)
    return int(min(limits))


def _names(positions: Floats, zones: Zones, rail: pd.DataFrame) -> list[str]:
    """Each station takes the name of the rail station that it meets, or else of its zone."""
    metres, nearest = KDTree(project(lonlat(rail), WGS84, zones.crs)).query(positions)
    return [
        rail.name.iloc[station] if apart <= INTERCHANGE_M else name
        for name, apart, station in zip(zones.names_at(positions), metres, nearest, strict=True)
    ]
