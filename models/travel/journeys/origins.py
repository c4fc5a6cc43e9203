"""The rides that are worth starting a journey with, for every origin, from the costs that a pass has left. Compiled."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints, Records
from trunkline.models.solving.compiled import kernel, step

from .desired_times import DesiredTimes
from .envelope import RIDE, Schedule, share_out
from .hops import Hops
from .lanes import LANES, each, least, less_bits, load, plus, prefetch
from .sweep import MIXED

AHEAD = 24  # departures by which memory is fetched before it is read

DEPARTURE = np.dtype([("leaves", np.float64), ("hop", np.int32), ("link", np.int32)])
"""A hop that can be boarded by one of a zone's links, and when one leaves home for it."""
GROUP = np.dtype([(name, np.int32) for name in ("number", "row", "of", "place", "lane")])
"""A group of travellers, by its `number` in a request. It is one `of` so many groups of its `row` of demand, and
travels from `place` to the destination of that `lane` of the pass.
"""


class Links(NamedTuple):
    """Access links by place. In the search, "zone" stands for any place."""

    first: Ints
    stop: Ints
    minutes: Floats


class Departures(NamedTuple):
    """Zone z can take `records[first[z]:first[z + 1]]`, earliest first."""

    first: Ints
    records: Records


class Origins(NamedTuple):
    """All that decides the first ride, but for the costs from there on."""

    departures: Departures
    links: Links
    start_cost: Floats
    """For each hop, what is added on boarding it first."""
    access_weight: float
    schedule: Schedule
    times: DesiredTimes


@kernel
def _zone_departures(hops: Hops, links: Links, earliest: float, latest: float) -> tuple[Ints, Records]:
    """Zone by zone, and within a zone link by link."""
    spans = np.empty((len(links.stop), 2), np.int64)
    for link in range(len(links.stop)):
        start, end = hops.first_departure[links.stop[link]], hops.first_departure[links.stop[link] + 1]
        walk = 60 * links.minutes[link]
        while start < end and hops.leaves[start] - walk < earliest:
            start += 1
        while start < end and hops.leaves[end - 1] - walk > latest:
            end -= 1
        spans[link, 0], spans[link, 1] = start, end
    total = 0
    for link in range(len(spans)):
        total += spans[link, 1] - spans[link, 0]
    first, records = np.zeros(len(links.first), np.int64), np.empty(total, DEPARTURE)
    count = 0
    for zone in range(len(links.first) - 1):
        for link in range(links.first[zone], links.first[zone + 1]):
            for place in range(spans[link, 0], spans[link, 1]):
                record = records[count]
                record.leaves = hops.leaves[place] - 60 * links.minutes[link]
                record.hop, record.link = hops.departures[place], link
                count += 1
        first[zone + 1] = count
    return first, records


def departures_from_zones(hops: Hops, links: Links, earliest: float, latest: float) -> Departures:
    """Every departure for which one leaves a zone between those times."""
    first, records = _zone_departures(hops, links, earliest, latest)
    for start, end in pairwise(first):
        own = records[start:end]
        own[:] = own.take(np.argsort(own["leaves"], kind="stable"))
    return Departures(first, records)


@step
def _fixed_cost(origins: Origins, place: int) -> float:
    departure = origins.departures.records[place]
    return origins.start_cost[departure.hop] + origins.access_weight * origins.links.minutes[departure.link]


@step
def _unbeaten_rides(
    origins: Origins, riding: Floats, zone: int, layer: int, wanted: int, rides: Records, counts: Ints
) -> None:
    """For each lane with a bit in `wanted`: the rides that are best for somebody who leaves exactly when they do.

    Without a window no other ride is best for anybody. Those that an earlier ride beats are ruled out for eight lanes
    at once, and they are most; each of the rest removes from its lane's stack the earlier ones that it beats.
    """
    records, schedule = origins.departures.records, origins.schedule
    at = layer * LANES
    end = origins.departures.first[zone + 1]
    best = each(np.inf)
    counts[:] = 0
    for place in range(origins.departures.first[zone], end):
        ahead = records[min(place + AHEAD, end - 1)].hop
        prefetch(riding, ahead, at)
        hop, leaves = records[place].hop, records[place].leaves
        fixed = _fixed_cost(origins, place)
        if_early = plus(load(riding, hop, at), fixed - schedule.early * leaves)
        unbeaten = less_bits(if_early, best) & wanted
        best = least(if_early, best)
        lane = 0
        while unbeaten:
            if unbeaten & 1:
                cost = riding[hop, at + lane] + fixed
                top = counts[lane]
                while top and cost + schedule.late * (leaves - rides[lane, top - 1].leaves) < rides[lane, top - 1].cost:
                    top -= 1
                ride = rides[lane, top]
                ride.leaves, ride.cost, ride.place = leaves, cost, place
                counts[lane] = top + 1
            unbeaten >>= 1
            lane += 1


