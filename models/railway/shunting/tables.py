"""The tables of the shunting test."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import Table, Tables, flag, integer, number, text
from trunkline.geodata.timetable import SECONDS
from trunkline.models.solving.proof import STATUS

KINDS = ARRIVAL, DEPARTURE, SHUNT = "arrival", "departure", "shunt"
YARD = "yard"
NAME = text("Like 'RUN:arrival', or as in shunting.moves")
KIND = text(f"'{ARRIVAL}', '{DEPARTURE}' or '{SHUNT}'")
ENDS = {"from_track": text(f"A platform, a neighbouring station or '{YARD}'"), "to_track": text("The same")}
MOVE = {
    "move": NAME,
    "kind": KIND,
    **ENDS,
    "earliest_s": integer("When it may reach or leave the platform, at the earliest", SECONDS),
    "latest_s": integer("And at the latest", SECONDS),
    "next_move": text("The train stands on to_track until this move; empty for none"),
}
RANK = integer("Of its path; 0 is the preferred one", "rank")
ELEMENTS = text("The path's switches and tracks, with spaces between")


@dataclass(frozen=True)
class ShuntingFiles(Tables):
    """The user's moves, paths and norms."""

    given_moves: Annotated[pd.DataFrame, Table("shunting.moves as read", **MOVE)]
    given_paths: Annotated[pd.DataFrame, Table("shunting.paths as read", **ENDS, rank=RANK, elements=ELEMENTS)]
    given_separations: Annotated[
        pd.DataFrame,
        Table("shunting.separations as read", first=KIND, second=KIND, minutes=number("From first to second", "min")),
    ]

    def summary(self) -> str:
        return f"{counted(len(self.given_moves), 'move')}, {counted(len(self.given_paths), 'path')}"


@dataclass(frozen=True)
class Shunting(Tables):
    """When each move is made, and by which path."""

    shunt_plan: Annotated[
        pd.DataFrame,
        Table(
            "Each move, fixed ones too",
            move=NAME,
            fits=flag("False for a shunt that fails, whose time and rank are then null"),
            time_s=integer("When it reaches or leaves the platform", SECONDS),
            rank=RANK,
        ),
    ]
    station_moves: Annotated[
        pd.DataFrame,
        Table(
            "What each of those moves is",
            **MOVE,
            platform=text("The one of its ends that is a platform"),
            elements=ELEMENTS,
            blocked_by=text("For a shunt that fails, the moves that are in its way where fewest are"),
            blocked_at=text("The elements on which they are"),
        ),
    ]
    shunt_clashes: Annotated[
        pd.DataFrame,
        Table(
            "Fixed moves that break the rules among themselves, whatever paths they take",
            move=NAME,
            other_move=text("The move that it is too near, or whose standing train is in its way"),
            elements=text("Where"),
        ),
    ]
    shunt_outcome: Annotated[
        pd.DataFrame,
        Table(
            "The test in one row",
            name=text("The station's, or that of the file of moves"),
            status=text(STATUS),
            least_failures=integer("No plan has fewer; proven", "shunts"),
        ),
    ]

    @indicator("shunt_moves", "shunts", "Moves to and from the yard")
    def _moves(self) -> float:
        return (self.station_moves.kind == SHUNT).sum()

    @indicator(
        "shunt_failures", "shunts", "Those for which there is no room", label="Failed shunts", rank=15, better="less"
    )
    def _failures(self) -> float:
        return (~self.shunt_plan.fits.astype(bool)).sum()

    @indicator("shunt_path_ranks", "ranks", "The sum of the ranks of all paths taken", better="less")
    def _ranks(self) -> float:
        return self.shunt_plan["rank"].sum()

    @indicator("shunt_fixed_clashes", "pairs", "Fixed moves that are in each other's way", better="less")
    def _clashes(self) -> float:
        return len(self.shunt_clashes)

    def summary(self) -> str:
        figures, outcome = self.indicators(), self.shunt_outcome.iloc[0]
        shunts = counted(int(figures["shunt_moves"]), "shunt")
        return f"{figures['shunt_failures']:,.0f} of {shunts} fail at {outcome['name']} ({outcome.status})"
