"""The links that join zones to stops."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.problems import InputError, warn
from trunkline.geodata.geometry import WGS84, geodesic_km, globe_metres, lonlat, project, xy
from trunkline.geodata.timetable import Timetable
from trunkline.geodata.zones import Zones
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

from .settings import ConnectionSettings
from .tables import Connections
from .through import through_runs
from .transfers import run_transfer_links, transfer_links

FAR_APART_KM = 50
SURELY_SWAPPED_KM = 500  # any nearer may be chance: Alexandria, swapped, lies in Cairo


def connect(
    zones: Zones,
    timetable: Timetable,
    settings: ConnectionSettings,
    access: pd.DataFrame | None = None,
    walks: Walks = STRAIGHT,
) -> Connections:
    """Returns the links between the zones and the timetable's stops, and the changes between those stops.

    `access`, with the columns of `access_links`, replaces the computed links to the feeds' stops.
    """
    calls = timetable.calls()
    positions = project(lonlat(timetable.stops), WGS84, zones.crs)
    to_link = calls if access is None else calls[timetable.stops.feed.to_numpy()[calls.stop] == "new"]
    links = pd.concat([access, access_links(zones, timetable, to_link, positions, settings, walks)], ignore_index=True)
    transfers = transfer_links(timetable, np.unique(calls.stop), positions, settings, walks)
    return Connections.of(
        access_links=links,
        transfer_links=transfers,
        run_transfer_links=run_transfer_links(timetable, transfers, positions, settings, walks),
        through_runs=through_runs(timetable, positions, settings.max_stay_on_min),
    )


def access_links(
    zones: Zones,
    timetable: Timetable,
    calls: pd.DataFrame,
    positions: Floats,
    settings: ConnectionSettings,
    walks: Walks = STRAIGHT,
) -> pd.DataFrame:
    """For each zone: the nearest stations of each mode, and the nearest stop of every route that it can walk to.

    Whoever reaches a station reaches all its platforms. Each feed is looked at by itself, so new lines add links and
    never displace one.
    """
    if calls.empty:
        return Connections.declared()["access_links"].empty()
    stop = calls.stop.to_numpy()
    feed_and_mode = timetable.routes.groupby(["feed", "mode"]).ngroup().to_numpy()[calls.route]
    route_and_direction = calls.groupby(["route", "direction"]).ngroup().to_numpy()
    served = np.unique(stop)
    station = pd.factorize(timetable.stops.station)[0]
    tree = KDTree(positions[served])
    points = xy(zones.zone_points)
    found = []
    for zone_id, members in zones.zone_points.groupby("zone_id", sort=False).indices.items():
        near = served[_within_reach(points[members], tree, settings, walks)]
        minutes, walkable = _access_times(points[members], positions, near, settings, walks)
        nearest_first = np.flatnonzero(np.isfinite(minutes[stop]))
        nearest_first = nearest_first[np.argsort(minutes[stop[nearest_first]], kind="stable")]

        on_foot = nearest_first[walkable[stop[nearest_first]]]
        _, first_of_each_route = np.unique(route_and_direction[on_foot], return_index=True)
        chosen = [station[stop[on_foot[first_of_each_route]]]]
        for group in np.unique(feed_and_mode[nearest_first]):
            in_group = nearest_first[feed_and_mode[nearest_first] == group]
            chosen.append(pd.unique(station[stop[in_group]])[: settings.access_stops])
        platforms = served[np.isin(station[served], np.concatenate(chosen))]
        mean_minutes = _zone_mean(settings.access_minutes(walks.distances(points[members], positions[platforms])))
        found += [(zone_id, *link) for link in zip(platforms, mean_minutes, strict=True) if np.isfinite(link[1])]
    links = pd.DataFrame(found, columns=["zone_id", "stop", "minutes"])
    return links.assign(stop_id=timetable.stops.stop_id.to_numpy()[links.stop.to_numpy(int)]).drop(columns="stop")


def _within_reach(points: Floats, stops: KDTree, settings: ConnectionSettings, walks: Walks) -> list[int]:
    """The stops in a circle around one zone's points, outside which none can be linked."""
    centre = points.mean(axis=0)
    zone_radius = np.hypot(*(points - centre).T).max()
    reach = max(settings.max_access_m * walks.stretch, zone_radius + settings.max_access_walk_m * walks.stretch)
    return stops.query_ball_point(centre, reach, return_sorted=True)


