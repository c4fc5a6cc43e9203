"""Which vehicle works which run."""

from trunkline.core.settings import Source
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.stages.timetables.feed import todays_timetable
from trunkline.flows.stages.timetables.selection import Names, check_names, check_todays_names, needs_for_runs
from trunkline.flows.stages.timetables.stop_pairs import read_stop_pairs
from trunkline.flows.study.sections import Section
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.rotations.plan import plan_rotations
from trunkline.models.resources.rotations.problem import group_types
from trunkline.models.resources.rotations.settings import RotationSettings
from trunkline.models.resources.rotations.tables import EmptyRuns, RotationBasis, Rotations
from trunkline.models.resources.runs import Estimates

from .estimates import estimates_of, todays_runs

ROTATIONS = Section(
    "rotations",
    RotationSettings,
    also_needs=lambda settings, sections: needs_for_runs(settings.routes, sections),
    adds_detail=True,
)


def _routes(settings: RotationSettings) -> Names:
    of_groups = {f"rotations.groups.{name}.routes": group.routes for name, group in settings.groups.items()}
    return {"rotations.routes": settings.routes} | of_groups


@reads(ROTATIONS)
def _names(run: Run, settings: RotationSettings) -> None:
    check_todays_names(run, _routes(settings))
    group_types(todays_timetable(run), todays_runs(run, settings.routes), settings)


@reads(ROTATIONS)
def listed_empty_runs(run: Run, settings: RotationSettings) -> EmptyRuns | None:
    """The user's own, if there are any."""
    return run(read_empty_runs, settings.empty_runs, todays_timetable(run)) if settings.empty_runs else None


def plan(run: Run, timetable: Timetable, basis: RotationBasis | None) -> Rotations:
    """Empty tables in a scenario without the section. A timetable that was thinned brings its `basis`."""
    settings = run.sections.get(ROTATIONS)
    if settings is None:
        return stacked(Rotations)
    listed = listed_empty_runs(run)
    stops = [*listed.given_empty_runs.from_stop, *listed.given_empty_runs.to_stop] if listed else []
    check_names(run, timetable, _routes(settings), {"rotations.empty_runs": stops})
    return run(rotations, timetable, listed, settings, estimates_of(run), basis)


@stage("empty runs")
def read_empty_runs(source: Source, today: Timetable) -> EmptyRuns:
    return EmptyRuns(read_stop_pairs(source, today, {"minutes": 100_000, "km": 100_000}))


@stage("rotations", day_plan="rotation_plan")
def rotations(
    timetable: Timetable,
    listed: EmptyRuns | None,
    settings: RotationSettings,
    estimates: Estimates,
    basis: RotationBasis | None,
) -> Rotations:
    return plan_rotations(timetable, listed, settings, estimates, basis)
