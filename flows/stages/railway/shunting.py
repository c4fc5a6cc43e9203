"""The moves to and from a station's yard."""

from trunkline.core.problems import collected_warnings
from trunkline.core.settings import Source
from trunkline.core.tables import Tables
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.study.sections import Section
from trunkline.models.railway.platforms.tables import Platforms
from trunkline.models.railway.shunting.moves import chosen_station, feed_platforms
from trunkline.models.railway.shunting.plan import plan_shunting
from trunkline.models.railway.shunting.problem import problem_of
from trunkline.models.railway.shunting.settings import ShuntingSettings
from trunkline.models.railway.shunting.tables import Shunting, ShuntingFiles
from trunkline.models.railway.shunting.timetabled import timetabled_moves
from trunkline.models.railway.traffic import Trains

from .files import read_given
from .shunting_files import read_moves, read_paths, read_separations
from .track import adds_trains, needs_for_track, todays_trains

SHUNTING = Section(
    "shunting",
    ShuntingSettings,
    also_needs=lambda settings, sections: () if settings.moves else needs_for_track(sections),
    implies_if=lambda settings: () if settings.moves else ["railway"],
)


@reads(SHUNTING)
def _files(run: Run, settings: ShuntingSettings) -> ShuntingFiles:
    if not (settings.moves or settings.paths or settings.separations):
        return stacked(ShuntingFiles)
    return run(read_shunting_files, settings.moves, settings.paths, settings.separations)


@reads(SHUNTING)
def _paths(run: Run, settings: ShuntingSettings) -> None:
    if settings.moves or not adds_trains(run.sections):
        trains = None if settings.moves else todays_trains(run)
        run(check_shunting, trains, run.sections.has("platforms"), _files(run), settings)


def plan(run: Run, trains: Trains | None, platforms: Platforms | None) -> None:
    """`platforms` is the scenario's own plan of tracks, if it has one."""
    if settings := run.sections.get(SHUNTING):
        if settings.moves:
            trains, platforms = None, None
        run(shunting, trains, platforms, _files(run), settings)


@stage("shunting")
def shunting(
    trains: Trains | None, platforms: Platforms | None, files: ShuntingFiles, settings: ShuntingSettings
) -> Shunting:
    if trains:
        return plan_shunting(*timetabled_moves(trains, platforms, files.given_paths, settings), files, settings)
    assert settings.moves is not None
    return plan_shunting(f"the station of {settings.moves.name}", files.given_moves, files, settings)


@stage("shunting paths", published=False)
def check_shunting(
    trains: Trains | None, awaits_plan: bool, files: ShuntingFiles, settings: ShuntingSettings
) -> Tables:
    """Checks that each move has a path. Moves that await their tracks from `platforms` cannot be checked yet."""
    moves = files.given_moves
    if trains:
        times = trains.traffic.railway_times
        station = chosen_station(times, trains.network, settings)
        if not awaits_plan or feed_platforms(station, times, trains.timetable, files.given_paths):
            with collected_warnings():  # the stage `shunting` gives them
                _, moves = timetabled_moves(trains, None, files.given_paths, settings)
    problem_of(moves, files, settings)
    return Tables()


@stage("shunting files", published=False)
def read_shunting_files(moves: Source | None, paths: Source | None, separations: Source | None) -> ShuntingFiles:
    tables = read_given(
        given_moves=(moves, read_moves),
        given_paths=(paths, read_paths),
        given_separations=(separations, read_separations),
    )
    return ShuntingFiles.of(**tables)
