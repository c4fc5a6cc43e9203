"""Tying the model to what is observed today: constants for overall shares, or for each pair's trips by mode."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logit

from trunkline.core.arrays import Floats
from trunkline.core.problems import InputError, warn
from trunkline.models.travel.demand.tables import KEY, Demand

from .logit import Options
from .settings import CHOICE_MODES, ChoiceSettings, members
from .tables import Calibration, ChoiceInputs

NEVER = -50.0  # a constant that leaves a mode no riders
MOST_CHOOSING_TRANSIT = 0.99  # of those who have a journey and a car; any more observed riders have no car


def calibrate(demand: Demand, options: Options, settings: ChoiceSettings, inputs: ChoiceInputs) -> Calibration:
    """What makes the model meet the observed shares or trips. `demand` and `options` are the base scenario's."""
    table = demand.demand
    if settings.observed_trips:
        return Calibration.of(pivot_factors=_pivot_factors(table, options, inputs.observed_trips))
    weights = np.where(table.origin != table.destination, table.trips, 0)
    observed = {str(group): share for group, share in settings.observed_shares.items()}
    shift = _constants(options, weights / weights.sum(), observed)
    return Calibration.of(calibrated_constants=pd.DataFrame({"mode": CHOICE_MODES, "shift": shift}))


def calibrated(demand: Demand, calibration: Calibration | None) -> Callable[[Options], Options]:
    """From any options for that demand to the same with what the calibration found."""
    if calibration is None:
        return lambda options: options
    if calibration.pivot_factors.empty:
        shift = calibration.calibrated_constants.set_index("mode")["shift"].reindex(CHOICE_MODES).fillna(0).to_numpy()
        return lambda options: options.shifted(shift)

    def by_row(column: str) -> pd.DataFrame:
        wide = calibration.pivot_factors.pivot(index=KEY, columns="mode", values=column).reset_index()
        return demand.demand[KEY].merge(wide, how="left")[list(CHOICE_MODES)]

    shifts, captive = np.log(by_row("factor").fillna(1).to_numpy()), by_row("captive_share")

    def pivoted(options: Options) -> Options:
        without_car = np.where(captive.bus.isna(), options.without_car, captive.bus)
        return replace(options.shifted(shifts), without_car=without_car, car_only=captive.car.fillna(0).to_numpy())

    return pivoted


def _with_new_modes(shift: Floats, shares: Floats) -> Floats:
    """A transit mode that is not there today gets the mean constant of those that are, by their riders."""
    riders = shares[..., 1:]
    total = riders.sum(axis=-1, keepdims=True)
    mean = (shift[..., 1:] * riders).sum(axis=-1, keepdims=True) / np.where(total > 0, total, 1)
    return np.concatenate([shift[..., :1], np.where(riders > 0, shift[..., 1:], mean)], axis=-1)


def _constants(options: Options, weights: Floats, observed: dict[str, float]) -> Floats:
    """Moves each group's constant by the logarithm of how far its odds are off, until the shares are met."""
    groups, targets = list(observed), np.array(list(observed.values()))
    reach = weights @ options.shares().sum(axis=1)
    covered = {mode for group in groups for mode in members(group)} >= set(np.flatnonzero(weights @ options.served))
    if covered:  # trips without any mode have to come out of someone's share
        targets = targets / targets.sum() * reach
    moved = [members(group) for group in groups]
    if options.one_transit and "car" not in groups:  # it has one constant, whichever of its modes was counted
        moved = [members("transit")]
    damping = 1 if set(groups) <= {"car", "transit"} else options.nest_scale
    shift = np.zeros(len(CHOICE_MODES))
    for _ in range(500):
        shares = weights @ options.shifted(shift).shares()
        modelled = np.array([shares[members(group)].sum() for group in groups])
        if np.allclose(modelled, targets, rtol=1e-7, atol=0):
            return _with_new_modes(shift - shift[0], shares)
        if np.abs(shift).max() > 30 or not modelled.all() or targets.sum() > reach + 1e-9:
            break
        rest = 0.0 if covered else np.log((reach - targets.sum()) / max(reach - modelled.sum(), 1e-12))
        for modes, off in zip(moved, np.log(targets / modelled) - rest, strict=True):
            shift[modes] += off * damping
    raise InputError(_why_unmet(options, weights, observed))


