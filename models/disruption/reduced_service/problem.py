"""The runs to choose among, what each is worth, and the floors that the choice must keep."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError, warn
from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.rotations.problem import Problem as RotationProblem
from trunkline.models.timetables.routes import chosen_routes

from .settings import ReducedServiceSettings


class Floor(NamedTuple):
    """At least so many of these runs stay."""

    runs: list[int]
    least: int


@dataclass(frozen=True)
class Problem:
    runs: pd.DataFrame
    """Rows of `day_runs`, with each one's `priority` and the `cost` of its hours."""
    floors: list[Floor]
    max_hours: float
    counts_empty_runs: bool
    rotations: RotationProblem | None
    """Of the full timetable; None if `rotations` plans for no run."""


def floors_of(runs: pd.DataFrame, timetable: Timetable, settings: ReducedServiceSettings) -> list[Floor]:
    """The floors that `min_runs` and `max_headway_min` set on those rows of `day_runs`.

    Raises `InputError` for a route that has too few runs to keep.
    """
    floors = []
    for name, least in settings.min_runs.items():
        for route in chosen_routes(timetable.routes, [name]):
            own = runs.index[runs.route_id == route].tolist()
            if not own:
                warn(f"reduced_service.min_runs: route '{route}' is not among the `routes`, so it keeps all its runs")
            elif len(own) < least:
                raise InputError(f"reduced_service.min_runs: route '{route}' has only {len(own):,} runs to keep")
            else:
                floors.append(Floor(own, least))
    if settings.max_headway_min:
        for _, own in runs.groupby(["route_id", "direction"]):
            floors += _spans(own, 60 * settings.max_headway_min)
    return floors


def _spans(runs: pd.DataFrame, span_s: float) -> Iterator[Floor]:
    """The first span from the first departure, and one after each departure, as far as they end by the last."""
    leaves = runs.leaves.to_numpy()
    for start_s in np.unique(np.r_[leaves[0] - 1, leaves[leaves + span_s <= leaves[-1]]]):
        within = (leaves > start_s) & (leaves <= max(start_s, leaves[0]) + span_s)
        if within.any():
            yield Floor(runs.index[within].tolist(), 1)
