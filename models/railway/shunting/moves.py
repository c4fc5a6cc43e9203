"""The moves that the timetable's runs make at a station."""

from collections.abc import Iterator, Mapping

import pandas as pd

from trunkline.core.problems import InputError, quoted, warn
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.network import Network
from trunkline.models.railway.passing import told_apart, with_neighbours
from trunkline.models.railway.platforms.tables import Platforms

from .settings import ShuntingSettings
from .tables import ARRIVAL, DEPARTURE, MOVE, SHUNT, YARD

Row = tuple[str, str, str, str, int, int, str]


def chosen_station(times: pd.DataFrame, network: Network, settings: ShuntingSettings) -> str:
    """The station that is named, or else the one where most runs start or end."""
    if times.empty:
        raise InputError("shunting: no train, metro or tram runs that day; give a file of `moves`")
    if settings.station is not None:
        return network.names.require(settings.station, "shunting.station")
    times = with_neighbours(times)
    return times.station[times.came_from.isna() | times.goes_to.isna()].mode().iloc[0]


def feed_platforms(
    station: str, times: pd.DataFrame, timetable: Timetable, paths: pd.DataFrame
) -> dict[str, str] | None:
    """For each stop that runs use there, what the paths call it; None if the feed has no platforms at the station.

    A lone stop is none, and many feeds have a stop for each direction. So stops count as platforms only if the paths
    name them, by id or by platform code. Without paths, they count if there are several under one parent station.
    """
    stops = timetable.stops[timetable.stops.stop_id.isin(times.stop_id[times.station == station])]
    if len(stops) == 1 and (stops.stop_id == stops.station).all():
        return None
    if paths.empty:
        has_platforms = len(stops) > 1 and (stops.stop_id != stops.station).all()
        return dict(zip(stops.stop_id, stops.stop_id, strict=True)) if has_platforms else None
    ends = {*paths.from_track, *paths.to_track}
    names = stops.stop_id.where(stops.stop_id.isin(ends) | ~stops.platform_code.isin(ends), stops.platform_code)
    return dict(zip(stops.stop_id, names, strict=True)) if names.isin(ends).any() else None


def moves_at(
    station: str,
    times: pd.DataFrame,
    platforms: Mapping[str, str] | Platforms,
    paths: pd.DataFrame,
    network: Network,
    settings: ShuntingSettings,
) -> pd.DataFrame:
    """The columns of `MOVE`. Neighbours are spelt as in the `paths`. `platforms` are `feed_platforms`, or a plan."""
    calls = with_neighbours(times)
    calls = calls[(calls.station == station) & (calls.came_from.notna() | calls.goes_to.notna())]
    if calls.empty:
        warn(f"shunting: no train comes to {network.in_words(station)} that day")
    if isinstance(platforms, Platforms):
        calls = calls.assign(platform=_planned_tracks(station, calls, platforms, network))
    else:
        calls = calls.assign(platform=calls.stop_id.map(platforms))
    spellings = sorted({*paths.from_track, *paths.to_track} - {*calls.platform.dropna(), YARD})
    for end in ("came_from", "goes_to"):
        spelt = network.names.as_spelt(calls[end], spellings)
        is_like_a_platform = spelt.notna() & spelt.isin(calls.platform)
        calls[end] = spelt.mask(is_like_a_platform, "station " + spelt.astype("str"))
    calls = calls.assign(
        label=told_apart(calls.vehicle_run),
        comes_s=calls.arrival_s.where(calls.came_from.notna(), calls.departure_s).round().astype(int),
        goes_s=calls.departure_s.round().astype(int),
    ).sort_values(["comes_s", "goes_to", "vehicle_run"], na_position="first")
    rows = [row for _, own in calls.groupby("platform") for row in _at_platform(own, settings)]
    rows += _passing(calls[calls.platform.isna()], paths)
    return pd.DataFrame(rows, columns=list(MOVE)).sort_values(["earliest_s", "move"], ignore_index=True)


def _planned_tracks(station: str, calls: pd.DataFrame, plan: Platforms, network: Network) -> pd.Series:
    stays = plan.platform_stays
    spellings = [each for each in stays.station.unique() if network.names.find(each, "platforms") == station]
    stays = stays[stays.station.isin(spellings)]
    arriving = dict(zip(zip(stays.arrives_as, stays.arrival_s, strict=True), stays.track, strict=True))
    leaving = dict(zip(zip(stays.leaves_as, stays.departure_s, strict=True), stays.track, strict=True))
    tracks = [
        leaving[call.vehicle_run, call.departure_s]
        if pd.isna(call.came_from)
        else arriving[call.vehicle_run, call.arrival_s]
        for call in calls.itertuples()
    ]
    return pd.Series(tracks, calls.index).astype("str")


def _at_platform(calls: pd.DataFrame, settings: ShuntingSettings) -> Iterator[Row]:
    """A run that ends stays for the next call if that is a run that starts soon enough. Otherwise there are shunts."""
    least_s, most_s = round(60 * settings.min_stand_min), round(60 * settings.max_stand_min)
    ordered, has_stayed = list(calls.itertuples()), False
    for call, following in zip(ordered, [*ordered[1:], None], strict=True):
        arrival, departure, shunt = (f"{call.label}:{kind}" for kind in (ARRIVAL, DEPARTURE, SHUNT))
        comes_s, goes_s, platform = call.comes_s, call.goes_s, call.platform
        if pd.isna(call.came_from) and not has_stayed:
            yield shunt, SHUNT, YARD, platform, goes_s - most_s, goes_s - least_s, departure
        has_stayed = False
        if pd.notna(call.goes_to):
            yield departure, DEPARTURE, platform, call.goes_to, goes_s, goes_s, ""
            next_move = departure
        elif following and pd.isna(following.came_from) and following.goes_s - comes_s <= most_s:
            has_stayed, next_move = True, f"{following.label}:{DEPARTURE}"
        else:
            yield shunt, SHUNT, platform, YARD, comes_s + least_s, comes_s + most_s, ""
            next_move = shunt
        if pd.notna(call.came_from):
            yield arrival, ARRIVAL, call.came_from, platform, comes_s, comes_s, next_move


def _passing(calls: pd.DataFrame, paths: pd.DataFrame) -> Iterator[Row]:
    """A run that passes has no stop in the feed, and so needs a path from one neighbour straight to the other."""
    joined = set(map(frozenset, zip(paths.from_track, paths.to_track, strict=True)))
    left_out = []
    for call in calls.itertuples():
        if frozenset((call.came_from, call.goes_to)) in joined:
            yield f"{call.label}:{ARRIVAL}", ARRIVAL, call.came_from, call.goes_to, call.comes_s, call.comes_s, ""
        else:
            left_out.append(call.vehicle_run)
    if left_out:
        warn(
            f"shunting: the runs {quoted(left_out)} pass without a platform, and are taken to be in nobody's way; "
            "give `paths` a row from one neighbour to the other"
        )
