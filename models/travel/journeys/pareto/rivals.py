"""Whether a whole journey beats another, or is sure to beat one that is still under way. Compiled."""

import numpy as np

from trunkline.core.arrays import Flags, Floats, Record, Records
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.travel.journeys.labels import PAID

from .hops import ARRIVAL, FARE, Hops
from .memory import ENDS, RIVALS, TINY, Memory, Question
from .wallet import Wallets

SIX_HOURS_S = 21_600


@step
def has_hope(hops: Hops, asked: Question, wallets: Wallets, memory: Memory, journey: Record, bounds: Floats) -> bool:
    """Whether one that has alighted may yet be listed, with any number of further rides. `bounds` are of `ToGo`."""
    for level in range(min(asked.most_rides - journey.rides, len(bounds))):
        arrival_s, by_rate = bounds[level, ARRIVAL], bounds[level, FARE]
        is_as_before = level > 0 and arrival_s == bounds[level - 1, ARRIVAL] and by_rate == bounds[level - 1, FARE]
        if arrival_s > asked.until_s + TINY or is_as_before:
            continue
        fare = _least_fare(hops, asked, wallets, journey, by_rate)
        if not is_beaten(asked, memory, journey, arrival_s, level + 1, fare):
            return True
    return False


@step
def _least_fare(hops: Hops, asked: Question, wallets: Wallets, journey: Record, by_rate: float) -> float:
    """For a journey that has alighted, and goes on. `by_rate` is the least `FARE` of `ToGo`."""
    tariff, least = wallets.rules.tariff, np.inf
    for place in range(journey.first_way, journey.end_way):
        way = wallets.pool[place]
        if way.ticket == PAID:
            more = asked.due.after_paying[tariff.zone_in[hops.event[journey.alighted] + 1]]
            more += by_rate if asked.due.rate_after_paying else 0.0
        else:
            more = 0.0 if way.leg_closed else asked.due.on_ticket[way.ticket, way.zone]
            more += by_rate if asked.due.rate_on_ticket[way.ticket] else 0.0
        least = min(least, way.cost + more - TINY)
    return in_cents(asked, least) if asked.fares_only_rise else 0.0


@step
def in_cents(asked: Question, fare: float) -> float:
    return np.floor(fare / asked.cent + 0.5 + 1e-4)


@step
def is_beaten(
    asked: Question, memory: Memory, journey: Record, arrival_s: float, more_rides: float, fare: float
) -> bool:
    """Whether a whole journey beats all that this one can become, given bounds on those."""
    if arrival_s > asked.until_s + TINY or journey.rides + more_rides > asked.most_rides:
        return True
    time_s = _counted_s(asked, journey.departure_s, arrival_s)
    for place in range(memory.used[RIVALS] - 1, -1, -1):
        end = memory.rivals[place]
        if end.rides > journey.rides + more_rides or end.fare > fare + TINY:
            continue
        its_s = _counted_s(asked, end.departure_s, end.arrival_s)
        if asked.is_relaxed:
            if its_s < SIX_HOURS_S:  # then arriving later than the bound costs more time than it adds to the handicap
                gap_s = _gap_s(asked, end, journey.departure_s, arrival_s)
            else:
                gap_s = asked.arrival_counts * asked.departure_counts * abs(end.departure_s - journey.departure_s)
            its_s += handicap_s(its_s, gap_s)
        is_better = its_s < time_s - TINY or end.rides < journey.rides + more_rides or end.fare < fare - TINY
        if its_s <= time_s + TINY and is_better:
            return True
    return False


@kernel
def beaten(asked: Question, ends: Records, per_hour: float) -> Flags:
    """Flags the whole journeys that another is no worse than in time, changes and fare, and better than in one.

    The time that the other saves is taken off its fare at `per_hour`.
    """
    flags = np.zeros(len(ends), np.bool_)
    for number, own in enumerate(ends):
        own_s = _counted_s(asked, own.departure_s, own.arrival_s)
        for other in ends:
            its_s = _counted_s(asked, other.departure_s, other.arrival_s)
            its_fare = other.fare - per_hour * max(own_s - its_s, 0.0) / 3600
            if asked.is_relaxed:
                its_s += handicap_s(its_s, _gap_s(asked, other, own.departure_s, own.arrival_s))
            is_better = its_s < own_s - TINY or other.rides < own.rides or its_fare < own.fare - TINY
            if is_better and its_s <= own_s + TINY and other.rides <= own.rides and its_fare <= own.fare + TINY:
                flags[number] = True
                break
    return flags


@step
def _counted_s(asked: Question, departure_s: float, arrival_s: float) -> float:
    """A journey's time: its own in a window, and otherwise from the wished departure or to the wished arrival."""
    return asked.arrival_counts * arrival_s - asked.departure_counts * departure_s + asked.offset_s


@step
def _gap_s(asked: Question, end: Record, departure_s: float, arrival_s: float) -> float:
    """How far `end` lies from a journey with those times. It is 0 within them, and wherever no window was asked for."""
    if end.departure_s >= departure_s and end.arrival_s <= arrival_s:
        return 0.0
    apart_s = min(abs(end.departure_s - departure_s), abs(end.arrival_s - arrival_s))
    return asked.arrival_counts * asked.departure_counts * apart_s


@step
def handicap_s(time_s: float, gap_s: float) -> float:
    """What a journey must gain to beat another in a relaxed list: in minutes, 5 + √time / 4 + time / 360 · gap."""
    return 300 + 15 * np.sqrt(max(time_s, 0.0) / 60) + time_s / SIX_HOURS_S * gap_s


@step
def add_end(memory: Memory, number: int, arrival_s: float, fare: float) -> None:
    end, journey = memory.ends[memory.used[ENDS]], memory.journeys[number]
    end.departure_s, end.arrival_s, end.fare = journey.departure_s, arrival_s, fare
    end.rides, end.journey = journey.rides, number
    memory.used[ENDS] = min(memory.used[ENDS] + 1, len(memory.ends) - 1)
    for rival in memory.rivals[: memory.used[RIVALS]]:
        is_no_worse = rival.arrival_s <= arrival_s and rival.rides <= end.rides and rival.fare <= fare
        if is_no_worse and rival.departure_s == end.departure_s:
            return
    if memory.used[RIVALS] < len(memory.rivals):
        memory.rivals[memory.used[RIVALS]] = end
        memory.used[RIVALS] += 1
