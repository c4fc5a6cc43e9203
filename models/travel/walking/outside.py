"""Which stops and zones lie outside the streets' extract."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted, quoted, warn
from trunkline.core.tables import Table, Tables, number, text
from trunkline.geodata.geometry import WGS84, lonlat, project, xy
from trunkline.geodata.timetable import NEW, Timetable
from trunkline.geodata.zones import Zones

from .walks import Walks


@dataclass(frozen=True)
class Outside(Tables):
    """What is too far from every street, so that straight lines serve for it."""

    stops_outside_streets: Annotated[
        pd.DataFrame, Table("The feeds' served stops that lie outside the streets' extract", stop_id=text("Stop"))
    ]
    zones_outside_streets: Annotated[
        pd.DataFrame,
        Table(
            "Zones that lie outside the streets' extract, wholly or in part",
            zone_id=text("Zone"),
            share=number("The part of it that does", "fraction"),
        ),
    ]

    @indicator("stops_outside_streets", "stops", "Stops of the feeds that are reached in straight lines")
    def _stops(self) -> float:
        return len(self.stops_outside_streets)

    @indicator("zones_outside_streets", "zones", "Zones from some or all of which people walk in straight lines")
    def _zones(self) -> float:
        return len(self.zones_outside_streets)

    def summary(self) -> str:
        stops, zones = len(self.stops_outside_streets), len(self.zones_outside_streets)
        return f"{counted(stops, 'stop')} and {counted(zones, 'zone')} outside the extract"


def find_outside(walks: Walks, zones: Zones, timetable: Timetable) -> Outside:
    """Returns the served stops and the zones that are outside the extract, and warns of how many they are."""
    assert walks.streets is not None
    served = timetable.stops[timetable.served_stops()]
    stops = served[walks.outside(project(lonlat(served), WGS84, zones.crs))]
    points = zones.zone_points.assign(outside=walks.outside(xy(zones.zone_points)))
    share = points.groupby("zone_id", sort=False).outside.mean()
    wholly, partly = int((share == 1).sum()), int(share.between(0, 1, "neither").sum())
    counts = [
        f"{len(stops):,} of {counted(len(served), 'stop')}" if len(stops) else "",
        f"{wholly:,} of {counted(len(zones), 'zone')}" if wholly else "",
        f"parts of {counted(partly, 'zone')}" if partly else "",
    ]
    if any(counts):
        warn(
            f"streets: straight lines serve for {' and '.join(filter(None, counts))} outside the extract, more than "
            f"`max_snap_m: {walks.streets.street_source.max_snap_m.iloc[0]:g}` from every street"
        )
    return Outside.of(stops_outside_streets=stops, zones_outside_streets=share[share > 0].reset_index(name="share"))


def warn_of_new_stops_outside(walks: Walks, timetable: Timetable, crs: str) -> None:
    """Names the designed stations that are outside the extract, which `find_outside` runs too early to know."""
    new = timetable.stops[timetable.stops.feed == NEW]
    outside = new[walks.outside(project(lonlat(new), WGS84, crs))]
    if len(outside):
        warn(
            f"streets: straight lines serve for {len(outside):,} of {counted(len(new), 'new stop')} outside the "
            f"extract: {quoted(outside.name)}"
        )
