"""From skims and car times to the utility of each mode."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.core.problems import quoted, warn
from trunkline.models.travel.car.tables import CarTimes
from trunkline.models.travel.demand.tables import ALL_PURPOSES, KEY, PAIR, Demand, refuse_unknown_purposes
from trunkline.models.travel.journeys.settings import AssignmentSettings, Weights
from trunkline.models.travel.journeys.tables import TRANSIT, Skims

from .logit import BURDENS, Options
from .settings import CHOICE_MODES, REGIONAL, ChoiceSettings, Coefficients
from .tables import ChoiceInputs


@dataclass(frozen=True)
class ModeChoice:
    """All that decides the mode split, but for the skims."""

    demand: Demand
    car: CarTimes
    settings: ChoiceSettings
    inputs: ChoiceInputs
    assignment: AssignmentSettings
    units_per_euro: float = 1

    def coefficients(self, purpose: str) -> Coefficients:
        """A purpose's coefficients: the study's own, over the estimated ones or else those of the preset."""
        settings, estimates = self.settings, self.inputs.estimated_coefficients
        estimates = estimates[estimates.purpose == (purpose if (estimates.purpose == purpose).any() else ALL_PURPOSES)]
        given = settings.coefficients.get(purpose) or settings.coefficients.get(ALL_PURPOSES)
        own = given.model_dump(exclude_none=True) if given else {}
        if len(estimates):
            usual = Coefficients(**dict(zip(estimates.coefficient, estimates.value, strict=True)))
        elif settings.preset == "regional":
            usual = REGIONAL.get(purpose.lower(), REGIONAL["work"])
            usual = usual._replace(cost=usual.cost / self.units_per_euro)
        else:
            usual = _from_weights(self.assignment.weights_for(purpose, "depart"), settings.sensitivity)
        if estimates.empty and not {"access_h", "ride_h", "cost"} <= set(own):
            _warn_of_defaults(settings)
        coefficients = usual._replace(**own)
        _warn_of_signs(coefficients)
        return coefficients

    def options(self, skims: Skims) -> Options:
        """The utility of each mode for each row of demand, and how much of the day it is there."""
        table, purposes, settings = self.demand.demand, self.demand.purposes, self.settings
        refuse_unknown_purposes("choice.coefficients", set(settings.coefficients) - {ALL_PURPOSES}, purposes)
        refuse_unknown_purposes("choice.no_car", settings.no_car or [], purposes)
        beta = _by_row(self.demand, [self.coefficients(purpose) for purpose in purposes])
        skim = skims_by_row(self.demand, skims)
        burdens = _burdens(beta, skim)
        utility = beta[list(CHOICE_MODES)].to_numpy() - sum(burdens.values())
        utility[:, -1] += beta.rail_share * skim["rail_share"][:, -1]
        if settings.one_transit:
            # Those weights chose the journeys, so the waiting is known exactly, and need not go by the headway.
            burdens["waiting"] = settings.sensitivity * skim["schedule_cost_min"]
            utility = -settings.sensitivity * skim["composite_min"]
        driving = table[PAIR].merge(self.car.car_skims, how="left")
        burdens["ride"][:, 0] = -beta.ride_h * driving.minutes.fillna(0) / 60
        burdens["fare"][:, 0] = -beta.cost * driving.cost.fillna(0)
        utility[:, 0] = beta.car - burdens["ride"][:, 0] - burdens["fare"][:, 0]
        served = skim["served_share"]
        served[:, 0] = driving.minutes.notna() & ~table.purpose.isin(settings.purposes_without_car(purposes))
        per_minute = np.full(len(table), settings.sensitivity) if settings.one_transit else -beta.ride_h.to_numpy() / 60
        return Options(
            utility,
            served,
            settings.scale,
            per_minute,
            -beta.cost.to_numpy(),
            settings.one_transit,
            self._without_car(),
            burdens=burdens,
        )

    def _without_car(self) -> Floats:
        """By the zone where the trip starts; on the way back from a tour, where it ends."""
        table, by_zone = self.demand.demand, self.inputs.zones_without_car.set_index("zone_id")
        if by_zone.empty:
            return np.zeros(len(table))
        outward = table.arrive_share if by_zone.by_home.iloc[0] else 1.0
        share = outward * table.origin.map(by_zone.share) + (1 - outward) * table.destination.map(by_zone.share)
        return share.fillna(0).to_numpy(float)


def transit_alone(demand: Demand, skims: Skims, assignment: AssignmentSettings) -> Options:
    """The options in a study without a mode choice. All transit stands in the place of the bus."""
    weights = [assignment.weights_for(purpose, "depart") for purpose in demand.purposes]
    beta = _by_row(demand, [_from_weights(each, 1.0) for each in weights])
    skim = skims_by_row(demand, skims)
    burdens = _burdens(beta, skim)
    burdens["waiting"] = skim["schedule_cost_min"]
    per_minute, per_money = np.ones(len(beta)), -beta.cost.to_numpy()
    return Options(-skim["generalised_min"], skim["served_share"], 1.0, per_minute, per_money, True, burdens=burdens)


def skims_by_row(demand: Demand, skims: Skims) -> dict[str, Floats]:
    """Each column of the skims as row of demand × mode, with zero where there is no journey."""
    table = skims.skims.merge(demand.demand[KEY].reset_index(names="row"))
    mode = pd.Index(CHOICE_MODES).get_indexer(table["mode"].replace(TRANSIT, "bus"))
    arrays = {}
    for column in table.columns.difference([*KEY, "mode", "row"]):
        arrays[column] = np.zeros((len(demand.demand), len(CHOICE_MODES)))
        arrays[column][table.row, mode] = table[column].fillna(0)
    return arrays


def _by_row(demand: Demand, by_purpose: list[Coefficients]) -> pd.DataFrame:
    return pd.DataFrame(by_purpose, demand.purposes, dtype=float).loc[demand.demand.purpose].reset_index(drop=True)


def _burdens(beta: pd.DataFrame, skim: dict[str, Floats]) -> dict[str, Floats]:
    def term(coefficient: str, column: str) -> Floats:
        per_unit = beta[coefficient].to_numpy()[:, None] / (60 if coefficient.endswith("_h") else 1)
        return -per_unit * skim[column]

    terms = [
        term("access_h", "access_min"),
        term("ride_h", "ride_min") + term("ride_h", "crowding_min"),
        term("headway_h", "headway_min"),
        term("transfer_h", "transfer_min") + term("per_transfer", "transfers"),
        term("cost", "fare"),
    ]
    return dict(zip(BURDENS, terms, strict=True))


def _from_weights(weights: Weights, sensitivity: float) -> Coefficients:
    """The coefficients under which a mode's utility is its generalised cost times −`sensitivity`."""
    either_side = weights.early + weights.late
    per_headway_min = weights.early * weights.late / (2 * either_side) if either_side else 0.0
    return Coefficients(
        access_h=-60 * sensitivity * weights.access,
        ride_h=-60 * sensitivity * weights.ride,
        cost=-sensitivity * weights.fare,
        headway_h=-60 * sensitivity * per_headway_min,
        transfer_h=-60 * sensitivity * weights.transfer,
        per_transfer=-sensitivity * weights.per_transfer,
    )


def _warn_of_defaults(settings: ChoiceSettings) -> None:
    if settings.preset == "regional":
        warn(
            "the mode choice uses coefficients borrowed from a region in southern Italy. They answer weakly to time "
            "and cost: treat them as starting values, and estimate your own"
        )
    if not settings.calibrates:
        warn(
            "the mode choice is not tied to today's shares, so its number of riders is a guess; "
            "set `choice.observed_shares` or `choice.observed_trips`"
        )


def _warn_of_signs(coefficients: Coefficients) -> None:
    burdens = ("access_h", "ride_h", "cost", "headway_h", "transfer_h", "per_transfer")
    if liked := [name for name in burdens if getattr(coefficients, name) > 0]:
        warn(f"the mode choice is positive in {quoted(liked)}, so a worse journey draws more riders; check the signs")
