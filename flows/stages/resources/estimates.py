"""The appraisal's rates, from which the plans for vehicles and crews take their defaults."""

from trunkline.core.currencies import EURO
from trunkline.flows.engine.run import Run
from trunkline.flows.stages.appraisal.accounts import APPRAISAL
from trunkline.geodata.timetable import VEHICLES
from trunkline.models.resources.runs import Estimates, Rates


def estimates_of(run: Run) -> Estimates:
    """Only these values, so that a change to the rest of `appraisal` plans nothing again."""
    settings = run.sections.or_default(APPRAISAL)
    costs = {vehicle: getattr(settings, vehicle) for vehicle in VEHICLES}
    rates = [
        Rates(vehicle, float(own.per_km), float(own.per_hour), own.per_vehicle_year / settings.days_per_year)
        for vehicle, own in costs.items()
    ]
    return Estimates(run.sections.currency or EURO, settings.layover_min, rates)
