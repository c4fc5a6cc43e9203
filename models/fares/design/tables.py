"""The tables of fare design."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.tables import DAILY, Table, Tables, flag, number, text
from trunkline.models.fares.tariffs.fares import Fares
from trunkline.models.fares.tariffs.settings import FareSettings
from trunkline.models.fares.tariffs.tables import FareZones


@dataclass(frozen=True)
class FareDesign(FareZones):
    """A designed tariff, with its fare zones if it has any."""

    designed_tariff: Annotated[
        pd.DataFrame,
        Table(
            "The designed tariff",
            objective=text("What was sought"),
            status=text("'optimal' for today's paths when proven; 'searched'; or 'no tariff meets the conditions'"),
            prices=text("In words"),
            fares=text("As a `fares` section in JSON; its zones are those of stop_fare_zones"),
        ),
    ]
    fare_frontier: Annotated[
        pd.DataFrame,
        Table(
            "Tariffs that no other beats in both riders and revenue, estimated with the paths of the chosen one",
            base=number("Base fare", "currency"),
            increment=number("For each km or zone boundary", "currency"),
            transit_trips=number("Riders", "trips a day"),
            revenue=number("Revenue", DAILY),
            acceptable=flag("Both conditions hold"),
        ),
    ]

    @property
    def fares(self) -> Fares:
        """The designed tariff, ready to price journeys with."""
        return Fares(FareSettings.model_validate_json(self.designed_tariff.fares.iloc[0]), self)

    def summary(self) -> str:
        return f"{self.designed_tariff.prices.iloc[0]} ({self.designed_tariff.status.iloc[0]})"


@dataclass(frozen=True)
class FareDeviation(Tables):
    """How far a designed tariff moves the fares that riders pay."""

    fare_deviation: Annotated[
        pd.DataFrame,
        Table(
            "How the designed tariff, in the full model, changes the fares of those who ride under the reference fares",
            mean_absolute=number("Mean absolute change", "currency a trip"),
            paying_more=number("Trips that cost more", "trips a day"),
            paying_less=number("Trips that cost less", "trips a day"),
            currency=text("Currency"),
        ),
    ]

    @property
    def currency(self) -> str:
        return str(self.fare_deviation.currency.iloc[0])

    @indicator(
        "fare_deviation", "{currency}", "Mean absolute change of fare per trip under the designed tariff", rank=100
    )
    def _mean_absolute(self) -> float:
        return self.fare_deviation.mean_absolute.iloc[0]

    def summary(self) -> str:
        row = self.fare_deviation.iloc[0]
        return f"a fare moves by {row.mean_absolute:.3f} {row.currency} on average"
