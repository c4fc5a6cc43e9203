"""The tables of the on-demand service."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import DAILY, Table, Tables, integer, number, text
from trunkline.geodata.timetable import SECONDS
from trunkline.models.railway.tables import PLACE_IN_FILE, SPELT_STATION
from trunkline.models.resources.plans import Plan
from trunkline.models.solving.proof import STATUS

ON_DEMAND, TIMETABLE = "on demand", "timetable"
DAY = integer("From 1", "number")
VEHICLE = integer("From 1 on each day", "number")
BOOKING = {
    "request": text("Its name in the file, or its number on the day"),
    "origin": SPELT_STATION,
    "destination": text("Likewise"),
    "passengers": integer("In the party", "riders"),
    "time_s": number("It may leave from then on", SECONDS),
}


@dataclass(frozen=True)
class Bookings(Tables):
    """The user's own day."""

    given_bookings: Annotated[pd.DataFrame, Table("on_demand.requests as read", place=PLACE_IN_FILE, **BOOKING)]

    def summary(self) -> str:
        return counted(len(self.given_bookings), "request")


@dataclass(frozen=True)
class Benchmark(Tables):
    """A dial-a-ride instance. Its times are in minutes."""

    benchmark_limits: Annotated[
        pd.DataFrame,
        Table(
            "The first line of on_demand.benchmark",
            vehicles=integer("On offer", "vehicles"),
            route_min=number("The longest route", "min"),
            seats=integer("In each", "riders"),
            ride_min=number("The longest ride", "min"),
        ),
    ]
    benchmark_nodes: Annotated[
        pd.DataFrame,
        Table(
            "Its nodes: the depot, the pick-ups, the drop-offs and the depot again",
            x=number("Position", "min"),
            y=number("Position", "min"),
            service=number("Time at the node", "min"),
            load=integer("Getting on", "riders"),
            earliest=number("Start of the service", "min"),
            latest=number("Start of the service", "min"),
        ),
    ]

    def summary(self) -> str:
        return counted(len(self.benchmark_nodes) // 2 - 1, "request")


@dataclass(frozen=True)
class OnDemand(Plan):
    """What the vehicles do on each day."""

    on_demand_stops: Annotated[
        pd.DataFrame,
        Table(
            "Each vehicle at each station on its way, passed ones too",
            day=DAY,
            vehicle=VEHICLE,
            sequence=integer("From 0", "stations"),
            station=SPELT_STATION,
            arrival_s=number("Arrival", SECONDS),
            departure_s=number("Departure", SECONDS),
        ),
    ]
    on_demand_requests: Annotated[
        pd.DataFrame,
        Table(
            "Each booking. The last three columns are null for one that is rejected",
            day=DAY,
            **BOOKING,
            vehicle=VEHICLE,
            pickup_s=number("Its departure", SECONDS),
            dropoff_s=number("Its arrival", SECONDS),
        ),
    ]
    on_demand_days: Annotated[
        pd.DataFrame,
        Table(
            "Each day in one row",
            day=DAY,
            requests=integer("Bookings", "requests"),
            served=integer("Those that are carried", "requests"),
            vehicles=integer("Used", "vehicles"),
            driving_min=number("On the sections, empty too", "min"),
            km=number("Likewise; null where the railway has no lengths", "km"),
            passenger_min=number("From departure to arrival, for each passenger", "min"),
            status=text(f"For `exact`: {STATUS}"),
            gap=number(
                "For `exact`: how much of the objective a better plan could save; 1 if it might serve more", "fraction"
            ),
        ),
    ]
    on_demand_trains: Annotated[
        pd.DataFrame, Table("The timetabled runs that the vehicles keep clear of", vehicle_run=text("Run"))
    ]
    on_demand_comparison: Annotated[
        pd.DataFrame,
        Table(
            "The same bookings by either service, as means over the days",
            service=text(f"'{ON_DEMAND}' or '{TIMETABLE}'"),
            served_share=number("Of the bookings, those that can leave within max_wait_min", "fraction"),
            carried_share=number("Those that can leave at all", "fraction"),
            wait_min=number("Of those that are carried, by passenger", "min"),
            ride_min=number("Likewise", "min"),
            vehicles=number("Used; for the timetable, the most that are on this track or turning at once", "vehicles"),
            km=number("On the track between the bookings' stations", "km a day"),
            cost=number("Of the vehicles and their running; the timetable's at the appraisal's rates", DAILY),
            currency=text("Currency"),
        ),
    ]

    @indicator("on_demand_requests", "requests a day", "Bookings")
    def _requests(self) -> float:
        return self.on_demand_days.requests.mean()

    @indicator("on_demand_served", "requests a day", "Those that are carried")
    def _served(self) -> float:
        return self.on_demand_days.served.mean()

    @indicator(
        "on_demand_served_share",
        "fraction",
        "Their share of all days' bookings",
        label="Bookings served",
        rank=19,
        better="more",
    )
    def _share(self) -> float | None:
        days = self.on_demand_days
        return days.served.sum() / days.requests.sum() if days.requests.sum() else None

    @indicator(
        "on_demand_vehicles", "vehicles", "On-demand vehicles that a day uses", label="On-demand vehicles", rank=236
    )
    def _vehicles(self) -> float:
        return self.on_demand_days.vehicles.mean()

    @indicator("on_demand_driving_min", "min a day", "Their time on the sections, empty too")
    def _driving(self) -> float:
        return self.on_demand_days.driving_min.mean()

    @indicator("on_demand_passenger_min", "min a day", "Their passengers' time from departure to arrival")
    def _riding(self) -> float:
        return self.on_demand_days.passenger_min.mean()

    def summary(self) -> str:
        days = self.on_demand_days
        served, requests, vehicles = (
            f"{round(days[name].mean(), 1):,g}" for name in ("served", "requests", "vehicles")
        )
        whole = f"{served} of {requests} requests a day by a fleet of {vehicles}"
        unproven = days[days.status.notna() & (days.status != "optimal")]
        if len(unproven):
            return f"{whole} ({unproven.status.iloc[0]}, gap {unproven.gap.max():.1%})"
        return f"{whole} (optimal)" if days.status.notna().any() else whole
