"""The fare zone of every stop."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.problems import InputError, counted, quoted, warn
from trunkline.geodata.geometry import WGS84, from_wkb, local_metres, lonlat, project, to_wkb
from trunkline.geodata.timetable import NEW, Timetable

from .settings import GridZones, RingZones, ZoneSpec
from .tables import FareInputs, FareZones

Names = NDArray[np.object_]
"""The name of a fare zone for each stop; empty for none."""
Outlines = dict[str, shapely.Geometry]


def zone_stops(timetable: Timetable, spec: ZoneSpec, inputs: FareInputs, crs: str) -> FareZones:
    """Returns the fare zone of each stop as `spec` says, with the zones' outlines and the given table of fares.

    `inputs` holds the files as read, and `crs` is the metric system to work in. Raises `InputError` if zones are given
    stop by stop and a served stop has none.
    """
    stops, given = timetable.stops, inputs.given_fare_zones
    positions = project(lonlat(stops), WGS84, crs)
    outlines = None
    if isinstance(spec, GridZones):
        zone, outlines = _grid(positions, _centre(timetable, positions, spec.centre, crs), spec)
    elif isinstance(spec, RingZones):
        zone, outlines = _rings(positions, _centre(timetable, positions, spec.centre, crs), spec)
    elif given.geometry.notna().any():
        zone, outlines = _polygons(positions, timetable.served_stops(), stops, given, crs)
    elif spec == "gtfs":
        zone = _by_stop(timetable, stops.fare_zone)
    else:
        zone = _by_stop(timetable, stops.stop_id.map(given.set_index("stop_id").fare_zone).fillna(""))
    if unknown := sorted({*inputs.given_fares.origin, *inputs.given_fares.destination} - set(zone)):
        warn(f"fares.table: no stop lies in the fare zones {quoted(unknown)}")
    return replace(zones_of_stops(timetable, zone, crs, outlines), fare_table=inputs.given_fares)


def zones_of_stops(timetable: Timetable, zone: Names, crs: str, outlines: Outlines | None = None) -> FareZones:
    """Returns the tables for a zone name per stop. Without `outlines` in `crs`, they are drawn around the stops."""
    stops = timetable.stops
    served = timetable.served_stops() & (zone != "")
    outlines = outlines or _outlines_around(project(lonlat(stops), WGS84, crs)[served], zone[served])
    used = sorted(set(zone[served]) & set(outlines))
    shapes = np.array([outlines[name] for name in used], dtype=object)
    return FareZones.of(
        stop_fare_zones=pd.DataFrame({"stop_id": stops.stop_id, "fare_zone": zone})[zone != ""],
        fare_zones=pd.DataFrame({"fare_zone": used, "geometry": to_wkb(shapes, crs)}),
    )


def nearest_existing(timetable: Timetable) -> Ints:
    """Each stop itself; for a new station, the feed's nearest stop, whose fare zone and areas it shares."""
    stops = timetable.stops
    is_new = (stops.feed == NEW).to_numpy()
    nearest = np.arange(len(stops))
    if is_new.any() and not is_new.all():
        positions = local_metres(lonlat(stops))
        _, found = KDTree(positions[~is_new]).query(positions[is_new])
        nearest[is_new] = np.flatnonzero(~is_new)[found]
    return nearest


def _served_in_feeds(timetable: Timetable) -> Flags:
    return timetable.served_stops() & (timetable.stops.feed != NEW).to_numpy()


def _by_stop(timetable: Timetable, given: pd.Series) -> Names:
    """The zones given for the feeds' stops, passed on to the new stations."""
    zone = given.to_numpy(dtype=object)
    without_zone = _served_in_feeds(timetable) & (zone == "")
    if without_zone.any():
        raise InputError(
            f"fares: {counted(int(without_zone.sum()), 'stop')} without a fare zone "
            f"({quoted(timetable.stops.stop_id[without_zone])}); complete `fares.zones`"
        )
    return zone[nearest_existing(timetable)]


def _outlines_around(positions: Floats, zone: Names) -> Outlines:
    """Each zone as the area that is nearer to its stops than to any other, up to a margin."""
    points, first = np.unique(positions.round(), axis=0, return_index=True)
    names = zone[first]
    if len(points) < 2:
        return {name: shapely.Point(point).buffer(1000) for name, point in zip(names, points, strict=True)}
    cloud = shapely.multipoints(points)
    region = cloud.convex_hull.buffer(max(1000, 0.04 * np.ptp(points, axis=0).max()))
    cells = shapely.get_parts(shapely.voronoi_polygons(cloud, extend_to=region, ordered=True))
    return {
        name: shapely.union_all(shapely.make_valid(cells[names == name])).intersection(region) for name in set(names)
    }


def _centre(timetable: Timetable, positions: Floats, given: tuple[float, float] | None, crs: str) -> Floats:
    """The centre of a grid or rings. By default it goes by the feeds' stops, so that new lines do not move it."""
    if given:
        return project(given, WGS84, crs)[0]
    in_feeds = _served_in_feeds(timetable)
    return _median_point(positions[in_feeds if in_feeds.any() else timetable.served_stops()])


def _median_point(points: Floats) -> Floats:
    """Weiszfeld's iteration for the point with the least total distance."""
    if not len(points):
        return np.zeros(2)
    centre = points.mean(axis=0)
    for _ in range(50):
        metres = np.hypot(*(points - centre).T)
        centre = np.average(points, axis=0, weights=1 / np.maximum(metres, 1))
    return centre


def _grid(positions: Floats, centre: Floats, spec: GridZones) -> tuple[Names, Outlines]:
    """Squares are named by their steps from the central one, such as E2S1."""
    side = spec.grid_km * 1000
    names, outlines = [], {}
    for east, north in np.floor((positions - centre) / side + 0.5).astype(int).tolist():
        name = f"{'W' if east < 0 else 'E'}{abs(east)}{'S' if north < 0 else 'N'}{abs(north)}"
        names.append(name)
        if name not in outlines:
            corner = centre + (np.array([east, north]) - 0.5) * side
            outlines[name] = shapely.box(*corner, *(corner + side))
    return np.array(names, dtype=object), outlines


def _rings(positions: Floats, centre: Floats, spec: RingZones) -> tuple[Names, Outlines]:
    """Rings are numbered from 1 at the centre. The last is drawn to a little beyond the farthest stop."""
    km = np.hypot(*(positions - centre).T) / 1000
    radii = sorted(spec.rings_km)
    outermost = max(km.max(initial=0), radii[-1]) + 1
    discs = [shapely.Point(centre).buffer(radius * 1000, quad_segs=32) for radius in (0, *radii, outermost)]
    outlines = {str(ring): discs[ring].difference(discs[ring - 1]) for ring in range(1, len(discs))}
    return (np.searchsorted(radii, km) + 1).astype(str).astype(object), outlines


def _polygons(
    positions: Floats, served: Flags, stops: pd.DataFrame, given: pd.DataFrame, crs: str
) -> tuple[Names, Outlines]:
    shapes, names = from_wkb(given.geometry, crs), given.fare_zone.to_numpy(dtype=object)
    (_, nearest), metres = shapely.STRtree(shapes).query_nearest(
        shapely.points(positions), return_distance=True, all_matches=False
    )
    outside = served & (metres > 1)
    if outside.any():
        warn(
            f"fares: {counted(int(outside.sum()), 'stop')} outside every fare zone put in the nearest "
            f"({quoted(stops.stop_id[outside])})"
        )
    return names[nearest], {name: shapely.union_all(shapes[names == name]) for name in set(names)}
