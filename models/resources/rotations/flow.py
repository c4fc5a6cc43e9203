"""The rotations of one type of group, as a least-cost flow from arrivals to departures.

A group waits along the departures of a terminus, and costs its `per_day` whenever it passes midnight. Links from an
arrival to another terminus are too many to list, so they are added where the flow's potentials show them to pay.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems import InputError, counted, quoted
from trunkline.core.progress import report
from trunkline.geodata.timetable import DAY_S
from trunkline.models.solving.compiled import kernel
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.transshipment import Arcs, Transshipment

from .problem import NO_WAY, Group, Problem
from .timelines import Timeline, destinations, timeline

DEAREST = 10**10
"""Costs become whole numbers, of which a day or the longest empty run is this."""
TIE_BREAK_PER_KM = 100
NEAREST_FIRST = 8


class Prices(NamedTuple):
    """Whole costs, and the termini in the order in which to try them from each."""

    per_day: int
    empty: Ints
    ready_s: Ints
    nearest: Ints


class Flow(NamedTuple):
    """Where each run's group goes next, and whether that is proven to be cheapest."""

    goes_to: Ints
    proven: bool


class NoWayBack(InputError):
    """The runs leave groups at a terminus from which no empty run takes them to where they are needed."""


def cheapest_flow(problem: Problem, group: Group, runs: pd.DataFrame, deadline: Deadline) -> Flow:
    """For `runs`, which that group works alone. Raises `NoWayBack`, or `InputError` if no plan is found in time."""
    size = len(problem.termini)
    arrivals, departures = timeline(runs.end, runs.arrives, size), timeline(runs.start, runs.leaves, size)
    prices, first = _prices(problem.empty_km, group, departures), len(arrivals.terminus)
    supply = np.append(np.bincount(arrivals.node_of_run), -np.bincount(departures.node_of_run))
    network = Transshipment(supply, DEAREST * (int(group.ready_s.max()) // DAY_S + 4))
    waits = first + np.arange(len(departures.terminus))
    network.add(Arcs(waits, first + departures.following(), prices.per_day * departures.is_last()))
    reach, proven = 1, False
    while network.solve(deadline):
        report(f"{group.name}: {len(network.arcs.tail) - len(waits):,} links tried")
        node, cost = _best_links(arrivals, departures, prices, network.tree.potential, reach)
        paying = np.flatnonzero(node != NO_WAY)
        if not len(paying) and reach >= size:
            proven = True
            break
        network.add(Arcs(paying, first + node[paying], cost[paying]))
        if 10 * len(paying) < first:
            reach = max(NEAREST_FIRST, 4 * reach)
    if network.stranded().any():
        raise _no_plan(problem, group, np.append(arrivals.terminus, departures.terminus), network.stranded(), proven)
    tails, heads, flows = (each[len(waits) :] for each in (network.arcs.tail, network.arcs.head, network.flows()))
    return Flow(destinations(arrivals, tails, departures.terminus[heads - first], flows), proven)


def _prices(km: Floats, group: Group, departures: Timeline) -> Prices:
    """Where days or km are free, they still cost too little to matter, so that none are wasted."""
    scale = DEAREST / (max(group.per_day, group.per_empty_km * km.max()) or 1)
    per_km = scale * group.per_empty_km or TIE_BREAK_PER_KM
    ready_s = np.where(np.diff(departures.bounds) > 0, group.ready_s, NO_WAY)
    nearest = np.argsort(np.where(ready_s == NO_WAY, np.inf, ready_s), axis=1, kind="stable")
    per_day = round(scale * group.per_day) or (1 if group.per_empty_km else DEAREST)
    return Prices(per_day, np.round(per_km * km).astype(np.int64), ready_s, nearest)


@kernel
def _best_links(
    arrivals: Timeline, departures: Timeline, prices: Prices, potential: Ints, reach: int
) -> tuple[Ints, Ints]:
    """For each arrival, the departure and the cost of the link that pays most, among the `reach` nearest termini."""
    count = len(arrivals.terminus)
    best, costs, least = np.full(count, NO_WAY), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for start in range(len(prices.nearest)):
        for end in prices.nearest[start, :reach]:
            if prices.ready_s[start, end] == NO_WAY:
                break
            node, days = departures.bounds[end], 0
            for arrival in range(arrivals.bounds[start], arrivals.bounds[start + 1]):
                while departures.time_s[node] + DAY_S * days < arrivals.time_s[arrival] + prices.ready_s[start, end]:
                    node += 1
                    if node == departures.bounds[end + 1]:
                        node, days = departures.bounds[end], days + 1
                cost = prices.empty[start, end] + prices.per_day * days
                reduced = cost + potential[arrival] - potential[count + node]
                if reduced < least[arrival]:
                    best[arrival], costs[arrival], least[arrival] = node, cost, reduced
    return best, costs


def _no_plan(problem: Problem, group: Group, terminus: Ints, stranded: Ints, proven: bool) -> InputError:
    if not proven:
        return InputError("rotations: no plan was found in time; raise `time_limit_s`, or choose fewer `routes`")
    spare, short = (quoted(problem.termini.stops.stop_id.take(terminus[sign * stranded > 0])) for sign in (1, -1))
    return NoWayBack(
        f"rotations.empty_runs: every day leaves {counted(stranded[stranded > 0].sum(), 'group')} of '{group.name}' "
        f"at {spare}, and as many are lacking at {short}; list an empty run from there to there"
    )
