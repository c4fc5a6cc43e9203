"""When the rounds end, which of them is taken, and what the user is told of it."""

import math
from collections.abc import Sequence

import pandas as pd

from trunkline.core.problems import Problems, counted, quoted, warn
from trunkline.geodata.timetable import Timetable
from trunkline.models.timetables.runs import runs_in_transfer_rules

from .options import KEEP, SLOT
from .settings import FrequencySettings
from .tables import Frequencies, HeadwayRound

SETTLED, CYCLE, ROUND_LIMIT, BEYOND_LIMITS = "settled", "cycle", "round limit", "beyond limits"
UNSETTLED = {
    CYCLE: "went round in a cycle before they settled",
    ROUND_LIMIT: "reached `frequencies.max_rounds` before they settled",
}
TOTALS = ["waiting_cost", "operating_cost", "fleet", "overloaded"]


def outcome(rounds: Sequence[HeadwayRound], max_rounds: int) -> str | None:
    """How the rounds have ended; None while they go on."""
    if not rounds:
        return None
    following = rounds[-1].tried_headways.next_option.tolist()
    repeats = [each.tried_headways.option.tolist() == following for each in rounds]
    if any(repeats):
        return SETTLED if repeats[-1] else CYCLE
    return ROUND_LIMIT if len(rounds) > max_rounds else None


def settle(
    before: Timetable, rounds: Sequence[HeadwayRound], settings: FrequencySettings, currency: str
) -> Frequencies:
    """The timetable of the round that is taken, with its tables. Raises `InputError` if that breaks a stated limit."""
    ending = outcome(rounds, settings.max_rounds)
    totals = pd.concat([each.tried_totals for each in rounds], ignore_index=True)
    taken = _best(rounds, totals, settings, ending == SETTLED)
    timetable = rounds[taken - 1] if taken else before
    headways = _before_and_after(rounds[0].tried_headways, rounds[taken].tried_headways, settings)
    if ending == SETTLED and taken != len(rounds) - 1:
        ending = BEYOND_LIMITS
    _refuse_broken_limits(headways, totals.iloc[taken], settings, currency)
    if totals.status[taken] == "time limit":
        warn("`frequencies.time_limit_s` ended the search for headways; `headway_plan` has the bound")
    if ending in UNSETTLED:
        warn(
            f"the headways {UNSETTLED[ending]}. Those of round {taken} are taken, of which their riders would "
            f"change {totals.changes[taken]:,}; a larger `frequencies.min_saving` settles sooner"
        )
    if ending == BEYOND_LIMITS:
        last = totals.iloc[-1]
        warn(
            f"the headways of round {taken} are taken, which keep the limits best. Their riders would lead on to "
            f"{last.fleet:,} vehicles at {last.operating_cost:,.0f} {currency} a day, {last.overloaded:,} overloaded"
        )
    _warn_of_losses(before, timetable)
    plan = totals.iloc[[taken]].assign(
        outcome=ending,
        currency=currency,
        max_load_factor=settings.load_limit,
        **{f"{name}_before": totals[name].iloc[0] for name in TOTALS},
    )
    return Frequencies(**timetable.frames(), headways=headways, headway_rounds=totals, headway_plan=plan)


def _best(rounds: Sequence[HeadwayRound], totals: pd.DataFrame, settings: FrequencySettings, settled: bool) -> int:
    """The round nearest to the limits. Of equals, a settled one, else the one that its riders would change least."""
    limits = settings.limits
    faults = pd.DataFrame(
        {
            "headways": [not each.tried_headways.permitted.all() for each in rounds],
            # Too few runs for the riders is no way to save, so these come before the fleet and the budget.
            "overloaded": [len(_avoidably_full(each.tried_headways, settings)) for each in rounds],
            "fleet": (totals.fleet - limits.fleet).clip(lower=0),
            "budget": (totals.operating_cost - limits.budget).clip(lower=0),
            "unsettled": ~(settled & (totals.changes == 0)),
            "saving": totals.saving.abs(),
        }
    )
    return int(faults.sort_values(list(faults)).index[0])


