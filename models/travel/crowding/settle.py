"""Loads, costs and the mode split, brought to agree."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.core.problems import collected_warnings, warn
from trunkline.models.travel.choice.split import all_by_transit
from trunkline.models.travel.choice.tables import ModeSplit
from trunkline.models.travel.demand.tables import KEY, KINDS, Demand
from trunkline.models.travel.journeys.assignment import assignment_of, by_row_and_mode, hop_loads
from trunkline.models.travel.journeys.requests import kind_share
from trunkline.models.travel.journeys.router import Router
from trunkline.models.travel.journeys.settings import AssignmentSettings
from trunkline.models.travel.journeys.supply import Supply
from trunkline.models.travel.journeys.tables import Skims

from .discomfort import Discomfort
from .filling import Filling
from .settings import CrowdingSettings
from .shifting import Shifting
from .state import Settled, Solver
from .tables import LEFT_BEHIND, CrowdedTravel

MOST_ROUNDS = 12


@dataclass(frozen=True)
class Choosing:
    """A mode choice, as crowding needs it."""

    split: Callable[[Skims], ModeSplit]
    uncrowded: Skims
    sensitivity: float


def settle(
    supply: Supply, demand: Demand, weights: AssignmentSettings, settings: CrowdingSettings, choosing: Choosing | None
) -> CrowdedTravel:
    """The equilibrium of the loads. With a mode choice it is found in rounds, each with riders nearer to its answer."""
    router = Router(supply, weights, choosing.uncrowded.search if choosing else "any")
    sensitivity = choosing.sensitivity if choosing else 0.0
    requests = router.requests(demand, sensitivity=sensitivity)
    router.searches_again = True
    discomfort = Discomfort(router, settings)
    solver: Solver = (Filling if settings.hard_capacity else Shifting)(router, demand, requests, discomfort, settings)
    rate = demand.demand.trips.to_numpy(float)[:, None]
    if choosing:
        with collected_warnings():  # the last split gives them
            rate = _rate(router, demand, choosing.uncrowded, choosing.split(choosing.uncrowded), np.zeros_like(rate))
    iterations, split_gap = [], np.nan
    for number in range(1, MOST_ROUNDS + 1):
        settled = solver.settle({kind: rate * kind_share(demand.demand, kind)[:, None] for kind in KINDS})
        iterations += [(number, gap) for gap in settled.gaps]
        with collected_warnings() as messages:
            skims = settled.sums.skims(sensitivity)
            split = choosing.split(skims) if choosing else all_by_transit(demand, skims, supply.connections, weights)
        served = by_row_and_mode(router, demand, skims.skims, "served_share")
        if choosing is None:
            break
        wished = _rate(router, demand, skims, split, rate)
        split_gap = (np.abs(wished - rate) * served).sum() / ((rate * served).sum() or 1)
        # The first round has the riders of empty vehicles. Stopping there would hide a small answer to crowding.
        if split_gap <= (settings.relative_gap if number > 1 else 1e-9) or number == MOST_ROUNDS:
            break
        rate = rate + (wished - rate) * 2 / (number + 1)
    del solver  # its memory is needed for the tables
    router.release()
    for message in messages:
        warn(message)
    _warn_unless_settled(settled, split_gap, settings)

    carried = rate * served
    crowded_hops = discomfort.crowded_hops(hop_loads(router, settled.counts.at_events))
    steps = pd.DataFrame(iterations, columns=["round", "gap"])
    return CrowdedTravel(
        **vars(skims),
        **vars(assignment_of(router, demand, settled.counts, due=carried.sum())),
        **vars(_as_carried(router, demand, split, carried, settled.stranded)),
        crowded_hops=crowded_hops,
        crowding_iterations=steps.assign(iteration=steps.index + 1),
        crowding_totals=pd.DataFrame({"stranded_trips": [settled.stranded.sum()], "split_gap": split_gap}),
    )


def _warn_unless_settled(settled: Settled, split_gap: float, settings: CrowdingSettings) -> None:
    if settled.gaps[-1] > settings.relative_gap:
        warn(
            f"crowding stopped at a gap of {settled.gaps[-1]:.2g}, above `relative_gap: {settings.relative_gap:g}`; "
            "raise `crowding.max_iterations`"
        )
    if split_gap > settings.relative_gap:
        warn(
            f"after {MOST_ROUNDS} rounds with crowding, the mode choice would still move {split_gap:.1%} of the riders"
        )


def _rate(router: Router, demand: Demand, skims: Skims, split: ModeSplit, unserved: Floats) -> Floats:
    """Row × mode: the riders of a journey that serves all of the row's times; `unserved` where there is none.

    Where transit is one alternative, riders move freely between its modes, so all of those have one rate.
    """
    trips = by_row_and_mode(router, demand, split.mode_trips, "trips")
    served = by_row_and_mode(router, demand, skims.skims, "served_share")
    if router.layers == 1:
        trips, served = (np.broadcast_to(each.sum(axis=1, keepdims=True), each.shape) for each in (trips, served))
    return np.where(served > 0, trips / np.where(served > 0, served, 1), unserved)


def _as_carried(router: Router, demand: Demand, split: ModeSplit, carried: Floats, stranded: Floats) -> ModeSplit:
    """The split with exactly the trips that the loads hold, so that every trip is accounted for.

    What the mode choice would still move goes to the car or comes from it. Those left behind drive if they can.
    """
    table = demand.demand[KEY]
    driving = table.merge(split.mode_trips[split.mode_trips["mode"] == "car"], how="left").trips.fillna(0).to_numpy()
    lost = table.merge(split.unassigned_demand, how="left")
    others = np.maximum(demand.demand.trips.to_numpy() - carried.sum(axis=1), 0)
    by_car = np.where(driving > 0, np.maximum(others - lost.trips.fillna(0), 0), 0)
    left_behind = np.minimum(stranded, others - by_car)
    by_mode = {"car": by_car, **dict(zip(router.modes, carried.T, strict=True))}
    modes = pd.concat([table.assign(mode=mode, trips=trips) for mode, trips in by_mode.items()])
    unassigned = pd.concat(
        [
            lost.assign(trips=others - by_car - left_behind).dropna(subset="reason"),
            table.assign(reason=LEFT_BEHIND, trips=left_behind),
        ]
    )
    return replace(
        split,
        mode_trips=modes[modes.trips > 0].reset_index(drop=True),
        unassigned_demand=unassigned[unassigned.trips > 1e-9].reset_index(drop=True),
    )
