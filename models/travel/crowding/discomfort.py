"""What a load does to a minute on board, and how far to move riders towards cheaper journeys."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from trunkline.core.arrays import Floats
from trunkline.models.travel.journeys.assignment import vehicle_capacities
from trunkline.models.travel.journeys.router import Router

from .settings import CrowdingSettings

FULL = 0.999  # of the places


class Discomfort:
    """Its arrays are by the router's stop events, each standing for the hop that leaves there."""

    def __init__(self, router: Router, settings: CrowdingSettings) -> None:
        timetable, events = router.supply.timetable, router.events
        by_run = pd.Series(vehicle_capacities(timetable.routes, router.settings.capacity)[timetable.run_routes()])
        by_vehicle = by_run.groupby(np.cumsum(~router.continues)).transform("min")
        self.timetable = timetable
        self.places = by_vehicle.to_numpy(float)[timetable.event_runs()]
        self.seats = settings.seated_share * self.places
        hop, minutes = timetable.hop_starts(), np.zeros(len(events))
        minutes[hop] = (events["arrival"][hop + 1] - events["departure"][hop]) / 60
        self.per_stander = minutes * (settings.factor_when_full - 1) / (self.places - self.seats)

    def minutes(self, loads: Floats) -> Floats:
        """By how much each hop feels longer: its minutes · (F − 1) · max(0, x − s) / (1 − s)."""
        return self.per_stander * np.maximum(loads - self.seats, 0)

    def best_step(self, loads: Floats, change: Floats, other_costs: float) -> float:
        """The part of a `change` of the loads at which those who move gain no more by it.

        `other_costs` is what the whole change adds to their costs but for crowding, in minutes on board. This step
        minimises the convex objective of which the equilibrium is the minimum.
        """
        moved = np.flatnonzero(change)
        standing, change = loads[moved] - self.seats[moved], change[moved]
        terms = other_costs, self.per_stander[moved] * change, standing, change
        if _slope(1, *terms) <= 0:
            return 1.0
        return 0.0 if _slope(0, *terms) >= 0 else brentq(_slope, 0, 1, terms, xtol=1e-9, rtol=1e-4)

    def crowded_hops(self, loads: Floats) -> pd.DataFrame:
        """The table of that name."""
        hops = np.flatnonzero(loads > self.seats)
        table = self.timetable.stop_events[["vehicle_run", "sequence"]].take(hops).reset_index(drop=True)
        return table.assign(load_factor=(loads / self.places)[hops], crowding_min=self.minutes(loads)[hops])


def _slope(step: float, other_costs: float, weight: Floats, standing: Floats, change: Floats) -> float:
    """It is no closure, because SciPy holds its function in a cycle, which would keep each step's arrays in memory."""
    return other_costs + float(weight @ np.maximum(standing + step * change, 0))
