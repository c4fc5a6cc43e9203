"""The table of the secondary stations."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import LAT, LON, Table, Tables, number, text


@dataclass(frozen=True)
class SecondaryStations(Tables):
    """The stations added along the core network's edges."""

    secondary_stations: Annotated[
        pd.DataFrame,
        Table(
            "Stations added between the key stations",
            station=text("Id"),
            name=text("The zone it lies in, or the rail station it meets"),
            u=text("One end of its edge"),
            v=text("The other end"),
            km=number("Along the edge from u", "km"),
            served_weight=number("Weight that it newly serves", "unit of secondary_stations.weight"),
            lost_minutes=number("Time that through riders lose", "min a day"),
            cost=number("Cost", "millions"),
            lon=LON,
            lat=LAT,
        ),
    ]

    @indicator("secondary_stations", "stations", "Secondary stations")
    def _count(self) -> float:
        return len(self.secondary_stations)

    @indicator(
        "secondary_station_cost",
        "millions",
        "Their cost, beside the network's",
        label="Secondary stations’ cost",
        rank=111,
        headline_at_zero=False,
    )
    def _cost(self) -> float:
        return self.secondary_stations.cost.sum()

    def summary(self) -> str:
        return f"{counted(len(self.secondary_stations), 'station')} added"
