"""Bags of journeys so far, of which none replaces another. Each is a list of nodes. Compiled."""

from typing import NamedTuple

from trunkline.core.arrays import Ints, Record
from trunkline.models.solving.compiled import step

from .memory import COMPARISONS_LEFT, NODES, NONE, TINY, Memory, Question
from .rivals import handicap_s
from .wallet import Wallets, covers


class Bags(NamedTuple):
    """The first node of each bag."""

    seated: Ints
    waiting: Ints
    arrived: Ints
    coming: Ints
    """By hop: the journeys for which it is the first departure within reach."""


@step
def _replaces(asked: Question, wallets: Wallets, one: Record, other: Record) -> bool:
    """Whether `other` adds nothing to the list, if both go on alike from the same place."""
    lead_s = one.departure_s - other.departure_s
    if lead_s < -TINY or one.rides > other.rides or one.called & ~other.called or not covers(wallets, one, other):
        return False
    if not asked.is_relaxed:
        return True
    if asked.departure_counts and lead_s > TINY:
        longest_s = asked.arrival_counts * asked.until_s - one.departure_s + asked.offset_s
        return lead_s > handicap_s(longest_s, 0.0)
    return one.rides == other.rides and covers(wallets, other, one)


@step
def insert(asked: Question, wallets: Wallets, memory: Memory, bags: Ints, bag: int, number: int) -> bool:
    """Nobody boards the vehicle that they have just left. So a journey that another replaces is still needed for it."""
    new, node, only_for = memory.journeys[number], bags[bag], NONE
    while node != NONE:
        old = memory.journeys[memory.nodes[node, 0]]
        memory.used[COMPARISONS_LEFT] -= 1
        if _replaces(asked, wallets, old, new):
            if old.vehicle == new.vehicle or not is_for(only_for, old.vehicle):
                return False
            only_for = old.vehicle
        node = memory.nodes[node, 1]
    node, previous = bags[bag], NONE
    while node != NONE:
        old, following = memory.journeys[memory.nodes[node, 0]], memory.nodes[node, 1]
        is_replaced = _replaces(asked, wallets, new, old) and not _replaces(asked, wallets, old, new)
        if is_replaced and (old.vehicle == new.vehicle or not is_for(memory.nodes[node, 2], new.vehicle)):
            unlink(memory, bags, bag, previous, following)
        else:
            memory.nodes[node, 2], previous = new.vehicle if is_replaced else memory.nodes[node, 2], node
        node = following
    push(memory, bags, bag, number, only_for)
    return True


@step
def is_for(only_for: int, vehicle: int) -> bool:
    return only_for < 0 or only_for == vehicle


@step
def push(memory: Memory, bags: Ints, bag: int, number: int, only_for: int) -> None:
    node = memory.used[NODES]
    if node < len(memory.nodes) - 1:
        memory.nodes[node, 0], memory.nodes[node, 1], memory.nodes[node, 2] = number, bags[bag], only_for
        bags[bag], memory.used[NODES] = node, node + 1


@step
def unlink(memory: Memory, bags: Ints, bag: int, previous: int, following: int) -> None:
    if previous == NONE:
        bags[bag] = following
    else:
        memory.nodes[previous, 1] = following
