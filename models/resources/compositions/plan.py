"""The compositions of a timetable, from its runs and their loads to the tables."""

import pandas as pd

from trunkline.core.problems import InputError, counted, quoted, warn
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.plans import RUNNING, outcome_row, planned_costs
from trunkline.models.resources.runs import Estimates, day_runs, places_of
from trunkline.models.solving.deadline import Deadline
from trunkline.models.travel.journeys.tables import Assignment

from .model import choose, lacking_units
from .sets import SHIFT, make_ups, train_sets, unit_types
from .settings import CompositionSettings
from .tables import Compositions


def plan_compositions(
    timetable: Timetable, loads: Assignment, places: list[float], settings: CompositionSettings, estimates: Estimates
) -> Compositions:
    """The cheapest make-up of each set. `places` are those of a vehicle of each of the timetable's routes."""
    deadline = Deadline.after(settings.time_limit_s)
    runs = day_runs(timetable, settings.routes, estimates)
    if runs.empty:
        return Compositions.of()
    runs = runs.assign(
        train_set=train_sets(runs, places_of(timetable, runs), estimates.turn_s(settings.turn_min)),
        peak_load=runs.vehicle_run.map(loads.hop_loads.groupby("vehicle_run").load.max()).astype(float).fillna(0),
        period=_periods(runs, settings),
    )
    shifts = runs.groupby([*SHIFT, "route_id", "per_km"], as_index=False).agg({"km": "sum", "peak_load": "max"})
    counts = {name: unit.count for name, unit in settings.units.items() if unit.count is not None}
    chosen, bound = choose(make_ups(shifts, unit_types(timetable.routes, places, settings), settings), counts, deadline)
    runs = runs.merge(chosen[[*SHIFT, "unit_type", "units", "seats", "unit_per_km"]], how="left", validate="m:1")
    planned = runs[runs.period.notna()]
    seated = planned.seats + 1e-6 * planned.seats >= (1 - settings.max_standing_share) * planned.peak_load
    if not seated.all() or lacking_units(chosen, counts):
        raise RuntimeError("the compositions leave too many standing, or use more units than there are")
    if not settings.units and len(long := planned[planned.units > 2]):
        warn(
            f"compositions: {quoted(long.route_id)} need up to {long.units.max():.0f} vehicles coupled; check that "
            "`demand.profile` spreads the peaks, or run them more often with `frequencies`"
        )
    unit_km = planned.units * planned.km
    amounts = {"quantity": unit_km, "cost": unit_km * planned.unit_per_km, "estimate": planned.km * planned.per_km}
    use = chosen.groupby(["period", "unit_type"], as_index=False).agg(used=("units", "sum"))
    return Compositions(
        planned_costs=planned_costs("compositions", RUNNING, planned, **amounts),
        run_compositions=runs,
        set_compositions=chosen.sort_values(SHIFT),
        unit_use=use.assign(stock=use.unit_type.map(counts)),
        composition_plan=outcome_row(chosen.cost.sum(), bound, True, estimates),
    )


def _periods(runs: pd.DataFrame, settings: CompositionSettings) -> pd.Series:
    """The name of the period in which each run leaves, or none."""
    names = pd.Series(None if settings.periods else "all day", runs.index, dtype="str")
    for period in settings.periods or []:
        names[runs.leaves.between(period.start, period.end, inclusive="left")] = period.name
    if names.isna().all():
        raise InputError("compositions.periods: no run leaves in any of them; widen them, or leave them out")
    if outside := int(names.isna().sum()):
        warn(f"compositions.periods leave out {counted(outside, 'run')}, whose cost stays the appraisal's estimate")
    return names
