"""One pass over departures and arrivals in order of time, which keeps all journeys that nothing is sure to beat.

Each vehicle, and each point of arrival and of departure, has a bag of journeys so far: a list of nodes.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints, Record, Records
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.travel.journeys.labels import PAID

from .fares_due import FaresDue
from .hops import ARRIVAL, FARE, RIDES, Hops, ToGo, next_hop
from .wallet import Wallets, board_first, board_next, covers, get_off, ride_to

NONE = -1
TINY = 1e-6
JOURNEY = np.dtype(
    [
        ("departure_s", np.float64),
        ("called", np.int64),
        *((name, np.int32) for name in ("rides", "first_way", "end_way", "before", "vehicle", "boarded", "alighted")),
    ]
)
"""`called` has a bit for each watched stop. `before` is the journey up to its last change; the last two are hops."""
END = np.dtype(
    [*((name, np.float64) for name in ("departure_s", "arrival_s", "fare")), ("rides", np.int64), ("journey", np.int64)]
)
JOURNEYS, NODES, ENDS = range(3)


class Question(NamedTuple):
    """A journey's time is arrival_counts · its arrival − departure_counts · its departure + offset_s."""

    access_s: Floats
    """By stop; infinite where the journey cannot start."""
    egress_s: Floats
    watched: Ints
    """By stop: its bit, or 0. Only these are sure to be called at once at most."""
    first_s: float
    last_s: float
    """The limits of the departure."""
    until_s: float
    arrival_counts: float
    departure_counts: float
    offset_s: float
    most_rides: int
    cent: float
    """The amount of the tariff's money for which the traveller pays 0.01. Whole fares are counted in these."""
    is_relaxed: bool
    fares_only_rise: bool
    due: FaresDue


class Bags(NamedTuple):
    """The first node of each bag."""

    seated: Ints
    waiting: Ints
    arrived: Ints
    coming: Ints
    """By hop: the journeys for which it is the first departure within reach."""


class Memory(NamedTuple):
    journeys: Records
    nodes: Ints
    """Rows of a journey, the next node, and the one vehicle for which the journey is still needed, or `NONE`."""
    ends: Records
    used: Ints
    """Of `JOURNEYS`, `NODES` and `ENDS`."""


@kernel
def scan(hops: Hops, to_go: ToGo, asked: Question, wallets: Wallets, memory: Memory) -> bool:
    """Adds to the memory's `ends`. Returns False if it runs out of room."""
    points = len(hops.first_leaving)
    seated, coming = np.full(hops.vehicle.max() + 1, NONE), np.full(len(hops.event), NONE)
    bags = Bags(seated, np.full(points, NONE), np.full(points, NONE), coming)
    for moment in hops.moments:
        hop = moment // 2
        if moment % 2:
            _arrive(hops, to_go, asked, wallets, memory, bags, hop)
        else:
            _depart(hops, to_go, asked, wallets, memory, bags, hop)
        if _is_full(wallets, memory):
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
        _insert(asked, wallets, memory, bags.waiting, point, memory.nodes[node, 0])
        node = memory.nodes[node, 1]
    if not hops.can_board[hop] or to_go.riding[hop, ARRIVAL] > asked.until_s:
        return
    departure_s = hops.departure_s[hop] - asked.access_s[hops.from_stop[hop]]
    if asked.first_s - TINY <= departure_s <= asked.last_s + TINY:
        _board(hops, asked, wallets, memory, bags, hop, NONE, departure_s)
    node, previous = bags.waiting[point], NONE
    while node != NONE:
        number, following = memory.nodes[node, 0], memory.nodes[node, 1]
        waiting = memory.journeys[number]
        least_fare = _least_fare(hops, asked, wallets, waiting, to_go.waiting[hop, FARE])
        if _is_beaten(asked, memory, waiting, to_go.waiting[hop, ARRIVAL], to_go.waiting[hop, RIDES], least_fare):
            _unlink(memory, bags.waiting, point, previous, following)
        else:
            vehicle, arrival_s, more_rides = hops.vehicle[hop], to_go.riding[hop, ARRIVAL], to_go.riding[hop, RIDES]
            is_needed = vehicle != waiting.vehicle and _is_for(memory.nodes[node, 2], vehicle)
            if is_needed and not _is_beaten(asked, memory, waiting, arrival_s, more_rides + 1, least_fare):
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
    is_kept = new.end_way > new.first_way and _insert(
        asked, wallets, memory, bags.seated, hops.vehicle[hop], memory.used[JOURNEYS]
    )
    _settle(wallets, memory, is_kept)


