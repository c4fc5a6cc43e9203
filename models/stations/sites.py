"""Where a key station may stand."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from trunkline.core.arrays import Floats
from trunkline.geodata.geometry import WGS84, lonlat, position_columns, project, xy
from trunkline.geodata.timetable import Timetable
from trunkline.geodata.zones import Zones

from .settings import StationSettings

MOST_CROSSINGS = 300_000
MOST_GRID_SITES = 6_000
PAIRS_A_SECOND = 500_000
"""Of a point and a site within its reach: about as many as can be prepared for the solver in a second."""
PAIRS_PER_CLASH = 10
"""Two sites that are too close together take about as long to prepare as so many pairs."""
PAIRS_ALWAYS_TRIED = 2_000_000
MOST_PAIRS = 30_000_000


def zone_sites(zones: Zones) -> pd.DataFrame:
    """Returns a site at the centre of each zone, as rows of `site, name` and the position columns."""
    return zones.zones[["zone_id", "name", "lon", "lat", "x_m", "y_m"]].rename(columns={"zone_id": "site"})


def rail_sites(timetable: Timetable, crs: str) -> pd.DataFrame:
    """Returns a site at each of the timetable's rail stations, with the columns of `zone_sites` in `crs`."""
    stations = timetable.rail_stations()
    positions = position_columns(project(lonlat(stations), WGS84, crs), crs)
    return pd.DataFrame({"site": "rail:" + stations.stop_id, "name": stations.name, **positions})


def zone_and_rail_sites(zones: Zones, timetable: Timetable, settings: StationSettings) -> pd.DataFrame:
    """Returns the rail stations, and the zone centres that are forced or not within `interchange_m` of one."""
    centres, rail = zone_sites(zones), rail_sites(timetable, zones.crs)
    if rail.empty:
        return centres
    forced = centres.site.isin(settings.forced_ids)
    clear = KDTree(xy(rail)).query(xy(centres))[0] > settings.interchange_m
    return pd.concat([centres[clear | forced], rail], ignore_index=True)


def free_sites(points: Floats, settings: StationSettings) -> tuple[Floats, bool]:
    """Sites in the plane, and whether some optimum is sure to lie among them.

    A station can slide until its rim holds two demand points without losing any, so the points themselves and the
    crossings of the rims around them suffice. That fails once attraction is gradual or sites are constrained. A
    grid also stands in for more crossings than the time limit allows.
    """
    radii = [ring.within_m for ring in settings.rings] or [settings.radius_m]
    tree = KDTree(points)
    near_pairs = tree.count_neighbors(tree, 2 * settings.radius_m, p=settings.norm) - len(points)
    if settings.attraction == "gravity" or near_pairs * len(radii) ** 2 > MOST_CROSSINGS:
        return _grid_sites(points, settings), False
    pairs = tree.query_pairs(2 * settings.radius_m * (1 + 1e-12), p=settings.norm, output_type="ndarray")
    first, second = points[pairs[:, 0]], points[pairs[:, 1]]
    crossings = _square_corners if settings.metric == "manhattan" else _circle_crossings
    sites = [points]
    for one, other in product(radii, radii):
        sites += crossings(first, second, one, other)
    if not _affordable(tree, KDTree(np.concatenate(sites)), settings):
        return _grid_sites(points, settings), False
    if settings.min_spacing_m or settings.excluded:
        return np.concatenate([*sites, _grid_sites(points, settings)]), False
    return np.concatenate(sites), True


def _affordable(points: KDTree, sites: KDTree, settings: StationSettings) -> bool:
    """Whether the time limit allows for the sites' reaches and clashes. The clashes are estimated from a sample."""
    pairs = points.count_neighbors(sites, settings.radius_m, p=settings.norm)
    if settings.min_spacing_m:
        sample = sites.data[:: 1 + sites.n // 200]
        clashes = sites.n * sites.query_ball_point(sample, settings.min_spacing_m, return_length=True).mean() / 2
        pairs += PAIRS_PER_CLASH * clashes
    return bool(pairs <= np.clip(PAIRS_A_SECOND * settings.time_limit_s, PAIRS_ALWAYS_TRIED, MOST_PAIRS))


def _circle_crossings(first: Floats, second: Floats, first_radius: float, second_radius: float) -> list[Floats]:
    """The two points where the circles around each `first` and `second` cross, for those that do."""
    apart = np.hypot(*(second - first).T)
    meet = (
        (apart > 0)
        & (apart >= abs(first_radius - second_radius))
        & (apart <= (first_radius + second_radius) * (1 + 1e-12))
    )
    first, second, apart = first[meet], second[meet], apart[meet, None]
    direction = (second - first) / apart
    perpendicular = direction[:, ::-1] * [1, -1]
    to_chord = (first_radius**2 - second_radius**2 + apart**2) / (2 * apart)
    chord_middle = first + to_chord * direction
    half_chord = np.sqrt(np.maximum(first_radius**2 - to_chord**2, 0)) * perpendicular
    return [chord_middle + half_chord, chord_middle - half_chord]


def _square_corners(first: Floats, second: Floats, first_radius: float, second_radius: float) -> list[Floats]:
    """A Manhattan rim is a square in x + y and x − y; some optimum has a point on its upper side in each of them."""
    sides = [(first, first_radius), (second, second_radius)]
    corners = []
    for (one, reach), (other, other_reach) in product(sides, sides):
        total = one[:, 0] + one[:, 1] - reach
        difference = other[:, 0] - other[:, 1] - other_reach
        corners.append(np.column_stack([total + difference, total - difference]) / 2)
    return corners


def _grid_sites(points: Floats, settings: StationSettings) -> Floats:
    """One site in each occupied square of a grid; the points themselves too, when they are few."""
    step = settings.radius_m / 2
    while True:
        cells = np.unique(np.round(points / step), axis=0)
        if len(cells) <= MOST_GRID_SITES:
            break
        step *= 1.2
    return np.concatenate([cells * step, points]) if len(points) <= 500 else cells * step
