"""The tables of the added trains."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import Table, integer, number, text
from trunkline.geodata.timetable import SECONDS, Timetable
from trunkline.models.railway.tables import SPELT_STATION
from trunkline.models.solving.proof import STATUS, in_words

ADDED = "extra:"
"""Leads the ids of added runs, and of the routes and stops that only they have."""
SERVICE = integer("Its place in extra_trains.services, from 1", "number")


@dataclass(frozen=True)
class ExtraTrains(Timetable):
    """The timetable's own tables hold only the rows that are added."""

    extra_train_times: Annotated[
        pd.DataFrame,
        Table(
            "Each added train at each station on its way, passed ones too",
            service=SERVICE,
            train=integer("Its place in the service, from 1", "number"),
            vehicle_run=text("Run"),
            sequence=integer("Place on its way, from 0", "stations"),
            station=SPELT_STATION,
            arrival_s=integer("Arrival", SECONDS),
            departure_s=integer("Departure", SECONDS),
        ),
    ]
    extra_services: Annotated[
        pd.DataFrame,
        Table(
            "Each added service",
            service=SERVICE,
            from_name=text("First station"),
            to_name=text("Last station"),
            route_id=text("The route that its runs join; null where they are not in the timetable"),
            trains=integer("Trains", "trains"),
            first_s=integer("The first departure", SECONDS),
            interval_min=number("Null for a single train", "min"),
            journey_min=number("From first departure to last arrival", "min"),
            wait_min=number("The part of that for which a train is held", "min"),
            held_at=text("The stations at which it is held, each with the minutes"),
        ),
    ]
    extra_train_plan: Annotated[
        pd.DataFrame,
        Table(
            "The added trains in one row",
            status=text(STATUS),
            journey_min=number("Mean journey", "min"),
            bound_min=number("No plan has a shorter one; proven", "min"),
            wait_min=number("Mean time that a train is held", "min"),
            step_s=integer("First departures, intervals and holds are multiples of this", "s"),
        ),
    ]

    @indicator("extra_train_journey_min", "min", "Mean journey of the added trains", label="Added trains' journey")
    def _journey(self) -> float:
        return self.extra_train_plan.journey_min.sum()

    @indicator(
        "extra_train_wait_min",
        "min",
        "Mean time that an added train is held for others",
        label="Added trains' waiting",
        rank=12,
        better="less",
    )
    def _wait(self) -> float:
        return self.extra_train_plan.wait_min.sum()

    def summary(self) -> str:
        plan = self.extra_train_plan.iloc[0]
        return (
            f"{counted(self.extra_services.trains.sum(), 'train')} of {plan.journey_min:.1f} min, "
            f"each held {plan.wait_min:.1f} min ({in_words(plan.status, plan.journey_min, plan.bound_min)})"
        )
