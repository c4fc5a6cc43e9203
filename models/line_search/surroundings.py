"""What today's network offers: to the travellers as it is, and as a way to each possible station."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.geodata.geometry import WGS84, lonlat, project
from trunkline.geodata.timetable import NEW, Timetable
from trunkline.models.travel.choice.settings import CHOICE_MODES
from trunkline.models.travel.connections.access import access_links
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.demand.tables import Demand
from trunkline.models.travel.journeys.origins import Links
from trunkline.models.travel.journeys.requests import Places, Request, places_of, requests_for
from trunkline.models.travel.journeys.router import Router
from trunkline.models.travel.journeys.skims import SERVED, SkimSums
from trunkline.models.travel.journeys.tables import MEASURES

from .plan import Today
from .travellers import Travellers

COST, FARE = (list(MEASURES).index(name) for name in ("generalised_min", "fare"))
TRANSIT_MODES = CHOICE_MODES[1:]


@dataclass(frozen=True)
class Surroundings:
    """Costs are in generalised minutes, and infinite where there is no way.

    Their last axis is bus, rail and mixed. Where transit is one alternative, everything stands under the first.
    """

    row: Ints
    share: Floats
    origin: Ints
    destination: Ints
    """For each group of travellers: its row in their demand, its share of that row, and its two places."""
    today: Floats
    """Group × mode."""
    fare_today: Floats
    """For each group, by its cheapest mode; NaN without one."""
    direct: Floats
    """Place × site: on foot or by feeder."""
    by_transit: Floats
    """Place × site × mode: a journey on today's timetable and the walk from it, without the change to a new line."""


def surroundings_of(today: Today, travellers: Travellers, sites: Floats) -> Surroundings:
    """One search on today's timetable, at a few desired times. The way back is taken to cost the same."""
    supply, weights = today.supply, travellers.weights
    stops = len(supply.timetable.stops)
    places = _places_with_sites(today, sites)
    count, to_site = len(places.links.first) - 1, places.links.stop >= stops
    place = np.repeat(np.arange(count), np.diff(places.links.first))
    direct = np.full((count, len(sites)), np.inf)
    direct[place[to_site], places.links.stop[to_site] - stops] = weights.access * places.links.minutes[to_site]

    site, stop, minutes = _changes_at(today, sites)
    owner = np.append(place[~to_site], count + site)
    order = np.argsort(owner, kind="stable")
    links = Links(
        np.searchsorted(owner[order], np.arange(count + len(sites) + 1)),
        np.append(places.links.stop[~to_site], stop)[order].astype(np.int32),
        np.append(places.links.minutes[~to_site], minutes)[order],
    )
    leaving = replace(travellers.demand, demand=travellers.demand.demand.assign(arrive_share=0.0))
    every_purpose = pd.DataFrame({"purpose": leaving.demand.purpose.unique()})
    profile = every_purpose.assign(kind="depart", time_s=0, until_s=np.nan, share=1.0)
    plain = today.assignment.model_copy(update={"purposes": {}})
    undiscounted = replace(supply.fares, settings=supply.fares.settings.model_copy(update={"discounts": {}}))
    groups = requests_for(
        replace(leaving, demand_profile=profile),
        replace(supply, fares=undiscounted),
        places,
        plain,
        wanted=True,
        sensitivity=0.0,
    )
    row, dealt_into, origin, destination = (
        np.concatenate([np.zeros(0, int), *(getattr(each, name) for each in groups)])
        for name in ("rows", "dealt_into", "origins", "destinations")
    )
    from_place, at_site = np.divmod(np.arange(direct.size), len(sites))
    ends = np.append(origin, from_place), np.append(destination, count + at_site)
    router = Router(supply, plain, "any" if travellers.options.one_transit else "apart", replace(places, links=links))
    costs, fares = _costs(router, Request("depart", weights, 1.0, travellers.times, np.arange(len(ends[0])), *ends))
    by_transit = costs[len(row) :].reshape(*direct.shape, -1)
    return Surroundings(
        row, 1 / dealt_into, origin, destination, costs[: len(row)], fares[: len(row)], direct, by_transit
    )


def _places_with_sites(today: Today, sites: Floats) -> Places:
    """The zones and their parts, linked to today's stops and, after those, to every site in reach."""
    supply, ids = today.supply, [f"\0site {number}" for number in range(len(sites))]
    stations = Timetable.of(
        stops=pd.DataFrame({"stop_id": ids, "station": ids}), routes=pd.DataFrame({"feed": [NEW], "mode": "rail"})
    )
    calls = pd.DataFrame({"stop": np.arange(len(ids)), "route": 0, "direction": 0})
    walking = today.walking.model_copy(update={"access_stops": len(ids)})
    whole, cut = access_links(supply.zones, stations, calls, sites, walking, today.walks)
    own = supply.connections
    given_whole = own.access_links.zone_id[~own.access_links.zone_id.isin(own.part_links.zone_id)]
    connections = Connections.of(
        access_links=pd.concat([own.access_links, whole]),
        part_links=pd.concat([own.part_links, cut[~cut.zone_id.isin(given_whole)]]),
    )
    all_stops = Timetable.of(stops=pd.concat([supply.timetable.stops, stations.stops], ignore_index=True))
    return places_of(replace(supply, timetable=all_stops, connections=connections))


def _changes_at(today: Today, sites: Floats) -> tuple[Ints, Ints, Floats]:
    """Each site with each of today's stops that riders could change from, and the minutes for it."""
    stops, walking = today.supply.timetable.stops, today.walking
    positions = project(lonlat(stops), WGS84, today.supply.zones.crs)
    site, stop, metres = today.walks.pairs_within(sites, positions, walking.max_transfer_walk_m)
    return site, stop, np.maximum(walking.walk_minutes(metres), walking.min_transfer_min)


def _costs(router: Router, request: Request) -> tuple[Floats, Floats]:
    """Row × mode, the mean cost; and each row's fare. A time without a journey costs the whole window more."""
    sums = SkimSums(router, Demand.of(demand=pd.DataFrame({"arrive_share": np.zeros(len(request.rows))})))
    router.route([request], lambda: sums)
    served = sums.sums[:, :, SERVED]
    means = sums.sums[:, :, [COST, FARE]] / np.where(served > 0, served, np.nan)[:, :, None]
    costs = np.full((len(served), len(TRANSIT_MODES)), np.inf)
    columns = [TRANSIT_MODES.index(mode) if mode in TRANSIT_MODES else 0 for mode in router.modes]
    own = np.where(served > 0, means[:, :, 0] + (1 - served) * router.settings.window_min, np.inf)
    costs[:, columns] = own
    return costs, means[np.arange(len(own)), own.argmin(axis=1), 1]
