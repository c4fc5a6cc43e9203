"""The ways in which a journey so far can be paid for, going forwards in time. Compiled.

Each way is one of the router's labels: a ticket that is still open, or all paid. A journey's ways lie side by side in
one pool. The steps follow those of the router's mirrored pass, so that both charge the same fare.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Ints, Record, Records
from trunkline.models.fares.tariffs.clocks import clear_clock, close_leg, open_leg
from trunkline.models.fares.tariffs.pricing import closing_price, is_one_leg, with_zone
from trunkline.models.solving.compiled import step
from trunkline.models.travel.journeys.labels import PAID, FareRules, dominates


class Wallets(NamedTuple):
    rules: FareRules
    events: Records
    pool: Records
    """Its first row is the way in hand."""
    used: Ints
    """Its one value is the first free row of the pool."""


@step
def covers(wallets: Wallets, one: Record, other: Record) -> bool:
    """Whether the journey `one` will cost no more than `other`, however they both go on."""
    for its in range(other.first_way, other.end_way):
        own = one.first_way
        while own < one.end_way and not dominates(wallets.rules, wallets.pool[own], wallets.pool[its]):
            own += 1
        if own == one.end_way:
            return False
    return True


@step
def board_first(wallets: Wallets, event: int) -> None:
    """Adds the ways for a journey's first ride to the pool."""
    _open_tickets(wallets, wallets.used[0], event, 0.0, True, True)


@step
def board_next(wallets: Wallets, before: Record, alighted: int, event: int) -> None:
    """Adds the ways for a further ride, after the journey `before` has got off at the event `alighted`."""
    tariff, route, first = wallets.rules.tariff, wallets.events[event].route, wallets.used[0]
    departure_s = wallets.events[event].departure
    for place in range(before.first_way, before.end_way):
        way = wallets.pool[place]
        if way.ticket == PAID:
            _open_tickets(wallets, first, event, way.cost, False, way.leg_closed == 0)
        elif tariff.tickets[way.ticket].chained:
            _chain_on(wallets, first, way, alighted, event)
        elif tariff.valid[route, way.ticket] and way.anchor + departure_s <= tariff.tickets[way.ticket].limit_s:
            wallets.pool[0] = way
            _step_on(wallets, first, event, False)


@step
def ride_to(wallets: Wallets, riding: Record, event: int) -> None:
    """Notes the fare zone that a journey on board comes to."""
    for place in range(riding.first_way, riding.end_way):
        _touch(wallets, wallets.pool[place], event)


@step
def get_off(wallets: Wallets, riding: Record, event: int) -> float:
    """Adds the ways of a journey that alights there. Returns its fare if it ends there."""
    tariff, way, first, fare = wallets.rules.tariff, wallets.pool[0], wallets.used[0], np.inf
    for place in range(riding.first_way, riding.end_way):
        wallets.pool[0] = wallets.pool[place]
        kind, ticket = way.ticket, tariff.tickets[way.ticket]
        way.cost += tariff.rate[kind, wallets.events[event].mode] * tariff.measure_in[event]
        way.amount += tariff.measure_in[event] if ticket.stepped and not tariff.counts_zones else 0.0
        closed = way.cost + closing_price(tariff, kind, way.zone, tariff.zone_in[event], way.amount, way.low, way.high)
        if ticket.joins >= 0 or (ticket.spans and way.rides < ticket.max_rides):
            _keep(wallets, first)
        if closed == np.inf:
            continue
        way.cost = closed
        if ticket.chained:
            way.zone, way.leg_closed = 0, 1
            if not close_leg(tariff, way, True, wallets.events[event].arrival):
                continue
            _keep(wallets, first)
        if ticket.can_end:
            fare = min(fare, closed)
            if ticket.splittable:
                way.ticket = PAID
                _keep(wallets, first)
    return fare


@step
def _open_tickets(wallets: Wallets, first: int, event: int, cost: float, is_first: bool, may_chain: bool) -> None:
    tariff, way = wallets.rules.tariff, wallets.pool[0]
    for kind in range(len(tariff.tickets)):
        ticket = tariff.tickets[kind]
        may_stand_here = ticket.can_start and (is_first or ticket.splittable) and (may_chain or not ticket.chained)
        if may_stand_here and tariff.valid[wallets.events[event].route, kind]:
            way.cost, way.ticket, way.modes, way.rides, way.anchor = cost, kind, 1, 0, -np.inf
            clear_clock(way)
            way.opened = wallets.events[event].departure
            _step_on(wallets, first, event, True)


@step
def _chain_on(wallets: Wallets, first: int, before: Record, alighted: int, event: int) -> None:
    tariff, way, route = wallets.rules.tariff, wallets.pool[0], wallets.events[event].route
    same_leg = tariff.valid[route, before.ticket] and is_one_leg(tariff, before.ticket, alighted, event)
    if same_leg == (before.leg_closed == 1):
        return
    for kind in range(before.ticket if same_leg else 0, before.ticket + 1 if same_leg else len(tariff.tickets)):
        price = 0.0 if same_leg else tariff.links[before.ticket, kind]
        if price < np.inf and tariff.valid[route, kind]:
            wallets.pool[0] = before
            way.ticket, way.cost = kind, before.cost + price
            if same_leg or open_leg(tariff, way, True, wallets.events[event].departure):
                _step_on(wallets, first, event, not same_leg)


@step
def _step_on(wallets: Wallets, first: int, event: int, opening: bool) -> None:
    """Measures count from the start of the vehicle's way, so that all on board can be compared."""
    tariff, way, mode = wallets.rules.tariff, wallets.pool[0], wallets.events[event].mode
    ticket = tariff.tickets[way.ticket]
    if opening:
        way.amount = 0.0
        way.low = way.high = way.leg_closed = way.rides = 0
        way.zone = tariff.zone_out[event] if ticket.table >= 0 else 0
        way.cost += ticket.surcharge + tariff.base[way.ticket, mode]
        way.anchor = -wallets.events[event].departure if ticket.limit_s < np.inf else -np.inf
    way.cost -= tariff.rate[way.ticket, mode] * tariff.measure_out[event]
    way.amount -= tariff.measure_out[event] if ticket.stepped and not tariff.counts_zones else 0.0
    way.rides += 1
    _touch(wallets, way, event)
    _keep(wallets, first)


@step
def _touch(wallets: Wallets, way: Record, event: int) -> None:
    tariff = wallets.rules.tariff
    if tariff.tickets[way.ticket].contains or (tariff.tickets[way.ticket].stepped and tariff.counts_zones):
        way.low, way.high = with_zone(way.low, way.high, tariff.zone_bit[tariff.zone_out[event]])


@step
def _keep(wallets: Wallets, first: int) -> None:
    """Puts the way in hand among those from `first` on, unless one of them is as good."""
    pool, kept = wallets.pool, first
    for place in range(first, wallets.used[0]):
        if dominates(wallets.rules, pool[place], pool[0]):
            return
    for place in range(first, wallets.used[0]):
        if not dominates(wallets.rules, pool[0], pool[place]):
            pool[kept] = pool[place]
            kept += 1
    pool[kept] = pool[0]
    wallets.used[0] = min(kept + 1, len(pool) - 1)  # the scan gives up when the pool is full
