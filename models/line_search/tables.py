"""The tables of the search for the lines that are best in the forecast."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.tables import Table, Tables, flag, integer, number, shape, text

_FINALIST = integer("From 1, which is the design model's network", "number")
_EFFORT = {
    "proposed": integer("Different networks that the design model proposed", "networks"),
    "estimated": integer("Those ranked by the quick estimate", "networks"),
    "finished": flag("The search ended by itself; else at network.time_limit_s, and another run may differ"),
}


@dataclass(frozen=True)
class Shortlist(Tables):
    """The networks that the quick estimate sends to the forecast."""

    shortlist: Annotated[
        pd.DataFrame,
        Table(
            "The networks to forecast, with their quick estimates",
            finalist=_FINALIST,
            riders=number("Transit trips gained", "trips a day"),
            net_benefit=number("Net benefit", "currency a year"),
        ),
    ]
    shortlisted_calls: Annotated[
        pd.DataFrame,
        Table(
            "Their key stations, in order",
            finalist=_FINALIST,
            line=integer("From 0", "number"),
            node=integer("The row of candidate_nodes, from 0", "number"),
        ),
    ]
    search_effort: Annotated[
        pd.DataFrame, Table("How far the search went", lines=integer("That may be built", "lines"), **_EFFORT)
    ]

    def designs(self) -> list[tuple[tuple[int, ...], ...]]:
        """For each finalist, the nodes of each line."""
        calls, lines = self.shortlisted_calls, range(self.search_effort.lines.iloc[0])
        return [
            tuple(tuple(calls.node[(calls.finalist == finalist) & (calls.line == line)].tolist()) for line in lines)
            for finalist in self.shortlist.finalist
        ]

    def summary(self) -> str:
        return f"{len(self.shortlist)} of {self.search_effort.estimated.iloc[0]:,} networks go to the forecast"


@dataclass(frozen=True)
class Finalists(Tables):
    """Those networks after their forecasts, and which of them is built."""

    network_search: Annotated[
        pd.DataFrame,
        Table(
            "How the network was chosen for riders or net benefit. It is the best that was forecast, and not proven",
            objective=text("'riders' or 'net_benefit'"),
            **_EFFORT,
            forecast=integer("Those that went through the forecast", "networks"),
            covering_status=text("Of the first finalist in the design model: 'optimal' when proven, or 'time limit'"),
        ),
    ]
    network_finalists: Annotated[
        pd.DataFrame,
        Table(
            "The networks that were forecast, each against this scenario without new lines, under the stated fares",
            finalist=_FINALIST,
            chosen=flag("It is the one that is built"),
            stations=text("Names of the key stations, line by line"),
            cost=number("Edges and all stations", "millions"),
            length=number("Length", "km"),
            covered_trips=number("Won in the design model", "trips"),
            estimated_riders=number("Transit trips gained, by the quick estimate", "trips a day"),
            estimated_net_benefit=number("By the quick estimate", "currency a year"),
            riders=number("Transit trips gained in the forecast", "trips a day"),
            net_benefit=number("In the appraisal", "currency a year"),
            refusal=text(
                "The limit of `frequencies` that it breaks, if any; its figures are then without that section"
            ),
        ),
    ]
    finalist_lines: Annotated[
        pd.DataFrame, Table("The finalists' lines", finalist=_FINALIST, line=text("Line"), geometry=shape("Its track"))
    ]

    @indicator("networks_estimated", "networks", "Networks that the search ranked by its quick estimate")
    def _estimated(self) -> float:
        return self.network_search.estimated.iloc[0]

    def summary(self) -> str:
        table = self.network_finalists
        if not table.chosen.any():
            return "none is better than no line"
        best, first = table[table.chosen].iloc[0], table.iloc[0]
        if self.network_search.objective.iloc[0] == "riders":
            return f"the best of {len(table)} gains {best.riders:,.0f} riders; the design model's, {first.riders:,.0f}"
        millions = [f"{row.net_benefit / 1e6:,.1f}" for row in (best, first)]
        return f"the best of {len(table)} is worth {millions[0]} million a year; the design model's, {millions[1]}"
