"""The tables of the reduced service."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import DAILY, Table, Tables, flag, integer, number, text
from trunkline.geodata.timetable import SECONDS, Timetable
from trunkline.models.railway.tables import PLACE_IN_FILE
from trunkline.models.resources.plans import outcome_columns
from trunkline.models.resources.rotations.tables import RotationBasis
from trunkline.models.solving.proof import in_words

PRIORITY = number("The money lost by cancelling it", DAILY)


@dataclass(frozen=True)
class Priorities(Tables):
    """The user's own."""

    given_priorities: Annotated[
        pd.DataFrame,
        Table("reduced_service.priorities as read", place=PLACE_IN_FILE, vehicle_run=text("Run"), priority=PRIORITY),
    ]

    def summary(self) -> str:
        return counted(len(self.given_priorities), "run")


@dataclass(frozen=True)
class ReducedService(Timetable, RotationBasis):
    """The timetable of the runs that are kept."""

    reduced_runs: Annotated[
        pd.DataFrame,
        Table(
            "Each run of the full timetable. Those of other routes than the section's are kept, and have no priority",
            vehicle_run=text("Run"),
            priority=PRIORITY,
            kept=flag("It still runs"),
        ),
    ]
    reduced_hours: Annotated[
        pd.DataFrame,
        Table(
            "Those of the section's routes by route, and by the hour in which they leave",
            route_id=text("Route"),
            name=text("Its name"),
            start_s=integer("The start of the hour", SECONDS),
            runs=integer("In the full timetable", "runs"),
            kept=integer("Those that still run", "runs"),
        ),
    ]
    reduced_plan: Annotated[
        pd.DataFrame,
        Table(
            "The reduced service in one row",
            **outcome_columns("The cancelled runs' priorities, the kept hours and the rotations"),
            hours=number("Of the kept runs", "h a day"),
            empty_hours=number("Of the empty runs between them", "h a day"),
            max_hours=number("The budget", "h a day"),
            full_hours=number("Before any were cancelled", "h a day"),
            priority_kept=number("The kept runs' share of all priorities", "fraction"),
        ),
    ]

    @property
    def currency(self) -> str:
        return "".join(self.reduced_plan.currency)

    @indicator("reduced_service_cost", "{currency}", "The cancelled runs' priorities, the kept hours and the rotations")
    def _cost(self) -> float:
        return self.reduced_plan.cost.sum()

    @indicator("reduced_service_hours", "h", "The hours of the runs that are kept", label="Hours kept", rank=17)
    def _hours(self) -> float:
        return self.reduced_plan.hours.sum()

    def summary(self) -> str:
        plan, runs = self.reduced_plan.iloc[0], self.reduced_runs
        hours = f"{plan.hours:,.1f} of {plan.full_hours:,.1f} hours"
        kept = f"{runs.kept.sum():,} of {counted(len(runs), 'run')} kept, {hours}"
        return f"{kept} ({in_words(plan.status, plan.cost, plan.bound)})"
