"""First fit, in the orders for which Cornelsen and Di Stefano (2007) show it to be optimal, with a proof."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from trunkline.core.arrays import Ints

from .station import Station

CLIQUES_TRIED = 20


def orders(station: Station) -> Iterator[Ints]:
    """Each is exact for one kind of station, and a fair try for any other."""
    arrives, leaves, from_left = station.arrives, station.leaves, station.in_left
    yield np.argsort(arrives)  # one train on a track at a time
    yield np.argsort(np.where(from_left, -arrives - 1, arrives))  # all come before any leaves: from left to right
    yield np.argsort(np.where(from_left, arrives, leaves))  # through trains only
    yield np.argsort(np.where(from_left, arrives - leaves, leaves - arrives), kind="stable")  # the same, periodic


def first_fit(station: Station, order: Ints) -> Ints:
    """Each visit in turn gets the lowest track that it can have, counted from 0."""
    tracks = [-1] * len(station)
    there_at = defaultdict(list)
    if station.given:
        for arrival, present in enumerate(station.present):
            for visit in present:
                there_at[visit].append(arrival)
    taken_m: dict[tuple[int, int], float] = defaultdict(float)

    def fits(number: int, visit: int) -> bool:
        room_m = station.track(number).length_m - station.length_m[visit]
        return station.admits(number, visit) and all(taken_m[number, each] <= room_m for each in there_at[visit])

    for visit in order.tolist():
        barred = {tracks[other] for other in station.conflicts[visit]}
        free = (number for number in count() if number not in barred)
        tracks[visit] = next(number for number in free if number >= len(station.given) or fits(number, visit))
        for arrival in there_at[visit]:
            taken_m[tracks[visit], arrival] += station.length_m[visit]
    return np.array(tracks)


def clique_behind(station: Station, order: Ints, tracks: Ints) -> list[int]:
    """Visits of which no two can share a track, so that each needs its own.

    It follows back, track by track, what pushed a visit up to the highest. In an exact order that finds one on each.
    """
    place = np.argsort(order)
    best: list[int] = []
    for top in np.flatnonzero(tracks == tracks.max())[:CLIQUES_TRIED].tolist():
        clique, candidates = [top], {each for each in station.conflicts[top] if place[each] < place[top]}
        while candidates:
            clique.append(max(candidates, key=lambda each: (tracks[each], place[each] < place[clique[-1]])))
            candidates &= station.conflicts[clique[-1]]
        best = max(best, clique, key=len)
    return best
