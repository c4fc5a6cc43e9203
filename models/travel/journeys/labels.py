"""The search under fares that do not add up: labels carry the state of the ticket in hand. Compiled.

The pass runs from the destination backwards, so a ticket is *opened* where it is last used and *closed*, its price
now known, where it is bought. A label is dropped only when another is cheaper by more than their fares can differ.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints, Record, Records
from trunkline.models.fares.tariffs.clocks import (
    CLOCK_FIELDS,
    clear_clock,
    clock_is_no_worse,
    close_leg,
    has_run_out,
    open_leg,
)
from trunkline.models.fares.tariffs.pricing import closing_price, is_one_leg, with_zone, zone_count
from trunkline.models.fares.tariffs.tariff import ANY_RIDES, Tariff
from trunkline.models.solving.compiled import kernel, step

from .hops import Hops
from .lanes import LANES
from .sweep import Costs, HopCosts

PAID = -1
LABEL = np.dtype(
    [
        *((name, np.float64) for name in ("cost", "amount", "anchor")),
        *((name, np.int64) for name in ("low", "high")),
        *((name, np.int32) for name in ("ticket", "zone", "rides", "modes", "alight", "onward", "leg_closed")),
        *((name, np.float32) for name in CLOCK_FIELDS),
    ]
)
"""`ticket` is PAID when none is open; `anchor` is the time that its limit ends at; `modes` has a bit for each mode.

`leg_closed` is 1 where a chained ticket has just been paid for, so that another can only come by a link from it.
"""
MODE_SETS = 4
NODE = np.dtype([(name, np.int32) for name in ("board", "alight", "ticket", "joined", "onward")])
"""A ride of a journey that was found, and the node of the next. `joined` says that they are paid for together."""


class FareRules(NamedTuple):
    """The tariff as seen in the direction of the pass, with money in generalised minutes per `weight`."""

    tariff: Tariff
    mirrored: bool
    weight: float
    by_mode: bool
    table_slack: Floats
    """HopCosts × zone a × zone b: the most by which a ticket opened in a can cost more than one opened in b."""
    step_width: float
    """The narrowest step."""
    step_slack: Floats
    """Row 0: the most that a price can rise over so many steps. Row 1: the most that it can fall."""
    renewal: Floats
    """For each ticket, the most that a new one costs beyond going on with one that is open; infinite if unknown."""


class LabelMemory(NamedTuple):
    """Working memory for one destination at a time."""

    slot: Ints
    """Each hop's bag of labels on board: its run's, or its own where hops are repeated."""
    on_board: Records
    on_board_count: Ints
    waiting: Records
    """All waiting labels; hop h has `waiting_count[h]` of them from `waiting_start[h]`."""
    waiting_start: Ints
    waiting_count: Ints
    nodes: Records
    scratch: Records
    """Three bags: the label in hand, the cheapest paid label of each kind, and the waiting bag in hand."""
    counters: Ints
    """Nodes used, and labels lost to a full bag."""


@step
def _step_slack(rules: FareRules, row: int, apart: float) -> float:
    steps = int(np.ceil(apart / rules.step_width)) if apart > 1e-9 else 0
    return rules.step_slack[row, min(steps, rules.step_slack.shape[1] - 1)]


@step
def dominates(rules: FareRules, one: Record, other: Record) -> bool:
    """Whether `one` is at least as good as `other`, whatever the part of the journey that the pass has yet to find."""
    if one.cost > other.cost or one.modes != other.modes:
        return False
    if one.ticket != other.ticket:
        return one.ticket == PAID and one.cost + rules.weight * rules.renewal[other.ticket] <= other.cost
    if one.ticket == PAID:
        return one.leg_closed <= other.leg_closed
    if one.leg_closed != other.leg_closed:
        return False
    ticket = rules.tariff.tickets[one.ticket]
    rides_matter = ticket.max_rides < ANY_RIDES or (ticket.limit_s < np.inf and other.rides == 1)
    if one.anchor > other.anchor or (rides_matter and one.rides > other.rides):
        return False
    same_zones = one.low == other.low and one.high == other.high
    if ticket.contains and not same_zones:
        return False
    slack = rules.table_slack[ticket.table, one.zone, other.zone] if one.zone != other.zone else 0.0
    if ticket.chained and not clock_is_no_worse(rules.tariff, one, other, rules.mirrored):
        slack += rules.tariff.clock_slack
    if ticket.stepped:
        more, less = one.amount - other.amount, other.amount - one.amount
        if rules.tariff.counts_zones:
            more = zone_count(one.low & ~other.low, one.high & ~other.high)
            less = zone_count(other.low & ~one.low, other.high & ~one.high)
        slack += max(_step_slack(rules, 0, more), _step_slack(rules, 1, less))
    return one.cost + rules.weight * slack <= other.cost


@step
def _insert(rules: FareRules, bag: Records, count: int, label: Record, counters: Ints) -> tuple[int, bool]:
    """The bag's new size, and whether the label went in. A full bag loses its dearest label."""
    for place in range(count):
        if dominates(rules, bag[place], label):
            return count, False
    kept = dearest = 0
    for place in range(count):
        if not dominates(rules, label, bag[place]):
            if kept != place:
                bag[kept] = bag[place]
            if bag[kept].cost > bag[dearest].cost:
                dearest = kept
            kept += 1
    if kept < len(bag):
        bag[kept] = label
        return kept + 1, True
    counters[1] += 1
    if label.cost >= bag[dearest].cost:
        return kept, False
    bag[dearest] = label
    return kept, True


