"""The bookings of each day: the user's own, or drawn from the demand."""

import math

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from trunkline.core.arrays import Floats
from trunkline.core.problems import InputError, Problems, counted, warn
from trunkline.geodata.geometry import globe_metres, lonlat
from trunkline.geodata.zones import Zones
from trunkline.models.railway.network import Network
from trunkline.models.travel.demand.tables import Demand

from .line import Area
from .settings import OnDemandSettings
from .tables import Bookings

SPREAD_S = 900
MOST_A_DAY = 20_000
USUAL_DAYS, USUAL_BOOKINGS = 100, 100_000
ENDS = ["origin", "destination"]


def booked(given: Bookings, network: Network, settings: OnDemandSettings) -> pd.DataFrame:
    """As one `day`, at the railway's own stations. It warns of those that no vehicle could serve."""
    rows = network.names.at_both_ends(given.given_bookings)
    hopeless = {
        f"the party is larger than a vehicle's {settings.seats} `seats`": rows.passengers > settings.seats,
        "no track joins the two stations": [network.path(*ends) is None for ends in rows[ENDS].to_numpy()],
    }
    for reason, applies in hopeless.items():
        if len(places := rows.place[applies]):
            more = f", like {counted(len(places) - 1, 'other')}" if len(places) > 1 else ""
            warn(f"{places.iloc[0]}: {reason}, so the booking is rejected{more}")
    return rows.assign(day=1)


def served_stations(network: Network, settings: OnDemandSettings) -> list[str]:
    """Those between which bookings are drawn."""
    stations = []
    with Problems() as problems:
        for spelling in settings.stations or []:
            with problems.caught():
                stations.append(network.names.require(spelling, "on_demand.stations"))
    return sorted(set(stations or network.stations.index))


def trips_between(zones: Zones, demand: Demand, network: Network, served: list[str]) -> pd.DataFrame:
    """The `trips` by `origin` and `destination` station, `purpose` and `kind`. A zone uses its nearest station."""
    placed = network.stations.dropna(subset="lon")
    if len(placed) < 2:
        raise InputError("on_demand: to draw bookings, give the stations a `lon` and `lat` in `railway.stations`")
    nearest = KDTree(globe_metres(lonlat(placed))).query(globe_metres(lonlat(zones.zones)))[1]
    station_of = pd.Series(placed.index[nearest], zones.zones.zone_id)
    parts = []
    for block in demand.blocks("demand", [*ENDS, "purpose", "trips", "arrive_share"]):
        rows = block.assign(**{end: block[end].map(station_of) for end in ENDS})
        rows = rows.assign(arrive=rows.trips * rows.arrive_share, depart=rows.trips * (1 - rows.arrive_share))
        parts.append(rows.groupby([*ENDS, "purpose"])[["arrive", "depart"]].sum())
    rows = _within(pd.concat(parts).reset_index(), network, served)
    sums = rows.groupby([*ENDS, "purpose"], as_index=False).sum()
    return sums.melt([*ENDS, "purpose"], var_name="kind", value_name="trips").query("trips > 0")


def _within(trips: pd.DataFrame, network: Network, served: list[str]) -> pd.DataFrame:
    """Each trip from the first to the last of the served stations on its way. Those with fewer than two are dropped."""
    is_served, ends = set(served), []
    for pair in trips[ENDS].drop_duplicates().itertuples(index=False):
        stations = (
            pair if is_served.issuperset(pair) else [each for each in network.path(*pair) or () if each in is_served]
        )
        if len(set(stations)) > 1:
            ends.append((*pair, stations[0], stations[-1]))
    inside = trips.merge(pd.DataFrame(ends, columns=[*ENDS, "first", "last"], dtype="str"))
    return inside.assign(origin=inside.pop("first"), destination=inside.pop("last"))


def _parties_a_day(trips: pd.DataFrame, settings: OnDemandSettings) -> float:
    return settings.share * trips.trips.sum() / ((1 + settings.max_party) / 2)


def days_to_draw(trips: pd.DataFrame, settings: OnDemandSettings) -> int:
    """`days`, as it holds."""
    if settings.days or settings.method == "exact":
        return settings.days or 1
    return min(USUAL_DAYS, math.ceil(USUAL_BOOKINGS / max(_parties_a_day(trips, settings), 1)))


def drawn(trips: pd.DataFrame, profile: pd.DataFrame, area: Area, settings: OnDemandSettings) -> pd.DataFrame:
    """Each day's parties, in order of time. A day depends on the seed and the demand, and not on the vehicles."""
    parties = _parties_a_day(trips, settings)
    if parties > MOST_A_DAY:
        raise InputError(
            f"on_demand: the demand gives {parties:,.0f} bookings a day, and the limit is {MOST_A_DAY:,}; name fewer "
            f"`stations`, or lower `share` to {settings.share * MOST_A_DAY / parties * 0.95:.2g}"
        )
    days = []
    for day in range(1, days_to_draw(trips, settings) + 1):
        draws = np.random.default_rng([settings.seed, day])
        count = draws.poisson(parties)
        days.append(
            np.c_[np.full(count, day), draws.integers(1, settings.max_party + 1, count), draws.random((count, 3))]
        )
    day, passengers, which, when, within = np.vstack(days).T
    rows = _chosen(trips, trips.trips, which).assign(day=day.astype(int), passengers=passengers.astype(int), time_s=0.0)
    for (purpose, kind), own in rows.groupby(["purpose", "kind"]).indices.items():
        wishes = profile[(profile.purpose == purpose) & (profile.kind == kind)]
        wishes = _chosen(wishes, wishes.share, when[own])
        first_s = wishes.time_s - SPREAD_S / 2 * wishes.until_s.isna()
        rows.loc[own, "time_s"] = (first_s + within[own] * (wishes.until_s - wishes.time_s).fillna(SPREAD_S)).to_numpy()
    ride_s = area.line.shortest_s[area.stations.get_indexer(rows.origin), area.stations.get_indexer(rows.destination)]
    rows["time_s"] = (rows.time_s - np.where((rows.kind == "arrive") & (ride_s < 86_400), ride_s, 0)).round()
    rows = rows.sort_values(["day", "time_s"], kind="stable", ignore_index=True)
    return rows.assign(request=(rows.groupby("day").cumcount() + 1).astype("str"))


def _chosen(rows: pd.DataFrame, weights: pd.Series, draws: Floats) -> pd.DataFrame:
    """A row for each draw from 0 to 1, with chances in proportion to the weights."""
    return rows.take(
        np.searchsorted(weights.cumsum().to_numpy(), draws * weights.sum()).clip(max=len(rows) - 1)
    ).reset_index(drop=True)
