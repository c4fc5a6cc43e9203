"""From zones and sites to key stations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.problems import InputError, warn
from trunkline.geodata.geometry import position_columns, xy
from trunkline.geodata.zones import Zones
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.proof import ROUNDING
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

from .covering import choose_sites, compile_covering
from .feasibility import RIM_M, excluded_area, refuse_impossible
from .settings import StationSettings
from .sites import free_sites
from .tables import KeyStations, StationInputs

SLIDING = 0.2  # the part of the time that is kept for moving stations off a sample of the plane


def attraction_factor(metres: Floats, settings: StationSettings) -> Floats:
    """The part of the weight that a station attracts at each distance."""
    within = metres <= settings.radius_m + RIM_M
    if settings.attraction == "rings":
        ring = np.searchsorted([ring.within_m + RIM_M for ring in settings.rings], metres)
        return np.array([*(ring.factor for ring in settings.rings), 0.0])[ring]
    if settings.attraction == "gravity":
        return np.where(within, settings.gravity_core_m**2 / (metres**2 + settings.gravity_core_m**2), 0.0)
    return within.astype(float)


@dataclass(frozen=True)
class DemandPoints:
    """The weighted points that stations are to cover."""

    positions: Floats
    weights: Floats
    existing_factor: Floats
    """The attraction factor that each point has from existing stations."""
    settings: StationSettings
    walks: Walks = STRAIGHT

    def factors(self, sites: Floats) -> sparse.coo_array:
        """Point × site: the attraction factor, for those within reach of each other."""
        reach_m = self.settings.radius_m + RIM_M
        if self.walks.streets is None:
            near = KDTree(self.positions).sparse_distance_matrix(
                KDTree(sites), reach_m, p=self.settings.norm, output_type="ndarray"
            )
            point, site, metres = near["i"], near["j"], near["v"]
        else:
            point, site, metres = self.walks.pairs_within(self.positions, sites, reach_m)
        shape = len(self.positions), len(sites)
        return sparse.coo_array((attraction_factor(metres, self.settings), (point, site)), shape=shape)

    def attraction(self, factors: sparse.coo_array) -> sparse.csr_array:
        """Point × site: the weight that the site would draw, beyond what existing stations draw."""
        gain = np.maximum(factors.data - self.existing_factor[factors.row], 0) * self.weights[factors.row]
        return sparse.csr_array((gain, (factors.row, factors.col)), shape=factors.shape)


def locate_stations(
    zones: Zones,
    weights: Floats,
    inputs: StationInputs,
    settings: StationSettings,
    walks: Walks = STRAIGHT,
    counted: Floats | None = None,
) -> KeyStations:
    """Chooses the sites that cover the most weight, and returns them with the quality of the choice.

    `weights` has one value for each zone. `inputs` holds the given sites, street distances and excluded areas. The
    streets of `walks`, if any, replace `settings.metric`. `counted` is the share of the weight that counts at each of
    the zones' points; by default all of it. Raises `InputError` if `settings.count` stations cannot be placed.
    """
    compile_covering()
    deadline = Deadline.after(settings.time_limit_s)
    refuse_impossible(zones, weights, inputs, settings)
    if walks.streets is not None and settings.distances:
        warn("stations: the table of `distances` is used for the key stations, and not the `streets`")
    elif walks.streets is not None and settings.metric != "straight":
        warn(f"stations: `metric: {settings.metric}` has no effect, since catchments follow the `streets`")
    points = _demand_points(zones, weights, counted, inputs, settings, walks)
    barred = excluded_area(inputs, zones.crs)
    sites, sites_suffice = _sites(points, inputs, barred, zones.crs)
    factors = _given_factors(zones, sites, inputs, settings) if settings.distances else points.factors(xy(sites))
    attraction = points.attraction(factors)
    forced = np.flatnonzero(sites.role == "forced")
    clashes = _clashes(sites, settings)
    seconds = deadline.left_s * (1 if sites_suffice else 1 - SLIDING)
    cover = choose_sites(attraction, settings.count, forced, clashes, seconds, settings.max_gap)

    chosen = sites.iloc[cover.sites].reset_index(drop=True)
    drawn = attraction[:, cover.sites].toarray()
    if not sites_suffice:
        status = "heuristic"
        moved = _slide(points, xy(chosen), (chosen.role != "forced").to_numpy(), barred, deadline)
        chosen = chosen.assign(**position_columns(moved, zones.crs))
        drawn = points.attraction(points.factors(moved)).toarray()
        warn("the key stations are not proven optimal: with these settings, only a sample of the plane can be tried")
    elif cover.proven:
        status = "optimal"
    elif cover.bound <= drawn.max(axis=1).sum() * (1 + settings.max_gap + ROUNDING):
        status = "within gap"
    else:
        status = "time limit"
        warn(f"the key stations are not proven optimal within `time_limit_s: {settings.time_limit_s:g}`")

    chosen = chosen.assign(
        covered_weight=np.bincount(drawn.argmax(axis=1), drawn.max(axis=1), len(chosen)),
        forced=chosen.role == "forced",
        radius_m=settings.radius_m,
    )
    covered = chosen.covered_weight.sum()
    solution = {
        "status": status,
        "covered_weight": covered,
        "bound": max(cover.bound, covered) if sites_suffice else np.nan,
        "total_weight": weights.sum() if counted is None else points.weights.sum(),
        "weight": (settings.weight or "trip ends") + ("" if counted is None else " not well served by rail"),
    }
    return KeyStations(_named(chosen, zones), pd.DataFrame([solution]))


def _demand_points(
    zones: Zones,
    weights: Floats,
    counted: Floats | None,
    inputs: StationInputs,
    settings: StationSettings,
    walks: Walks,
) -> DemandPoints:
    spread = zones.spread(weights)
    if counted is not None:
        spread = spread * counted
        weights = np.bincount(zones.index_of(zones.zone_points.zone_id), spread, len(zones)).astype(float)
        if not weights.any():
            raise InputError(
                "stations: every trip is well served by today's rail, or shorter than twice `radius_m`; "
                "lower `well_served_ratio` or `radius_m`"
            )
    if settings.distances:  # street distances are given for whole zones
        return DemandPoints(xy(zones.zones), weights, np.zeros(len(zones)), settings)
    weighted = spread > 0
    points = DemandPoints(xy(zones.zone_points)[weighted], spread[weighted], np.zeros(weighted.sum()), settings, walks)
    existing = points.factors(xy(inputs.station_sites[inputs.station_sites.role == "existing"]))
    np.maximum.at(points.existing_factor, existing.row, existing.data)
    return points


def _sites(
    points: DemandPoints, inputs: StationInputs, barred: shapely.Geometry, crs: str
) -> tuple[pd.DataFrame, bool]:
    """The sites to choose from, and whether some optimum is sure to lie among them."""
    settings = points.settings
    sites = inputs.new_sites
    suffice = True
    if settings.candidates == "anywhere":
        positions, suffice = free_sites(points.positions, settings)
        suffice = suffice and points.walks.streets is None  # along streets, rims are no circles
        free = pd.DataFrame({"site": "", "name": "", "role": "candidate", **position_columns(positions, crs)})
        sites = pd.concat([sites, free])
    excluded = shapely.contains_xy(barred, sites.x_m, sites.y_m)
    return sites[~excluded].reset_index(drop=True), suffice


def _given_factors(
    zones: Zones, sites: pd.DataFrame, inputs: StationInputs, settings: StationSettings
) -> sparse.coo_array:
    """Zone × site: the attraction factor, by the table of `distances`."""
    given = inputs.site_distances[inputs.site_distances.site.isin(sites.site)]
    where = zones.index_of(given.zone_id), pd.Index(sites.site).get_indexer(given.site)
    return sparse.coo_array(
        (attraction_factor(given.metres.to_numpy(), settings), where), shape=(len(zones), len(sites))
    )


def _clashes(sites: pd.DataFrame, settings: StationSettings) -> Ints:
    """The pairs of sites that are too close to be chosen together."""
    if not settings.min_spacing_m:
        return np.empty((0, 2), dtype=int)
    return KDTree(xy(sites)).query_pairs(settings.min_spacing_m - RIM_M, output_type="ndarray")


def _slide(
    points: DemandPoints, stations: Floats, movable: Flags, barred: shapely.Geometry, deadline: Deadline
) -> Floats:
    """Moves each station in turn to the best of the spots around it, in ever smaller steps, while time lasts."""
    stations = stations.copy()
    offsets = (0, -1, 1, -2, 2)  # staying comes first, to win ties
    around = np.array([(x, y) for x in offsets for y in offsets])
    for step in np.repeat(points.settings.radius_m / 2.0 ** np.arange(2, 8), 2):
        for station in np.flatnonzero(movable):
            if deadline.passed:
                return stations
            others = np.delete(stations, station, axis=0)
            stations[station] = _best_spot(points, stations[station] + step * around, others, barred)
    return stations


def _best_spot(points: DemandPoints, spots: Floats, others: Floats, barred: shapely.Geometry) -> Floats:
    """The allowed spot that adds the most to what the other stations draw."""
    drawn = points.attraction(points.factors(np.concatenate([spots, others]))).toarray()
    by_others = drawn[:, len(spots) :].max(axis=1, initial=0)
    gains = np.maximum(drawn[:, : len(spots)] - by_others[:, None], 0).sum(axis=0)
    spaced = cdist(spots, others).min(axis=1, initial=np.inf) >= points.settings.min_spacing_m - RIM_M
    allowed = spaced & ~shapely.contains_xy(barred, *spots.T)
    return spots[np.where(allowed, gains, -1).argmax()]


def _named(chosen: pd.DataFrame, zones: Zones) -> pd.DataFrame:
    """Sorts the stations busiest first, and gives each free site an unused id and its zone's name."""
    chosen = chosen.sort_values("covered_weight", ascending=False, kind="stable", ignore_index=True)
    free = chosen.site == ""
    numbers = (f"S{number}" for number in range(1, 2 * len(chosen) + 1))
    unused = [name for name in numbers if name not in set(chosen.site)]
    chosen.loc[free, "site"] = unused[: free.sum()]
    chosen.loc[free, "name"] = zones.names_at(xy(chosen[free]))
    return chosen.rename(columns={"site": "station"})
