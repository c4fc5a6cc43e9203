"""What can be refused before any station is located."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from trunkline.core.arrays import Floats
from trunkline.core.memory import require_memory
from trunkline.core.problems import InputError, Problems, quoted
from trunkline.geodata.geometry import from_wkb, xy
from trunkline.geodata.zones import Zones

from .settings import StationSettings
from .sites import free_sites
from .tables import StationInputs

RIM_M = 1e-6  # lets a point that lies on the rim count, whatever the rounding
BYTES_PER_REACH = 150
"""For a point and a site that covers it."""
BYTES_PER_CLASH = 400


def refuse_impossible(zones: Zones, weights: Floats, inputs: StationInputs, settings: StationSettings) -> None:
    """Raises `InputError` if the sites cannot meet the settings, or if choosing among them cannot fit in memory.

    `weights` has one value for each zone.
    """
    if weights.sum() <= 0:
        raise InputError(f"stations: the weight '{settings.weight}' is zero in every zone")
    points = xy(zones.zone_points)[zones.spread(weights) > 0]
    given = inputs.new_sites
    sites = xy(given)
    if settings.candidates == "anywhere":
        sites = np.concatenate([sites, free_sites(points, settings)[0]])
    barred = excluded_area(inputs, zones.crs)
    sites = sites[~shapely.contains_xy(barred, *sites.T)]
    with Problems() as problems:
        with problems.caught():
            _refuse_forced(given[given.role == "forced"], barred, settings)
        if len(sites) < settings.count:
            raise InputError(f"stations: there are {len(sites)} candidate sites; `count` is {settings.count}")
        _refuse_oversized(points, sites, settings)


def excluded_area(inputs: StationInputs, crs: str) -> shapely.Geometry:
    """Returns all the areas where no station may stand as one shape in the system `crs`."""
    return shapely.union_all(from_wkb(inputs.excluded_areas.geometry, crs))


def _refuse_forced(forced: pd.DataFrame, barred: shapely.Geometry, settings: StationSettings) -> None:
    positions = xy(forced)
    excluded = shapely.contains_xy(barred, *positions.T)
    if excluded.any():
        raise InputError(f"stations: the forced site {quoted(forced.site[excluded])} lies in an excluded area")
    if len(forced) > settings.count:
        raise InputError(f"stations: {len(forced)} sites are forced; `count` is {settings.count}")
    if not settings.min_spacing_m:
        return
    if too_close := KDTree(positions).query_pairs(settings.min_spacing_m - RIM_M):
        one, other = min(too_close)
        raise InputError(
            f"stations: the forced sites {quoted(forced.site.iloc[[one, other]])} are "
            f"{np.hypot(*(positions[one] - positions[other])):,.0f} m apart; "
            f"`min_spacing_m` is {settings.min_spacing_m:g}"
        )


def _refuse_oversized(points: Floats, sites: Floats, settings: StationSettings) -> None:
    tree = KDTree(sites)
    reaches = 0 if settings.distances else tree.count_neighbors(KDTree(points), settings.radius_m, p=settings.norm)
    clashes = tree.count_neighbors(tree, settings.min_spacing_m) / 2 if settings.min_spacing_m else 0
    require_memory(
        BYTES_PER_REACH * reaches + BYTES_PER_CLASH * clashes,
        f"Covering {len(points):,} points from {len(sites):,} sites",
        "Give fewer `stations.candidates` or a smaller `radius_m` or `min_spacing_m`, raise `zones.point_spacing_m`",
    )