@step
def _clock_time(rules: FareRules, time: int) -> int:
    return -time if rules.mirrored else time


@step
def _expired(rules: FareRules, ticket: Record, label: Record, departure: int) -> bool:
    """Whether a ticket that is used again later could not have been bought for a ride that leaves then."""
    if rules.mirrored:
        return False
    if ticket.chained:
        return label.left_from > departure
    return label.rides > 1 and label.anchor - departure > ticket.limit_s


@step
def _may_still_wait(rules: FareRules, label: Record, departure: int) -> bool:
    """Whether the ticket of a waiting label can be of use to someone who gets to its stop by then."""
    if label.ticket == PAID:
        return True
    ticket = rules.tariff.tickets[label.ticket]
    if ticket.chained and label.leg_closed:
        return rules.mirrored or not has_run_out(label, departure)
    return label.anchor - departure <= ticket.limit_s


@step
def _step_on(rules: FareRules, hops: Hops, hop: int, label: Record, opening: bool) -> None:
    """Put a label on board at the end of `hop`. `opening` says that its ticket is first used here."""
    tariff, event, mode = rules.tariff, hops.alight[hop], hops.mode[hop]
    ticket = tariff.tickets[label.ticket]
    zone = tariff.zone_out[event] if rules.mirrored else tariff.zone_in[event]
    measure = -tariff.measure_out[event] if rules.mirrored else tariff.measure_in[event]
    if opening:
        label.amount = 0.0
        label.low = label.high = label.leg_closed = 0
        label.zone = zone if ticket.table >= 0 else 0
        label.cost += rules.weight * (ticket.surcharge + (tariff.base[label.ticket, mode] if rules.mirrored else 0.0))
    label.cost += rules.weight * tariff.rate[label.ticket, mode] * measure
    if ticket.stepped and not tariff.counts_zones:
        label.amount += measure
    if ticket.contains or (ticket.stepped and tariff.counts_zones):
        label.low, label.high = with_zone(label.low, label.high, tariff.zone_bit[zone])
    label.rides += 1
    label.modes |= (1 << mode) if rules.by_mode else 1
    label.alight = hop
    if label.rides == 1 and ticket.limit_s < np.inf and rules.mirrored:
        label.anchor = hops.arrival[hop]


