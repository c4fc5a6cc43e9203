"""About how many drivers the timetable takes."""

from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.stages.timetables.selection import check_names, check_todays_names, needs_for_runs
from trunkline.flows.study.sections import Section
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.duties.plan import plan_duties
from trunkline.models.resources.duties.settings import DutySettings
from trunkline.models.resources.duties.tables import Duties
from trunkline.models.resources.runs import Estimates

from .estimates import estimates_of

DUTIES = Section(
    "duties",
    DutySettings,
    also_needs=lambda settings, sections: needs_for_runs(settings.routes, sections),
    adds_detail=True,
)


@reads(DUTIES)
def _names(run: Run, settings: DutySettings) -> None:
    check_todays_names(run, {"duties.routes": settings.routes})


def plan(run: Run, timetable: Timetable) -> Duties:
    """Empty tables in a scenario without the section."""
    settings = run.sections.get(DUTIES)
    if settings is None:
        return stacked(Duties)
    check_names(run, timetable, {"duties.routes": settings.routes})
    return run(duties, timetable, settings, estimates_of(run))


@stage("duties")
def duties(timetable: Timetable, settings: DutySettings, estimates: Estimates) -> Duties:
    return plan_duties(timetable, settings, estimates)
