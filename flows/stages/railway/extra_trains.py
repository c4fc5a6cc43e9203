"""Trains that are added between today's."""

from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.stages.network.secondary import Lines
from trunkline.flows.stages.timetables.feed import todays_timetable
from trunkline.flows.study.sections import Section
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.extra_trains.plan import add_trains
from trunkline.models.railway.extra_trains.runs import named_route
from trunkline.models.railway.extra_trains.services import services_of
from trunkline.models.railway.extra_trains.settings import ExtraTrainSettings
from trunkline.models.railway.extra_trains.tables import ExtraTrains
from trunkline.models.railway.tables import Railway

from .track import needs_for_track, railway_of, todays_network

EXTRA_TRAINS = Section(
    "extra_trains", ExtraTrainSettings, also_needs=lambda _, sections: needs_for_track(sections), implies=["railway"]
)


@reads(EXTRA_TRAINS)
def _names(run: Run, settings: ExtraTrainSettings) -> None:
    if network := todays_network(run):
        services_of(settings, network)
        for place, service in enumerate(settings.services):
            if service.route is not None:
                named_route(service.route, todays_timetable(run), f"extra_trains.services[{place}].route")


def add(run: Run, timetable: Timetable, lines: Lines | None) -> Timetable:
    """The timetable with the added trains; the same one in a scenario without the section."""
    settings = run.sections.get(EXTRA_TRAINS)
    if settings is None:
        return timetable
    return stacked(Timetable, timetable, run(extra_trains, timetable, railway_of(run, lines), settings))


def added(run: Run) -> ExtraTrains | None:
    """The trains that the scenario has added."""
    return run.own_result(extra_trains)


@stage("extra trains", day_plan="extra_train_plan")
def extra_trains(timetable: Timetable, railway: Railway, settings: ExtraTrainSettings) -> ExtraTrains:
    return add_trains(timetable, railway, settings)
