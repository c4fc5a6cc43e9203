"""The fares of GTFS feeds as kinds of ticket."""

import numpy as np

from trunkline.core.arrays import Flags, Ints
from trunkline.core.problems import InputError
from trunkline.geodata.fare_rules import FeedFares
from trunkline.geodata.timetable import NEW, Timetable

from .leg_rules import feed_legs, leg_joins
from .places import ANY, Place, event_places
from .tariff import MOST_ZONE_BITS, TariffDraft
from .transfer_rules import add_chained_legs
from .version_1 import version_1_tickets


def feed_tariff(timetable: Timetable, fares: FeedFares) -> TariffDraft:
    """Returns the tickets that the feeds' rules amount to on this timetable."""
    places, arrival_place, departure_place = event_places(timetable, fares)
    contained = sorted(set(fares.feed_fares.contains) - {ANY})
    if len(contained) >= MOST_ZONE_BITS:
        raise InputError(
            f"fare_rules.txt names {len(contained)} zones as `contains_id`, and the limit is {MOST_ZONE_BITS - 1}; "
            "state a tariff instead"
        )
    draft = TariffDraft(
        [], zone=(arrival_place, departure_place), zone_bit=_zone_bits(places, contained), tables_are_fixed=True
    )
    for feed, rules in fares.feed_fares.groupby("feed"):
        draft.tickets += version_1_tickets(rules, timetable.routes, _routes_of(timetable, str(feed)), places, contained)
    with_rules_for_changes = {*fares.feed_transfer_rules.feed, *fares.feed_leg_joins.feed}
    chained = []
    for feed in fares.feed_leg_rules.feed.unique():
        legs = feed_legs(feed, fares, timetable.routes, _routes_of(timetable, feed), places)
        if feed in with_rules_for_changes:
            chained += legs
        else:
            draft.tickets += [leg.ticket for leg in legs]
    chained, draft.joins = leg_joins(chained, fares.feed_leg_joins, timetable)
    add_chained_legs(draft, chained, fares.feed_transfer_rules)
    return draft


def _zone_bits(places: list[Place], contained: list[str]) -> Ints:
    """Each zone that a `contains` rule names has a bit, and all other zones share one more. No zone is no bit."""
    if not contained:
        return np.full(len(places), -1)
    bits: dict[str | None, int] = {zone: bit for bit, zone in enumerate(contained)}
    bits[None] = -1
    return np.array([bits.get(place.zone, len(contained)) for place in places])


def _routes_of(timetable: Timetable, feed: str) -> Flags:
    """With a single feed, its general fares hold on new lines too."""
    feeds = timetable.routes.feed
    if set(feeds) <= {feed, NEW}:
        return np.ones(len(feeds), dtype=bool)
    return (feeds == feed).to_numpy()