@step
def _open_tickets(
    rules: FareRules,
    hops: Hops,
    space: LabelMemory,
    hop: int,
    route: int,
    cost: float,
    modes: int,
    onward: int,
    may_chain: bool,
) -> None:
    """Try every kind of ticket for a ride that ends with `hop`; `onward` is -1 if the journey ends there.

    Chained tickets are among them only if `may_chain`.
    """
    label, slot = space.scratch[0, 0], space.slot[hop]
    for kind in range(len(rules.tariff.tickets)):
        ticket = rules.tariff.tickets[kind]
        if (
            rules.tariff.valid[route, kind]
            and (ticket.can_start if rules.mirrored else ticket.can_end)
            and (onward < 0 or ticket.splittable)
            and (may_chain or not ticket.chained)
        ):
            label.cost, label.ticket, label.modes, label.onward = cost, kind, modes, onward
            label.rides = 0
            label.anchor = -np.inf
            clear_clock(label)
            label.opened = _clock_time(rules, hops.arrival[hop])
            _step_on(rules, hops, hop, label, True)
            space.on_board_count[slot], _ = _insert(
                rules, space.on_board[slot], space.on_board_count[slot], label, space.counters
            )


@step
def _chain_on(
    rules: FareRules, hops: Hops, space: LabelMemory, hop: int, route: int, waiting: Record, change_cost: float
) -> None:
    """Go on from a chained ticket to the ride that ends with `hop`: within its leg, or by each link to another leg."""
    tariff, label, slot = rules.tariff, space.scratch[0, 0], space.slot[hop]
    here, there = hops.alight[hop], space.nodes[waiting.onward].board
    alight, board = (there, here) if rules.mirrored else (here, there)
    same_leg = tariff.valid[route, waiting.ticket] and is_one_leg(tariff, waiting.ticket, alight, board)
    if same_leg == (waiting.leg_closed == 1):
        return
    for kind in range(waiting.ticket if same_leg else 0, waiting.ticket + 1 if same_leg else len(tariff.tickets)):
        earlier, later = (waiting.ticket, kind) if rules.mirrored else (kind, waiting.ticket)
        price = 0.0 if same_leg else tariff.links[earlier, later]
        if price == np.inf or not tariff.valid[route, kind]:
            continue
        space.scratch[0, 0] = waiting
        label.ticket = kind
        label.cost += change_cost + rules.weight * price
        if not same_leg:
            if not open_leg(tariff, label, rules.mirrored, _clock_time(rules, hops.arrival[hop])):
                continue
            if not tariff.tickets[later].follows:
                label.rides = 0
        _step_on(rules, hops, hop, label, not same_leg)
        space.on_board_count[slot], _ = _insert(
            rules, space.on_board[slot], space.on_board_count[slot], label, space.counters
        )


@step
def _get_off(
    rules: FareRules, hops: Hops, costs: Costs, space: LabelMemory, hop: int, route: int, egress: float
) -> None:
    """Add the labels of those who leave the run after `hop`."""
    if egress < np.inf:
        _open_tickets(rules, hops, space, hop, route, egress + costs.finish[hop], 0, -1, True)
    label, paid, slot = space.scratch[0, 0], space.scratch[1], space.slot[hop]
    for kind in range(2 * MODE_SETS):
        paid[kind].cost = np.inf
    for change in range(hops.first_change[hop], hops.first_change[hop + 1]):
        start = space.waiting_start[hops.changes[change]]
        for place in range(start, start + space.waiting_count[hops.changes[change]]):
            waiting = space.waiting[place]
            if waiting.ticket == PAID:
                kind = waiting.leg_closed * MODE_SETS + waiting.modes
                if waiting.cost < paid[kind].cost:
                    paid[kind] = waiting
                continue
            ticket = rules.tariff.tickets[waiting.ticket]
            if ticket.chained:
                _chain_on(rules, hops, space, hop, route, waiting, costs.change[hop])
            elif rules.tariff.valid[route, waiting.ticket] and waiting.anchor - hops.arrival[hop] <= ticket.limit_s:
                space.scratch[0, 0] = waiting
                label.cost += costs.change[hop]
                _step_on(rules, hops, hop, label, False)
                space.on_board_count[slot], _ = _insert(
                    rules, space.on_board[slot], space.on_board_count[slot], label, space.counters
                )
    for kind in range(2 * MODE_SETS):
        best = paid[kind]
        if best.cost < np.inf:
            cost = best.cost + costs.change[hop]
            _open_tickets(rules, hops, space, hop, route, cost, best.modes, best.onward, best.leg_closed == 0)


