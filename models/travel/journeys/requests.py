"""A day's demand as groups of travellers who can be searched for together.

A search runs between *places*. A place is a zone, or one part of a zone that has several. The travellers of a pair are
dealt into as many equal groups as the end with more parts has, so that every part at either end gets its share.
Groups also differ in taste, which makes them share journeys that are nearly as good as each other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints, ranges
from trunkline.geodata.geometry import xy
from trunkline.models.travel.demand.tables import Demand, refuse_unknown_purposes

from .desired_times import DesiredTimes, desired_times
from .origins import Links
from .settings import AssignmentSettings, Weights
from .supply import Supply

TASTES = ((-1, -1), (1, -1), (-1, 1), (1, 1), (0, 0))
"""Whether access, and changes, are minded more or less than on average. The second and third are opposites."""
AVERAGE_TASTE = 4


@dataclass(frozen=True, eq=False)
class Request:
    """Groups of travellers who share their weights and desired times. The arrays have a value for each group."""

    kind: str
    weights: Weights
    fare_factor: float
    times: DesiredTimes
    rows: Ints
    """A number for each pair, which its journeys will carry. All groups of a row have the same one of `targets`."""
    origins: Ints
    destinations: Ints
    """Places."""
    sensitivity: float = 0.0
    """The utility of a generalised minute, for the journeys' `appeal`."""
    row_groups: Ints | None = None
    """Into how many groups the row is dealt, over all requests of this kind. Default: one."""

    @property
    def targets(self) -> Ints:
        """The places that the passes start from."""
        return self.origins if self.kind == "arrive" else self.destinations

    @property
    def dealt_into(self) -> Ints:
        return np.ones(len(self.rows), np.int32) if self.row_groups is None else self.row_groups

    def only(self, groups: Flags) -> "Request":
        """The same for some of its groups."""
        return replace(
            self,
            rows=self.rows[groups],
            origins=self.origins[groups],
            destinations=self.destinations[groups],
            row_groups=self.dealt_into[groups],
        )


@dataclass(frozen=True)
class Places:
    """The zones in their order, and after them the parts."""

    links: Links
    parts: Ints
    """For each zone, how many; one where it is not cut."""
    first: Ints
    """The place of each zone's first part, or else its own."""


def places_of(supply: Supply, with_parts: bool = True) -> Places:
    """The places, each with its links to stops. A zone that is searched in parts has no links of its own."""
    zones, whole, cut = supply.zones, supply.connections.access_links, supply.connections.part_links
    if not with_parts:
        cut = cut.head(0)
    parts, first = np.ones(len(zones), np.int64), np.arange(len(zones))
    cut_zone = zones.index_of(cut.zone_id)
    parts[cut_zone] = cut.parts.to_numpy(int)
    several = parts > 1
    first[several] = len(zones) + np.cumsum(parts[several]) - parts[several]
    whole = whole[~several[zones.index_of(whole.zone_id)]]
    place = np.append(zones.index_of(whole.zone_id), first[cut_zone] + cut.zone_part.to_numpy(int))
    order, both = np.argsort(place, kind="stable"), pd.concat([whole, cut])
    links = Links(
        np.searchsorted(place[order], np.arange(len(zones) + parts[several].sum() + 1)),
        supply.timetable.stop_index(both.stop_id)[order].astype(np.int32),
        both.minutes.to_numpy(float)[order],
    )
    return Places(links, parts, first)


def requests_for(
    demand: Demand,
    supply: Supply,
    places: Places,
    settings: AssignmentSettings,
    wanted: Flags | bool,
    sensitivity: float,
) -> list[Request]:
    """One for each purpose, kind of desired time and taste. Rows are those of `demand.demand` that are `wanted`."""
    refuse_unknown_purposes("assignment.purposes", settings.purposes, demand.purposes)
    refuse_unknown_purposes("fares.discounts", supply.fares.settings.discounts, demand.purposes)
    table = demand.demand
    found: list[Request] = []
    origins, destinations = (supply.zones.index_of(table[end]) for end in ("origin", "destination"))
    for (purpose, kind), profile in demand.demand_profile.groupby(["purpose", "kind"]):
        rows = np.flatnonzero(
            (table.purpose == purpose) & (kind_share(table, kind) > 0) & (origins != destinations) & wanted
        )
        weights, factor = settings.weights_for(purpose, kind), supply.fare_factor(purpose)
        by_zone = Request(
            kind, weights, factor, desired_times(profile), rows, origins[rows], destinations[rows], sensitivity
        )
        if len(rows) and (places.parts > 1).any():
            found += _by_taste(_between_parts(by_zone, places, xy(supply.zones.zones)), places, settings.taste_spread)
        else:
            found.append(by_zone)
    return found


def _between_parts(request: Request, places: Places, centres: Floats) -> Request:
    """A request between zones, with each row dealt into its groups.

    Which parts go together changes from pair to pair, by the last digits of their distance, which depend neither on
    ids nor on the order of a file. Those who wish to arrive are paired the other way round from those who depart.
    """
    counts = np.maximum(places.parts[request.origins], places.parts[request.destinations])
    pairing = (np.hypot(*(centres[request.origins] - centres[request.destinations]).T) / np.pi).astype(np.int64)
    if request.kind == "arrive":
        pairing = ~pairing
    row, group = np.repeat(np.arange(len(counts)), counts), ranges(np.zeros_like(counts), counts)
    origin, destination = request.origins[row], request.destinations[row]
    return replace(
        request,
        rows=request.rows[row],
        origins=places.first[origin] + group % places.parts[origin],
        destinations=places.first[destination] + (group ^ pairing[row]) % places.parts[destination],
        row_groups=counts[row].astype(np.int32),
    )


def _by_taste(request: Request, places: Places, spread: float) -> Iterator[Request]:
    """A group's taste goes with the part that its pass starts from, so tastes need no passes of their own.

    A zone of two parts has two opposite tastes, and a larger one all four. Each part has one taste among those who
    wish to arrive and the opposite among those who depart. No request has two parts of one zone.
    """
    several = places.parts[places.parts > 1]
    uncut = np.ones(len(places.parts), np.int64)
    parts = np.append(uncut, np.repeat(several, several))[request.targets]
    part = np.append(uncut - 1, ranges(np.zeros_like(several), several))[request.targets]
    if request.kind == "arrive":
        part = parts - 1 - part
    taste = np.select([parts == 1, parts == 2], [AVERAGE_TASTE, 1 + part], part % 4)
    turn = part // 4 * len(TASTES) + taste
    for number in np.unique(turn):
        access, changes = (1 + spread * sign for sign in TASTES[number % len(TASTES)])
        usual = request.weights
        weights = usual._replace(
            access=usual.access * access, transfer=usual.transfer * changes, per_transfer=usual.per_transfer * changes
        )
        yield replace(request.only(turn == number), weights=weights)


def kind_share(demand: pd.DataFrame, kind: str) -> Floats:
    """The part of each row's trips whose desired time is of this kind."""
    arriving = demand.arrive_share.to_numpy(float)
    return arriving if kind == "arrive" else 1 - arriving
