"""`trunkline journeys --all`."""

import csv
import math
import sys
from dataclasses import replace
from pathlib import Path

from trunkline.core.problems import InputError, collected_warnings, counted
from trunkline.core.settings import clock
from trunkline.flows.commands import questions
from trunkline.models.travel.journeys.pareto.listing import USUAL_CHANGES, Wish

from .explain import USUAL_TIME, plain_table, seconds_of
from .terminal import noting_compilation, out

HEADER = ("departure", "arrival", "minutes", "changes", "fare", "routes")


def wish_of(
    depart: str | None,
    arrive: str | None,
    between: tuple[str, str] | None,
    relaxed: bool,
    per_hour: float | None,
    max_changes: int | None,
) -> Wish:
    """From the command's options."""
    if sum(map(bool, (depart, arrive, between))) > 1:
        raise InputError("give only one of --depart, --arrive and --between")
    if per_hour is not None and (not relaxed or math.isnan(per_hour)):
        raise InputError("--per-hour is a sum of money, and goes with --relaxed")
    wish = Wish(relaxed=relaxed, per_hour=per_hour, max_changes=USUAL_CHANGES if max_changes is None else max_changes)
    if arrive:
        return replace(wish, until_s=seconds_of("arrive", arrive))
    if not between:
        return replace(wish, first_s=seconds_of("depart", depart or USUAL_TIME))
    first_s, last_s = (seconds_of("between", time) for time in between)
    if last_s < first_s:
        raise InputError("--between ends before it starts; write times after midnight like 25:10")
    return replace(wish, first_s=first_s, last_s=last_s)


def journeys(
    study: Path,
    folder: Path | None,
    scenario: str,
    overrides: dict[str, str],
    ends: tuple[str, str],
    wish: Wish,
    purpose: str | None,
    form: str,
) -> None:
    with collected_warnings(), noting_compilation():
        listed, currency, is_whole = questions.every_journey(study, folder, scenario, overrides, ends, wish, purpose)
    if not is_whole:
        print("warning: some journeys may be missing; ask for a shorter window", file=sys.stderr)
    rows = [
        (
            clock(each.departure_s),
            clock(each.arrival_s),
            f"{round(each.minutes, 2):g}",
            str(each.changes),
            f"{abs(each.fare):.2f}",
            " ".join(each.routes),
        )
        for each in listed.itertuples()
    ]
    if form == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows([HEADER, *rows])
        return
    out.print(f"{ends[0]} → {ends[1]} ({scenario}; fares in {currency}; up to {counted(wish.max_changes, 'change')})")
    table = plain_table(*HEADER, left=2)
    table.columns[-1].justify = "left"
    for row in rows:
        table.add_row(*row)
    out.print(table if rows else "There is no journey at that time.")
