"""The money that is lost by cancelling each run."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.core.problems import InputError, quoted
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.journeys.settings import Capacities
from trunkline.models.travel.journeys.tables import Assignment

from .settings import CRITERIA, CriteriaSettings, ReducedServiceSettings
from .tables import Priorities

RANDOM_INCONSISTENCY = 0.90  # Saaty's index for four criteria
MOST_INCONSISTENCY = 0.1
USUAL_WORTH = 3
WORKING_HOURS = 12  # over which a vehicle's daily cost is spread


def priorities_of(
    runs: pd.DataFrame,
    timetable: Timetable,
    loads: Assignment | None,
    given: Priorities | None,
    capacities: Capacities,
    settings: ReducedServiceSettings,
) -> pd.Series:
    """For rows of `day_runs`: from the file, else from their riders, else by the criteria."""
    if loads is None and given is None:
        return _by_criteria(runs, timetable, capacities, settings.criteria)
    stated = stated_priorities(runs, timetable, given or Priorities.of(), must_be_whole=loads is None)
    boardings = (loads or Assignment.of()).hop_loads.groupby("vehicle_run").boardings.sum()
    return stated.fillna(settings.per_rider * runs.vehicle_run.map(boardings).astype(float).fillna(0))


def stated_priorities(runs: pd.DataFrame, timetable: Timetable, given: Priorities, must_be_whole: bool) -> pd.Series:
    """The file's priority for each of the `runs`, or NaN. Raises `InputError` if it does not fit the timetable."""
    rows, ids = given.given_priorities, timetable.vehicle_runs.vehicle_run
    if len(unknown := rows[~rows.vehicle_run.isin(ids)]):
        raise InputError(
            f"{unknown.place.iloc[0]}: the timetable has no run {quoted(unknown.vehicle_run)}; runs are named like "
            f"{quoted(ids.head(3))}"
        )
    stated = runs.vehicle_run.map(rows.set_index("vehicle_run").priority).astype(float)
    if must_be_whole and stated.isna().any():
        raise InputError(
            f"reduced_service.priorities lacks {quoted(runs.vehicle_run[stated.isna()])}, and there is no demand to go "
            "by; add those runs, or leave their routes out of `routes`"
        )
    return stated


def weights_of(settings: CriteriaSettings) -> Floats:
    """For `CRITERIA`: the principal eigenvector of their ratios. Raises `InputError` if those contradict each other."""
    ratios, compared = np.ones((len(CRITERIA),) * 2), set()
    for each in settings.comparisons:
        more, less = CRITERIA.index(each.more), CRITERIA.index(each.less)
        if more == less or frozenset((more, less)) in compared:
            raise InputError(f"reduced_service.criteria: compare `{each.more}` with each other criterion once at most")
        compared.add(frozenset((more, less)))
        ratios[more, less], ratios[less, more] = each.ratio, 1 / each.ratio
    values, vectors = np.linalg.eig(ratios)
    weights = vectors[:, np.argmax(values.real)].real
    weights = weights / weights.sum()
    inconsistency = (values.real.max() - len(CRITERIA)) / (len(CRITERIA) - 1) / RANDOM_INCONSISTENCY
    if inconsistency > MOST_INCONSISTENCY:
        more, less = divmod(int(np.argmax(ratios * weights / weights[:, None])), len(CRITERIA))
        raise InputError(
            f"reduced_service.criteria: the comparisons contradict each other (ratio {inconsistency:.2f}, above "
            f"{MOST_INCONSISTENCY}). Furthest off is `{CRITERIA[more]}` against `{CRITERIA[less]}`, at "
            f"{ratios[more, less]:.2g}, where all together suggest {weights[more] / weights[less]:.2g}"
        )
    return weights


def criteria_of(runs: pd.DataFrame, timetable: Timetable, capacities: Capacities, window_min: float) -> pd.DataFrame:
    """The `CRITERIA` of each of the runs, after Borndörfer and others."""
    calls = timetable.stop_events.assign(
        route=timetable.run_routes()[timetable.event_runs()],
        station=pd.factorize(timetable.stops.station)[0][timetable.stop_index(timetable.stop_events.stop_id)],
        goes_on=np.isin(np.arange(len(timetable.stop_events)), timetable.hop_starts()),
    )
    calls = calls[calls.pick_up | calls.drop_off]
    of_route = calls.station.astype(np.int64) * len(timetable.routes) + calls.route
    calls = calls.assign(
        coverage=calls.groupby("vehicle_run").station.transform("nunique")
        / calls.groupby("route").station.transform("nunique"),
        importance=calls.groupby("station").route.transform("nunique"),
        transfers=_departures_after(calls, calls.station, window_min) - _departures_after(calls, of_route, window_min),
    )
    medians = calls.groupby("vehicle_run")[["coverage", "importance", "transfers"]].median()
    seats = runs.route_id.map(capacities.routes).fillna(runs.vehicle.map(lambda vehicle: getattr(capacities, vehicle)))
    return runs.join(medians, on="vehicle_run").assign(seats=seats)[list(CRITERIA)].astype(float).fillna(0)


def _departures_after(calls: pd.DataFrame, group: pd.Series, window_min: float) -> pd.Series:
    """For each call, the departures of its group within the window after its arrival."""
    offset = group.to_numpy(np.int64) * 10**8
    leaving = np.sort((offset + calls.departure_s.to_numpy())[calls.goes_on & calls.pick_up])
    arriving = offset + calls.arrival_s.to_numpy()
    first = np.searchsorted(leaving, arriving)
    beyond = np.searchsorted(leaving, arriving + int(60 * window_min), side="right")
    return pd.Series(beyond - first, calls.index)


def _by_criteria(
    runs: pd.DataFrame, timetable: Timetable, capacities: Capacities, settings: CriteriaSettings
) -> pd.Series:
    values = criteria_of(runs, timetable, capacities, settings.transfer_window_min)
    shares = (values / values.sum()).fillna(1 / len(runs)) @ weights_of(settings)
    usual = USUAL_WORTH * (runs.hours * (runs.per_hour + runs.per_day / WORKING_HOURS)).mean()
    return shares * len(runs) * (usual if settings.mean_priority is None else settings.mean_priority)
