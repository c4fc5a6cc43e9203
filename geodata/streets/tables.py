"""The streets of a study, as read."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.tables import Table, Tables, integer, number, shape, text


@dataclass(frozen=True)
class Streets(Tables):
    """The network that people walk on, and what else its file holds for a map."""

    street_links: Annotated[
        pd.DataFrame,
        Table(
            "Stretches of street from one junction or dead end to the next, walked in both directions",
            from_node=integer("The junction at its start, from 0", "number"),
            to_node=integer("The junction at its end", "number"),
            piece=integer("Shared by all the links that can be reached from each other", "number"),
            metres=number("Length", "m"),
            geometry=shape("Its course"),
        ),
    ]
    street_features: Annotated[
        pd.DataFrame,
        Table(
            "The streets, water and places in the streets file that the map shows, simplified",
            kind=text("'street', 'river' for a line of water or a coast, 'water' for an area, or 'place'"),
            name=text("Of a place; else empty"),
            rank=integer("Among its kind; the most important have 0", "rank"),
            geometry=shape("A line, an area of water, or a place's point"),
        ),
    ]
    street_source: Annotated[
        pd.DataFrame,
        Table(
            "How the streets were read",
            crs=text("The metric system that they were measured in"),
            max_snap_m=number("A place farther than this from every street is outside the extract", "m"),
            credit=text("Whom a map must name for them; empty for nobody"),
        ),
    ]

    @indicator("street_km", "km", "Streets that people can walk along", label="Streets")
    def _km(self) -> float:
        return self.street_links.metres.sum() / 1000

    def summary(self) -> str:
        return f"{self.street_links.metres.sum() / 1000:,.0f} km to walk on"
