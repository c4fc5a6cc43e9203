"""One pass over departures and arrivals in order of time, which keeps all journeys that nothing is sure to beat.

Each vehicle, and each point of arrival and of departure, has a bag of journeys so far.
"""

import numpy as np

from trunkline.core.arrays import Record
from trunkline.models.solving.compiled import kernel, step

from .bags import Bags, insert, is_for, push, unlink
from .hops import ARRIVAL, Hops, ToGo, next_hop
from .memory import COMPARISONS_LEFT, ENDS, JOURNEYS, NODES, NONE, TINY, Memory, Question
from .rivals import add_end, has_hope, in_cents, is_beaten
from .wallet import Wallets, board_first, board_next, get_off, ride_to


@kernel
def scan(hops: Hops, to_go: ToGo, asked: Question, wallets: Wallets, memory: Memory) -> bool:
    """Adds to the memory's `ends`. Returns False if it runs out of room or of comparisons."""
    points = len(hops.first_leaving)
    seated, coming = np.full(hops.vehicle.max() + 1, NONE), np.full(len(hops.event), NONE)
    bags = Bags(seated, np.full(points, NONE), np.full(points, NONE), coming)
    for moment in hops.moments:
        hop = moment // 2
        if moment % 2:
            _arrive(hops, to_go, asked, wallets, memory, bags, hop)
        else:
            _depart(hops, to_go, asked, wallets, memory, bags, hop)
        if _is_full(wallets, memory) or memory.used[COMPARISONS_LEFT] < 0:
            return False
    return True


@step
def _is_full(wallets: Wallets, memory: Memory) -> bool:
    is_full = memory.used[JOURNEYS] >= len(memory.journeys) - 1 or memory.used[NODES] >= len(memory.nodes) - 1
    return is_full or memory.used[ENDS] >= len(memory.ends) - 1 or wallets.used[0] >= len(wallets.pool) - 1


@step
def _depart(hops: Hops, to_go: ToGo, asked: Question, wallets: Wallets, memory: Memory, bags: Bags, hop: int) -> None:
    point, node = hops.from_point[hop], bags.coming[hop]
    while node != NONE:
        insert(asked, wallets, memory, bags.waiting, point, memory.nodes[node, 0])
        node = memory.nodes[node, 1]
    if not hops.can_board[hop] or to_go.riding[hop, -1, ARRIVAL] > asked.until_s:
        return
    departure_s = hops.departure_s[hop] - asked.access_s[hops.from_stop[hop]]
    if asked.first_s - TINY <= departure_s <= asked.last_s + TINY:
        _board(hops, asked, wallets, memory, bags, hop, NONE, departure_s)
    node, previous = bags.waiting[point], NONE
    while node != NONE:
        number, following = memory.nodes[node, 0], memory.nodes[node, 1]
        waiting = memory.journeys[number]
        if not has_hope(hops, asked, wallets, memory, waiting, to_go.waiting[hop]):
            unlink(memory, bags.waiting, point, previous, following)
        else:
            vehicle = hops.vehicle[hop]
            is_needed = vehicle != waiting.vehicle and is_for(memory.nodes[node, 2], vehicle)
            if is_needed and has_hope(hops, asked, wallets, memory, waiting, to_go.riding[hop]):
                _board(hops, asked, wallets, memory, bags, hop, number, waiting.departure_s)
            previous = node
        node = following


@step
def _board(
    hops: Hops,
    asked: Question,
    wallets: Wallets,
    memory: Memory,
    bags: Bags,
    hop: int,
    before: int,
    departure_s: float,
) -> None:
    new = memory.journeys[memory.used[JOURNEYS]]
    new.departure_s, new.before, new.boarded, new.first_way = departure_s, before, hop, wallets.used[0]
    new.rides, new.vehicle, new.called = 1, hops.vehicle[hop], asked.watched[hops.from_stop[hop]]
    if before == NONE:
        board_first(wallets, hops.event[hop])
    else:
        so_far = memory.journeys[before]
        new.rides, new.called = so_far.rides + 1, so_far.called | new.called
        board_next(wallets, so_far, hops.event[so_far.alighted] + 1, hops.event[hop])
    new.end_way = wallets.used[0]
    is_kept = new.end_way > new.first_way and insert(
        asked, wallets, memory, bags.seated, hops.vehicle[hop], memory.used[JOURNEYS]
    )
    _settle(wallets, memory, is_kept)


@step
def _arrive(hops: Hops, to_go: ToGo, asked: Question, wallets: Wallets, memory: Memory, bags: Bags, hop: int) -> None:
    vehicle, bit = hops.vehicle[hop], asked.watched[hops.to_stop[hop]]
    node, previous = bags.seated[vehicle], NONE
    while node != NONE:
        riding, following = memory.journeys[memory.nodes[node, 0]], memory.nodes[node, 1]
        changes_left = min(asked.most_rides - riding.rides, to_go.riding.shape[1] - 1)
        if riding.called & bit or to_go.riding[hop, changes_left, ARRIVAL] > asked.until_s:
            unlink(memory, bags.seated, vehicle, previous, following)
        else:
            riding.called |= bit
            ride_to(wallets, riding, hops.event[hop] + 1)
            if hops.can_alight[hop]:
                _alight(hops, to_go, asked, wallets, memory, bags, hop, riding)
            previous = node
        node = following


@step
def _alight(
    hops: Hops, to_go: ToGo, asked: Question, wallets: Wallets, memory: Memory, bags: Bags, hop: int, riding: Record
) -> None:
    number, stop, point = memory.used[JOURNEYS], hops.to_stop[hop], hops.to_point[hop]
    memory.journeys[number] = riding
    new = memory.journeys[number]
    new.alighted, new.first_way = hop, wallets.used[0]
    fare = in_cents(asked, get_off(wallets, riding, hops.event[hop] + 1))
    new.end_way, arrival_s = wallets.used[0], hops.arrival_s[hop] + asked.egress_s[stop]
    ends_here = fare < np.inf and not is_beaten(asked, memory, new, arrival_s, 0, fare)
    if ends_here:
        add_end(memory, number, arrival_s, fare)
    goes_on = new.end_way > new.first_way and has_hope(hops, asked, wallets, memory, new, to_go.changing[hop])
    goes_on = goes_on and insert(asked, wallets, memory, bags.arrived, point, number)
    _settle(wallets, memory, ends_here or goes_on)
    if not goes_on:
        return
    for link in range(hops.first_link[point], hops.first_link[point + 1]):
        following = next_hop(hops, link, hops.arrival_s[hop])
        if following != NONE and to_go.waiting[following, -1, ARRIVAL] <= asked.until_s:
            there = hops.from_stop[following]
            if there == stop or not new.called & asked.watched[there]:
                push(memory, bags.coming, following, number, NONE)


@step
def _settle(wallets: Wallets, memory: Memory, is_kept: bool) -> None:
    """Keeps the journey that was just made, or gives its room back."""
    if is_kept:
        memory.used[JOURNEYS] = min(memory.used[JOURNEYS] + 1, len(memory.journeys) - 1)
    elif not _is_full(wallets, memory):
        wallets.used[0] = memory.journeys[memory.used[JOURNEYS]].first_way
