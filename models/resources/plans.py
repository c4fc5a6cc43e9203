"""What all plans for vehicles and crews have in common: the costs that they hand to the appraisal."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.core.tables import DAILY, Column, Table, Tables, number, text
from trunkline.models.solving.proof import STATUS, in_words, status

from .runs import FLEET, Estimates

RUNNING, EMPTY_RUNNING, CREW, VEHICLES = "running", "empty running", "crew", "vehicles"
ITEM = text(f"'{RUNNING}' (km), '{EMPTY_RUNNING}' (km), '{CREW}' (hours) or '{VEHICLES}'")
POOL = text("The operator and the type of vehicle that the drivers are for, or 'all'")


@dataclass(frozen=True)
class Plan(Tables):
    """A plan for vehicles or crews, as far as the appraisal reads it."""

    planned_costs: Annotated[
        pd.DataFrame,
        Table(
            "What each plan for vehicles or crews costs. A cost that routes share is divided by their hours",
            source=text("The section that made the plan"),
            route_id=text("Route"),
            operator=text("Operator"),
            vehicle=text("'bus', 'tram', 'metro' or 'train'"),
            item=ITEM,
            quantity=number("Of the item", "km, h or vehicles"),
            cost=number("By the plan", DAILY),
            estimate=number("The part of the appraisal's estimate that this replaces", DAILY),
        ),
    ]


@dataclass(frozen=True)
class SolvedPlan(Plan, ABC):
    """The result of one section, which also says how its search ended."""

    @abstractmethod
    def outcome(self) -> pd.DataFrame:
        """The plan in one row with the `outcome_columns`; no row where there was nothing to plan."""

    @property
    def currency(self) -> str:
        return "".join(self.outcome().currency)

    @property
    def ending(self) -> str:
        """How the search ended, to close a summary with."""
        return "".join(f" ({in_words(row.status, row.cost, row.bound)})" for row in self.outcome().itertuples())


def outcome_columns(cost: str, unit: str = DAILY) -> dict[str, Column]:
    """The columns in which every plan says how good it is. `cost` describes what was minimised."""
    return {
        "status": text(STATUS),
        "currency": text("Currency"),
        "cost": number(cost, unit),
        "bound": number("No plan has less; proven", unit),
    }


def outcome_row(cost: float, bound: float, out_of_time: bool, estimates: Estimates, **more: object) -> pd.DataFrame:
    """The values of the `outcome_columns`, and of any more."""
    row = {"status": status(cost, bound, out_of_time), "currency": estimates.currency, "cost": cost}
    return pd.DataFrame([row | {"bound": min(max(bound, 0), cost)} | more])


def planned_costs(source: str, item: str, runs: pd.DataFrame, **amounts: pd.Series | Floats | float) -> pd.DataFrame:
    """The rows of `planned_costs`, from the `quantity`, `cost` and `estimate` of each of the runs."""
    by_route = runs[["route_id", *FLEET]].assign(**amounts).groupby(["route_id", *FLEET], as_index=False).sum()
    return by_route.assign(source=source, item=item)


def shares(runs: pd.DataFrame) -> Floats:
    """Each run's part of a cost that they have in common."""
    hours = np.maximum(runs.hours.to_numpy(float), 1 / 3600)
    return hours / hours.sum()
