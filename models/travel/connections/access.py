"""Which stops each zone and each of its parts is linked to, and in how many minutes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.geodata.geometry import xy
from trunkline.geodata.timetable import Timetable
from trunkline.geodata.zones import Zones
from trunkline.models.travel.walking.walks import Walks

from .parts import cut_into_parts
from .settings import ConnectionSettings
from .tables import Connections

STATION_M = 2000  # a platform is looked for this much beyond the reach of its station's nearest one


class _Reach(NamedTuple):
    """The stops around one zone."""

    stops: Ints
    allowed: Flags
    """Near enough for a link. The others get one only as platforms of a station that does."""
    metres: Floats
    minutes: Floats
    """Point × stop."""


def access_links(
    zones: Zones,
    timetable: Timetable,
    calls: pd.DataFrame,
    positions: Floats,
    settings: ConnectionSettings,
    walks: Walks,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns the tables `access_links` and `part_links`, to the stops of `calls`.

    Which stops are in reach is decided for the whole zone. Each part takes the nearest of those.
    """
    if calls.empty:
        return Connections.declared()["access_links"].empty(), Connections.declared()["part_links"].empty()
    stops = _Stops(timetable, calls, positions, settings, walks)
    area = dict(zip(zones.zones.zone_id, zones.zones.area_km2, strict=True))
    points = xy(zones.zone_points)
    of_zones: list[tuple[str, str, float]] = []
    of_parts: list[tuple[str, int, int, str, float]] = []
    for zone_id, members in zones.zone_points.groupby("zone_id", sort=False).indices.items():
        reach = stops.in_reach(points[members])
        links = stops.links(reach, slice(None))
        of_zones += [(str(zone_id), *link) for link in links]
        if links and len(parts := cut_into_parts(points[members], area[zone_id], settings)) > 1:
            for number, part in enumerate(parts):
                of_parts += [(str(zone_id), len(parts), number, *link) for link in stops.links(reach, part)]
    return (
        pd.DataFrame(of_zones, columns=["zone_id", "stop_id", "minutes"]),
        pd.DataFrame(of_parts, columns=["zone_id", "parts", "zone_part", "stop_id", "minutes"]),
    )


class _Stops:
    """The stops that zones may be linked to."""

    def __init__(
        self, timetable: Timetable, calls: pd.DataFrame, positions: Floats, settings: ConnectionSettings, walks: Walks
    ) -> None:
        self.positions, self.settings, self.walks = positions, settings, walks
        self.ids = timetable.stops.stop_id.to_numpy()
        self.station = pd.factorize(timetable.stops.station)[0]
        self.stop = calls.stop.to_numpy()
        self.feed_and_mode = timetable.routes.groupby(["feed", "mode"]).ngroup().to_numpy()[calls.route]
        self.route_and_direction = calls.groupby(["route", "direction"]).ngroup().to_numpy()
        self.served = np.unique(self.stop)
        self.tree = KDTree(positions[self.served])

    def in_reach(self, points: Floats) -> _Reach:
        """What one zone's points may be linked to."""
        walk_m, most_m, stretch = self.settings.max_access_walk_m, self.settings.max_access_m, self.walks.stretch
        centre = points.mean(axis=0)
        radius = max(most_m * stretch, np.hypot(*(points - centre).T).max() + walk_m * stretch)
        circle = self.served[self.tree.query_ball_point(centre, radius, return_sorted=True)]
        stops = self._platforms(self.station[circle])
        across_zone = np.hypot(*np.ptp(points, axis=0))
        metres = self.walks.distances(points, self.positions[stops], max(most_m, walk_m) + 2 * across_zone + STATION_M)
        allowed = (metres.min(axis=0) <= walk_m) | (_mean_over_points(metres) <= most_m)
        return _Reach(stops, allowed, metres, self.settings.access_minutes(metres))

    def links(self, reach: _Reach, points: Ints | slice) -> list[tuple[str, float]]:
        """For some of a zone's points: the nearest stations of each mode, and the nearest stop of every route that one
        of them can walk to, each with their mean minutes.

        Whoever reaches a station reaches all its platforms. Each feed is looked at by itself, so new lines add links
        and never displace one.
        """
        minutes, walkable = np.full(len(self.ids), np.inf), np.zeros(len(self.ids), bool)
        minutes[reach.stops] = _mean_over_points(reach.minutes[points])
        walkable[reach.stops] = reach.metres[points].min(axis=0) <= self.settings.max_access_walk_m
        allowed = np.zeros(len(self.ids), bool)
        allowed[reach.stops] = reach.allowed
        calls = np.flatnonzero((allowed & np.isfinite(minutes))[self.stop])
        nearest_first = calls[np.argsort(minutes[self.stop[calls]], kind="stable")]

        on_foot = nearest_first[walkable[self.stop[nearest_first]]]
        _, first_of_each_route = np.unique(self.route_and_direction[on_foot], return_index=True)
        chosen = [self.station[self.stop[on_foot[first_of_each_route]]]]
        for group in np.unique(self.feed_and_mode[nearest_first]):
            in_group = nearest_first[self.feed_and_mode[nearest_first] == group]
            chosen.append(pd.unique(self.station[self.stop[in_group]])[: self.settings.access_stops])
        platforms = self._platforms(np.concatenate(chosen))
        platforms = platforms[np.isfinite(minutes[platforms])]
        return list(zip(self.ids[platforms], minutes[platforms], strict=True))

    def _platforms(self, stations: Ints) -> Ints:
        return self.served[np.isin(self.station[self.served], stations)]


def _mean_over_points(amounts: Floats) -> Floats:
    """For each stop, the mean over the points that can get there; infinite if most of them are cut off from it."""
    reached = np.isfinite(amounts)
    if reached.all():
        return amounts.mean(axis=0)
    total = np.where(reached, amounts, 0).sum(axis=0)
    return np.where(reached.mean(axis=0) >= 0.5, total / np.maximum(reached.sum(axis=0), 1), np.inf)
