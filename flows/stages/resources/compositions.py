"""How many units each train needs."""

from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.stages.timetables.feed import todays_timetable
from trunkline.flows.stages.timetables.selection import Names, check_names, check_todays_names, needs_for_runs
from trunkline.flows.stages.travel.desired_times import warn_of_instants
from trunkline.flows.stages.travel.skims import ASSIGNMENT
from trunkline.flows.study.sections import Section
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.compositions.plan import plan_compositions
from trunkline.models.resources.compositions.sets import refuse_routes_without_units, unit_types
from trunkline.models.resources.compositions.settings import CompositionSettings
from trunkline.models.resources.compositions.tables import Compositions
from trunkline.models.resources.runs import Estimates
from trunkline.models.travel.journeys.assignment import vehicle_capacities
from trunkline.models.travel.journeys.tables import Assignment

from .estimates import estimates_of, todays_runs

COMPOSITIONS = Section(
    "compositions",
    CompositionSettings,
    needs=["demand"],
    implies=["assignment"],
    also_needs=lambda settings, sections: needs_for_runs(settings.routes, sections),
    adds_detail=True,
)


def _routes(settings: CompositionSettings) -> Names:
    of_units = {f"compositions.units.{name}.routes": unit.routes for name, unit in settings.units.items()}
    return {"compositions.routes": settings.routes} | of_units


@reads(COMPOSITIONS)
def _names(run: Run, settings: CompositionSettings) -> None:
    check_todays_names(run, _routes(settings))
    if settings.units:
        types = unit_types(todays_timetable(run).routes, [], settings)  # stated units have their own seats
        refuse_routes_without_units(todays_runs(run, settings.routes).route_id, types)


@reads(COMPOSITIONS)
def _desired_times(run: Run, _: CompositionSettings) -> None:
    warn_of_instants(run, COMPOSITIONS.key)


def plan(run: Run, timetable: Timetable, loads: Assignment | None) -> Compositions:
    """Empty tables in a scenario without the section."""
    settings = run.sections.get(COMPOSITIONS)
    if settings is None or loads is None:
        return stacked(Compositions)
    check_names(run, timetable, _routes(settings))
    places = vehicle_capacities(timetable.routes, run.sections[ASSIGNMENT].capacity).tolist()
    return run(compositions, timetable, loads, places, settings, estimates_of(run))


@stage("compositions")
def compositions(
    timetable: Timetable, loads: Assignment, places: list[float], settings: CompositionSettings, estimates: Estimates
) -> Compositions:
    return plan_compositions(timetable, loads, places, settings, estimates)
