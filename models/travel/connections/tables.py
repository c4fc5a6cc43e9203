"""The tables of links between zones and stops, and between stops."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.arrays import Ints, whole_seconds
from trunkline.core.indicators import indicator
from trunkline.core.tables import Table, Tables, flag, integer, number, text
from trunkline.geodata.timetable import CHANGE, PARTICULARS, RUN_AFTER_RUN


@dataclass(frozen=True)
class Connections(Tables):
    """How riders get between zones and stops, and from one stop to another."""

    access_links: Annotated[
        pd.DataFrame,
        Table(
            "Links between zones and stops, used in both directions",
            zone_id=text("Zone"),
            stop_id=text("Stop"),
            minutes=number("Mean time from the zone's people to the stop", "min"),
        ),
    ]
    part_links: Annotated[
        pd.DataFrame,
        Table(
            "For a zone that is cut into parts, the links that its travellers take in place of access_links",
            zone_id=text("Zone"),
            parts=integer("How many the zone has, each with an equal share of its trips", "parts"),
            zone_part=integer("From 0", "number"),
            stop_id=text("Stop"),
            minutes=number("Mean time from the part's people to the stop", "min"),
        ),
    ]
    transfer_links: Annotated[
        pd.DataFrame,
        Table(
            "Every possible change, at one stop or between two, unless run_transfer_links says otherwise",
            **CHANGE,
            minutes=number("Least time from alighting to boarding", "min"),
        ),
    ]
    run_transfer_links: Annotated[
        pd.DataFrame,
        Table(
            "Changes between particular routes or runs. Of the rows that fit a change, the most specific holds",
            **CHANGE,
            **PARTICULARS,
            minutes=number("Least time from alighting to boarding; null where the change is forbidden", "min"),
        ),
    ]
    through_runs: Annotated[
        pd.DataFrame,
        Table(
            "Where riders may stay on board from the end of one run into the next",
            **RUN_AFTER_RUN,
            turns_back=flag("The second run comes back to places of the first, so only rides that need both stay on"),
        ),
    ]

    def least_seconds(self, changes: pd.DataFrame) -> Ints:
        """The least time of each row's change, which has `from_stop`, `to_stop`, `from_route` and `to_route`.

        The most specific rule holds, of those that name no run.
        """
        rules = self.run_transfer_links.query("from_run == '' and to_run == ''")
        minutes = changes[list(CHANGE)].merge(self.transfer_links, how="left").minutes
        for anyone in (["from_route"], ["to_route"], []):
            keys = changes[[*CHANGE, "from_route", "to_route"]].assign(**dict.fromkeys(anyone, ""))
            minutes = keys.merge(rules.drop_duplicates(list(keys)), how="left").minutes.fillna(minutes)
        return whole_seconds(minutes.astype(float).fillna(0).to_numpy())

    @indicator("zones_with_access", "zones", "Zones linked to a stop")
    def _zones_with_access(self) -> float:
        return self.access_links.zone_id.nunique()

    def summary(self) -> str:
        walks = int((self.transfer_links.from_stop != self.transfer_links.to_stop).sum())
        return f"{self.access_links.zone_id.nunique():,} zones with access, {walks:,} walks between stops"
