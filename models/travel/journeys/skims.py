"""What transit is like for each pair and mode, averaged over the day."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints, Record, Records
from trunkline.core.problems import warn
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.travel.demand.tables import KEY, KINDS, Demand

from .requests import Request, kind_share
from .router import Router
from .search import Journeys
from .settings import AssignmentSettings, ModeSearch, Weights
from .supply import Supply
from .tables import MEASURES, Skims

LEAST_SHARE = 1e-12  # of the desired times; any less is rounding


@step
def measure_journey(
    events: Records, journey: Record, legs: Records, fares: Floats, first: int, end: int, weights: Weights
) -> tuple[float, ...]:
    """The values of `MEASURES`, in their order."""
    ride = km = rail_km = fare = penalties = 0.0
    for leg in range(first, end):
        board, alight = events[legs[leg].board], events[legs[leg].alight]
        ride += (alight.arrival - board.departure) / 60
        km, rail_km = km + alight.km - board.km, rail_km + board.mode * (alight.km - board.km)
        fare += fares[leg, 0] + fares[leg, 1]
        penalties += weights.per_rail if board.mode else weights.per_bus
    between = max((events[legs[end - 1].alight].arrival - events[legs[first].board].departure) / 60 - ride, 0.0)
    access, changes = journey.access + journey.egress, end - first - 1.0
    cost = weights.access * access + weights.ride * ride + weights.transfer * between + weights.per_transfer * changes
    waiting = weights.early * journey.early + weights.late * journey.late
    cost += waiting + weights.fare * fare + weights.ride * journey.crowding + penalties
    return (
        access,
        ride,
        between,
        changes,
        journey.early + journey.late,
        journey.headway,
        km,
        rail_km / km if km > 0 else 0.0,
        fare,
        journey.crowding,
        waiting,
        cost,
    )


SERVED, DEAREST, APPEAL = range(len(MEASURES), len(MEASURES) + 3)
"""The places in a row of sums after those of `MEASURES`."""


@kernel
def _add(
    events: Records,
    journeys: Records,
    starts: Ints,
    legs: Records,
    fares: Floats,
    weights: Weights,
    sensitivity: float,
    row_share: Floats,
    sums: Floats,
) -> None:
    for index in range(len(journeys)):
        journey = journeys[index]
        share, total = journey.share * row_share[journey.row], sums[journey.row, journey.layer]
        values = measure_journey(events, journey, legs, fares, starts[index], starts[index + 1], weights)
        for place in range(len(values)):
            total[place] += share * values[place]
        total[SERVED] += share
        on_time = values[-1] - values[-2]
        total[DEAREST] = max(total[DEAREST], on_time)
        if sensitivity:
            total[APPEAL] += share * journey.appeal * np.exp(-sensitivity * on_time)


class SkimSums:
    """A tally of each row's and layer's measures, times their shares. Threads can share one: their rows differ."""

    def __init__(self, router: Router, demand: Demand) -> None:
        self.router, self.demand = router, demand.demand
        self.row_shares = {kind: np.array(kind_share(self.demand, kind)) for kind in KINDS}
        self.sums = np.zeros((len(self.demand), len(router.modes), APPEAL + 1))

    def add(self, request: Request, journeys: Journeys, fares: Floats) -> None:
        found = journeys.records, journeys.starts, journeys.legs, fares
        row_share = self.row_shares[request.kind]
        _add(self.router.events, *found, request.weights, float(request.sensitivity), row_share, self.sums)

    def skims(self, sensitivity: float = 0.0) -> Skims:
        """The means. `sensitivity` is that of the requests."""
        self._warn_of_short_days()
        row, layer = np.nonzero(self.sums[:, :, SERVED] > LEAST_SHARE)
        sums = self.sums[row, layer]
        served = sums[:, SERVED]
        composite = np.full(len(served), np.nan)
        if sensitivity:
            composite = -np.log(np.maximum(sums[:, APPEAL] / served, np.finfo(float).tiny)) / sensitivity
        keys = self.demand[KEY].take(row).reset_index(drop=True)
        table = keys.assign(
            mode=pd.Index(self.router.modes).take(layer),
            served_share=np.where(served > 1 - LEAST_SHARE, 1, served),
            **{name: sums[:, place] / served for place, name in enumerate(MEASURES)},
            dearest_min=sums[:, DEAREST],
            composite_min=composite,
        )
        return Skims(table)

    def _warn_of_short_days(self) -> None:
        by_layer = self.sums[:, :, SERVED]
        served = by_layer.max(axis=1) if self.router.layers > 1 else by_layer.sum(axis=1)
        if served.any():
            reached = np.average(served[served > 0], weights=self.demand.trips[served > 0])
            if reached < 0.7:
                warn(
                    f"where there is transit, only {reached:.0%} of the desired times have a journey; "
                    "does the timetable cover the whole day?"
                )


def skim(
    supply: Supply, demand: Demand, settings: AssignmentSettings, modes: ModeSearch, sensitivity: float = 0.0
) -> Skims:
    """The mean best journey of each row of demand.

    With `modes` "best", `sensitivity` is the utility of a generalised minute in the choice between transit and car.
    """
    if (modes == "best") != (sensitivity > 0):
        raise ValueError("a sensitivity goes with the search for the best journey, and with no other")
    router = Router(supply, settings, modes)
    sums = SkimSums(router, demand)
    router.route(router.requests(demand, sensitivity=sensitivity), lambda: sums)
    return sums.skims(sensitivity)
