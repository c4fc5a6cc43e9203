"""The runs, cut into legs wherever a crew can change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Ints, ranges
from trunkline.core.problems import InputError, quoted
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.runs import Places, places_of

from .settings import CrewSettings


@dataclass(frozen=True)
class Sites:
    """The places of a plan, and what a crew can do at each."""

    places: Places
    is_base: Flags
    is_night_stop: Flags
    is_relief: Flags
    """Runs are cut there."""
    max_duties: dict[int, int]


def sites_of(timetable: Timetable, runs: pd.DataFrame, settings: CrewSettings) -> Sites:
    """A stop that this timetable lacks is passed over. Raises `InputError` for two limits on one base."""

    def rows(ids: list[str]) -> Ints:
        found = timetable.stop_index(pd.Series(ids, dtype="str"))
        return found[found >= 0]

    places = places_of(timetable, runs, rows([stop for stops in settings.named_stops.values() for stop in stops]))

    def flags(stops: Ints) -> Flags:
        return np.isin(np.arange(len(places)), places.of_stop[stops])

    is_base = flags(np.append(runs.first_stop, runs.last_stop) if settings.bases is None else rows(settings.bases))
    limits: dict[int, int] = {}
    for stop, most in settings.max_duties.items():
        for place in places.of_stop[rows([stop])].tolist():
            if place in limits:
                raise InputError(f"crews.max_duties: {quoted([stop])} is at a base that another stop names; keep one")
            limits[place] = most
    is_night_stop = flags(rows(settings.night_stops))
    return Sites(places, is_base, is_night_stop, is_base | is_night_stop | flags(rows(settings.relief_stops)), limits)


def cut_into_legs(timetable: Timetable, runs: pd.DataFrame, sites: Sites) -> pd.DataFrame:
    """The legs in order of departure, each with its run's columns, and `before`: the run's leg before it, or -1.

    A run that calls at several stops of one place in a row is cut at the first of them, unless it starts or ends there.
    """
    calls = timetable.stop_events.take(ranges(runs.first_event.to_numpy(), runs.stop_count.to_numpy(np.int64)))
    run = np.repeat(runs.index, runs.stop_count)
    place = sites.places.of_stop[timetable.stop_index(calls.stop_id)]
    is_first = calls.sequence.to_numpy() == 0
    is_last = np.roll(is_first, -1)
    enters = is_first | (place != np.roll(place, 1))
    visit = np.cumsum(enters)
    is_cut = is_first | is_last | (enters & (place >= 0) & sites.is_relief[place] & ~np.isin(visit, visit[is_last]))
    start, end = np.flatnonzero(is_cut & ~is_last), np.flatnonzero(is_cut & ~is_first)
    legs = runs.loc[run[start]].assign(
        from_sequence=calls.sequence.to_numpy()[start],
        to_sequence=calls.sequence.to_numpy()[end],
        start=place[start],
        end=place[end],
        leaves=calls.departure_s.to_numpy(np.int64)[start],
        arrives=calls.arrival_s.to_numpy(np.int64)[end],
    )
    legs = legs.sort_values(["leaves", "arrives", "from_sequence"], kind="stable").reset_index(drop=True)
    before = legs.index.to_series().groupby(legs.vehicle_run).shift(fill_value=-1)
    return legs.assign(before=before, hours=(legs.arrives - legs.leaves) / 3600)
