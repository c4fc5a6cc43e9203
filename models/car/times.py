"""Car skims for the pairs that have demand."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from ...geodata.problems import counted, quoted, warn
from ...geodata.schema import DESTINATION, ORIGIN, Table, Tables, flag, number, text
from ...geodata.zones import Zones
from ..demand.tables import Demand
from .settings import CarSettings

PAIR = ["origin", "destination"]
_LINK = {"from_node": text("Start"), "to_node": text("End")}


@dataclass(frozen=True)
class RoadNetwork(Tables):
    road_links: Annotated[
        pd.DataFrame,
        Table(
            "One-way road links as read",
            **_LINK,
            minutes=number("Free-flow time", "min"),
            km=number("Length; null where the file has none", "km"),
            capacity=number("Capacity", "vehicles per period"),
            alpha=number("BPR factor", "factor"),
            beta=number("BPR power", "power"),
            through_zones=flag("Traffic may pass through zones' nodes; the same in every row"),
        ),
    ]

    def summary(self) -> str:
        return counted(len(self.road_links), "link")


@dataclass(frozen=True)
class CarTimes(Tables):
    car_skims: Annotated[
        pd.DataFrame,
        Table(
            "The car, for each pair with demand; a pair without a road has no row",
            origin=ORIGIN,
            destination=DESTINATION,
            minutes=number("Door to door", "min"),
            km=number("By road", "km"),
            cost=number("Running cost", "currency"),
        ),
    ]
    road_flows: Annotated[
        pd.DataFrame,
        Table(
            "User equilibrium on the road network",
            **_LINK,
            vehicles=number("Flow", "vehicles per period"),
            minutes=number("Congested time", "min"),
        ),
    ]

    def summary(self) -> str:
        return f"{len(self.car_skims):,} pairs, median {self.car_skims.minutes.median():.0f} min"


def car_times(zones: Zones, demand: Demand, settings: CarSettings, driven: pd.DataFrame | None = None) -> CarTimes:
    """`driven` has `origin, destination, minutes` and perhaps `km`; without it, times follow from distance."""
    pairs = demand.demand[PAIR].drop_duplicates(ignore_index=True)
    km = pd.Series(settings.detour * zones.straight_km(zones.index_of(pairs.origin), zones.index_of(pairs.destination)))
    minutes = km * 60 / settings.speed_kmh
    if driven is not None:
        given = pairs.merge(driven, on=PAIR, how="left")
        # Skims seldom have a diagonal, so a trip within a zone keeps its estimate.
        estimated = (pairs.origin == pairs.destination) & ~(given.minutes > 0)
        minutes, km = given.minutes.mask(estimated, minutes), given.get("km", km).mask(estimated).fillna(km)
    roadless = ~(minutes < settings.no_path)
    if roadless.any():
        examples = quoted((pairs.origin + " → " + pairs.destination)[roadless].head(100), 3)
        warn(
            f"no car time for {counted(int(np.sum(roadless)), 'pair')} with demand ({examples}); "
            "there the car is unavailable"
        )
    skims = pairs.assign(minutes=minutes + settings.terminal_min, km=km, cost=km * settings.cost_per_km)
    return CarTimes.of(car_skims=skims[~roadless].reset_index(drop=True))
