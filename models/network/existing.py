"""Today's rail lines as travel times between their stations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from trunkline.core.arrays import Floats, Ints
from trunkline.geodata.geometry import WGS84, lonlat, project
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

LONGEST_WAIT_MIN = 15  # beyond that, people go by the timetable
SERVICE_DAY_MIN = 18 * 60


@dataclass(frozen=True)
class ExistingRail:
    positions: Floats
    minutes: Floats
    """Station × station: waiting, riding, walking between stations and the penalty for each change."""


NO_RAIL = ExistingRail(np.empty((0, 2)), np.empty((0, 0)))


def existing_rail(
    timetable: Timetable, crs: str, walking: ConnectionSettings, penalty: float, walks: Walks = STRAIGHT
) -> ExistingRail:
    """The stations where the day's rail runs call, and the least time between each two in the quicker direction."""
    rail = timetable.keeping((timetable.run_modes() == "rail") & (timetable.vehicle_runs.day == 0))
    stations = rail.rail_stations()
    if stations.empty:
        return NO_RAIL
    positions = project(lonlat(stations), WGS84, crs)
    one, other, metres = walks.neighbours(positions, walking.max_transfer_walk_m)
    walk = walking.walk_minutes(metres)

    links = pd.concat([_rail_links(rail, stations, penalty), _links(one, other, walk), _links(other, one, walk)])
    vertices = links.u.max() + 1
    # A sparse graph would lose a link that takes no time.
    graph = coo_array((links.minutes + 1e-9, (links.u, links.v)), shape=(vertices, vertices)).tocsr()
    size = len(stations)
    minutes = dijkstra(graph, indices=np.arange(size))[:, :size] - penalty  # the first boarding is no change
    minutes[one, other] = minutes[other, one] = walk
    np.fill_diagonal(minutes, np.inf)
    return ExistingRail(positions, np.minimum(minutes, minutes.T))


def _rail_links(rail: Timetable, stations: pd.DataFrame, penalty: float) -> pd.DataFrame:
    """Riding, boarding and alighting. After the stations, there is a platform vertex for each route and direction."""
    size, events = len(stations), rail.stop_events
    event_station = pd.Index(stations.station).get_indexer(rail.stops.station)[rail.stop_index(events.stop_id)]
    keys, event_platform, calls_a_day = np.unique(
        rail.event_route_directions() * size + event_station, return_inverse=True, return_counts=True
    )
    platforms = size + np.arange(len(keys))
    platform_station = keys % size

    hop = rail.hop_starts()
    hop_minutes = np.diff(events.arrival_s.to_numpy())[hop] / 60
    hops = _links(platforms[event_platform[hop]], platforms[event_platform[hop + 1]], hop_minutes)
    riding = hops.groupby(["u", "v"], as_index=False).median()
    wait = np.minimum(SERVICE_DAY_MIN / calls_a_day / 2, LONGEST_WAIT_MIN)
    boarding = _links(platform_station, platforms, wait + penalty)
    alighting = _links(platforms, platform_station, np.zeros(len(platforms)))
    return pd.concat([riding, boarding, alighting])


def _links(tails: Ints, heads: Ints, minutes: Floats) -> pd.DataFrame:
    return pd.DataFrame({"u": tails, "v": heads, "minutes": minutes})
