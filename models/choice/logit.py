"""Utilities, choice probabilities and logsums. Arrays are row of demand × mode, in the order of `CHOICE_MODES`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...geodata.geometry import Floats
from ...geodata.problems import warn
from ..car.times import PAIR, CarTimes
from ..demand.build import KEY, refuse_unknown_purposes
from ..demand.tables import ALL_PURPOSES, Demand
from ..journeys.skims import Skims
from .settings import BORROWED, CHOICE_MODES, ChoiceSettings, Coefficients
from .tables import ChoiceInputs


@dataclass(frozen=True)
class Options:
    """What each row of demand can choose from."""

    utility: Floats
    served: Floats
    """The part of the desired times at which the mode is available."""
    nest_scale: float
    per_minute: Floats
    per_money: Floats
    """The utility of a minute on board, and of a unit of money."""

    def shifted(self, shift: Floats) -> "Options":
        return replace(self, utility=self.utility + shift)

    def choose(self) -> tuple[Floats, Floats]:
        """Each mode's share, and the mean logsum at the times when there is any mode.

        A mode that runs for part of the day competes only then. Modes are taken to fall away one after another, as they
        do in the early morning: whenever a rarer mode is available, so are the commoner ones.
        """
        shares, logsum = np.zeros_like(self.utility), np.zeros(len(self.utility))
        levels = np.sort(self.served, axis=1)
        for level, width in zip(levels.T, np.diff(levels, axis=1, prepend=0).T, strict=True):
            rows = np.flatnonzero(width > 0)
            chances, value = nested_logit(np.where(self.served[rows] >= level[rows, None], self.utility[rows], -np.inf), self.nest_scale)
            shares[rows] += width[rows, None] * chances
            logsum[rows] += width[rows] * value
        return shares, logsum / np.where(levels[:, -1] > 0, levels[:, -1], np.nan)


def nested_logit(utility: Floats, scale: float) -> tuple[Floats, Floats]:
    """The first mode against a nest of the others; with scale 1, the multinomial logit. Every row needs some mode."""
    scaled = utility[:, 1:] / scale
    top = np.nan_to_num(scaled.max(axis=1, keepdims=True), neginf=0)
    weights = np.exp(scaled - top)
    total = weights.sum(axis=1)
    with np.errstate(divide="ignore"):
        nest = scale * (top[:, 0] + np.log(total))
    logsum = np.logaddexp(utility[:, 0], nest)
    in_nest = weights * (np.exp(nest - logsum) / np.maximum(total, 1))[:, None]
    return np.column_stack([np.exp(utility[:, 0] - logsum), in_nest]), logsum


def coefficients_for(purpose: str, settings: ChoiceSettings, inputs: ChoiceInputs, units_per_euro: float) -> Coefficients:
    estimates = inputs.estimated_coefficients
    estimates = estimates[estimates.purpose == (purpose if (estimates.purpose == purpose).any() else ALL_PURPOSES)]
    given = settings.coefficients.get(purpose) or settings.coefficients.get(ALL_PURPOSES)
    own = given.model_dump(exclude_none=True) if given else {}
    if len(estimates):
        return Coefficients(**dict(zip(estimates.coefficient, estimates.value, strict=True)) | own)
    borrowed = BORROWED.get(purpose.lower(), BORROWED["work"])
    if not {"access_h", "ride_h", "cost"} <= set(own):
        warn(
            "the mode choice uses coefficients borrowed from a region in southern Italy; they are starting values. "
            "Estimate your own, or at least set `choice.observed_shares` or `choice.observed_trips`"
            if not (settings.observed_shares or settings.observed_trips)
            else "the mode choice responds to time and cost by coefficients borrowed from a region in southern Italy"
        )
    return borrowed._replace(cost=borrowed.cost / units_per_euro)._replace(**own)


def mode_options(demand: Demand, skims: Skims, car: CarTimes, settings: ChoiceSettings, inputs: ChoiceInputs, units_per_euro: float = 1) -> Options:
    table, purposes = demand.demand, demand.purposes
    refuse_unknown_purposes("choice.coefficients", set(settings.coefficients) - {ALL_PURPOSES}, purposes)
    refuse_unknown_purposes("choice.no_car", settings.no_car or [], purposes)
    by_purpose = pd.DataFrame([coefficients_for(purpose, settings, inputs, units_per_euro) for purpose in purposes], purposes)
    beta = by_purpose.loc[table.purpose].reset_index(drop=True)
    utility, served = np.zeros((len(table), len(CHOICE_MODES))), np.zeros((len(table), len(CHOICE_MODES)))
    driving = table[PAIR].merge(car.car_skims, how="left")
    no_car = settings.no_car if settings.no_car is not None else [purpose for purpose in purposes if purpose.lower() == "study"]
    served[:, 0] = driving.minutes.notna() & ~table.purpose.isin(no_car)
    utility[:, 0] = beta.car + beta.ride_h * driving.minutes / 60 + beta.cost * driving.cost
    for place, mode in enumerate(CHOICE_MODES[1:], 1):
        own = table[KEY].merge(skims.skims[skims.skims["mode"] == mode], how="left")
        hours = beta.access_h * own.access_min + beta.ride_h * own.ride_min + beta.headway_h * own.headway_min + beta.transfer_h * own.transfer_min
        rest = beta.cost * own.fare + beta.per_transfer * own.transfers + (mode == "mixed") * beta.rail_share * own.rail_share
        utility[:, place], served[:, place] = beta[mode] + hours / 60 + rest, own.served_share.fillna(0)
    scale = settings.nest_scale if settings.model == "nested" else 1.0
    return Options(np.nan_to_num(utility), served, scale, -beta.ride_h.to_numpy() / 60, -beta.cost.to_numpy())
