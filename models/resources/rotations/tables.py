"""The tables of the rotations."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import DAILY, Table, Tables, integer, number, text
from trunkline.geodata.timetable import SECONDS
from trunkline.models.resources.plans import SolvedPlan, outcome_columns


@dataclass(frozen=True)
class EmptyRuns(Tables):
    """The empty runs that the user allows."""

    given_empty_runs: Annotated[
        pd.DataFrame,
        Table(
            "rotations.empty_runs as read",
            from_stop=text("A stop of the terminus left"),
            to_stop=text("A stop of the terminus reached"),
            minutes=number("Running time", "min"),
            km=number("Length", "km"),
        ),
    ]

    def summary(self) -> str:
        return counted(len(self.given_empty_runs), "empty run")


@dataclass(frozen=True)
class RotationBasis(Tables):
    """The defaults that depend on the runs. A timetable that is thinned keeps those of the full one."""

    rotation_basis: Annotated[
        pd.DataFrame,
        Table(
            "The means over each type of group's runs in the full timetable",
            group_type=text("Its name"),
            speed_kmh=number("Of the runs, and so of empty ones", "km/h"),
            per_km=number("By the appraisal", "currency a km"),
            per_hour=number("By the appraisal", "currency an hour"),
            per_day=number("By the appraisal", DAILY),
        ),
    ]


@dataclass(frozen=True)
class Rotations(SolvedPlan):
    """Which group works which run, on a day that repeats."""

    rotation_runs: Annotated[
        pd.DataFrame,
        Table(
            "Each run, with the next that its group works",
            vehicle_run=text("Run"),
            group_type=text("The type of group that works it"),
            next_run=text("The group's next run"),
            days_later=integer("From this run's service date to the next one's. They sum to the fleet", "days"),
        ),
    ]
    vehicle_days: Annotated[
        pd.DataFrame,
        Table(
            "Each group's work on the service date, in order",
            block=integer("Shared by one group's rows, from 1; exported in block_id", "number"),
            group_type=text("The type of group"),
            vehicle_run=text("Run; null for an empty run"),
            route_id=text("Route; null for an empty run"),
            from_name=text("Terminus left"),
            to_name=text("Terminus reached"),
            start_s=integer("Departure; an empty run leaves as soon as it can", SECONDS),
            end_s=integer("Arrival", SECONDS),
            km=number("Length", "km"),
        ),
    ]
    rotation_groups: Annotated[
        pd.DataFrame,
        Table(
            "Each type of group in use",
            group_type=text("Its name"),
            fleet=integer("Needed", "groups"),
            runs=integer("Worked", "runs a day"),
            empty_km=number("Between termini", "km a day"),
            per_day=number("For each group", DAILY),
            per_empty_km=number("For each empty km", "currency a km"),
        ),
    ]
    stock_use: Annotated[
        pd.DataFrame,
        Table(
            "Each type of vehicle",
            vehicle_type=text("Its name"),
            used=integer("In the groups", "vehicles"),
            stock=integer("Null where it is unlimited", "vehicles"),
        ),
    ]
    rotation_plan: Annotated[
        pd.DataFrame,
        Table(
            "The rotations in one row",
            **outcome_columns("Of the groups and the empty km"),
            estimated_fleet=integer("The appraisal's count for the same runs, in which none runs empty", "vehicles"),
            feed_blocks=integer("The feed's own block_ids; null unless all these runs have one", "blocks"),
        ),
    ]

    def outcome(self) -> pd.DataFrame:
        return self.rotation_plan

    @indicator("rotation_cost", "{currency}", "A day's cost of the planned groups and their empty runs")
    def _cost(self) -> float:
        return self.rotation_plan.cost.sum()

    @indicator(
        "rotation_fleet", "groups", "Vehicles or coupled groups in the rotations", label="Planned fleet", rank=13
    )
    def _fleet(self) -> float:
        return self.rotation_groups.fleet.sum()

    @indicator("rotation_empty_km", "km", "Their empty runs in a day")
    def _empty_km(self) -> float:
        return self.rotation_groups.empty_km.sum()

    def summary(self) -> str:
        fleet, km = self.rotation_groups.fleet.sum(), self.rotation_groups.empty_km.sum()
        return f"a fleet of {fleet:,}, {km:,.0f} empty km{self.ending}"
