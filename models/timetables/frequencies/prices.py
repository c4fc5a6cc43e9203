"""What waiting and running are worth, in the study's currency."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.demand.tables import KINDS
from trunkline.models.travel.journeys.settings import AssignmentSettings, Weights

NO_PRICE = "`frequencies` cannot price waiting, because money has no weight; set `assignment.weights.fare` above 0"
WAIT_AT_A_CHANGE = 0.25
"""As a share of the headway. It is less than a half, because riders pick the journeys that connect well."""


class WaitingPrices(NamedTuple):
    """What a minute of headway costs one rider."""

    first: float
    """On the first boarding of a journey."""
    change: float
    """On a boarding after a change."""


class Work(NamedTuple):
    """What a timetable takes to run."""

    fleet: int
    cost: float


@dataclass(frozen=True)
class Operating:
    """The vehicles and their costs, as the appraisal sees them."""

    routes: pd.DataFrame
    """By `route_id`: a vehicle's `places`, and its cost `per_km`, `per_hour` and `per_day`."""
    layover_min: float
    count: Callable[[Timetable], Work]


def early_or_late(weights: Weights) -> float:
    """The generalised minutes that a minute of headway adds to being early or late: e · l / 2(e + l).

    Desired times are spread evenly between two runs, and each rider takes the run that costs less.
    """
    either = weights.early + weights.late
    return weights.early * weights.late / (2 * either) if either else 0.0


def waiting_prices(travel_costs: pd.DataFrame, settings: AssignmentSettings) -> WaitingPrices:
    """The mean over the `riders` of `travel_costs`, at the `min_per_money` by which the appraisal values their time."""
    riding = travel_costs[travel_costs.riders > 0]
    if riding.min_per_money.isna().any():
        raise InputError(NO_PRICE)
    if riding.empty:
        raise InputError(
            "`frequencies` has no riders to go by, since no trip is made by transit; see `trunkline check`"
        )
    worth = (riding.riders / riding.min_per_money).groupby(riding.purpose, observed=True).sum() / riding.riders.sum()
    first = change = 0.0
    for purpose, per_minute in worth.items():
        weights = [settings.weights_for(str(purpose), kind) for kind in KINDS]
        first += per_minute * np.mean([early_or_late(each) for each in weights])
        change += per_minute * np.mean([each.transfer * WAIT_AT_A_CHANGE for each in weights])
    return WaitingPrices(first, change)
