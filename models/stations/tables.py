"""The tables of the key-station stage."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.tables import LAT, LON, Table, Tables, X, Y, flag, number, shape, text

WEIGHT = "unit of stations.weight"


@dataclass(frozen=True)
class StationInputs(Tables):
    """What the `stations` section names, as read."""

    station_sites: Annotated[
        pd.DataFrame,
        Table(
            "Sites given for the choice of key stations",
            site=text("Id"),
            name=text("Name"),
            role=text("'candidate', 'forced' or 'existing'"),
            lon=LON,
            lat=LAT,
            x_m=X,
            y_m=Y,
        ),
    ]
    site_distances: Annotated[
        pd.DataFrame,
        Table("Street distances as read", site=text("Site"), zone_id=text("Zone"), metres=number("Distance", "m")),
    ]
    excluded_areas: Annotated[pd.DataFrame, Table("Where no key station may stand", geometry=shape("The area"))]

    @property
    def new_sites(self) -> pd.DataFrame:
        """The rows of `station_sites` where a key station may or must stand: all but the existing stations."""
        return self.station_sites[self.station_sites.role != "existing"]

    def summary(self) -> str:
        return f"{len(self.station_sites):,} sites"


@dataclass(frozen=True)
class UnservedShares(Tables):
    """What `stations.well_served_ratio` leaves of the weight."""

    unserved_shares: Annotated[
        pd.DataFrame,
        Table(
            "A row for each of zone_points, in their order",
            share=number("Of the trips to and from the point, those that a new line could add", "share"),
        ),
    ]


@dataclass(frozen=True)
class KeyStations(Tables):
    """The chosen key stations, and how good the choice is."""

    key_stations: Annotated[
        pd.DataFrame,
        Table(
            "The chosen key stations, busiest first",
            station=text("The candidate's id, or S1, S2, … for a free site"),
            name=text("Name"),
            covered_weight=number("Weight for which this is the best station", WEIGHT),
            forced=flag("It had to be chosen"),
            radius_m=number("Its reach", "m"),
            lon=LON,
            lat=LAT,
            x_m=X,
            y_m=Y,
        ),
    ]
    station_solution: Annotated[
        pd.DataFrame,
        Table(
            "How good the choice of key stations is",
            status=text("'optimal' when proven; else 'within gap', 'time limit', or 'heuristic' if not all were tried"),
            covered_weight=number("Weight covered, beyond what existing stations cover", WEIGHT),
            bound=number("No choice covers more; null where none is proven", WEIGHT),
            total_weight=number("Weight of all zones, less what `well_served_ratio` leaves out", WEIGHT),
            weight=text("What was weighed"),
        ),
    ]

    @property
    def weight(self) -> str:
        """What was weighed, such as jobs."""
        return str(self.station_solution.weight.iloc[0])

    @indicator("key_stations", "stations", "Key stations")
    def _count(self) -> float:
        return len(self.key_stations)

    @indicator("covered_weight", "{weight}", "Weight that the key stations cover", rank=140, better="more")
    def _covered_weight(self) -> float:
        return self.station_solution.covered_weight.iloc[0]

    def summary(self) -> str:
        solution = self.station_solution.iloc[0]
        share = solution.covered_weight / solution.total_weight
        return f"{len(self.key_stations)} cover {share:.1%} of {solution.weight} ({solution.status})"