@step
def _arrive(hops: Hops, to_go: ToGo, asked: Question, wallets: Wallets, memory: Memory, bags: Bags, hop: int) -> None:
    vehicle, bit = hops.vehicle[hop], asked.watched[hops.to_stop[hop]]
    node, previous = bags.seated[vehicle], NONE
    while node != NONE:
        riding, following = memory.journeys[memory.nodes[node, 0]], memory.nodes[node, 1]
        is_too_long = riding.rides + to_go.riding[hop, RIDES] > asked.most_rides
        if riding.called & bit or is_too_long or to_go.riding[hop, ARRIVAL] > asked.until_s:
            _unlink(memory, bags.seated, vehicle, previous, following)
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
    fare = _in_cents(asked, get_off(wallets, riding, hops.event[hop] + 1))
    new.end_way, arrival_s = wallets.used[0], hops.arrival_s[hop] + asked.egress_s[stop]
    ends_here = fare < np.inf and not _is_beaten(asked, memory, new, arrival_s, 0, fare)
    if ends_here:
        end = memory.ends[memory.used[ENDS]]
        end.departure_s, end.arrival_s, end.fare, end.rides, end.journey = (
            new.departure_s,
            arrival_s,
            fare,
            new.rides,
            number,
        )
        memory.used[ENDS] = min(memory.used[ENDS] + 1, len(memory.ends) - 1)
    least_fare = _least_fare(hops, asked, wallets, new, to_go.riding[hop, FARE] - hops.least_fare[hop])
    goes_on = not _is_beaten(
        asked, memory, new, to_go.riding[hop, ARRIVAL], max(to_go.riding[hop, RIDES], 1), least_fare
    )
    goes_on = goes_on and new.end_way > new.first_way and _insert(asked, wallets, memory, bags.arrived, point, number)
    _settle(wallets, memory, ends_here or goes_on)
    if not goes_on:
        return
    for link in range(hops.first_link[point], hops.first_link[point + 1]):
        following = next_hop(hops, link, hops.arrival_s[hop])
        if following != NONE and to_go.waiting[following, ARRIVAL] <= asked.until_s:
            there = hops.from_stop[following]
            if there == stop or not new.called & asked.watched[there]:
                _push(memory, bags.coming, following, number, NONE)


@step
def _settle(wallets: Wallets, memory: Memory, is_kept: bool) -> None:
    """Keeps the journey that was just made, or gives its room back."""
    if is_kept:
        memory.used[JOURNEYS] = min(memory.used[JOURNEYS] + 1, len(memory.journeys) - 1)
    elif not _is_full(wallets, memory):
        wallets.used[0] = memory.journeys[memory.used[JOURNEYS]].first_way


@step
def _least_fare(hops: Hops, asked: Question, wallets: Wallets, journey: Record, by_rate: float) -> float:
    """For a journey that has alighted, and goes on. `by_rate` is the least `FARE` of `ToGo`."""
    tariff, least = wallets.rules.tariff, np.inf
    for place in range(journey.first_way, journey.end_way):
        way = wallets.pool[place]
        if way.ticket == PAID:
            more = by_rate + asked.due.after_paying[tariff.zone_in[hops.event[journey.alighted] + 1]]
        else:
            more = 0.0 if way.leg_closed else asked.due.on_ticket[way.ticket, way.zone]
            more += by_rate if tariff.tickets[way.ticket].splittable else 0.0
        least = min(least, way.cost + more - TINY)
    return _in_cents(asked, least) if asked.fares_only_rise else 0.0