@step
def _get_on(
    rules: FareRules, hops: Hops, costs: Costs, space: LabelMemory, table: HopCosts, hop: int, lane: int, count: int
) -> tuple[int, bool]:
    """Let each label on board begin its ride with `hop`: as a journey's start, and as one that waits for `hop`.

    The waiting bag is `scratch[2]`, with `count` labels. Returns its new count, and whether it changed.
    """
    tariff, event, mode, slot = rules.tariff, hops.board[hop], hops.mode[hop], space.slot[hop]
    zone = tariff.zone_in[event] if rules.mirrored else tariff.zone_out[event]
    measure = -tariff.measure_in[event] if rules.mirrored else tariff.measure_out[event]
    label, bag, changed = space.scratch[0, 0], space.scratch[2], False
    for place in range(space.on_board_count[slot]):
        riding = space.on_board[slot, place]
        kind, node = riding.ticket, space.counters[0]
        ticket = tariff.tickets[kind]
        if _expired(rules, ticket, riding, hops.departure[hop]):
            continue
        space.scratch[0, 0] = riding
        label.onward = node
        label.amount -= measure if ticket.stepped and not tariff.counts_zones else 0.0
        if riding.rides == 1 and ticket.limit_s < np.inf and not rules.mirrored:
            label.anchor = hops.departure[hop]
        cost = riding.cost - rules.weight * tariff.rate[kind, mode] * measure
        first, last = (riding.zone, zone) if rules.mirrored else (zone, riding.zone)
        price = closing_price(tariff, kind, first, last, label.amount, label.low, label.high)
        closed = cost + rules.weight * (price + (0.0 if rules.mirrored else tariff.base[kind, mode]))
        used = False
        if ticket.joins >= 0 or (ticket.spans and riding.rides < ticket.max_rides):  # it may cover another ride
            label.cost = cost + costs.board[hop]
            count, used = _insert(rules, bag, count, label, space.counters)
        if ticket.chained and closed < np.inf:
            label.cost, label.zone, label.leg_closed = closed + costs.board[hop], 0, 1
            if close_leg(tariff, label, rules.mirrored, _clock_time(rules, hops.departure[hop])):
                count, entered = _insert(rules, bag, count, label, space.counters)
                used = used or entered
            else:
                closed = np.inf
        can_close = closed < np.inf and (ticket.can_end if rules.mirrored else ticket.can_start)
        if can_close and ticket.splittable:
            label.ticket, label.cost = PAID, closed + costs.board[hop]
            count, entered = _insert(rules, bag, count, label, space.counters)
            used = used or entered
        changed = changed or used
        column = (riding.modes - 1) * LANES + lane
        if can_close and closed < table.riding[hop, column]:
            table.riding[hop, column], table.pointer[hop, column] = closed, node
            used = True
        if used:
            ride = space.nodes[node]
            ride.board, ride.alight = event, hops.alight[riding.alight]
            ride.ticket = kind
            ride.joined = riding.rides > 1
            ride.onward = riding.onward
            space.counters[0] += 1
    return count, changed


@step
def _stay_on(rules: FareRules, hops: Hops, space: LabelMemory, hop: int) -> None:
    slot, stay = space.slot[hop], hops.stay[hop]
    source = space.slot[stay]
    space.on_board_count[slot] = space.on_board_count[source] if stay else 0
    kept = 0
    for place in range(space.on_board_count[slot]):
        label = space.on_board[source, place]
        ticket = rules.tariff.tickets[label.ticket]
        if not _expired(rules, ticket, label, hops.departure[hop]):
            if source != slot or kept != place:
                space.on_board[slot, kept] = label
            kept += 1
    space.on_board_count[slot] = kept


