"""The moves at a station of the timetable, whose platforms are the feed's or else a plan's."""

import pandas as pd

from trunkline.core.problems import collected_warnings, warn
from trunkline.models.railway.platforms.gather import tasks_of
from trunkline.models.railway.platforms.plan import plan_platforms
from trunkline.models.railway.platforms.settings import PlatformSettings
from trunkline.models.railway.platforms.tables import PlatformFiles, Platforms
from trunkline.models.railway.traffic import Trains

from .moves import chosen_station, feed_platforms, moves_at
from .settings import ShuntingSettings


def timetabled_moves(
    trains: Trains, planned: Platforms | None, paths: pd.DataFrame, settings: ShuntingSettings
) -> tuple[str, pd.DataFrame]:
    """The station's name, and its moves. `planned` is the scenario's own plan of tracks."""
    network, times = trains.network, trains.traffic.railway_times
    station = chosen_station(times, network, settings)
    platforms = feed_platforms(station, times, trains.timetable, paths) or _tracks(station, trains, planned, settings)
    return network.stations.name[station], moves_at(station, times, platforms, paths, network, settings)


def _tracks(station: str, trains: Trains, planned: Platforms | None, settings: ShuntingSettings) -> Platforms:
    """The scenario's plan if it has that station's runs; else one that leaves each train the time for its shunt."""
    stays = (planned or Platforms.of()).platform_stays.dropna(subset="route_id")
    if planned and station in {trains.network.names.find(each, "platforms") for each in stays.station.unique()}:
        if (margin_min := planned.platform_stations.margin_min.iloc[0]) < settings.separation_min:
            warn(
                f"shunting takes its tracks from `platforms`, whose `margin_min` of {margin_min:g} lets trains follow "
                f"each other sooner than the `separation_min` of {settings.separation_min:g}; make the two agree"
            )
        return planned
    own = PlatformSettings(
        stations=[station],
        min_turn_min=max(settings.min_stand_min, min(settings.separation_min, settings.max_stand_min)),
        max_turn_min=settings.max_stand_min,
        margin_min=settings.separation_min,
    )
    with collected_warnings():  # they would speak of a section that the study does not have
        return plan_platforms(tasks_of(trains, PlatformFiles.of(), own), trains.network, own)