@step
def _in_cents(asked: Question, fare: float) -> float:
    return np.floor(fare / asked.cent + 0.5 + 1e-4)


@step
def _is_beaten(
    asked: Question, memory: Memory, journey: Record, arrival_s: float, more_rides: float, fare: float
) -> bool:
    """Whether a whole journey beats all that this one can become, given bounds on those."""
    if arrival_s > asked.until_s + TINY or journey.rides + more_rides > asked.most_rides:
        return True
    time_s = asked.arrival_counts * arrival_s - asked.departure_counts * journey.departure_s + asked.offset_s
    for place in range(memory.used[ENDS] - 1, -1, -1):
        end = memory.ends[place]
        if end.rides > journey.rides + more_rides or end.fare > fare + TINY:
            continue
        its_s = asked.arrival_counts * end.arrival_s - asked.departure_counts * end.departure_s + asked.offset_s
        if asked.is_relaxed:
            gap_s = asked.arrival_counts * asked.departure_counts * abs(end.departure_s - journey.departure_s)
            its_s += its_s / 21_600 * gap_s + 300 + 15 * np.sqrt(max(its_s, 0.0) / 60)
        is_better = its_s < time_s - TINY or end.rides < journey.rides + more_rides or end.fare < fare - TINY
        if its_s <= time_s + TINY and is_better:
            return True
    return False


@step
def _replaces(asked: Question, wallets: Wallets, one: Record, other: Record) -> bool:
    """Whether `other` adds nothing to the list, if both go on alike from the same place."""
    lead_s = one.departure_s - other.departure_s
    if lead_s < -TINY or one.rides > other.rides or one.called & ~other.called or not covers(wallets, one, other):
        return False
    if not asked.is_relaxed:
        return True
    handicap_s = 300 + 15 * np.sqrt((asked.until_s - one.departure_s) / 60)
    if asked.departure_counts and lead_s > TINY:
        return lead_s > handicap_s
    return one.rides == other.rides and covers(wallets, other, one)


@step
def _insert(asked: Question, wallets: Wallets, memory: Memory, bags: Ints, bag: int, number: int) -> bool:
    """Nobody boards the vehicle that they have just left. So a journey that another replaces is still needed for it."""
    new, node, only_for = memory.journeys[number], bags[bag], NONE
    while node != NONE:
        old = memory.journeys[memory.nodes[node, 0]]
        if _replaces(asked, wallets, old, new):
            if old.vehicle == new.vehicle or not _is_for(only_for, old.vehicle):
                return False
            only_for = old.vehicle
        node = memory.nodes[node, 1]
    node, previous = bags[bag], NONE
    while node != NONE:
        old, following = memory.journeys[memory.nodes[node, 0]], memory.nodes[node, 1]
        is_replaced = _replaces(asked, wallets, new, old) and not _replaces(asked, wallets, old, new)
        if is_replaced and (old.vehicle == new.vehicle or not _is_for(memory.nodes[node, 2], new.vehicle)):
            _unlink(memory, bags, bag, previous, following)
        else:
            memory.nodes[node, 2], previous = new.vehicle if is_replaced else memory.nodes[node, 2], node
        node = following
    _push(memory, bags, bag, number, only_for)
    return True


@step
def _is_for(only_for: int, vehicle: int) -> bool:
    return only_for < 0 or only_for == vehicle


@step
def _push(memory: Memory, bags: Ints, bag: int, number: int, only_for: int) -> None:
    node = memory.used[NODES]
    if node < len(memory.nodes) - 1:
        memory.nodes[node, 0], memory.nodes[node, 1], memory.nodes[node, 2] = number, bags[bag], only_for
        bags[bag], memory.used[NODES] = node, node + 1


@step
def _unlink(memory: Memory, bags: Ints, bag: int, previous: int, following: int) -> None:
    if previous == NONE:
        bags[bag] = following
    else:
        memory.nodes[previous, 1] = following
