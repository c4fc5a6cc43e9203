"""Connected zones on a graph of stations: scoring them, and annealing over them. Compiled.

A partition's score is the deviation left by the best price for each count of boundaries, which is the weighted median
of today's fares (Hamacher and Schöbel, 2004). It is read off a histogram of count × fare that each move keeps current.
"""

from typing import NamedTuple

import numpy as np

from ...geodata.geometry import Flags, Floats, Ints
from ..compiled import kernel, step


class Ridership(NamedTuple):
    first_link: Ints
    neighbour: Ints
    link: Ints
    """For each station, its neighbours and the links to them."""
    first_path: Ints
    path: Ints
    """For each link, the paths over it, once for each time that they pass."""
    trips: Floats
    fare_class: Ints
    class_fares: Floats
    longest: int
    """The most links in a path."""


class Zoning(NamedTuple):
    zone: Ints
    crossings: Ints
    """Each path's boundaries."""
    histogram: Floats
    paths_at: Ints
    """How many paths have each count."""


@step
def _recolour(ridership: Ridership, zoning: Zoning, station: int, zone: int) -> None:
    for place in range(ridership.first_link[station], ridership.first_link[station + 1]):
        other, link = zoning.zone[ridership.neighbour[place]], ridership.link[place]
        change = int(other != zone) - int(other != zoning.zone[station])
        for entry in range(ridership.first_path[link], ridership.first_path[link + 1] if change else 0):
            path = ridership.path[entry]
            count, fare, trips = zoning.crossings[path], ridership.fare_class[path], ridership.trips[path]
            zoning.histogram[count, fare] -= trips
            zoning.histogram[count + change, fare] += trips
            zoning.paths_at[count] -= 1
            zoning.paths_at[count + change] += 1
            zoning.crossings[path] = count + change
    zoning.zone[station] = zone


@step
def _score(ridership: Ridership, zoning: Zoning) -> float:
    total = 0.0
    for count in range(len(zoning.paths_at)):
        if zoning.paths_at[count]:
            row = zoning.histogram[count]
            below, all_trips = 0.0, row.sum()
            for fare in range(len(row) - 1):  # each gap between two fares is crossed by the lighter side
                below += row[fare]
                total += min(below, all_trips - below) * (ridership.class_fares[fare + 1] - ridership.class_fares[fare])
    return total


@kernel
def score_all(ridership: Ridership, zoning: Zoning, partitions: Ints) -> Floats:
    """The score of each partition; `zoning` is left at the last."""
    scores = np.empty(len(partitions))
    for number in range(len(partitions)):
        for station in range(len(zoning.zone)):
            if zoning.zone[station] != partitions[number, station]:
                _recolour(ridership, zoning, station, partitions[number, station])
        scores[number] = _score(ridership, zoning)
    return scores


@step
def _flood(ridership: Ridership, zone: Ints, start: int, most: int, seen: Flags, queue: Ints) -> int:
    """Breadth first through the unseen part of a station's zone, into `queue`; returns how many were reached."""
    queue[0], seen[start], head, size = start, True, 0, 1
    while head < size:
        for place in range(ridership.first_link[queue[head]], ridership.first_link[queue[head] + 1]):
            other = ridership.neighbour[place]
            if size < most and not seen[other] and zone[other] == zone[start]:
                queue[size], seen[other] = other, True
                size += 1
        head += 1
    return size


@step
def _hand_over(ridership: Ridership, zone: Ints, start: int, most: int, taker: int, seen: Flags, queue: Ints) -> bool:
    """Give `taker` a patch around a station, and all but the largest piece of what its zone has left. False if
    that is nothing.
    """
    giver, keep, largest = zone[start], -1, 0
    seen[:] = False
    for place in range(_flood(ridership, zone, start, most, seen, queue)):
        zone[queue[place]] = taker
    for station in range(len(zone)):
        if zone[station] == giver and not seen[station]:
            size = _flood(ridership, zone, station, len(zone), seen, queue)
            if size > largest:
                keep, largest = station, size
    if keep < 0:
        return False
    seen[:] = False
    _flood(ridership, zone, keep, len(zone), seen, queue)
    for station in range(len(zone)):
        if zone[station] == giver and not seen[station]:
            zone[station] = taker
    return True


@kernel
def anneal_zones(ridership: Ridership, zoning: Zoning, steps: int, heat: float, seed: int) -> Ints:
    """The best partition met. A move shifts a boundary, or merges two zones and carves a new one elsewhere."""
    np.random.seed(seed)
    size = len(zoning.zone)
    trial, before, best = zoning.zone.copy(), zoning.zone.copy(), zoning.zone.copy()
    seen, queue = np.empty(size, np.bool_), np.empty(size, np.int64)
    score = record = _score(ridership, zoning)
    zones = zoning.zone.max() + 1
    for turn in range(steps):
        station = taker = 0
        for _ in range(100 * size):
            station = int(np.random.random() * size)
            first = ridership.first_link[station]
            taker = before[
                ridership.neighbour[first + int(np.random.random() * (ridership.first_link[station + 1] - first))]
            ]
            if taker != before[station]:
                break
        for other in range(size):
            trial[other] = before[other]
        patch = 1 if np.random.random() < 0.7 else 2 + int(np.random.random() ** 2 * min(8, size / zones))
        if np.random.random() < min(0.2, 4 / size):
            for other in range(size):
                trial[other] = taker if before[other] == before[station] else before[other]
            taker, station, patch = (
                before[station],
                int(np.random.random() * size),
                1 + int(np.random.random() * size / zones),
            )
        if taker == trial[station] or not _hand_over(ridership, trial, station, patch, taker, seen, queue):
            continue
        for other in range(size):
            if trial[other] != before[other]:
                _recolour(ridership, zoning, other, trial[other])
        value = _score(ridership, zoning)
        accepted = value <= score * (1 - heat * 0.02 ** (turn / steps) * np.log(np.random.random() + 1e-300))
        for other in range(size):
            if accepted:
                before[other] = trial[other]
            elif trial[other] != before[other]:
                _recolour(ridership, zoning, other, before[other])
        score = value if accepted else score
        if score < record:
            record, best = score, before.copy()
    return best
