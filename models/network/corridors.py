"""The candidate graph on a map: track between near stations, today's rail, and the demand at stake."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree

from trunkline.core.arrays import Floats
from trunkline.core.problems import InputError
from trunkline.geodata.geometry import from_wkb, position_columns, to_wkb, xy
from trunkline.geodata.timetable import Timetable
from trunkline.geodata.zones import Zones
from trunkline.models.stations.tables import KeyStations
from trunkline.models.travel.car.tables import CarTimes
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.demand.tables import PAIR, Demand
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

from .catchments import in_classes, rail_to_nodes, station_pairs
from .drawn import DrawnGraph, Tracks, drawn_graph
from .existing import NO_RAIL, existing_rail
from .problem import make_problem
from .settings import NetworkSettings
from .tables import CandidateGraph, NetworkAreas

DEFAULT_CATCHMENT_M = 1000


@dataclass(frozen=True)
class Region:
    """What the new lines are designed for."""

    zones: Zones
    demand: Demand
    car: CarTimes
    timetable: Timetable
    walking: ConnectionSettings
    walks: Walks = STRAIGHT


def map_graph(
    region: Region, stations: KeyStations | None, areas: NetworkAreas, settings: NetworkSettings
) -> CandidateGraph:
    """Returns the nodes, the track that may be built, and the demand at stake in `region`.

    The track runs straight between near key `stations`, or along the lines of `settings.alignment`, in which case
    `stations` may be None. `areas` holds the drawn lines, the barriers and the cost areas.
    """
    crs = region.zones.crs
    shapes = areas.network_areas.assign(shape=from_wkb(areas.network_areas.geometry, crs))
    if settings.alignment:
        drawn = drawn_alignment(areas, crs)
        positions, tracks = drawn.positions, drawn.tracks
        ids = np.array([f"D{number + 1}" for number in range(len(positions))])
        names = [given or zone for given, zone in zip(drawn.names, region.zones.names_at(positions), strict=True)]
        drawn_lines = drawn.calls.assign(node=ids[drawn.calls.node])
    else:
        assert stations is not None
        positions = xy(stations.key_stations)
        tracks = _straight_tracks(positions, shapes[shapes.role == "barrier"], settings.neighbours)
        ids = stations.key_stations.station.to_numpy()
        names = list(stations.key_stations.name)
        drawn_lines = None
    nodes = {"node": ids, "name": names, "cost": settings.station_cost, **position_columns(positions, crs)}
    graph = CandidateGraph.of(
        candidate_nodes=pd.DataFrame(nodes),
        candidate_edges=_edges(tracks, ids, shapes[shapes.role == "cost"], crs, settings),
        drawn_lines=drawn_lines,
    )
    return _with_demand(graph, region, _catchment_m(stations, settings), settings)


def drawn_alignment(areas: NetworkAreas, crs: str) -> DrawnGraph:
    """Returns the lines that are drawn in `areas` as a graph in `crs`. Raises `InputError` if they make none."""
    shapes = areas.network_areas.assign(shape=from_wkb(areas.network_areas.geometry, crs))
    return drawn_graph(_by_name(shapes, "line"), _by_name(shapes, "station"))


def _by_name(shapes: pd.DataFrame, role: str) -> dict[str, shapely.Geometry]:
    rows = shapes[shapes.role == role]
    return dict(zip(rows.name, rows["shape"], strict=True))


def _catchment_m(stations: KeyStations | None, settings: NetworkSettings) -> float:
    if settings.catchment_m:
        return settings.catchment_m
    if stations is not None and len(stations.key_stations):
        return stations.key_stations.radius_m.iloc[0]
    return DEFAULT_CATCHMENT_M


def _straight_tracks(positions: Floats, barriers: pd.DataFrame, neighbours: int) -> Tracks:
    barred = shapely.union_all(barriers["shape"])
    straight = {ends: shapely.linestrings(positions[list(ends)]) for ends in near_pairs(positions, neighbours)}
    tracks = {ends: track for ends, track in straight.items() if not track.intersects(barred)}
    if not tracks:
        raise InputError("network: no two key stations can be joined; it needs two or more, with no barrier between")
    return tracks


def near_pairs(positions: Floats, neighbours: int) -> list[tuple[int, int]]:
    """Delaunay neighbours, and each point's nearest ones."""
    if len(positions) <= 3:
        return list(combinations(range(len(positions)), 2))
    nearest = KDTree(positions).query(positions, k=min(neighbours + 1, len(positions)))[1].tolist()
    pairs = {(node, other) for node, others in enumerate(nearest) for other in others if other != node}
    for triangle in Delaunay(positions - positions.mean(axis=0), qhull_options="QJ").simplices.tolist():
        pairs.update(combinations(triangle, 2))
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _edges(
    tracks: Tracks, ids: NDArray[np.str_], areas: pd.DataFrame, crs: str, settings: NetworkSettings
) -> pd.DataFrame:
    """Track in a cost area costs its factor times the usual; where areas overlap, the highest factor holds."""
    ends, shapes = np.array(list(tracks)), np.array(list(tracks.values()))
    km = shapely.length(shapes) / 1000
    weighted = km.copy()
    rest = shapes
    for area in areas.sort_values("factor", ascending=False).itertuples():
        weighted += (area.factor - 1) * shapely.length(shapely.intersection(rest, area.shape)) / 1000
        rest = shapely.difference(rest, area.shape)
    return pd.DataFrame(
        {
            "u": ids[ends[:, 0]],
            "v": ids[ends[:, 1]],
            "cost": weighted * settings.cost_per_km,
            "length": km,
            "time": km * 60 / settings.speed_kmh,
            "geometry": to_wkb(shapes, crs),
        }
    )


def _with_demand(graph: CandidateGraph, region: Region, reach_m: float, settings: NetworkSettings) -> CandidateGraph:
    """Adds the links that today's rail offers between the nodes, and the pairs that only new lines can win."""
    zones, walking, walks = region.zones, region.walking, region.walks
    ids = graph.candidate_nodes.node.to_numpy()
    positions = xy(graph.candidate_nodes)
    rail = NO_RAIL
    if settings.existing_rail:
        rail = existing_rail(region.timetable, zones.crs, walking, settings.penalty, walks)
    _, between = rail_to_nodes(positions, rail, walking, settings.penalty, walks)
    u, v = np.nonzero(np.triu(np.isfinite(between)))
    graph = replace(graph, existing_links=pd.DataFrame({"u": ids[u], "v": ids[v], "time": between[u, v]}))

    problem = make_problem(graph, settings)
    all_built, _ = problem.shortest_paths([problem.all_edges])
    none_built, _ = problem.shortest_paths([[]])
    flows = region.demand.demand.groupby(PAIR, as_index=False).trips.sum().merge(region.car.car_skims, on=PAIR)
    pairs = station_pairs(zones, flows, positions, all_built, rail, reach_m, walking, settings, walks)
    pairs = in_classes(pairs[pairs.threshold < none_built[pairs.a, pairs.b]], settings.demand_classes)
    return replace(graph, candidate_pairs=pairs.assign(origin=ids[pairs.a], destination=ids[pairs.b]))
