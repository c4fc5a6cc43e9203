"""The tables of the duties."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.tables import Table, integer, number, text
from trunkline.geodata.timetable import SECONDS
from trunkline.models.resources.plans import POOL, SolvedPlan, outcome_columns

_STARTS = {
    "template": text("The duty's shape"),
    "start_s": integer("Signing on", SECONDS),
    "duties": integer("That start so", "duties"),
}


@dataclass(frozen=True)
class Duties(SolvedPlan):
    """The duties that would cover the day."""

    duty_starts: Annotated[pd.DataFrame, Table("The duties of each template that start with each slot", **_STARTS)]
    pool_duty_starts: Annotated[
        pd.DataFrame,
        Table("The same for each pool of drivers", pool=POOL, **_STARTS, length_min=number("Of one duty", "min")),
    ]
    duty_coverage: Annotated[
        pd.DataFrame,
        Table(
            "Drivers against need in each slot",
            pool=POOL,
            start_s=integer("The slot's start", "s after midnight"),
            needed=integer("The most runs under way or turning at one moment", "drivers"),
            supplied=number("On duty and free to drive, as a mean over the slot", "drivers"),
        ),
    ]
    duty_plan: Annotated[
        pd.DataFrame,
        Table(
            "The duties in one row",
            **outcome_columns("What was minimised", "duties or h"),
            objective=text("'count' or 'hours'"),
            duties=integer("In all", "duties a day"),
            hours=number("Of those, breaks included", "h a day"),
            needed_hours=number("The slots' needs times their length", "h a day"),
        ),
    ]

    def outcome(self) -> pd.DataFrame:
        return self.duty_plan

    @indicator(
        "duty_count",
        "duties",
        "Drivers' duties that a day takes, by the estimate from templates",
        label="Estimated duties",
        rank=14,
    )
    def _count(self) -> float:
        return self.duty_plan.duties.sum()

    @indicator("duty_hours", "h", "Their length, breaks included")
    def _hours(self) -> float:
        return self.duty_plan.hours.sum()

    @indicator("duty_needed_hours", "h", "The drivers needed in each slot, times its length")
    def _needed_hours(self) -> float:
        return self.duty_plan.needed_hours.sum()

    def summary(self) -> str:
        return f"{self.duty_plan.duties.sum():,} duties, {self.duty_plan.hours.sum():,.0f} hours{self.ending}"
