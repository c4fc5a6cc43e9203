"""Legal duties that put a driver on every run."""

from trunkline.core.problems import collected_warnings
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.stages.timetables.feed import todays_timetable
from trunkline.flows.stages.timetables.selection import Names, check_names, check_todays_names, needs_for_runs
from trunkline.flows.study.sections import Section
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.crews.plan import crew_problems, plan_crews
from trunkline.models.resources.crews.settings import CrewSettings
from trunkline.models.resources.crews.tables import Crews
from trunkline.models.resources.runs import Estimates

from .estimates import estimates_of

CREWS = Section(
    "crews",
    CrewSettings,
    also_needs=lambda settings, sections: needs_for_runs(settings.routes, sections),
    adds_detail=True,
)


def _named(settings: CrewSettings) -> tuple[Names, Names]:
    """The routes, and the stops."""
    return {"crews.routes": settings.routes}, {f"crews.{key}": stops for key, stops in settings.named_stops.items()}


@reads(CREWS)
def _names(run: Run, settings: CrewSettings) -> None:
    """Designed lines can add termini, so with them the bases are checked only later."""
    check_todays_names(run, *_named(settings))
    if not run.sections.has("network"):
        with collected_warnings():  # the stage gives them
            crew_problems(todays_timetable(run), settings, estimates_of(run))


def plan(run: Run, timetable: Timetable) -> Crews:
    """Empty tables in a scenario without the section."""
    settings = run.sections.get(CREWS)
    if settings is None:
        return stacked(Crews)
    check_names(run, timetable, *_named(settings))
    return run(crews, timetable, settings, estimates_of(run))


@stage("crews")
def crews(timetable: Timetable, settings: CrewSettings, estimates: Estimates) -> Crews:
    return plan_crews(timetable, settings, estimates)
