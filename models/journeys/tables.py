"""The tables of the assignment."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from ...geodata.schema import PURPOSE, Indicator, Table, Tables, integer, number, text
from ...geodata.timetable import SECONDS

_RIDERS = "riders a day"


@dataclass(frozen=True)
class Assignment(Tables):
    hop_loads: Annotated[
        pd.DataFrame,
        Table(
            "The load on every hop of every run. Desired times are discrete, so frequent runs fill unevenly: "
            "sum by the hour",
            vehicle_run=text("Run"),
            sequence=integer("The stop event that the hop leaves from", "stops"),
            route_id=text("Route"),
            from_stop=text("Stop left"),
            to_stop=text("Stop reached"),
            departure_s=integer("Departure", SECONDS),
            boardings=number("Getting on before the hop", "riders"),
            load=number("On board", "riders"),
            alightings=number("Getting off after the hop", "riders"),
        ),
    ]
    link_loads: Annotated[
        pd.DataFrame,
        Table(
            "Riders between consecutive stops of each route",
            route_id=text("Route"),
            direction=integer("Direction", "0 or 1"),
            from_stop=text("Stop left"),
            to_stop=text("Stop reached"),
            position=integer(
                "The greatest sequence that the link has in any run, to order a route's links by", "stops"
            ),
            km=number("Length", "km"),
            riders=number("On board", _RIDERS),
            peak_hour=integer("The clock hour with the most riders", "h"),
            peak_riders=number("On board in that hour", "riders an hour"),
            peak_capacity=number("Places offered in that hour", "places an hour"),
        ),
    ]
    stop_boardings: Annotated[
        pd.DataFrame,
        Table(
            "Boardings by stop and route",
            stop_id=text("Stop"),
            route_id=text("Route"),
            boardings=number("Getting on, changes included", _RIDERS),
            alightings=number("Getting off, changes included", _RIDERS),
            changes_on=number("Getting on after a change", _RIDERS),
            changes_off=number("Getting off to change", _RIDERS),
        ),
    ]
    route_loads: Annotated[
        pd.DataFrame,
        Table(
            "Riders and takings of each route",
            route_id=text("Route"),
            boardings=number("Getting on", _RIDERS),
            passenger_km=number("Ridden", "km a day"),
            peak_load_factor=number("Riders over places, on its busiest link in that link's busiest hour", "fraction"),
            fixed_fares=number("Its share of base fares, caps and feed fares", "currency a day"),
            variable_fares=number("Its share of what is charged by distance, time or zones", "currency a day"),
        ),
    ]
    hourly_boardings: Annotated[
        pd.DataFrame,
        Table(
            "Boardings through the day",
            route_id=text("Route"),
            hour=integer("Clock hour", "h"),
            boardings=number("Getting on", "riders an hour"),
        ),
    ]
    route_transfers: Annotated[
        pd.DataFrame,
        Table(
            "Changes between routes",
            from_route=text("Route left"),
            to_route=text("Route boarded"),
            trips=number("Changes", _RIDERS),
        ),
    ]
    assigned_trips: Annotated[
        pd.DataFrame,
        Table(
            "Sums over the journeys, by purpose and mode",
            purpose=PURPOSE,
            mode=text("As in skims"),
            trips=number("Put on a journey", "trips a day"),
            boardings=number("Rides", _RIDERS),
            travel_min=number("Door to door", "min a day"),
            generalised_min=number("Generalised cost", "generalised min a day"),
            fares=number("Paid", "currency a day"),
            unpriced_trips=number("Trips with a ride that the tariff has no fare for", "trips a day"),
        ),
    ]

    def indicators(self) -> list[Indicator]:
        total, loads = self.assigned_trips.sum(numeric_only=True), self.route_loads
        found = [
            Indicator("transit_trips", total.trips, "trips", "Trips put on a journey"),
            Indicator("boardings", total.boardings, "boardings", "Rides of those trips"),
            Indicator(
                "new_line_boardings",
                loads.boardings[loads.route_id.str.startswith("new:")].sum(),
                "boardings",
                "Rides on the new lines",
            ),
            Indicator("passenger_km", loads.passenger_km.sum(), "km", "Distance ridden"),
            Indicator("generalised_minutes", total.generalised_min, "min", "Generalised cost of all transit trips"),
            Indicator(
                "unpriced_trips",
                total.unpriced_trips,
                "trips",
                "Trips with a ride that has no fare, and so missing revenue",
            ),
        ]
        mean = (
            [Indicator("mean_transit_minutes", total.travel_min / total.trips, "min", "Door to door by transit")]
            if total.trips
            else []
        )
        return found + mean

    def summary(self) -> str:
        return f"{self.assigned_trips.trips.sum():,.0f} trips, {self.assigned_trips.boardings.sum():,.0f} boardings"
