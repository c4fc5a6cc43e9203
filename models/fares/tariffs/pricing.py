"""The price of a ticket, and its shares by ride. Compiled."""

import numpy as np

from trunkline.core.arrays import Floats, Ints, Records
from trunkline.models.solving.bisection import first_at_least
from trunkline.models.solving.compiled import kernel, step

from .tariff import BITS_PER_WORD, BY_BOARDINGS, BY_KM, Tariff


@step
def with_zone(low: int, high: int, bit: int) -> tuple[int, int]:
    """Adds a zone's bit to a set of zones, which is held in two words. A negative bit adds nothing."""
    if bit < 0:
        return low, high
    if bit < BITS_PER_WORD:
        return low | (1 << bit), high
    return low, high | (1 << (bit - BITS_PER_WORD))


@step
def zone_count(low: int, high: int) -> int:
    """Returns the number of zones in a set that `with_zone` made."""
    return _bit_count(low) + _bit_count(high)


@step
def _bit_count(word: int) -> int:
    count = 0
    while word != 0:
        word &= word - 1  # clears the lowest bit
        count += 1
    return count


@step
def closing_price(tariff: Tariff, kind: int, first: int, last: int, amount: float, low: int, high: int) -> float:
    """Returns the part of a price that is known only once the ticket's extent is; infinite if it is not valid.

    The ticket is number `kind` of the tariff. It runs from the zone `first` to the zone `last`, over `amount` of the
    tariff's measure, and touches the set of zones `low, high`.
    """
    ticket = tariff.tickets[kind]
    if ticket.contains and (low != ticket.low_bits or high != ticket.high_bits):
        return np.inf
    price = tariff.tables[ticket.table, first, last] if ticket.table >= 0 else 0.0
    if ticket.stepped:
        total = float(zone_count(low, high) - 1) if tariff.counts_zones else amount
        band = 0
        while total > tariff.step_limits[band] + 1e-9:
            band += 1
        price += tariff.step_prices[band]
    return price


@step
def _ticket_price(
    tariff: Tariff, kind: int, events: Records, legs: Records, first: int, end: int
) -> tuple[float, float]:
    """The fixed and the variable part of one ticket over `legs[first:end]`."""
    ticket = tariff.tickets[kind]
    amount = variable = 0.0
    low = high = 0
    for leg in range(first, end):
        board, alight = legs[leg].board, legs[leg].alight
        ridden = tariff.measure_in[alight] - tariff.measure_out[board]
        amount += ridden
        variable += tariff.rate[kind, events[board].mode] * ridden
        if ticket.contains or (ticket.stepped and tariff.counts_zones):
            for event in range(board, alight + 1):
                low, high = with_zone(low, high, tariff.zone_bit[tariff.zone_out[event]])
    board, alight = legs[first].board, legs[end - 1].alight
    fixed = tariff.base[kind, events[board].mode]
    if ticket.table < 0 and not ticket.stepped and not ticket.contains:
        return fixed, variable
    closing = closing_price(tariff, kind, tariff.zone_out[board], tariff.zone_in[alight], amount, low, high)
    return (fixed + closing, variable) if tariff.tables_are_fixed else (fixed, variable + closing)


@step
def single_ticket_price(tariff: Tariff, events: Records, legs: Records, first: int, end: int) -> float:
    """Returns the price of the cheapest one ticket for `legs[first:end]`, without regard to time limits.

    It is infinite if no ticket covers them all.
    """
    least = np.inf
    for kind in range(len(tariff.tickets)):
        ticket = tariff.tickets[kind]
        most_rides = ticket.max_rides if ticket.spans else 1
        valid = ticket.can_start and ticket.can_end and ticket.priced and end - first <= most_rides
        for leg in range(first, end):
            valid = valid and tariff.valid[events[legs[leg].board].route, kind]
        if valid:
            fixed, variable = _ticket_price(tariff, kind, events, legs, first, end)
            least = min(least, fixed + variable)
    return least


@step
def _claim(tariff: Tariff, events: Records, legs: Records, leg: int) -> float:
    """A ride's weight in sharing its ticket."""
    if tariff.sharing == BY_KM:
        return events[legs[leg].alight].km - events[legs[leg].board].km
    if tariff.sharing == BY_BOARDINGS:
        return 1.0
    alone = single_ticket_price(tariff, events, legs, leg, leg + 1)
    return alone if alone < np.inf else 0.0


@step
def is_one_leg(tariff: Tariff, kind: int, alight: int, board: int) -> bool:
    """Returns whether a change between these stop events joins two rides on the network of the ticket `kind`."""
    network, joins = tariff.tickets[kind].joins, tariff.joins
    if network < 0:
        return False
    start, end, stops = joins.event_stop[alight], joins.event_stop[board], len(joins.stop_station)
    if joins.within_stations[network] and joins.stop_station[start] == joins.stop_station[end]:
        return True
    pair = (network * stops + start) * stops + end
    place = first_at_least(joins.pairs, 0, len(joins.pairs), pair)
    return place < len(joins.pairs) and joins.pairs[place] == pair


@step
def _chain_price(tariff: Tariff, events: Records, legs: Records, first: int, end: int) -> tuple[float, float]:
    """The fixed and the variable part of a chain of one-leg tickets over `legs[first:end]`, with its changes."""
    fixed = variable = 0.0
    for after in range(first + 1, end + 1):
        kind = legs[first].ticket
        if after < end:
            if legs[after].ticket == kind and is_one_leg(tariff, kind, legs[after - 1].alight, legs[after].board):
                continue
            fixed += tariff.links[kind, legs[after].ticket]
        own_fixed, own_variable = _ticket_price(tariff, kind, events, legs, first, after)
        fixed += own_fixed
        variable += own_variable
        first = after
    return fixed, variable


@step
def _share_by_claims(shares: Floats, first: int, end: int, fixed: float, variable: float, factor: float) -> None:
    """Replaces the claims in `shares[first:end, 0]` with shares of a price. Without any claim, the shares are equal."""
    claims = 0.0
    for leg in range(first, end):
        claims += shares[leg, 0]
    for leg in range(first, end):
        part = shares[leg, 0] / claims if claims > 0 else 1 / (end - first)
        shares[leg, 0] = factor * part * fixed
        shares[leg, 1] = factor * part * variable


@kernel
def price_legs(tariff: Tariff, events: Records, starts: Ints, legs: Records, factor: float) -> Floats:
    """Returns each leg's share of its ticket, as a row of (fixed, variable), times `factor`.

    Journey j is `legs[starts[j]:starts[j + 1]]`. Consecutive legs with the same `purchase` are paid for together.
    """
    shares = np.empty((len(legs), 2))
    for journey in range(len(starts) - 1):
        first = starts[journey]
        while first < starts[journey + 1]:
            end = first + 1
            while end < starts[journey + 1] and legs[end].purchase == legs[first].purchase:
                end += 1
            if tariff.tickets[legs[first].ticket].spans:
                fixed, variable = _ticket_price(tariff, legs[first].ticket, events, legs, first, end)
            else:
                fixed, variable = _chain_price(tariff, events, legs, first, end)
            for leg in range(first, end):
                shares[leg, 0] = _claim(tariff, events, legs, leg) if end > first + 1 else 1.0
            _share_by_claims(shares, first, end, fixed, variable, factor)
            first = end
    return shares
