"""The moves to and from a station's yard."""

from trunkline.core.problems import Problems, collected_warnings
from trunkline.core.settings import Source
from trunkline.core.tables import Tables
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.study.sections import Section
from trunkline.models.railway.network import Network
from trunkline.models.railway.platforms.gather import tasks_of
from trunkline.models.railway.platforms.plan import plan_platforms
from trunkline.models.railway.platforms.settings import PlatformSettings
from trunkline.models.railway.platforms.tables import PlatformFiles, Platforms
from trunkline.models.railway.shunting.moves import feed_platforms, moves_at, station_of
from trunkline.models.railway.shunting.plan import plan_shunting
from trunkline.models.railway.shunting.problem import problem_of
from trunkline.models.railway.shunting.settings import ShuntingSettings
from trunkline.models.railway.shunting.tables import Shunting, ShuntingFiles

from .shunting_files import read_moves, read_paths, read_separations
from .track import Trains, needs_for_track, todays_trains

SHUNTING = Section(
    "shunting",
    ShuntingSettings,
    also_needs=lambda settings, sections: () if settings.moves else needs_for_track(sections),
    implies_if=lambda settings: () if settings.moves else ["railway"],
)


@reads(SHUNTING)
def _files(run: Run, settings: ShuntingSettings) -> ShuntingFiles:
    return run(read_shunting_files, settings.moves, settings.paths, settings.separations)


@reads(SHUNTING)
def _paths(run: Run, settings: ShuntingSettings) -> None:
    if settings.moves or not (run.sections.has("network") or run.sections.has("extra_trains")):
        run(check_shunting, None if settings.moves else todays_trains(run), _files(run), settings)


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
    if trains is None:
        assert settings.moves is not None
        return plan_shunting(settings.moves.path.stem, files.given_moves, files, settings)
    network, times = Network.of(trains.railway), trains.traffic.railway_times
    station = station_of(times, network, settings)
    tracks = feed_platforms(station, times, trains.timetable, files.given_paths)
    moves = moves_at(
        station, times, tracks or _tracks(station, trains, platforms, settings), files.given_paths, network, settings
    )
    return plan_shunting(network.stations.name[station], moves, files, settings)


def _tracks(station: str, trains: Trains, planned: Platforms | None, settings: ShuntingSettings) -> Platforms:
    """The scenario's plan if it has that station's runs; else one that leaves each train the time for its shunt."""
    network = Network.of(trains.railway)
    stays = (planned or Platforms.of()).platform_stays.dropna(subset="route_id")
    if planned and station in {network.names.find(each, "platforms") for each in stays.station.unique()}:
        return planned
    own = PlatformSettings(
        stations=[station],
        min_turn_min=max(settings.min_stand_min, min(settings.separation_min, settings.max_stand_min)),
        max_turn_min=settings.max_stand_min,
        margin_min=settings.separation_min,
    )
    with collected_warnings():  # they would speak of a section that the study does not have
        tasks = tasks_of(trains.timetable, trains.traffic.railway_times, network, PlatformFiles.of(), own)
        return plan_platforms(tasks, network, own)


@stage("shunting paths", published=False)
def check_shunting(trains: Trains | None, files: ShuntingFiles, settings: ShuntingSettings) -> Tables:
    """As far as that can be done before `platforms` has given each train a track."""
    moves = files.given_moves
    if trains:
        network, times = Network.of(trains.railway), trains.traffic.railway_times
        station = station_of(times, network, settings)
        if tracks := feed_platforms(station, times, trains.timetable, files.given_paths):
            with collected_warnings():  # the stage `shunting` gives them
                moves = moves_at(station, times, tracks, files.given_paths, network, settings)
    problem_of(moves, files, settings)
    return Tables()


@stage("shunting files", published=False)
def read_shunting_files(moves: Source | None, paths: Source | None, separations: Source | None) -> ShuntingFiles:
    tables = {}
    with Problems() as problems:
        with problems.caught():
            tables["given_moves"] = read_moves(moves) if moves else None
        with problems.caught():
            tables["given_paths"] = read_paths(paths) if paths else None
        tables["given_separations"] = read_separations(separations) if separations else None
    return ShuntingFiles.of(**tables)
