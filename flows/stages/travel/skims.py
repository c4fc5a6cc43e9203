"""What transit is like for each pair of zones."""

from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import StopLinks, stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.stages.timetables.feed import todays_timetable
from trunkline.flows.study.sections import Section
from trunkline.geodata.timetable import NEW
from trunkline.models.travel.choice.settings import ChoiceSettings
from trunkline.models.travel.demand.tables import Demand
from trunkline.models.travel.journeys.assignment import skim_and_assign, vehicle_capacities
from trunkline.models.travel.journeys.settings import AssignmentSettings, Capacities, ModeSearch
from trunkline.models.travel.journeys.skims import skim
from trunkline.models.travel.journeys.supply import Supply
from trunkline.models.travel.journeys.tables import Skims, SkimsAndLoads

from .demand import check_purposes

ASSIGNMENT = Section(
    "assignment",
    AssignmentSettings,
    needs=["demand"],
    implies=["appraisal"],
    assumed=[key for key in AssignmentSettings.model_fields if key != "capacity"],
)


@reads(ASSIGNMENT)
def _purposes(run: Run, settings: AssignmentSettings) -> None:
    check_purposes(run, "assignment.purposes", settings.purposes)


@reads(ASSIGNMENT)
def _capacities(run: Run, settings: AssignmentSettings) -> None:
    """Refuses a capacity for a route that does not run."""
    routes = settings.capacity.routes
    if run.sections.has("network"):  # the lines that it designs have no ids yet
        routes = {route: size for route, size in routes.items() if not route.startswith(f"{NEW}:")}
    if routes:
        vehicle_capacities(todays_timetable(run).routes, Capacities(routes=routes))


def skim_supply(run: Run, supply: Supply, demand: Demand, choice: ChoiceSettings | None) -> Skims:
    """The best journeys for a demand, under the scenario's weights and as its mode choice needs them."""
    settings = run.sections[ASSIGNMENT]
    if choice is None:
        return stacked(Skims, run(skims_and_loads, supply, demand, settings))
    return run(skims, supply, demand, settings.model_copy(update={"capacity": Capacities()}), *choice.search)


@stage("skims")
def skims(supply: Supply, demand: Demand, settings: AssignmentSettings, modes: ModeSearch, sensitivity: float) -> Skims:
    return skim(supply, demand, settings, modes, sensitivity)


@stage("skims and loads", layers=[StopLinks("link_loads")])
def skims_and_loads(supply: Supply, demand: Demand, settings: AssignmentSettings) -> SkimsAndLoads:
    """Without a mode choice the riders are known beforehand, so one search gives both."""
    return skim_and_assign(supply, demand, settings)
