"""The least that a journey has still to pay in bases and fare tables, whatever runs it takes."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from trunkline.core.arrays import Flags, Floats
from trunkline.models.fares.tariffs.tariff import Tariff

from .hops import Hops, tickets_with_rate


class FaresDue(NamedTuple):
    """For a journey that goes on."""

    on_ticket: Floats
    """By open ticket, and the fare zone in which it began."""
    after_paying: Floats
    """With no ticket open, by the fare zone in which the journey has alighted."""
    rate_on_ticket: Flags
    """By open ticket: whether all further rides pay a rate too, on it or on the tickets that may follow."""
    rate_after_paying: bool


def fares_due(tariff: Tariff, hops: Hops, can_end: Flags) -> FaresDue:
    """The cheapest chains of tickets to the stops where the journey `can_end`, by iterating over the zones."""
    zones = max(tariff.zone_in.max(), tariff.zone_out.max(), tariff.tables.shape[1] - 1) + 1
    is_last = np.isin(np.arange(zones), tariff.zone_in[hops.event + 1][can_end[hops.to_stop]])
    has_table, may_follow = tariff.tickets["table"] >= 0, tariff.tickets["splittable"] | tariff.tickets["chained"]
    opening = np.where(may_follow, tariff.tickets["surcharge"] + tariff.base.min(axis=1), np.inf)
    changes = _changes_between_zones(tariff, hops, zones)
    has_rate = tickets_with_rate(tariff)
    all_have_rate = bool(has_rate[may_follow].all())
    due = FaresDue(
        on_ticket=np.zeros((len(has_table), zones)),
        after_paying=np.full(zones, np.inf),
        rate_on_ticket=np.where(may_follow, all_have_rate, has_rate),
        rate_after_paying=all_have_rate,
    )
    while True:
        if has_table.any():
            by_table = (tariff.tables + np.where(is_last, 0, due.after_paying)).min(axis=2)
            due.on_ticket[has_table] = by_table[tariff.tickets["table"][has_table]]
        from_zone, after_paying = (opening[:, None] + due.on_ticket).min(axis=0), np.full(zones, np.inf)
        np.minimum.at(after_paying, changes.row, from_zone[changes.col])
        if (after_paying >= due.after_paying).all():
            return due
        due = due._replace(after_paying=after_paying)


def _changes_between_zones(tariff: Tariff, hops: Hops, zones: int) -> coo_array:
    """An entry wherever one can alight in the row's zone, and board in the column's."""
    points, ones = len(hops.first_link) - 1, np.ones(len(hops.event))
    link_start = np.repeat(np.arange(points), np.diff(hops.first_link))
    alighting = coo_array((ones, (tariff.zone_in[hops.event + 1], hops.to_point)), (zones, points))
    links = coo_array((np.ones(len(link_start)), (link_start, hops.link_end)), (points, points))
    boarding = coo_array((ones, (hops.from_point, tariff.zone_out[hops.event])), (points, zones))
    return (alighting @ links @ boarding).tocoo()
