"""Penalties fitted to the counts, which then stand in for those that the study states."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.core.problems import InputError
from trunkline.flows.engine.run import Run
from trunkline.flows.engine.stage import stage
from trunkline.flows.stages.timetables.feed import TRANSIT
from trunkline.flows.study.sections import BASE, Sections
from trunkline.models.travel.counts.penalties import Trial, fitted_penalties, try_penalties
from trunkline.models.travel.counts.tables import Counts, FittedPenalties
from trunkline.models.travel.demand.tables import ALL_PURPOSES
from trunkline.models.travel.journeys.supply import Supply

from . import assignment, connections
from .choice import Riders
from .counts import COUNTS, count_fit, counts_of
from .skims import ASSIGNMENT

FEEDER = "feeder_wait_min"


def fit(
    run: Run, todays_riders: Callable[[Run], Riders], of_scenario: Callable[[str], FittedPenalties | None]
) -> FittedPenalties | None:
    """The scenario's penalties: fitted to `todays_riders`, or those of the scenario that it refers to."""
    settings = run.sections.get(COUNTS)
    if settings is None or not settings.fit:
        return None
    if settings.reference != run.scenario:
        if (kept := of_scenario(settings.reference)) is None:
            raise InputError(f"its `counts` are fitted in '{settings.reference}', which failed or fits no penalty")
        return kept
    names, counts = [str(name) for name in dict.fromkeys(settings.fit)], counts_of(run)

    def forecast(minutes: list[float]) -> Floats:
        trial = replace(run.interim, sections=_with_penalties(run.sections, dict(zip(names, minutes, strict=True))))
        riders = todays_riders(trial)
        found = trial(count_fit, counts, riders.supply.timetable, assignment.load(trial, riders), settings.hour_share)
        return found.count_fit.modelled.to_numpy()

    trials = try_penalties([_stated(run.sections, name) for name in names], counts, forecast, settings.fit_forecasts)
    by_default = [name for name in names if _is_default(run.sections, name)]
    return run(penalties, names, trials, counts, settings.fit_forecasts, by_default)


def applied(run: Run, fitted: FittedPenalties | None) -> Run:
    """The run under the fitted penalties. One that the scenario states anew, to see what it does, stays as stated."""
    if fitted is None:
        return run
    table = fitted.fitted_penalties
    same_value = table.stated == [_stated(run.sections, name) for name in table.penalty]
    newly_stated = table.by_default & np.array([not _is_default(run.sections, name) for name in table.penalty])
    kept = table[same_value & ~newly_stated]
    return replace(
        run, sections=_with_penalties(run.sections, dict(zip(kept.penalty, kept.fitted.tolist(), strict=True)))
    )


def with_fitted_feeders(
    run: Run, supply: Supply, base: Sections, of_scenario: Callable[[str], FittedPenalties | None]
) -> Supply:
    """The base's `supply`, linked to the zones anew if this scenario's counts fit the wait for a feeder.

    That wait describes today. A mode choice that was tied to today's shares without it would win riders from the fit.
    """
    settings = run.sections.get(COUNTS)
    if settings is None or FEEDER not in settings.fit or not base.has(TRANSIT.key):
        return supply
    minutes = _stated(run.sections, FEEDER)
    if inherited := of_scenario(settings.reference):
        minutes = inherited.fitted_penalties.set_index("penalty").fitted.to_dict().get(FEEDER, minutes)
    todays = run.for_reference(BASE, _with_penalties(base, {FEEDER: minutes}))
    return replace(supply, connections=connections.link(todays, supply.timetable))


def _stated(sections: Sections, name: str) -> float:
    if name == FEEDER:
        return float(sections[TRANSIT].feeder_wait_min)
    return float(sections[ASSIGNMENT].weights_for(ALL_PURPOSES, "depart")._asdict()[name])


def _is_default(sections: Sections, name: str) -> bool:
    if name == FEEDER:
        return FEEDER not in sections[TRANSIT].model_fields_set
    return getattr(sections[ASSIGNMENT].weights, name) is None


def _with_penalties(sections: Sections, minutes: dict[str, float]) -> Sections:
    transit, settings = sections[TRANSIT], sections[ASSIGNMENT]
    if FEEDER in minutes:
        transit = transit.model_copy(update={FEEDER: minutes[FEEDER]})
    weights = settings.weights.model_copy(update={name: value for name, value in minutes.items() if name != FEEDER})
    return sections.model_copy(
        update={TRANSIT.key: transit, ASSIGNMENT.key: settings.model_copy(update={"weights": weights})}
    )


@stage("fitted penalties")
def penalties(
    names: list[str], trials: list[Trial], counts: Counts, most_forecasts: int, by_default: list[str]
) -> FittedPenalties:
    return fitted_penalties(names, trials, counts, most_forecasts, by_default)