@step
def _pass_through(rules: FareRules, hops: Hops, space: LabelMemory, hop: int) -> None:
    """Add the zone that `hop` leaves to the tickets that keep track of zones."""
    tariff, slot = rules.tariff, space.slot[hop]
    bit = tariff.zone_bit[tariff.zone_out[hops.board[hop]]]
    if bit < 0:
        return
    for place in range(space.on_board_count[slot]):
        label = space.on_board[slot, place]
        if tariff.tickets[label.ticket].contains or (tariff.tickets[label.ticket].stepped and tariff.counts_zones):
            label.low, label.high = with_zone(label.low, label.high, bit)


@step
def _improves(rules: FareRules, space: LabelMemory, hop: int, bag: Records, count: int) -> bool:
    """Whether the bag holds a label that none of those already waiting for `hop` dominates."""
    start = space.waiting_start[hop]
    for place in range(count):
        known = False
        for old in range(start, start + space.waiting_count[hop]):
            known = known or dominates(rules, space.waiting[old], bag[place])
        if not known:
            return True
    return False


@kernel
def sweep_labels(
    rules: FareRules,
    hops: Hops,
    costs: Costs,
    routes: Ints,
    egress: Floats,
    lane: int,
    space: LabelMemory,
    table: HopCosts,
) -> bool:
    """Fill one lane of `table` with the cost from each hop and its first node. False if `space` is too small."""
    hop = 1
    used = 0  # of `space.waiting`
    group_start = group_end = passes = 0  # simultaneous hops are repeated until nothing changes
    changed = False
    room, bag = space.on_board.shape[1], space.scratch[2]
    while hop < len(hops.stay):
        if used + room > len(space.waiting) or space.counters[0] + room > len(space.nodes):
            return False
        if hops.repeat_until[hop] and group_start != hop:
            group_start, group_end, passes = hop, hops.repeat_until[hop], 0
            for member in range(group_start, group_end + 1):
                space.waiting_count[member] = 0
        for column in range(lane, table.riding.shape[1], LANES):
            table.riding[hop, column] = np.inf
        _stay_on(rules, hops, space, hop)
        _get_off(rules, hops, costs, space, hop, routes[hop], egress[hops.to_stop[hop], lane])
        _pass_through(rules, hops, space, hop)
        if hops.can_board[hop]:
            start, inherited = space.waiting_start[hops.later[hop]], space.waiting_count[hops.later[hop]]
            count = 0
            for place in range(start, start + inherited):
                label = space.waiting[place]
                if _may_still_wait(rules, label, hops.departure[hop]):
                    bag[count] = label
                    count += 1
            count, grew = _get_on(rules, hops, costs, space, table, hop, lane, count)
            if hop <= group_end and _improves(rules, space, hop, bag, count):
                changed = True
            if grew or count < inherited:
                start, used = used, used + count
                for place in range(count):
                    space.waiting[start + place] = bag[place]
            space.waiting_start[hop], space.waiting_count[hop] = start, count
        if hop == group_end and changed and passes <= group_end - group_start:
            hop, passes = group_start, passes + 1
        else:
            hop += 1
        changed = changed and group_start < hop <= group_end
    return True


@kernel
def trace_labels(table: HopCosts, nodes: Records, journeys: Records, starts: Ints, legs: Records) -> bool:
    """Write each journey's legs from its chain of nodes. False if `legs` is too short."""
    count = 0
    for index in range(len(journeys)):
        node, purchase = table.pointer[journeys[index].hop, journeys[index].layer * LANES + journeys[index].lane], 0
        while node >= 0:
            if count == len(legs):
                return False
            ride, leg = nodes[node], legs[count]
            leg.board, leg.alight, leg.ticket, leg.purchase = ride.board, ride.alight, ride.ticket, purchase
            count += 1
            if not ride.joined:
                purchase += 1
            node = ride.onward
        starts[index + 1] = count
    return True
