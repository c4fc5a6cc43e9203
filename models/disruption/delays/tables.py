"""The tables of the days with delays."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import LAT, LON, Table, Tables, flag, integer, number, text
from trunkline.models.railway.tables import PLACE_IN_FILE
from trunkline.models.solving.proof import is_proven

HORIZON_MIN = 120
DRAW = integer("The day, from 1", "number")
RIDER_MIN = "passenger-minutes a day"


@dataclass(frozen=True)
class SourceDelays(Tables):
    """The user's own day."""

    given_delays: Annotated[
        pd.DataFrame,
        Table(
            "delays.sources as read",
            place=PLACE_IN_FILE,
            vehicle_run=text("Run"),
            stop_id=text("Stop"),
            sequence=integer("As in stop_events; null for the run's first arrival there", "stops"),
            minutes=number("It arrives at least so late", "min"),
        ),
    ]

    def summary(self) -> str:
        return counted(len(self.given_delays), "delay")


@dataclass(frozen=True)
class Delays(Tables):
    """What each policy makes of the same days."""

    delay_days: Annotated[
        pd.DataFrame,
        Table(
            "Each policy on each day",
            policy=text("As in the study, with its variant"),
            is_own=flag("It is the scenario's own policy, and not one to compare with"),
            draw=DRAW,
            passenger_min=number("The score: delay on arrival, or missed_min for a broken connection", RIDER_MIN),
            bound_min=number("For hindsight: no policy scores less; proven", RIDER_MIN),
            missed_riders=number("With a broken connection", "riders a day"),
            holds=integer("Departures that are held", "departures a day"),
            rerouted_min=number("What riders really lose; null after rerouted_days", RIDER_MIN),
            stranded_riders=number(f"Who find no way that is under {HORIZON_MIN} minutes late", "riders a day"),
        ),
    ]
    delayed_events: Annotated[
        pd.DataFrame,
        Table(
            "The stop events that are late under the scenario's own policy",
            draw=DRAW,
            vehicle_run=text("Run"),
            sequence=integer("As in stop_events", "stops"),
            arrival_delay_s=integer("Behind the timetable", "s"),
            departure_delay_s=integer("Behind the timetable", "s"),
        ),
    ]
    delay_stations: Annotated[
        pd.DataFrame,
        Table(
            "Where riders change, as means over the days under the scenario's own policy",
            station=text("The timetable's, at which they board"),
            name=text("Name"),
            lon=LON,
            lat=LAT,
            changers=number("Who plan to change there", "riders a day"),
            missed_riders=number("Whose first broken connection is there", "riders a day"),
            holds=number("Departures that are held there", "departures a day"),
        ),
    ]

    @property
    def own(self) -> pd.DataFrame:
        return self.delay_days[self.delay_days.is_own]

    @indicator(
        "delay_passenger_min",
        RIDER_MIN,
        "Riders' delay, with a fixed time for each broken connection",
        label="Riders' delay",
        rank=17,
        better="less",
    )
    def _minutes(self) -> float:
        return self.own.passenger_min.mean()

    @indicator("delay_passenger_min_bound", RIDER_MIN, "The least that any policy can score; proven")
    def _bound(self) -> float:
        return self.delay_days.bound_min.mean()

    @indicator("delay_missed_riders", "riders a day", "Riders with a broken connection", rank=231, better="less")
    def _missed(self) -> float:
        return self.own.missed_riders.mean()

    @indicator("delay_rerouted_min", RIDER_MIN, "Riders' delay if those go on by the quickest way", better="less")
    def _rerouted(self) -> float:
        return self.own.rerouted_min.mean()

    @indicator("delay_stranded_riders", "riders a day", "Those of them who find no way on", better="less")
    def _stranded(self) -> float:
        return self.own.stranded_riders.mean()

    def summary(self) -> str:
        own = self.own
        minutes, bound = own.passenger_min.mean(), own.bound_min.mean()
        proof = "" if pd.isna(bound) else " (optimal)" if is_proven(minutes, bound) else f" (at least {bound:,.0f})"
        return (
            f"{own.policy.iloc[0]}: {minutes:,.0f} min lost a day{proof}, {own.missed_riders.mean():,.0f} miss a change"
        )
