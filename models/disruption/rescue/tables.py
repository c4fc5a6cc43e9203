"""The tables of the rescue."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import Table, Tables, integer, number, text
from trunkline.geodata.timetable import SECONDS
from trunkline.models.railway.tables import PLACE_IN_FILE, SPELT_STATION
from trunkline.models.solving.proof import STATUS

VEHICLE = integer("From 1, across all kinds; null for riders who are left behind", "number")
KIND = text("Its name in rescue.vehicles")
GROUP = {"origin": SPELT_STATION, "destination": text("Likewise"), "passengers": number("In the group", "riders")}
PLANNED = {"time_s": number("Planned departure", SECONDS), "due_s": number("Planned arrival", SECONDS)}


@dataclass(frozen=True)
class Requests(Tables):
    """The user's own stranded riders."""

    given_requests: Annotated[
        pd.DataFrame, Table("rescue.requests as read", place=PLACE_IN_FILE, request=text("Name"), **GROUP, **PLANNED)
    ]

    def summary(self) -> str:
        return counted(len(self.given_requests), "request")


@dataclass(frozen=True)
class Rescue(Tables):
    """One incident. It stands beside the planned day, and changes nothing of that."""

    rescue_stops: Annotated[
        pd.DataFrame,
        Table(
            "Each hired vehicle's calls, between a first and a last row for its depot",
            vehicle=VEHICLE,
            kind=KIND,
            sequence=integer("From 0", "calls"),
            station=SPELT_STATION,
            arrival_s=number("Arrival", SECONDS),
            departure_s=number("Departure", SECONDS),
        ),
    ]
    rescue_requests: Annotated[
        pd.DataFrame,
        Table(
            "Each group of stranded riders",
            **GROUP,
            vehicle=VEHICLE,
            pickup_s=number("Its departure", SECONDS),
            dropoff_s=number("Its arrival", SECONDS),
        ),
    ]
    rescue_groups: Annotated[
        pd.DataFrame,
        Table(
            "The same with their plans, and what they cost",
            request=text("The cancelled run, or as in rescue.requests"),
            **GROUP,
            **PLANNED,
            vehicle=VEHICLE,
            late_min=number("Null for those left behind", "min"),
            cost=number("Lateness or compensation", "currency"),
        ),
    ]
    rescue_vehicles: Annotated[
        pd.DataFrame,
        Table(
            "Each hired vehicle",
            vehicle=VEHICLE,
            kind=KIND,
            start_s=number("It leaves its depot", SECONDS),
            end_s=number("It is back", SECONDS),
            passengers=number("Carried", "riders"),
            rent=number("Hire and minutes", "currency"),
        ),
    ]
    rescue_plan: Annotated[
        pd.DataFrame,
        Table(
            "The rescue in one row",
            status=text(STATUS),
            currency=text("Currency"),
            rent=number("Of all vehicles", "currency"),
            lateness=number("Of those who are carried", "currency"),
            compensation=number("For those who are not", "currency"),
            without_rescue=number("The compensation if nobody were carried", "currency"),
        ),
    ]

    @property
    def currency(self) -> str:
        return "".join(self.rescue_plan.currency)

    @indicator("rescue_cost", "{currency}", "Rent, lateness and compensation of the incident", rank=18, better="less")
    def _cost(self) -> float:
        return self.rescue_plan[["rent", "lateness", "compensation"]].to_numpy().sum()

    @indicator("rescue_stranded_passengers", "riders", "Those of the cancelled runs")
    def _stranded(self) -> float:
        return self.rescue_requests.passengers.sum()

    @indicator("rescue_served_passengers", "riders", "Those of them whom a hired vehicle carries")
    def _served(self) -> float:
        return self.rescue_vehicles.passengers.sum()

    def summary(self) -> str:
        carried, stranded = self.rescue_vehicles.passengers.sum(), self.rescue_requests.passengers.sum()
        cost = f"{self.indicators()['rescue_cost']:,.0f} {self.currency} ({self.rescue_plan.status.iloc[0]})"
        return f"{carried:,.0f} of {stranded:,.0f} riders in {counted(len(self.rescue_vehicles), 'vehicle')}, {cost}"
