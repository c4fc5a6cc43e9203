"""Who gets the fares."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from ...geodata.problems import counted
from ...geodata.schema import Indicator, Table, Tables, number, text
from ..journeys.tables import Assignment

_MONEY = "currency a day"


@dataclass(frozen=True)
class Revenue(Tables):
    revenue: Annotated[
        pd.DataFrame,
        Table(
            "Revenue by route and component; tickets are shared among their rides by fares.sharing",
            operator=text("Operator"),
            mode=text("'bus' or 'rail'"),
            route_id=text("Route"),
            component=text("'fixed' (base fares, caps, feed fares) or 'variable' (by distance, time or zones)"),
            revenue=number("Revenue", _MONEY),
        ),
    ]
    revenue_totals: Annotated[
        pd.DataFrame,
        Table(
            "Revenue in all",
            revenue=number("Revenue", _MONEY),
            trips=number("Trips", "trips a day"),
            currency=text("Currency"),
        ),
    ]

    @property
    def currency(self) -> str:
        return str(self.revenue_totals.currency.iloc[0])

    def indicators(self) -> list[Indicator]:
        total = self.revenue_totals.iloc[0]
        mean = (
            [Indicator("mean_fare", total.revenue / total.trips, self.currency, "Revenue per transit trip")]
            if total.trips
            else []
        )
        return [Indicator("revenue", total.revenue, self.currency, "Fares paid in a day"), *mean]

    def summary(self) -> str:
        return (
            f"{self.revenue.revenue.sum():,.0f} {self.currency} to "
            f"{counted(self.revenue.operator.nunique(), 'operator')}"
        )


def share_revenue(routes: pd.DataFrame, assignment: Assignment, currency: str) -> Revenue:
    takings = routes.merge(assignment.route_loads).rename(
        columns={"fixed_fares": "fixed", "variable_fares": "variable"}
    )
    table = takings.melt(["operator", "mode", "route_id"], ["fixed", "variable"], "component", "revenue")
    paid = assignment.assigned_trips.fares.sum()
    if not np.isclose(table.revenue.sum(), paid, rtol=1e-8):
        raise RuntimeError(f"the routes get {table.revenue.sum()}, but the journeys pay {paid}")
    return Revenue(
        table, pd.DataFrame({"revenue": [paid], "trips": assignment.assigned_trips.trips.sum(), "currency": currency})
    )
