"""The search under fares that add up: one pass over the hops for eight destinations at a time. Compiled.

Costs on board are kept as potentials: getting off adds the cost of riding from the run's start to there, and getting
on takes away the same, so staying on costs nothing to compute. Columns are layer × destination, where the layers are
bus, rail and mixed, or just one when modes are not told apart.
"""

from typing import Any, NamedTuple

import numpy as np

from ...geodata.geometry import Floats, Ints
from ..compiled import kernel, step
from .hops import Hops

LANES = 8
MIXED = 2
LEG = np.dtype([(name, np.int32) for name in ("board", "alight", "ticket", "purchase")])
"""A ride: its two stop events, its kind of ticket, and a number that it shares with rides paid for together."""


class Costs(NamedTuple):
    """For each hop, what is added on …"""

    start: Floats
    """… boarding it first."""
    board: Floats
    """… boarding it after a change."""
    change: Floats
    """… leaving it to change."""
    finish: Floats
    """… leaving it for the destination."""


class Table(NamedTuple):
    """Hop × column."""

    riding: Floats
    """The least cost to the destination, on board."""
    waiting: Floats
    """The same, waiting for this hop or a later one at its stop."""
    pointer: Ints
    """The hop after which to get off."""


@kernel
def sweep(hops: Hops, costs: Costs, egress: Floats, table: Table) -> None:
    """`egress[stop, lane]` is the cost from a stop to each destination."""
    riding, waiting, pointer = table
    layers = riding.shape[1] // LANES
    off = np.empty((3, LANES))
    riding[0], waiting[0] = np.inf, np.inf
    hop, group_start, group_end, changed = 1, 0, 0, False
    while hop < len(hops.stay):
        if hops.repeat_until[hop] and group_start != hop:
            group_start, group_end = hop, hops.repeat_until[hop]
            waiting[group_start : group_end + 1] = np.inf
        stay, later, stop, own = hops.stay[hop], hops.later[hop], hops.to_stop[hop], hops.mode[hop] if layers > 1 else 0
        board, change, finish = costs.board[hop], costs.change[hop], costs.finish[hop]
        for layer in range(layers):
            # Eight scalars, because they stay in registers where an array would not.
            a = b = c = d = e = f = g = h = np.inf
            at = layer * LANES
            for place in range(hops.first_change[hop], hops.first_change[hop + 1]):
                row = waiting[np.uint32(hops.changes[np.uint64(place)]), at:]
                a, b, c, d = min(a, row[0]), min(b, row[1]), min(c, row[2]), min(d, row[3])
                e, f, g, h = min(e, row[4]), min(f, row[5]), min(g, row[6]), min(h, row[7])
            row = off[layer]
            row[0], row[1], row[2], row[3] = a + change, b + change, c + change, d + change
            row[4], row[5], row[6], row[7] = e + change, f + change, g + change, h + change
        for lane in range(LANES):
            off[own, lane] = min(off[own, lane], egress[stop, lane] + finish)
        if layers > 1:
            for lane in range(LANES):
                off[MIXED, lane], off[1 - own, lane] = min(off[MIXED, lane], off[1 - own, lane]), np.inf
        for layer in range(layers):
            at = layer * LANES
            on, was, to, onward = riding[hop, at:], riding[stay, at:], pointer[hop, at:], pointer[stay, at:]
            here, next_here, leave = waiting[hop, at:], waiting[later, at:], off[layer]
            if hop <= group_end:
                for lane in range(LANES):
                    changed |= min(next_here[lane], min(leave[lane], was[lane]) + board) < here[lane]
            for lane in range(LANES):
                cost, other = leave[lane], was[lane]
                kept = onward[lane]
                to[lane] = hop if cost < other else kept
                on[lane] = cost = min(cost, other)
                here[lane] = min(next_here[lane], cost + board)
        if hop == group_end and changed:
            hop, changed = group_start, False
        else:
            hop += 1


@step
def _onward(hops: Hops, costs: Costs, table: Table, hop: int, column: int) -> tuple[float, int]:
    """The cheapest change after `hop` in one column, and the first hop to be caught at that stop."""
    best, caught = np.inf, 0
    for place in range(hops.first_change[hop], hops.first_change[hop + 1]):
        cost = table.waiting[hops.changes[place], column]
        if cost < best:
            best, caught = cost, hops.changes[place]
    return best + costs.change[hop], caught


@kernel
def trace_sweep(hops: Hops, costs: Costs, egress: Floats, table: Table, journeys: Any, spans: bool, starts: Ints, legs: Any) -> bool:
    """Follow each journey from its first hop, writing its legs. False if `legs` is too short."""
    count = 0
    for index in range(len(journeys)):
        hop, lane, layer = journeys[index].hop, journeys[index].lane, journeys[index].layer
        while hop:
            if count == len(legs):
                return False
            last = table.pointer[hop, layer * LANES + lane]
            leg = legs[count]
            leg.board, leg.alight, leg.ticket, leg.purchase = hops.board[hop], hops.alight[last], 0, 0 if spans else count
            count += 1
            finish = egress[hops.to_stop[last], lane] + costs.finish[last]
            if layer != MIXED and finish <= table.riding[last, layer * LANES + lane]:
                break
            cost, hop = _onward(hops, costs, table, last, layer * LANES + lane)
            if layer == MIXED:
                other = 1 - hops.mode[last]
                other_cost, other_hop = _onward(hops, costs, table, last, other * LANES + lane)
                if other_cost <= cost:
                    layer, hop = other, other_hop
            column = layer * LANES + lane
            while table.riding[hop, column] + costs.board[hop] > table.waiting[hop, column]:
                hop = hops.later[hop]
        starts[index + 1] = count
    return True