@step
def _with_long_gaps_filled(
    origins: Origins, riding: Floats, zone: int, column: int, unbeaten: Records, count: int, rides: Records
) -> int:
    """Copies the unbeaten rides to `rides`, and returns how many that holds.

    Where two of them lie more than a window apart, both may be out of somebody's reach. So there every ride counts.
    """
    records, window = origins.departures.records, origins.schedule.window_s
    filled = 0
    place, since = origins.departures.first[zone], origins.times.knots[0]
    for number in range(count + 1):
        if number < count:
            next_place, until = unbeaten[number].place, unbeaten[number].leaves
        else:
            next_place, until = origins.departures.first[zone + 1], origins.times.knots[-1]
        if until - since > window:
            for between in range(place, next_place):
                cost = riding[records[between].hop, column]
                if cost < np.inf:
                    ride = rides[filled]
                    ride.leaves, ride.place = records[between].leaves, between
                    ride.cost = cost + _fixed_cost(origins, between)
                    filled += 1
        if number < count:
            rides[filled] = unbeaten[number]
            filled += 1
        place, since = next_place + 1, until
    return filled


@kernel
def choose_first_rides(origins: Origins, riding: Floats, groups: Records, journeys: Records) -> tuple[int, int]:
    """Writes the journeys of `groups`, which are sorted by place, each with its share of the desired times.

    Returns how many groups it did, which is fewer than all if `journeys` filled up, and how many journeys it wrote.
    """
    first, records = origins.departures
    most = 0
    for index in range(len(groups)):
        most = max(most, first[groups[index].place + 1] - first[groups[index].place])
    unbeaten, counts = np.empty((LANES, most), RIDE), np.empty(LANES, np.int64)
    rides, queues = np.empty(most, RIDE), np.empty((2, most), np.int32)
    done = count = 0
    while done < len(groups):
        zone = groups[done].place
        end, wanted = done, 0
        while end < len(groups) and groups[end].place == zone:
            wanted |= 1 << groups[end].lane
            end += 1
        count_before = count
        for layer in range(riding.shape[1] // LANES):
            _unbeaten_rides(origins, riding, zone, layer, wanted, unbeaten, counts)
            for index in range(done, end):
                lane = groups[index].lane
                if not counts[lane]:
                    continue
                column = layer * LANES + lane
                size = _with_long_gaps_filled(origins, riding, zone, column, unbeaten[lane], counts[lane], rides)
                written = share_out(rides, size, origins.schedule, origins.times, queues, journeys, count)
                if written < 0:
                    return done, count_before
                for journey in journeys[count:written]:
                    departure = records[journey.hop]  # `share_out` leaves the ride's place there
                    journey.row, journey.lane, journey.layer = groups[index].row, lane, layer
                    journey.group, journey.share = groups[index].number, journey.share / groups[index].of
                    journey.hop, journey.access = departure.hop, origins.links.minutes[departure.link]
                count = written
        done = end
    return done, count


@kernel
def finish_journeys(
    events: Records, egress_min: Floats, mirrored: bool, journeys: Records, starts: Ints, legs: Records
) -> None:
    """Add the egress, and turn journeys that were found in the mirror the right way round."""
    for index in range(len(journeys)):
        journey, first, last = journeys[index], starts[index], starts[index + 1] - 1
        journey.egress = egress_min[events[legs[last].alight].stop, journey.lane]
        if mirrored:
            journey.access, journey.egress = journey.egress, journey.access
            journey.early, journey.late = journey.late, journey.early
            while first <= last:
                one, other = legs[first], legs[last]
                one.board, one.alight, other.board, other.alight = other.alight, other.board, one.alight, one.board
                one.ticket, other.ticket = other.ticket, one.ticket
                one.purchase, other.purchase = other.purchase, one.purchase
                first, last = first + 1, last - 1


@kernel
def label_by_mode(events: Records, journeys: Records, starts: Ints, legs: Records) -> None:
    """Sets each journey's layer to what it rides: bus, rail or mixed."""
    for index in range(len(journeys)):
        layer = events[legs[starts[index]].board].mode
        for leg in range(starts[index] + 1, starts[index + 1]):
            if events[legs[leg].board].mode != layer:
                layer = MIXED
        journeys[index].layer = layer
