"""GTFS Fares v1 as kinds of ticket."""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats
from trunkline.core.problems import quoted, warn
from trunkline.geodata.timetable import NEW

from .places import ANY, Place, empty_table
from .tariff import ANY_RIDES, Ticket


class _Terms(NamedTuple):
    """All of a fare but its zones and its price. Fares with the same terms share one ticket."""

    routes: frozenset[str]
    operator: str
    max_rides: int
    limit_s: float
    contains: tuple[int, ...] | None


def version_1_tickets(
    rules: pd.DataFrame, routes: pd.DataFrame, in_feed: Flags, places: list[Place], contained: list[str]
) -> list[Ticket]:
    """Returns the tickets for one feed's rows of `feed_fares`, on the `routes` that are `in_feed`.

    `contained` has the zones that a `contains` rule names, in the order of their bits.
    """
    # A new line is one agency's if it has that operator's name. Otherwise it takes the fares of them all.
    is_new = routes.feed == NEW
    of_no_agency = (is_new & ~routes.operator.isin(routes.operator[~is_new])).to_numpy()
    agencies = sorted(set(rules.operator[rules.route_id == ANY]) - {ANY})
    if len(agencies) > 1 and (in_feed & of_no_agency).any():
        warn(f"the new lines take the cheapest fare of {quoted(agencies)}; choose one as `service.operator`")
    tickets = []
    for terms, table in _tables_by_terms(rules, places, contained).items():
        valid = in_feed
        if ANY not in terms.routes:
            valid = valid & routes.route_id.isin(terms.routes).to_numpy()
        if terms.operator != ANY:
            valid = valid & ((routes.operator == terms.operator).to_numpy() | of_no_agency)
        if valid.any():
            ticket = Ticket(
                table=table,
                routes=valid,
                contains=terms.contains,
                spans=terms.max_rides > 1,
                max_rides=terms.max_rides,
                limit_s=terms.limit_s,
            )
            tickets.append(ticket.simplified())
    return tickets


def _tables_by_terms(rules: pd.DataFrame, places: list[Place], contained: list[str]) -> dict[_Terms, Floats]:
    """For each set of terms, the least price from place to place."""
    zones = np.array([place.zone for place in places], dtype=object)
    tables: dict[_Terms, Floats] = defaultdict(lambda: empty_table(places))
    for _, rows in rules.groupby("fare_id"):
        fare = rows.iloc[0]
        contains = tuple(contained.index(zone) for zone in sorted(set(rows.contains) - {ANY})) or None
        max_rides = ANY_RIDES if np.isnan(fare.transfers) else int(min(fare.transfers + 1, ANY_RIDES))
        limit_s = np.inf if np.isnan(fare.duration_s) else fare.duration_s
        for (origin, destination), routes in _routes_by_zones(rows).items():
            terms = _Terms(routes, fare.operator, max_rides, limit_s, contains)
            cells = np.ix_((zones == origin) | (origin == ANY), (zones == destination) | (destination == ANY))
            tables[terms][cells] = np.minimum(tables[terms][cells], fare.price)
    return tables


def _routes_by_zones(rules: pd.DataFrame) -> dict[tuple[str, str], frozenset[str]]:
    """One fare holds between two zones on the routes of all its rules that allow those zones."""
    named = defaultdict(set)
    for origin, destination, route in zip(rules.origin, rules.destination, rules.route_id, strict=True):
        named[origin, destination].add(route)
    allowed = {}
    for origin, destination in product(sorted(set(rules.origin)), sorted(set(rules.destination))):
        routes = {route for ends in product({origin, ANY}, {destination, ANY}) for route in named.get(ends, ())}
        if routes:
            allowed[origin, destination] = frozenset({ANY} if ANY in routes else routes)
    return allowed
