"""The tables of the compositions."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import DAILY, Table, integer, number, text
from trunkline.models.resources.plans import SolvedPlan, outcome_columns

_SET = text("The route and a number")
_TYPE = text("Type of unit; by default, the route's id")
_UNITS = integer("Coupled", "units")
_PERIOD = text("Like 06:00–09:00, or 'all day'")


@dataclass(frozen=True)
class Compositions(SolvedPlan):
    """The make-up of each train."""

    run_compositions: Annotated[
        pd.DataFrame,
        Table(
            "Each run's train; type and units are null outside the periods",
            vehicle_run=text("Run"),
            train_set=_SET,
            unit_type=_TYPE,
            units=_UNITS,
        ),
    ]
    set_compositions: Annotated[
        pd.DataFrame,
        Table(
            "Each set in each period in which it has runs",
            period=_PERIOD,
            train_set=_SET,
            route_id=text("Route"),
            unit_type=_TYPE,
            units=_UNITS,
            seats=number("In all its units", "riders"),
            peak_load=number("On its busiest hop", "riders"),
            standing=number("On that hop", "riders"),
            km=number("Of its runs", "km"),
            cost=number("Of the unit-km and the standing", DAILY),
        ),
    ]
    unit_use: Annotated[
        pd.DataFrame,
        Table(
            "Each type of unit in each period",
            period=_PERIOD,
            unit_type=_TYPE,
            used=integer("In the sets", "units"),
            stock=integer("Its `count`; null where it is unlimited", "units"),
        ),
    ]
    composition_plan: Annotated[
        pd.DataFrame, Table("The compositions in one row", **outcome_columns("Of the unit-km and the standing"))
    ]

    def outcome(self) -> pd.DataFrame:
        return self.composition_plan

    @indicator(
        "composition_cost",
        "{currency}",
        "A day's cost of the planned unit-km and standing",
        label="Cost of units and standing",
        rank=13,
    )
    def _cost(self) -> float:
        return self.composition_plan.cost.sum()

    @indicator("composition_sets", "sets", "Trains that work the routes over the day, each keeping to its route")
    def _sets(self) -> float:
        return self.run_compositions.train_set.nunique()

    def summary(self) -> str:
        units = self.unit_use.groupby("period").used.sum().to_numpy().max(initial=0)
        sets = self.run_compositions.train_set.nunique()
        return f"{counted(sets, 'set')} of up to {counted(units, 'unit')} in all{self.ending}"
