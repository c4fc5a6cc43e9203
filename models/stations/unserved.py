"""The trips that a new line could add: those that today's rail does not serve well from door to door."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.progress import stop_if_cancelled
from trunkline.geodata.geometry import xy
from trunkline.geodata.zones import Zones
from trunkline.models.travel.car.tables import CarTimes
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.demand.tables import PAIR, Demand
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

from .settings import StationSettings
from .tables import UnservedShares

CHANGE_MIN = 5  # what a change between today's lines counts for, beside its walk and wait
BAND_MIN = 2  # points of a zone whose times to the same station differ by less may be taken together


def unserved_shares(
    zones: Zones,
    demand: Demand,
    car: CarTimes,
    rail_stations: Floats,
    rail_minutes: Floats,
    walking: ConnectionSettings,
    settings: StationSettings,
    walks: Walks = STRAIGHT,
) -> UnservedShares:
    """Returns, for each of the zones' points, the share of the trips to and from it that a new line could add.

    A trip is left out if today's rail takes at most `settings.well_served_ratio` times as long as the car, by way of
    the stations nearest to its ends, or if it is too short for a line. `rail_stations` are rows of (x, y), and
    `rail_minutes` the times between them, waiting included.
    """
    assert settings.well_served_ratio is not None
    cell_of_point, cells = _cells(zones, rail_stations, walking, walks)
    zone, station, share, access = (cells[column].to_numpy() for column in ("zone", "station", "share", "access"))
    rides = np.pad(rail_minutes, (0, 1), constant_values=np.inf)  # the padding answers for the station -1
    all_trips, unserved = np.zeros(len(cells)), np.zeros(len(cells))
    for origin, flows in _flows(zones, demand, car).groupby("origin"):
        stop_if_cancelled()
        # From here on, a row is a cell of the origin and a column any cell.
        own = np.flatnonzero(zone == origin)
        onward = flows.set_index("destination").reindex(zone, fill_value=0)
        trips = onward.trips.to_numpy()
        by_rail = access[own, None] + rides[np.ix_(station[own], station)] + access
        well_served = np.isfinite(by_rail) & (by_rail <= settings.well_served_ratio * onward.minutes.to_numpy())
        counted = ~well_served & _long_enough(zones, np.full(len(zone), origin), zone, settings)
        for total, between in ((all_trips, np.tile(trips, (len(own), 1))), (unserved, trips * counted)):
            total[own] += between @ share
            total += share[own] @ between
    shares = np.divide(unserved, all_trips, out=np.ones(len(cells)), where=all_trips > 0)
    return UnservedShares(pd.DataFrame({"share": shares[cell_of_point]}))


def _long_enough(zones: Zones, origins: Ints, destinations: Ints, settings: StationSettings) -> Flags:
    """Whether trips between zones are too long for one station's catchment to hold both their ends."""
    return 1000 * zones.straight_km(origins, destinations) > 2 * settings.radius_m


def _cells(zones: Zones, rail_stations: Floats, walking: ConnectionSettings, walks: Walks) -> tuple[Ints, pd.DataFrame]:
    """Each point's cell, and the cells: the parts of a zone that reach the same station in about the same time."""
    points = zones.zone_points
    metres, station = walks.nearest(xy(points), rail_stations, walking.max_access_m)
    access = walking.access_minutes(np.where(station >= 0, metres, 0))
    table = pd.DataFrame(
        {"zone": zones.index_of(points.zone_id), "station": station, "band": access // BAND_MIN, "access": access}
    )
    groups = table.assign(share=points.share.to_numpy()).groupby(["zone", "station", "band"], as_index=False)
    return groups.ngroup().to_numpy(), groups.agg(share=("share", "sum"), access=("access", "mean"))


def _flows(zones: Zones, demand: Demand, car: CarTimes) -> pd.DataFrame:
    """`origin, destination, trips, minutes` by car, with zones by number. Without a road the minutes are infinite."""

    def numbered(table: pd.DataFrame, column: str) -> pd.DataFrame:
        return pd.DataFrame({end: zones.index_of(table[end]) for end in PAIR} | {column: table[column].to_numpy()})

    trips = pd.concat(numbered(block, "trips") for block in demand.blocks("demand", [*PAIR, "trips"]))
    flows = trips.groupby(PAIR, as_index=False).sum().merge(numbered(car.car_skims, "minutes"), how="left", on=PAIR)
    return flows.fillna({"minutes": np.inf})
