"""Coordinates, distances and points spread over polygons."""

from functools import cache

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError
from scipy.spatial import KDTree

from trunkline.core.arrays import Floats, Ints, Shapes
from trunkline.core.problems import InputError

WGS84 = "EPSG:4326"
METRES_PER_DEGREE = 111_200
EARTH_RADIUS_M = 6_371_000
_ELLIPSOID = Geod(ellps="WGS84")


def parse_crs(name: str) -> CRS:
    """Returns the coordinate system of that name. Raises `InputError` if there is none."""
    try:
        return CRS.from_user_input(name)
    except CRSError:
        raise InputError(f"'{name}' is not a known coordinate system; write it like EPSG:25830") from None


def is_metric(crs: CRS, lon: float, lat: float) -> bool:
    """Returns whether a unit of `crs` is a metre on the ground there. Web Mercator's is not, off the equator."""
    if not crs.is_projected:
        return False
    east, north, _ = _ELLIPSOID.fwd([lon] * 2, [lat] * 2, [0, 90], [1000] * 2)
    points = project(np.column_stack([[lon, *east], [lat, *north]]), WGS84, crs.to_string())
    return bool(np.allclose(np.linalg.norm(points[1:] - points[0], axis=1), 1000, rtol=0.01))


def utm_crs(lon: float, lat: float) -> str:
    """Returns the EPSG code of the UTM zone that holds a point."""
    zone = int((lon + 180) // 6) % 60 + 1
    hemisphere = 32600 if lat >= 0 else 32700
    return f"EPSG:{hemisphere + zone}"


@cache
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def project(points: ArrayLike, source: str, target: str) -> Floats:
    """Returns points of the system `source` in the system `target`, as rows of (x, y) or (longitude, latitude)."""
    coordinates = np.asarray(points, dtype=float).reshape(-1, 2)
    if source == target or not len(coordinates):
        return coordinates
    return np.column_stack(_transformer(source, target).transform(*coordinates.T.tolist()))


def project_shapes(shapes: ArrayLike, source: str, target: str) -> Shapes:
    """Returns shapes of the system `source` in the system `target`."""
    return shapely.transform(shapes, lambda points: project(points, source, target))


def xy(frame: pd.DataFrame) -> Floats:
    """Returns a table's `x_m` and `y_m` as rows of (x, y)."""
    return frame[["x_m", "y_m"]].to_numpy(dtype=float)


def lonlat(frame: pd.DataFrame) -> Floats:
    """Returns a table's `lon` and `lat` as rows of (longitude, latitude)."""
    return frame[["lon", "lat"]].to_numpy(dtype=float)


def position_columns(points: Floats, crs: str) -> dict[str, Floats]:
    """Returns a table's columns `lon, lat, x_m, y_m` for rows of (x, y) in the metric system `crs`."""
    degrees = project(points, crs, WGS84)
    return {"lon": degrees[:, 0], "lat": degrees[:, 1], "x_m": points[:, 0], "y_m": points[:, 1]}


def to_wkb(shapes: ArrayLike, crs: str) -> Shapes:
    """Returns shapes of the system `crs` as tables store them: as WKB in degrees."""
    return shapely.to_wkb(project_shapes(shapes, crs, WGS84))


def from_wkb(column: pd.Series, crs: str) -> Shapes:
    """Returns the shapes of a table's geometry column in the system `crs`."""
    return project_shapes(shapely.from_wkb(column.to_numpy(dtype=object)), WGS84, crs)


def geodesic_km(start: Floats, end: Floats) -> Floats:
    """Returns the distances on the WGS 84 ellipsoid between rows of (longitude, latitude)."""
    if len(start) == 1:  # pyproj takes an array of one for a scalar
        return np.array([_ELLIPSOID.inv(*start[0], *end[0])[2] / 1000])
    return np.asarray(_ELLIPSOID.inv(start[:, 0], start[:, 1], end[:, 0], end[:, 1])[2]) / 1000


def bearings_deg(start: Floats, end: Floats) -> Floats:
    """Returns the compass bearings, from -180 to 180, in which each `start` sees its `end`. Both are in degrees."""
    return np.asarray(_ELLIPSOID.inv(*start.T.tolist(), *end.T.tolist())[0])


def spread_points(shape: shapely.Geometry, spacing_m: float, most: int) -> Floats:
    """Returns points that each stand for an equal part of a polygon, or one point for any other shape.

    They form a square grid of that spacing, or a coarser one where there would be more than about `most`.
    """
    west, south, east, north = shape.bounds
    step = max(spacing_m, np.sqrt(shape.area / most), max(east - west, north - south) / 1000)
    columns = max(1, round((east - west) / step))
    rows = max(1, round((north - south) / step))
    x, y = np.meshgrid(
        west + (np.arange(columns) + 0.5) * (east - west) / columns,
        south + (np.arange(rows) + 0.5) * (north - south) / rows,
    )
    inside = shapely.contains_xy(shape, x, y)
    if not inside.any():
        return shapely.get_coordinates(shape.point_on_surface())
    return np.column_stack([x[inside], y[inside]])


def local_metres(degrees: Floats) -> Floats:
    """Returns longitudes and latitudes of one region as metres on a flat map, good enough to tell what is near."""
    scale = np.array([np.cos(np.radians(degrees[:, 1].mean())), 1]) * METRES_PER_DEGREE
    return unwrapped(degrees, degrees[0, 0]) * scale if len(degrees) else degrees


def cluster_points(points: Floats, radius: float) -> Ints:
    """Returns a cluster number for each point, counted from 0.

    Each point that is not yet in a cluster starts one, and takes in all such points within `radius` of it.
    """
    cluster = np.full(len(points), -1)
    for leader, near in enumerate(KDTree(points).query_ball_point(points, radius)):
        if cluster[leader] < 0:
            cluster[[point for point in near if cluster[point] < 0]] = leader
    return np.unique(cluster, return_inverse=True)[1]


def globe_metres(degrees: Floats) -> Floats:
    """Returns longitudes and latitudes as points in space, in which what is near is near anywhere on Earth."""
    lon, lat = np.radians(degrees).T
    return EARTH_RADIUS_M * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def globe_degrees(points: Floats) -> Floats:
    """Returns the longitude and latitude above or below each point in space."""
    x, y, z = points.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def unwrapped(degrees: Floats, near_lon: float) -> Floats:
    """Returns longitudes and latitudes without the jump at the date line: within half a turn of `near_lon`."""
    turns = np.round((degrees[:, 0] - near_lon) / 360)
    return np.column_stack([degrees[:, 0] - 360 * turns, degrees[:, 1]])
