"""The core of a network: what is left once the events that simply follow their neighbours are taken out.

Between two events there is one table of costs, by the time from the one to the other. An event with one or two
neighbours is folded into those tables, and so is one at a fixed distance from another. Nothing is lost by that.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from trunkline.core.arrays import Floats, Ints

from .network import Network

CostTables = dict[int, Floats]
"""An event's cost with each neighbour, by how much later the neighbour is."""


@dataclass(frozen=True)
class Core:
    """The events that remain, and how to time the others from them."""

    network: Network
    tables: dict[int, CostTables]
    removed: list[tuple[int, CostTables]]
    breach: float
    """The least cost of a duration that an arc does not allow. It exceeds all that the allowed ones can cost."""

    def timetable(self, core_times: Ints) -> Ints:
        """The times of all events, from those of `tables` in their order. The anchor is at 0."""
        period = self.network.period
        times, own = np.zeros(self.network.anchor + 1, np.int64), np.arange(period)
        times[list(self.tables)] = core_times
        for event, tables in reversed(self.removed):
            times[event] = np.argmin(sum(table[(times[other] - own) % period] for other, table in tables.items()))
        return (times - times[self.network.anchor]) % period


def core_of(network: Network) -> Core:
    """Circuits and symmetry are left out, except as far as they have narrowed the arcs."""
    period, breach = network.period, 2 * float(network.weight @ network.span) + 1
    later = np.arange(period)
    tables: dict[int, CostTables] = defaultdict(dict)

    def join(one: int, other: int, table: Floats) -> None:
        if one != other:
            tables[one][other] = tables[one].get(other, 0) + table - table.min()
            tables[other][one] = tables[one][other][-later]

    for tail, head, lower, span, weight in zip(
        network.tail.tolist(), network.head.tolist(), network.lower, network.span, network.weight, strict=True
    ):
        slack = (later - lower) % period
        beyond = np.minimum(slack - span, period - slack)
        if weight or span < period - 1:
            join(tail, head, np.where(slack <= span, weight * slack, breach * (1 + beyond / period)))

    removed, unchecked = [], list(tables)
    while unchecked:
        event = unchecked.pop()
        own = tables.get(event, {})
        rigid = next((other for other, table in own.items() if (table < breach).sum() == 1), None)
        if event not in tables or (rigid is None and len(own) > 2):
            continue
        del tables[event]
        for other in own:
            del tables[other][event]
        if rigid is not None:
            for other, table in own.items():
                join(rigid, other, np.roll(table, -int(own[rigid].argmin())))
        elif len(own) == 2:
            (one, to_one), (other, to_other) = own.items()
            join(one, other, (to_one[:, None] + to_other[(later[:, None] + later) % period]).min(axis=0))
        removed.append((event, own if rigid is None else {rigid: own[rigid]}))
        unchecked += own
    return Core(network, dict(tables), removed, breach)
