"""The day's runs as the plans for vehicles and crews see them: between termini, and at the appraisal's rates."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems import quoted, warn
from trunkline.geodata.geometry import local_metres, lonlat
from trunkline.geodata.timetable import Timetable, vehicle_types
from trunkline.models.timetables.routes import chosen_routes
from trunkline.models.timetables.runs import measured_runs

SAME_TERMINUS_M = 500
FLEET = ["operator", "vehicle"]


@dataclass(frozen=True)
class Rates:
    """What one of `VEHICLES` costs in the appraisal."""

    vehicle: str
    per_km: float
    per_hour: float
    per_day: float


@dataclass(frozen=True)
class Estimates:
    """What the appraisal assumes where there is no plan. Plans take their defaults from it."""

    currency: str
    layover_min: float
    rates: list[Rates]

    def turn_s(self, turn_min: float | None) -> int:
        """A section's `turn_min` in seconds, which is the layover unless it is stated."""
        return round(60 * (self.layover_min if turn_min is None else turn_min))


def day_runs(timetable: Timetable, routes: Sequence[str] | None, estimates: Estimates) -> pd.DataFrame:
    """The service date's runs of those routes, in order of departure.

    They have the columns of `measured_runs` and of `Rates`, and `operator`.
    """
    runs = measured_runs(timetable)
    runs = runs[(runs.day == 0) & runs.route_id.isin(chosen_routes(timetable.routes, routes))]
    kinds = timetable.routes[["route_id", "operator"]].assign(vehicle=vehicle_types(timetable.routes))
    runs = runs.merge(kinds).merge(pd.DataFrame(map(asdict, estimates.rates)))
    runs = runs.astype({"leaves": np.int64, "arrives": np.int64}).sort_values(["leaves", "arrives", "vehicle_run"])
    return runs.reset_index(drop=True)


def fleet_names(runs: pd.DataFrame) -> pd.Series:
    """Like `City Transit, bus`, for each run."""
    return runs.operator + ", " + runs.vehicle


def driver_pools(runs: pd.DataFrame, separately: bool | None, usually: bool, key: str) -> dict[str, pd.DataFrame]:
    """The runs that the same drivers may work, by name and fewest first. `separately` defaults to `usually`."""
    names = fleet_names(runs)
    are_separate = usually if separately is None else separately
    if are_separate:
        return dict(sorted(runs.groupby(names), key=lambda pool: len(pool[1])))
    if separately is None and names.nunique() > 1:
        warn(f"{key}: the same drivers work {quoted(names)}; set `separately` to true or false")
    return {"all": runs}


def clusters(degrees: Floats) -> Ints:
    """A number for each point, shared by those that steps of `SAME_TERMINUS_M` or less connect."""
    points = KDTree(local_metres(degrees))
    return connected_components(points.sparse_distance_matrix(points, SAME_TERMINUS_M, output_type="coo_matrix"))[1]


@dataclass(frozen=True)
class Places:
    """Termini, and other places where something can happen to a vehicle or its crew."""

    of_stop: Ints
    """For each row of the timetable's `stops`; -1 for one that is at no such place."""
    stops: pd.DataFrame
    """A row of `stops` for each place, to name it by."""

    def __len__(self) -> int:
        return len(self.stops)

    def names(self, places: Ints | pd.Series) -> list[str]:
        """Their names, for people to read."""
        return self.stops.name.take(np.asarray(places)).tolist()


def places_of(timetable: Timetable, runs: pd.DataFrame, also: Ints | None = None) -> Places:
    """The places of the runs' end stops, and of the stops `also`.

    Any other stop belongs to a place if it is near one of those. It joins no two places, or a street of bus stops
    would become one.
    """
    anchors = np.unique(np.concatenate([runs.first_stop, runs.last_stop, [] if also is None else also]).astype(int))
    degrees = lonlat(timetable.stops)
    place, positions = clusters(degrees[anchors]), local_metres(degrees)
    metres, nearest = KDTree(positions[anchors]).query(positions)
    named_by = anchors[np.unique(place, return_index=True)[1]]
    return Places(np.where(metres <= SAME_TERMINUS_M, place[nearest], -1), timetable.stops.take(named_by))
