"""The appraisal's rates, from which the plans for vehicles and crews take their defaults."""

from collections.abc import Sequence

import pandas as pd

from trunkline.core.currencies import EURO
from trunkline.flows.engine.run import Run
from trunkline.flows.stages.appraisal.accounts import APPRAISAL
from trunkline.flows.stages.timetables.feed import todays_timetable
from trunkline.geodata.timetable import VEHICLES
from trunkline.models.resources.runs import Estimates, Rates, day_runs


def estimates_of(run: Run) -> Estimates:
    """The scenario's currency, layover and unit costs.

    They are taken out of `appraisal` so that a change to the rest of that section plans nothing again.
    """
    settings = run.sections.or_default(APPRAISAL)
    costs = {vehicle: getattr(settings, vehicle) for vehicle in VEHICLES}
    rates = [
        Rates(vehicle, float(own.per_km), float(own.per_hour), own.per_vehicle_year / settings.days_per_year)
        for vehicle, own in costs.items()
    ]
    return Estimates(run.sections.currency or EURO, settings.layover_min, rates)


def todays_runs(run: Run, routes: Sequence[str] | None) -> pd.DataFrame:
    """The `day_runs` of those routes in today's timetable, to check a section against before anything is solved."""
    return day_runs(todays_timetable(run), routes, estimates_of(run))
