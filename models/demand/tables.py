"""The tables of the demand stage."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from ...geodata.schema import DESTINATION, ORIGIN, PURPOSE, Indicator, Table, Tables, integer, number, text
from ...geodata.timetable import SECONDS

KINDS = ("arrive", "depart")
ALL_PURPOSES = "all"


@dataclass(frozen=True)
class Demand(Tables):
    demand: Annotated[
        pd.DataFrame,
        Table(
            "Trips of a day by all modes in the study",
            origin=ORIGIN,
            destination=DESTINATION,
            purpose=PURPOSE,
            trips=number("Trips", "trips a day"),
            arrive_share=number(
                "Part of them with a desired arrival time; the rest have a desired departure", "fraction"
            ),
        ),
    ]
    demand_profile: Annotated[
        pd.DataFrame,
        Table(
            "When people wish to travel",
            purpose=PURPOSE,
            kind=text("'arrive' or 'depart'"),
            time_s=integer("The desired time", SECONDS),
            share=number("Part of the trips of this purpose and kind", "fraction"),
        ),
    ]

    @property
    def purposes(self) -> list[str]:
        return sorted(self.demand.purpose.unique())

    def indicators(self) -> list[Indicator]:
        within = self.demand.trips[self.demand.origin == self.demand.destination].sum()
        return [
            Indicator("trips", self.demand.trips.sum(), "trips", "All demand read"),
            Indicator("intrazonal_trips", within, "trips", "Trips within one zone, which never ride transit"),
        ]

    def summary(self) -> str:
        return f"{self.demand.trips.sum():,.0f} trips ({', '.join(self.purposes)})"