def _overloaded(headways: pd.DataFrame, settings: FrequencySettings) -> pd.DataFrame:
    full = headways[headways.load_factor > settings.overloaded_above]
    return full.sort_values("load_factor", ascending=False)


def _avoidably_full(headways: pd.DataFrame, settings: FrequencySettings) -> pd.DataFrame:
    return _overloaded(headways[headways.at_limit != "shortest"], settings)


def _before_and_after(before: pd.DataFrame, after: pd.DataFrame, settings: FrequencySettings) -> pd.DataFrame:
    renamed = {"headway_min": "headway_before_min", "runs": "runs_before", "load_factor": "load_factor_before"}
    table = after.merge(before[[*SLOT, *renamed]].rename(columns=renamed))
    periods = [settings.periods[number] for number in table.period]
    return table.assign(
        period=[period.name for period in periods],
        start_s=[period.start for period in periods],
        end_s=[period.end for period in periods],
        changed=table.option != KEEP,
    )


def _refuse_broken_limits(
    headways: pd.DataFrame, totals: pd.Series, settings: FrequencySettings, currency: str
) -> None:
    limits, full = settings.limits, _overloaded(headways, settings)
    load = f"`max_load_factor: {settings.load_limit:g}` and " if (headways.at_limit == "load").any() else ""
    found = f"with {load}these headways, the least that was found is"
    with Problems() as problems:
        if totals.fleet > limits.fleet:
            problems.add(
                f"frequencies.max_fleet: {limits.fleet:,} is too few; {found} {totals.fleet:,} vehicles. None runs "
                "empty and the two directions are not timed to meet, so a route can need more than its round trip does"
            )
        if totals.operating_cost > limits.budget:
            problems.add(
                f"frequencies.budget: {limits.budget:,.0f} is too little; {found} "
                f"{math.ceil(totals.operating_cost):,} {currency} a day"
            )
        if len(full) and settings.max_load_factor:
            problems.add(_too_full(full, settings))
    if len(full):
        warn(_too_full(full, settings))


def _too_full(full: pd.DataFrame, settings: FrequencySettings) -> str:
    worst = full.iloc[0]
    remedy = "a shorter headway or larger vehicles" if worst.at_limit == "shortest" else "more `max_rounds`"
    return (
        f"frequencies.max_load_factor: {settings.load_limit:g} is exceeded at {counted(len(full), 'headway')}, most on "
        f"route '{worst.route_id}' in {worst.period}, every {worst.headway_min:.3g} min. "
        f"It takes {math.ceil(100 * worst.load_factor) / 100:g}, or {remedy}"
    )


def _warn_of_losses(before: Timetable, after: Timetable) -> None:
    runs = before.vehicle_runs
    gone = runs[~runs.vehicle_run.isin(after.vehicle_runs.vehicle_run)]
    if len(blocked := gone[gone.block_id != ""]):
        warn(
            f"frequencies takes {counted(len(blocked), 'run')} of the routes {quoted(blocked.route_id)} out of their "
            "blocks; new runs have none, so nobody stays on from them to another run"
        )
    if len(ruled := gone[gone.vehicle_run.isin(runs_in_transfer_rules(before))]):
        warn(f"frequencies moves runs of the routes {quoted(ruled.route_id)}; rules of transfers.txt for trips lapse")
    calls = [each.calls()[["route", "stop"]].drop_duplicates() for each in (before, after)]
    if len(lost := pd.concat(calls).drop_duplicates(keep=False)):
        warn(
            f"frequencies leaves the routes {quoted(before.routes.route_id.take(lost.route))} too few runs to keep "
            f"calling at {quoted(before.stops.name.take(lost.stop))}; set `frequencies.max_headway_min`"
        )
