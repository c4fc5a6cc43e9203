"""What exact decisions on train order would win."""

import pandas as pd

from trunkline.core.problems import Problems
from trunkline.core.settings import Source
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.stages.timetables.selection import check_names, check_todays_names, needs_for_runs
from trunkline.flows.study.sections import Section
from trunkline.geodata.readers.tables import read_table
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.sequencing.decisions import decisions_in
from trunkline.models.railway.sequencing.estimate import estimate
from trunkline.models.railway.sequencing.settings import SequencingSettings
from trunkline.models.railway.sequencing.tables import Decisions, Sequencing

SEQUENCING = Section(
    "sequencing",
    SequencingSettings,
    also_needs=lambda settings, sections: () if settings.decisions else needs_for_runs(settings.routes, sections),
)


@reads(SEQUENCING)
def _decisions(run: Run, settings: SequencingSettings) -> Decisions | None:
    if settings.decisions:
        return run(read_decisions, settings.decisions, list(settings.kinds))
    check_todays_names(run, {"sequencing.routes": settings.routes})
    return None


def weigh(run: Run, timetable: Timetable) -> None:
    """For the given decisions, or else the timetable's."""
    if settings := run.sections.get(SEQUENCING):
        if settings.routes:
            check_names(run, timetable, {"sequencing.routes": settings.routes})
        run(sequencing, _decisions(run) or timetable, settings)


@stage("decisions", published=False)
def read_decisions(source: Source, kinds: list[str]) -> Decisions:
    table = read_table(source, ["kind", "gap_min", "count"])
    table.require("kind", "gap_min", "count")
    spelt, columns = {kind.lower(): kind for kind in kinds}, {}
    with Problems() as problems:
        with problems.caught():
            columns["kind"] = table.choice("kind", list(spelt)).map(spelt)
        with problems.caught():
            columns["gap_min"] = table.numbers("gap_min", least=0, most=1440)
        columns["decisions"] = table.numbers("count", least=0, most=10**9)
    return Decisions(pd.DataFrame(columns).reset_index(drop=True))


@stage("sequencing")
def sequencing(source: Decisions | Timetable, settings: SequencingSettings) -> Sequencing:
    if isinstance(source, Timetable):
        return estimate(*decisions_in(source, settings), settings)
    assert settings.trains is not None  # the section checks that
    return estimate(source.given_decisions, settings.trains, settings)
