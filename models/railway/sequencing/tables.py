"""The tables of the decisions on train order."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.tables import Table, Tables, integer, number, text

POINTS = "percentage points"
DECISIONS = {
    "kind": text("One of sequencing.kinds"),
    "gap_min": number("The planned gap between the two trains", "min"),
    "decisions": number("How many there are", "decisions a day"),
}


@dataclass(frozen=True)
class Decisions(Tables):
    """The user's own count."""

    given_decisions: Annotated[pd.DataFrame, Table("sequencing.decisions as read", **DECISIONS)]

    def summary(self) -> str:
        return f"{self.given_decisions.decisions.sum():,.0f} decisions"


@dataclass(frozen=True)
class Sequencing(Tables):
    """What wrong decisions on train order cost, and so what exact ones would win."""

    order_decisions: Annotated[
        pd.DataFrame,
        Table(
            "Decisions on which of two trains goes first, by place and gap, with what one of them is expected to cost",
            station=text("Where the trains come together; null for sequencing.decisions"),
            name=text("Its name"),
            to_name=text("The name of the station that both go to next"),
            **DECISIONS,
            wrong=number("The chance that it is wrong", "fraction"),
            loss_min=number("The delay that wrong ones add", "min"),
            late_trains=number("The measurements of a late train that they add", "measurements"),
            points=number("The punctuality that all the row's decisions cost", POINTS),
        ),
    ]
    order_errors: Annotated[
        pd.DataFrame,
        Table(
            "The punctuality that is lost at other errors of the dispatcher",
            error_min=number("Standard deviation", "min"),
            points=number("Lost", POINTS),
        ),
    ]
    order_basis: Annotated[
        pd.DataFrame,
        Table(
            "What the figures rest on, in one row",
            trains=integer("Trains", "trains a day"),
            error_min=number("The dispatcher's error, as stated", "min"),
            punctual=number("The share of trains that are not late as they come", "fraction"),
        ),
    ]

    def _per_train(self, column: str) -> float:
        return self.order_decisions.decisions @ self.order_decisions[column] / self.order_basis.trains.sum()

    @indicator("sequencing_decisions", "decisions a day", "Decisions on which of two trains goes first")
    def _decisions(self) -> float:
        return self.order_decisions.decisions.sum()

    @indicator(
        "sequencing_punctuality_points",
        POINTS,
        "The punctuality that exact decisions would win",
        label="Punctuality lost to train order",
        rank=16,
    )
    def _points(self) -> float:
        return self.order_decisions.points.sum()

    @indicator("sequencing_wrong_per_train", "decisions a train", "Wrong decisions")
    def _wrong(self) -> float:
        return self._per_train("wrong")

    @indicator("sequencing_loss_min_per_train", "min a train", "The delay that they add")
    def _loss(self) -> float:
        return self._per_train("loss_min")

    def summary(self) -> str:
        decisions = self.order_decisions
        return f"{decisions.decisions.sum():,.0f} decisions cost {decisions.points.sum():.2f} points of punctuality"
