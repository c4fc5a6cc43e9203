"""The runs, the types of group that may work them, and the empty runs between termini."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.problems import InputError, quoted, warn
from trunkline.geodata.geometry import globe_metres, lonlat
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.plans import shares
from trunkline.models.resources.runs import Estimates, Places, day_runs, fleet_names, places_of
from trunkline.models.timetables.routes import chosen_routes

from .settings import GroupSettings, RotationSettings
from .tables import EmptyRuns, RotationBasis

DETOUR = 1.3
SLOWEST_KMH = 5
NO_WAY = -1


@dataclass(frozen=True)
class Group:
    """A type of group."""

    name: str
    works: Flags
    """Whether it may work each run."""
    vehicles: dict[str, int]
    per_day: float
    per_empty_km: float
    usual_per_empty_km: float
    """At the appraisal's rates."""
    ready_s: Ints
    """From an arrival at one terminus until it can leave from each, turns included; or `NO_WAY`."""


@dataclass(frozen=True)
class Problem:
    """What a plan of rotations has to go by."""

    runs: pd.DataFrame
    """Those of `day_runs`, with the termini where they `start` and `end`."""
    termini: Places
    empty_km: Floats
    """From each terminus to each."""
    turn_s: int
    groups: list[Group]
    stock: dict[str, int]


def problem_of(
    timetable: Timetable,
    empty_runs: EmptyRuns | None,
    settings: RotationSettings,
    estimates: Estimates,
    basis: RotationBasis | None = None,
) -> Problem | None:
    """The `rotation_problem` of the runs of `settings.routes`; None if they have none."""
    runs = day_runs(timetable, settings.routes, estimates)
    if runs.empty:
        return None
    listed = None if empty_runs is None else empty_runs.given_empty_runs
    return rotation_problem(timetable, runs, listed, settings, estimates.turn_s(settings.turn_min), basis)


def rotation_problem(
    timetable: Timetable,
    runs: pd.DataFrame,
    listed: pd.DataFrame | None,
    settings: RotationSettings,
    turn_s: int,
    basis: RotationBasis | None = None,
) -> Problem:
    """The termini and types of group for these rows of `day_runs`. `listed` holds the user's empty runs.

    Defaults come from `basis` before they come from the runs. Raises `InputError` for a route that no group may work.
    """
    termini = places_of(timetable, runs)
    # A run takes a second at least, or without a turn a loop could be worked by no vehicle at all.
    runs = runs.assign(
        start=termini.of_stop[runs.first_stop],
        end=termini.of_stop[runs.last_stop],
        arrives=np.maximum(runs.arrives, runs.leaves + 1),
    )
    km, minutes = (_straight_km(termini), None) if listed is None else _listed(timetable, termini, listed)
    groups = []
    known = [each.rotation_basis for each in (basis, basis_of(timetable, runs, settings)) if each]
    means = pd.concat(known).drop_duplicates("group_type").set_index("group_type")
    for name, (stated, works) in group_types(timetable, runs, settings).items():
        usual = means.loc[name]
        speed = settings.empty_speed_kmh or usual.speed_kmh
        per_km = usual.per_km + usual.per_hour / speed
        groups.append(
            Group(
                name,
                works,
                stated.vehicles or {name: 1},
                usual.per_day if stated.per_day is None else stated.per_day,
                per_km if settings.per_empty_km is None else settings.per_empty_km,
                per_km,
                _ready_s(np.ceil(60 * km / speed) if minutes is None else minutes, turn_s),
            )
        )
    return Problem(runs, termini, km, turn_s, groups, settings.stock)


def basis_of(timetable: Timetable, runs: pd.DataFrame, settings: RotationSettings) -> RotationBasis:
    """The mean speed and unit costs of each type of group, over those rows of `day_runs` that it may work."""
    rows = []
    for name, (_, works) in group_types(timetable, runs, settings).items():
        own = runs[works]
        speed_kmh = max(own.km.sum() / max(own.hours.sum(), 1 / 60), SLOWEST_KMH)
        rows.append(
            {"group_type": name, "speed_kmh": speed_kmh, **own[["per_km", "per_hour", "per_day"]].T @ shares(own)}
        )
    return RotationBasis.of(rotation_basis=pd.DataFrame(rows))


def group_types(
    timetable: Timetable, runs: pd.DataFrame, settings: RotationSettings
) -> dict[str, tuple[GroupSettings, Flags]]:
    """Each type that has work, with the runs that it may take. Raises `InputError` for a route that has none."""
    if not settings.groups:
        names = fleet_names(runs)
        return {name: (GroupSettings(), (names == name).to_numpy()) for name in sorted(names.unique())}
    types = {
        name: (group, runs.route_id.isin(chosen_routes(timetable.routes, group.routes)).to_numpy())
        for name, group in settings.groups.items()
    }
    unworked = ~np.any([works for _, works in types.values()], axis=0)
    if unworked.any():
        raise InputError(
            f"rotations.groups: none may work the routes {quoted(runs.route_id[unworked])}; "
            "add them to a group's `routes`, or name the others under `rotations.routes`"
        )
    return {name: (group, works) for name, (group, works) in types.items() if works.any()}


def _straight_km(termini: Places) -> Floats:
    positions = globe_metres(lonlat(termini.stops))
    return DETOUR * cdist(positions, positions) / 1000


def _listed(timetable: Timetable, termini: Places, listed: pd.DataFrame) -> tuple[Floats, Floats]:
    """The km and the minutes from each terminus to each; the minutes are NaN where no empty run is listed."""
    place = pd.Series(termini.of_stop, timetable.stops.stop_id)
    rows = listed.assign(start=listed.from_stop.map(place), end=listed.to_stop.map(place))
    elsewhere = rows[~((rows.start >= 0) & (rows.end >= 0))]
    if len(elsewhere):
        pairs = elsewhere.from_stop + " to " + elsewhere.to_stop
        warn(f"rotations.empty_runs: {quoted(pairs, 3)} are not used, since one end is no terminus of these runs")
    rows = rows[(rows.start >= 0) & (rows.end >= 0) & (rows.start != rows.end)].astype({"start": int, "end": int})
    rows = rows.drop_duplicates(["start", "end", "minutes", "km"]).sort_values(["minutes", "km"])
    slower = rows.duplicated(["start", "end"])
    if slower.any():
        pairs = rows.from_stop[slower] + " to " + rows.to_stop[slower]
        warn(f"rotations.empty_runs: {quoted(pairs)} join the same termini as a quicker row, which is taken instead")
    rows = rows[~slower]
    km, minutes = np.zeros((len(termini),) * 2), np.full((len(termini),) * 2, np.nan)
    km[rows.start, rows.end], minutes[rows.start, rows.end] = rows.km, rows.minutes
    return km, minutes


def _ready_s(minutes: Floats, turn_s: int) -> Ints:
    ready = np.where(np.isnan(minutes), NO_WAY, np.ceil(np.round(60 * minutes, 6)) + 2 * turn_s).astype(np.int64)
    np.fill_diagonal(ready, turn_s)
    return ready
