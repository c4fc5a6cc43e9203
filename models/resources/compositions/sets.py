"""The train sets that work each route, and the make-ups that are open to them."""

import heapq
import math
from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError, quoted
from trunkline.models.resources.runs import Places
from trunkline.models.timetables.routes import chosen_routes

from .settings import CompositionSettings

SHIFT = ["period", "train_set"]
"""A set in a period, which has one make-up."""


def train_sets(runs: pd.DataFrame, termini: Places, turn_s: int) -> list[str]:
    """The set of each run, like `S1/3`. A departure takes the route's set that has waited longest, or a new one."""
    waiting: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
    counts: Counter[str] = Counter()
    names = []
    for run in runs.itertuples():
        queue = waiting[run.route_id, termini.of_stop[run.first_stop]]
        if queue and queue[0][0] + turn_s <= run.leaves:
            _, number = heapq.heappop(queue)
        else:
            number = counts[run.route_id] = counts[run.route_id] + 1
        heapq.heappush(waiting[run.route_id, termini.of_stop[run.last_stop]], (run.arrives, number))
        names.append(f"{run.route_id}/{number}")
    return names


def unit_types(routes: pd.DataFrame, places: list[float], settings: CompositionSettings) -> pd.DataFrame:
    """Rows of `route_id, unit_type, seats, max_coupled, unit_per_km`; the cost is NaN where it is the appraisal's."""
    if not settings.units:
        ids = routes.route_id
        return pd.DataFrame(
            {"route_id": ids, "unit_type": ids, "seats": places, "max_coupled": math.inf, "unit_per_km": np.nan}
        )
    rows = [
        (route, name, unit.seats, unit.max_coupled or math.inf, np.nan if unit.per_km is None else unit.per_km)
        for name, unit in settings.units.items()
        for route in chosen_routes(routes, unit.routes)
    ]
    types = pd.DataFrame(rows, columns=["route_id", "unit_type", "seats", "max_coupled", "unit_per_km"])
    return types.astype({"route_id": "str"})


def refuse_routes_without_units(route_ids: pd.Series, types: pd.DataFrame) -> None:
    """Raises `InputError` if one of the routes has no row in the table of `unit_types`."""
    if lacking := set(route_ids) - set(types.route_id):
        raise InputError(
            f"compositions.units: none may run on the routes {quoted(sorted(lacking))}; "
            "add them to a unit's `routes`, or name the others under `compositions.routes`"
        )


def make_ups(shifts: pd.DataFrame, types: pd.DataFrame, settings: CompositionSettings) -> pd.DataFrame:
    """Each shift's options, with `units`, `standing` and `cost`. None has more units than it takes to seat everyone.

    Raises `InputError` for a shift without any.
    """
    refuse_routes_without_units(shifts.route_id, types)
    options = shifts.merge(types)
    filled = options.peak_load / options.seats
    fewest = np.ceil((filled * (1 - settings.max_standing_share)).round(9)).clip(lower=1)
    most = np.minimum(np.ceil(filled.round(9)).clip(lower=1), options.max_coupled)
    _refuse_overfull(options[(fewest > most).groupby([options[key] for key in SHIFT]).transform("all")])
    copies = options.index.repeat((most - fewest + 1).clip(lower=0).astype(int))
    options = options.assign(units=fewest.astype(int)).loc[copies]
    options = options.assign(units=options.units + options.groupby(level=0).cumcount()).reset_index(drop=True)
    options["unit_per_km"] = options.unit_per_km.fillna(options.per_km)
    options["seats"] *= options.units
    options["standing"] = (options.peak_load - options.seats).clip(lower=0)
    running = options.units * options.unit_per_km * options.km
    return options.assign(cost=running + settings.per_standing_rider * options.standing)


def _refuse_overfull(options: pd.DataFrame) -> None:
    if options.empty:
        return
    options = options.assign(share=1 - options.seats * options.max_coupled / options.peak_load).sort_values("share")
    worst = options.drop_duplicates(SHIFT).iloc[-1]
    raise InputError(
        f"compositions: the set {worst.train_set} carries {worst.peak_load:,.0f} riders ({worst.period}), and its "
        f"longest train has {worst.seats * worst.max_coupled:,.0f} seats; raise `max_coupled`, "
        f"or `max_standing_share` to {math.ceil(100 * worst.share) / 100:g}"
    )
