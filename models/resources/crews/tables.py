"""The tables of the crews."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import DAILY, Table, flag, integer, number, text
from trunkline.geodata.timetable import SECONDS
from trunkline.models.resources.plans import POOL, SolvedPlan, outcome_columns

_DUTY = integer("From 1, by pool and then by time", "number")
_LEG = {
    "vehicle_run": text("Run"),
    "from_sequence": integer("The stop event where the leg starts", "stops"),
    "to_sequence": integer("The stop event where it ends", "stops"),
}
_WHERE = {"route_id": text("Route"), "from_name": text("Place left"), "to_name": text("Place reached")}
_WHEN = {"start_s": integer("Start", SECONDS), "end_s": integer("End", SECONDS)}


@dataclass(frozen=True)
class Crews(SolvedPlan):
    """The drivers' duties."""

    crew_legs: Annotated[
        pd.DataFrame,
        Table("Each leg of each duty", duty=_DUTY, **_LEG, drives=flag("False where the crew only rides along")),
    ]
    crew_duties: Annotated[
        pd.DataFrame,
        Table(
            "Each duty",
            duty=_DUTY,
            pool=POOL,
            base=text("Its name"),
            **_WHEN,
            work_min=number("On board", "min"),
            drive_min=number("Driving", "min"),
            cost=number("Its pay, and the night after it", DAILY),
            next_duty=integer("After a night away, the next day's duty back to the base; else null", "number"),
        ),
    ]
    duty_sheets: Annotated[
        pd.DataFrame,
        Table(
            "Each duty step by step, for its driver",
            duty=_DUTY,
            activity=text("'sign on', 'drive', 'ride', 'break' or 'sign off'"),
            begins=text("Like 07:05:00"),
            ends=text("Likewise"),
            **_WHERE,
            vehicle_run=text("Run"),
            **_WHEN,
        ),
    ]
    uncovered_legs: Annotated[pd.DataFrame, Table("The legs without a driver", **_LEG, **_WHERE, **_WHEN)]
    crew_plan: Annotated[
        pd.DataFrame,
        Table(
            "The crews in one row",
            **outcome_columns("Pay, nights and uncovered legs"),
            pay=number("Without the uncovered legs", DAILY),
            legs=integer("Into which the runs are cut", "legs"),
        ),
    ]

    def outcome(self) -> pd.DataFrame:
        """The gap is told as a share of the pay, which the cost of uncovered legs would hide."""
        plan = self.crew_plan
        return plan.assign(cost=plan.pay, bound=plan.bound - plan.cost + plan.pay)

    @indicator("crew_cost", "{currency}", "A day's pay of the planned duties, and what uncovered legs are counted as")
    def _cost(self) -> float:
        return self.crew_plan.cost.sum()

    @indicator("crew_cost_bound", "{currency}", "No legal duties cost less")
    def _bound(self) -> float:
        return self.crew_plan.bound.sum()

    @indicator("crew_duties", "duties", "Planned duties in a day", label="Planned duties", rank=14)
    def _duties(self) -> float:
        return len(self.crew_duties)

    @indicator("crew_legs", "legs", "Parts of runs between places where a crew can change")
    def _legs(self) -> float:
        return self.crew_plan.legs.sum()

    @indicator(
        "crew_uncovered_legs",
        "legs",
        "Those without a driver",
        label="Legs without a driver",
        rank=14,
        better="less",
        headline_at_zero=False,
    )
    def _uncovered(self) -> float:
        return len(self.uncovered_legs)

    def summary(self) -> str:
        lacking = f", {counted(len(self.uncovered_legs), 'leg')} uncovered" if len(self.uncovered_legs) else ""
        return f"{len(self.crew_duties):,} duties{lacking}{self.ending}"
