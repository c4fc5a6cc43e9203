"""The tables of the mode split."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from ...geodata.schema import DESTINATION, ORIGIN, PURPOSE, Indicator, Table, Tables, number, text

_ROW = {"origin": ORIGIN, "destination": DESTINATION, "purpose": PURPOSE}


@dataclass(frozen=True)
class ChoiceInputs(Tables):
    estimated_coefficients: Annotated[
        pd.DataFrame,
        Table(
            "Coefficients as read from choice.estimates",
            purpose=PURPOSE,
            coefficient=text("Name"),
            value=number("Value", "utility"),
        ),
    ]
    observed_trips: Annotated[
        pd.DataFrame,
        Table(
            "Today's trips by mode, to pivot on",
            **_ROW,
            mode=text("Mode, or 'transit'"),
            trips=number("Trips", "trips a day"),
        ),
    ]


@dataclass(frozen=True)
class Calibration(Tables):
    calibrated_constants: Annotated[
        pd.DataFrame,
        Table(
            "What is added to each mode's constant to meet the observed shares",
            mode=text("Mode"),
            shift=number("Added", "utility"),
        ),
    ]
    pivot_factors: Annotated[
        pd.DataFrame,
        Table(
            "How the observed trips differ from the model in the base scenario",
            **_ROW,
            mode=text("Mode"),
            factor=number("Observed over modelled share", "factor"),
            captive_share=number("Observed share that the base scenario has no journey or road for", "fraction"),
        ),
    ]

    def summary(self) -> str:
        shifts = ", ".join(
            f"{row.mode} {row.shift:+.2f}" for row in self.calibrated_constants.itertuples() if row.shift
        )
        return shifts or "pivoting on the observed trips"


@dataclass(frozen=True)
class ModeSplit(Tables):
    mode_trips: Annotated[
        pd.DataFrame,
        Table(
            "Trips by mode; with unassigned_demand they add up to the demand",
            **_ROW,
            mode=text("'car', 'bus', 'rail' or 'mixed'; without a mode choice, 'transit'"),
            trips=number("Trips", "trips a day"),
        ),
    ]
    unassigned_demand: Annotated[
        pd.DataFrame,
        Table("Transit demand without a journey", **_ROW, reason=text("Why"), trips=number("Trips", "trips a day")),
    ]
    welfare: Annotated[
        pd.DataFrame,
        Table(
            "How well off a traveller is: the logsum, or without a mode choice minus the generalised cost. "
            "Only differences mean anything",
            **_ROW,
            trips=number("Trips that have a mode", "trips a day"),
            minutes=number("In time on board", "min a trip"),
            money=number("In money; null where cost has no weight", "currency a trip"),
        ),
    ]

    def by_mode(self) -> pd.Series:
        return self.mode_trips.groupby("mode").trips.sum()

    def indicators(self) -> list[Indicator]:
        trips, lost = self.by_mode(), self.unassigned_demand.trips.sum()
        found = [
            Indicator(
                "unassigned_trips", lost, "trips", "Transit demand without a journey, trips within one zone among them"
            )
        ]
        if set(trips.index) - {"transit"}:
            found += [
                Indicator(f"{mode}_trips", trips.get(mode, 0), "trips", f"Trips by {by}") for mode, by in _BY.items()
            ]
            found.append(
                Indicator(
                    "transit_share",
                    100 * (trips.sum() - trips.get("car", 0)) / (trips.sum() + lost),
                    "%",
                    "Transit's part of all trips",
                )
            )
        return found

    def summary(self) -> str:
        trips = pd.concat([self.by_mode(), pd.Series({"no journey": self.unassigned_demand.trips.sum()})])
        return ", ".join(f"{mode} {share:.1%}" for mode, share in (trips / trips.sum()).items() if share)


_BY = {"car": "car", "bus": "bus alone", "rail": "rail alone", "mixed": "bus and rail"}