def _why_unmet(options: Options, weights: Floats, observed: dict[str, float]) -> str:
    def available(group: str) -> float:
        if group == "transit":
            return float(weights @ options.transit_served)
        return float(weights @ (options.choosing if group == "car" else options.served[:, members(group)[0]]))

    if not available("transit"):
        return "choice.observed_shares cannot be met: no trip has a journey by transit. Without a feed, leave them out"
    figures = (
        f"{group} is to have {share:.1%} and is available to {available(group):.1%}"
        for group, share in observed.items()
    )
    captive = weights @ (options.captive * options.transit_served)
    return (
        f"choice.observed_shares cannot be met. {'; '.join(figures)}"
        + (f"; {captive:.1%} ride for want of a car" if captive else "")
        + ". Some trips have only one mode; pivot on `observed_trips` instead, or complete the feed"
    )


def _pivot_factors(table: pd.DataFrame, options: Options, observed: pd.DataFrame) -> pd.DataFrame:
    """Gives each row the constants, and the travellers with only one mode, that bring back its observed shares."""
    counts = table[KEY].merge(observed.pivot(index=KEY, columns="mode", values="trips").reset_index(), how="left")
    counts = counts.drop(columns=KEY).fillna(0)
    seen = counts.div(counts.sum(axis=1), axis=0).fillna(0)
    by_transit = seen.drop(columns="car").sum(axis=1).to_numpy()
    _warn_of_too_many_without_car(options, by_transit, counts.sum(axis=1).to_numpy())
    options = _with_captives(options, by_transit)
    shift = _row_constants(options, by_transit, _transit_mix(options, seen))
    captive = np.zeros_like(shift)
    captive[:, 0], captive[:, 1] = options.car_only, options.without_car
    rows = table[KEY][counts.sum(axis=1) > 0]
    return pd.concat(
        rows.assign(mode=mode, factor=np.exp(shift[rows.index, place]), captive_share=captive[rows.index, place])
        for place, mode in enumerate(CHOICE_MODES)
    )


def _warn_of_too_many_without_car(options: Options, by_transit: Floats, observed_trips: Floats) -> None:
    excess = observed_trips @ np.maximum(options.without_car - by_transit, 0)
    if excess >= 0.5:
        warn(
            f"choice.no_car_share leaves {excess:,.0f} trips without a car that `observed_trips` has by car; "
            "for their pairs the share is lowered to just under that of the observed riders"
        )


def _with_captives(options: Options, by_transit: Floats) -> Options:
    """Observed riders whom no constant could bring have no car, and observed drivers without a road have only that."""
    most = MOST_CHOOSING_TRANSIT * options.transit_served
    stated = np.minimum(options.without_car, MOST_CHOOSING_TRANSIT * by_transit)
    needed = (by_transit - most) / (1 - most)
    car_only = np.where(options.served[:, 0] > 0, 0, 1 - by_transit)
    return replace(options, without_car=np.maximum(stated, needed), car_only=car_only)


def _transit_mix(options: Options, seen: pd.DataFrame) -> Floats:
    """Each transit mode's observed part of the riders, among those that the model has; NaN where that is unknown."""
    mix = seen.reindex(columns=CHOICE_MODES[1:], fill_value=0).to_numpy() * (options.served[:, 1:] > 0)
    total = mix.sum(axis=1, keepdims=True)
    known = (total > 0) & (not options.one_transit)
    return mix / np.where(known, total, np.nan)


def _row_constants(options: Options, by_transit: Floats, mix: Floats) -> Floats:
    """In turn, moves transit as a whole against the car, and its modes against each other."""
    reach, choosing = options.transit_served, options.choosing
    contested = (reach > 0) & (choosing > 0)
    wanted = (by_transit - options.captive)[contested] / (choosing * reach)[contested]
    shift = np.zeros(options.utility.shape)
    for _ in range(200):
        before = shift.copy()
        riding = options.shifted(shift).choose()[0][contested, 1:].sum(axis=1) / reach[contested]
        shift[contested, 1:] += (_log_odds(wanted) - _log_odds(riding))[:, None]
        riders = options.shifted(shift).shares()[:, 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            off = np.log(mix * riders.sum(axis=1, keepdims=True) / riders)
        shift[:, 1:] += options.nest_scale * np.nan_to_num(off, neginf=2 * NEVER, posinf=0)
        shift = shift.clip(NEVER, -NEVER)
        if np.allclose(shift, before, rtol=0, atol=1e-9):
            break
    return _with_new_modes(shift, options.shifted(shift).shares())


def _log_odds(share: Floats) -> Floats:
    return logit(np.clip(share, 1e-300, 1 - 1e-15))
