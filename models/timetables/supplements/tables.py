"""The tables of the supplements."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import Table, Tables, integer, number, text
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving.proof import STATUS

_HOP = {
    "sequence": integer("The stop event that the hop leaves from", "stops"),
    "before_min": number("Its supplement as it came", "min"),
    "after_min": number("As planned, before rounding to seconds", "min"),
}
_DELAYS = {
    "delay_before_min": number("Mean delay on arrival, as it came", "min"),
    "delay_min": number("As planned", "min"),
}


@dataclass(frozen=True)
class Disturbances(Tables):
    """Observed days."""

    given_disturbances: Annotated[
        pd.DataFrame,
        Table(
            "supplements.disturbances as read",
            day=text("Any name for the day"),
            from_stop=text("Stop left"),
            to_stop=text("The next stop"),
            minutes=number("Lost on the way", "min"),
        ),
    ]

    def summary(self) -> str:
        return counted(self.given_disturbances.day.nunique(), "day")


@dataclass(frozen=True)
class Punctuality(Tables):
    """What the appraisal reads of the supplements."""

    arrival_delays: Annotated[
        pd.DataFrame,
        Table("The end of each hop of the chosen runs", vehicle_run=text("Run"), sequence=_HOP["sequence"], **_DELAYS),
    ]

    def saved_min(self, hop_loads: pd.DataFrame) -> float:
        """The delay that those who alight are spared in a day."""
        arrivals = self.arrival_delays.merge(hop_loads[["vehicle_run", "sequence", "alightings"]])
        return float(arrivals.alightings @ (arrivals.delay_before_min - arrivals.delay_min))


@dataclass(frozen=True)
class Supplements(Punctuality, Timetable):
    """The timetable with its supplements moved."""

    run_supplements: Annotated[pd.DataFrame, Table("Each hop of the chosen runs", vehicle_run=text("Run"), **_HOP)]
    supplement_profiles: Annotated[
        pd.DataFrame,
        Table(
            "Each hop of the runs that share a plan",
            timing=integer("Shared by a route's runs with the same stops, hop times and dwells", "number"),
            route_id=text("Route"),
            direction=integer("Of the first of them", "0 or 1"),
            runs=integer("That have this timing", "runs"),
            to_stop=text("Stop reached"),
            **_HOP,
            weight=number("Of the arrivals there", "riders or arrivals"),
            **_DELAYS,
        ),
    ]
    supplement_plan: Annotated[
        pd.DataFrame,
        Table(
            "The supplements in one row",
            status=text(f"For the days planned on: {STATUS}"),
            planned_delay_min=number("Mean delay on those days", "min"),
            bound_min=number("No plan has less on those days; proven", "min"),
            weights=text("'riders' or 'equal'"),
            scored=text("How the next two were found: 'exactly', on 'fresh days' or on the 'observed days'"),
            **_DELAYS,
        ),
    ]

    @indicator("supplement_delay_min", "min", "Mean delay of an arrival with the supplements as planned", better="less")
    def _delay(self) -> float:
        return self.supplement_plan.delay_min.mean()

    @indicator("supplement_delay_before_min", "min", "The same with the supplements as they came")
    def _delay_before(self) -> float:
        return self.supplement_plan.delay_before_min.mean()

    @indicator("supplement_gain_percent", "%", "By how much that delay falls", label="Fall in delay", rank=12)
    def _gain(self) -> float:
        before, after = self.supplement_plan.delay_before_min.mean(), self.supplement_plan.delay_min.mean()
        return 100 * (1 - after / before) if before else 0.0

    def summary(self) -> str:
        plans = self.supplement_plan.itertuples()
        return "".join(
            f"mean delay {plan.delay_before_min:.2f} → {plan.delay_min:.2f} min ({plan.status})" for plan in plans
        )
