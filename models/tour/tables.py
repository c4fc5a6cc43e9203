"""The tables of the tour."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.settings import clock
from trunkline.core.tables import LAT, LON, Table, Tables, integer, number, shape, text
from trunkline.geodata.timetable import SECONDS
from trunkline.models.solving.proof import STATUS

LEG = integer("From 1", "rides")


@dataclass(frozen=True)
class Visits(Tables):
    """The stays that are asked for."""

    given_visits_of_tour: Annotated[
        pd.DataFrame,
        Table(
            "tour.visits", place=text("The key or the row"), stop=text("Id or name"), stay_min=number("Least", "min")
        ),
    ]

    def summary(self) -> str:
        return counted(len(self.given_visits_of_tour), "visit")


@dataclass(frozen=True)
class Tour(Tables):
    """An itinerary."""

    tour_legs: Annotated[
        pd.DataFrame,
        Table(
            "Each ride of the tour",
            leg=LEG,
            vehicle_run=text("Run"),
            day=integer("The repeat of the service date, from 0. The times include its 86,400 s", "days"),
            from_stop=text("Stop boarded at"),
            to_stop=text("Stop alighted at"),
            departure_s=integer("Departure", SECONDS),
            arrival_s=integer("Arrival", SECONDS),
        ),
    ]
    tour_rides: Annotated[
        pd.DataFrame,
        Table(
            "The same for people and maps",
            leg=LEG,
            route=text("The route's name"),
            from_name=text("Stop boarded at"),
            to_name=text("Stop alighted at"),
            visit=integer("The visit that begins on alighting, from 1; 0 for coming home, null for a change", "number"),
            lon=LON,
            lat=LAT,
            geometry=shape("The stops on the way, joined by straight lines. lon and lat are its end"),
        ),
    ]
    tour_plan: Annotated[
        pd.DataFrame,
        Table(
            "The tour in one row",
            status=text(STATUS),
            start_s=integer("Ready at home", SECONDS),
            end_s=integer("Back", SECONDS),
            stay_min=number("The stays that were asked for, in all", "min"),
        ),
    ]

    @indicator(
        "tour_min", "min", "From the start of the tour to its return", label="Round trip", rank=19, better="less"
    )
    def _minutes(self) -> float:
        return (self.tour_plan.end_s - self.tour_plan.start_s).sum() / 60

    def summary(self) -> str:
        plan = self.tour_plan.iloc[0]
        proof = "optimal" if plan.status == "optimal" else "unproven"
        return f"back at {clock(plan.end_s)} after {counted(len(self.tour_legs), 'ride')} ({proof})"
