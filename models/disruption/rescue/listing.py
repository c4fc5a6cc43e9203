"""The cheapest tour for every set of a few groups, by trying every order of calls."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.solving.deadline import Deadline

from .problem import Groups, Kinds
from .tours import TINY, Notes, Tour, notes_for, price

MOST_GROUPS = 16
STEPS_AT_A_TIME = 2_000_000


class Listing(NamedTuple):
    """How far the listing is. A set of groups is a bit for each."""

    tour: Ints
    """The events so far. The last is the one that was tried last, or −1."""
    picked: Ints
    """The set before each of those events."""
    aboard: Ints
    saving: Floats
    """By set: the most of any tour."""
    best: Ints


def every_tour(groups: Groups, kinds: Kinds, deadline: Deadline) -> list[Tour] | None:
    """For each kind and set of groups, the best tour, if that saves anything. None if there are too many to try."""
    count, tours = len(groups.passengers), []
    if count > MOST_GROUPS:
        return None
    for kind in np.flatnonzero(kinds.offered).tolist():
        tour, picked, aboard = np.zeros((3, 2 * count + 1), np.int64)
        listing, depth = Listing(tour, picked, aboard, np.zeros(2**count), np.zeros((2**count, 2 * count), np.int64)), 0
        listing.tour[0] = -1
        while (depth := _go_on(groups, kinds, kind, listing, depth, notes_for(groups))) >= 0:
            if deadline.passed:
                return None
        for served in np.flatnonzero(listing.saving > TINY).tolist():
            tours.append(Tour(kind, listing.best[served, : 2 * served.bit_count()].copy(), listing.saving[served]))
    return tours


@kernel
def _go_on(groups: Groups, kinds: Kinds, kind: int, listing: Listing, depth: int, notes: Notes) -> int:
    """Takes some more steps, depth first. Returns the depth, which is −1 at the end."""
    count, tour = len(groups.passengers), listing.tour
    at_most = groups.compensation * groups.passengers.sum()
    for _ in range(STEPS_AT_A_TIME):
        tour[depth] += 1
        if tour[depth] == 2 * count:
            depth -= 1
            if depth < 0:
                break
            continue
        if not _may_follow(groups, tour, depth, listing.picked[depth], listing.aboard[depth]):
            continue
        cost, bit = price(groups, kinds, kind, tour, depth + 1, notes, True), 1 << (tour[depth] % count)
        if cost >= at_most:
            continue
        picked, aboard = listing.picked[depth] | bit, listing.aboard[depth] ^ bit
        if not aboard:
            saving = -cost
            for group in range(count):
                saving += groups.compensation * groups.passengers[group] * (picked >> group & 1)
            if saving > listing.saving[picked]:
                listing.saving[picked] = saving
                for place in range(depth + 1):
                    listing.best[picked, place] = tour[place]
        depth += 1
        tour[depth], listing.picked[depth], listing.aboard[depth] = -1, picked, aboard
    return depth


@step
def _may_follow(groups: Groups, tour: Ints, depth: int, picked: int, aboard: int) -> bool:
    """Each call is listed once: its events rise, and it drops all who are bound for it."""
    count, event = len(groups.passengers), tour[depth]
    bit = 1 << (event % count)
    is_due = not picked & bit if event >= count else aboard & bit
    if not is_due:
        return False
    here, before = groups.station[event], groups.station[tour[depth - 1]] if depth else -1
    if here == before and event < tour[depth - 1]:
        return False
    for group in range(count):
        bound_for = groups.station[group]
        if aboard >> group & 1 and (group < event if bound_for == here else bound_for == before):
            return False
    return True
