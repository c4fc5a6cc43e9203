"""Whether a whole journey is sure to beat one that is still under way. Compiled."""

import numpy as np

from trunkline.core.arrays import Floats, Record
from trunkline.models.solving.compiled import step
from trunkline.models.travel.journeys.labels import PAID

from .hops import ARRIVAL, FARE, Hops
from .memory import ENDS, RIVALS, TINY, Memory, Question
from .wallet import Wallets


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
    time_s = asked.arrival_counts * arrival_s - asked.departure_counts * journey.departure_s + asked.offset_s
    for place in range(memory.used[RIVALS] - 1, -1, -1):
        end = memory.rivals[place]
        if end.rides > journey.rides + more_rides or end.fare > fare + TINY:
            continue
        its_s = asked.arrival_counts * end.arrival_s - asked.departure_counts * end.departure_s + asked.offset_s
        if asked.is_relaxed:
            gap_s = asked.arrival_counts * asked.departure_counts * abs(end.departure_s - journey.departure_s)
            if its_s < 21_600:  # then arriving later than the bound costs more time than it adds to the handicap
                is_within = end.departure_s >= journey.departure_s and end.arrival_s <= arrival_s
                gap_s = 0.0 if is_within else min(gap_s, abs(end.arrival_s - arrival_s))
            its_s += handicap_s(its_s, gap_s)
        is_better = its_s < time_s - TINY or end.rides < journey.rides + more_rides or end.fare < fare - TINY
        if its_s <= time_s + TINY and is_better:
            return True
    return False


@step
def handicap_s(time_s: float, gap_s: float) -> float:
    """What a journey of that time must gain to beat one that lies `gap_s` from it, in a relaxed list."""
    return time_s / 21_600 * gap_s + 300 + 15 * np.sqrt(max(time_s, 0.0) / 60)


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