def _access_times(
    points: Floats, positions: Floats, near: Ints, settings: ConnectionSettings, walks: Walks
) -> tuple[Floats, Flags]:
    """For every stop: the mean time from one zone's points, infinite if too far; and whether any can walk to it."""
    across_zone = np.hypot(*np.ptp(points, axis=0))
    longest = max(settings.max_access_m, settings.max_access_walk_m) + 2 * across_zone
    metres = walks.distances(points, positions[near], longest)
    walkable = np.zeros(len(positions), dtype=bool)
    walkable[near] = metres.min(axis=0) <= settings.max_access_walk_m
    allowed = walkable[near] | (_zone_mean(metres) <= settings.max_access_m)
    minutes = np.full(len(positions), np.inf)
    minutes[near[allowed]] = _zone_mean(settings.access_minutes(metres[:, allowed]))
    return minutes, walkable


def _zone_mean(amounts: Floats) -> Floats:
    """For each stop, the mean over the points that can get there; infinite if most of the zone is cut off from it."""
    reached = np.isfinite(amounts)
    if reached.all():
        return amounts.mean(axis=0)
    total = np.where(reached, amounts, 0).sum(axis=0)
    return np.where(reached.mean(axis=0) >= 0.5, total / np.maximum(reached.sum(axis=0), 1), np.inf)


def refuse_distant_feed(zones: Zones, timetable: Timetable) -> None:
    """Raises `InputError` if no zone lies anywhere near a stop, which points to a mistake in the coordinates.

    One feed of several may lie far off, as that of the next city does, unless a swap would bring it to the zones.
    """
    centres = lonlat(zones.zones)
    gap = _gap_km(centres, lonlat(timetable.stops))
    if gap > FAR_APART_KM:
        if _gap_km(centres[:, ::-1], lonlat(timetable.stops)) <= FAR_APART_KM:
            cause = "their longitude and latitude are swapped, or those of the stops"
        else:
            cause = "their `crs` is wrong, or the feed is another city's"
        raise InputError(f"the zones lie {gap:,.0f} km from the nearest stop; most likely {cause}")
    for feed, stops in timetable.stops.groupby("feed"):
        gap = _gap_km(centres, lonlat(stops))
        if gap <= FAR_APART_KM:
            continue
        place = f"the stops of the feed '{feed}' lie {gap:,.0f} km from the nearest zone"
        if gap > SURELY_SWAPPED_KM and _gap_km(centres, lonlat(stops)[:, ::-1]) <= FAR_APART_KM:
            raise InputError(f"{place}; most likely `stop_lon` and `stop_lat` are swapped in its stops.txt")
        warn(f"{place}; unless that is meant, check the positions in its stops.txt")


def _gap_km(some: Floats, others: Floats) -> float:
    """Between the nearest two of two sets of longitudes and latitudes; infinite if either has no place on Earth."""
    some, others = (degrees[np.abs(degrees[:, 1]) <= 90] for degrees in (some, others))
    if not len(some) or not len(others):
        return np.inf
    distances, nearest = KDTree(globe_metres(others)).query(globe_metres(some))
    closest = [int(np.argmin(distances))]
    return float(geodesic_km(some[closest], others[nearest[closest]])[0])


def access_share(demand: pd.DataFrame, connections: Connections) -> float:
    """Returns the part of the trips in `demand` that join two different zones, each with a link to a stop."""
    linked = connections.access_links.zone_id.unique()
    served = demand.origin.isin(linked) & demand.destination.isin(linked) & (demand.origin != demand.destination)
    return float(demand.trips[served].sum() / demand.trips.sum())
