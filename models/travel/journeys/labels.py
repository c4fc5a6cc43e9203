"""Labels, which carry the state of the ticket in hand, and when one makes another needless. Compiled.

They serve the searches under fares that do not add up. A label is dropped only when another is cheaper by more than
their fares can still differ.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Record
from trunkline.models.fares.tariffs.clocks import CLOCK_FIELDS, clock_is_no_worse
from trunkline.models.fares.tariffs.pricing import zone_count
from trunkline.models.fares.tariffs.tariff import ANY_RIDES, Tariff
from trunkline.models.solving.compiled import step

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

`low` and `high` together have a bit for each fare zone passed. `alight` is the hop that the present ride ends with,
and `onward` the node of the ride after it.

`leg_closed` is 1 where a chained ticket has just been paid for, so that another can only come by a link from it.
"""


class FareRules(NamedTuple):
    """The tariff as seen in the direction of the pass, with money in generalised minutes per `weight`."""

    tariff: Tariff
    mirrored: bool
    weight: float
    by_mode: bool
    table_slack: Floats
    """Price table × zone a × zone b: the most by which a ticket opened in a can cost more than one opened in b."""
    step_width: float
    """Of the narrowest step of a stepped fare."""
    step_slack: Floats
    """Row 0: the most that a price can rise over so many steps. Row 1: the most that it can fall."""
    renewal: Floats
    """For each ticket, the most that a new one costs beyond going on with one that is open; infinite if unknown."""


def fare_rules(tariff: Tariff, mirrored: bool, money: float, by_mode: bool) -> FareRules:
    """Works out by how much two open tickets can still differ in price, which decides when a label may be dropped."""
    tables = tariff.tables.transpose(0, 2, 1) if mirrored else tariff.tables
    slack = np.empty(tables.shape)
    for number, table in enumerate(tables):
        rival = np.where(np.isinf(table), 1e30, table)
        for zone in range(len(table)):
            excess = np.where(np.isinf(table), 0, table[:, [zone]] - rival)
            slack[number, zone] = np.maximum(excess.max(axis=0), 0)
    prices = tariff.step_prices
    moves = [prices[steps:] - prices[: len(prices) - steps] for steps in range(len(prices))]
    step_slack = np.maximum.accumulate([[move.max() for move in moves], [-move.min() for move in moves]], axis=1)
    width = np.diff(tariff.step_limits[:-1]).min(initial=1e9)
    tickets = tariff.tickets
    plain = (
        (tickets["table"] < 0) & ~tickets["stepped"] & ~tickets["contains"] & tickets["spans"] & tickets["splittable"]
    )
    base_still_due = tariff.base.max(axis=1) if mirrored else 0.0
    renewal = np.where(plain, tickets["surcharge"] + base_still_due, np.inf)
    return FareRules(tariff, mirrored, money, by_mode, slack, width, step_slack, renewal)


@step
def _step_slack(rules: FareRules, row: int, apart: float) -> float:
    """The most that a stepped price can rise (`row` 0) or fall (1) between two amounts so far `apart`."""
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
