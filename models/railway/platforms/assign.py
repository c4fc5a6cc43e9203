"""The fewest tracks for one station: by first fit where a clique proves it, and else by the MIP."""

import math
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from trunkline.core.arrays import Ints
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline

from .first_fit import clique_behind, first_fit, orders
from .model import build_model, price_of
from .station import Station


class Assigned(NamedTuple):
    tracks: Ints
    """By visit, counted from 0."""
    bound: int
    """No plan uses fewer tracks."""
    is_proven: bool


def assign(station: Station, deadline: Deadline) -> Assigned:
    """Of the plans that need fewest tracks beyond the given ones, one with fewest in all."""
    tried, bound = [], 0
    for order in orders(station):
        tried.append(first_fit(station, order))
        bound = max(bound, len(clique_behind(station, order, tried[-1])))
        best = min(tried, key=lambda tracks: _price(tracks, station))
        if _price(best, station) == sum(price_of(track, station) for track in range(bound)):
            return Assigned(best, bound, is_proven=True)
    if station.given:
        outcome = _improve(station, list(range(len(station))), best, bound, deadline)
        return Assigned(best, bound, outcome.finished)
    for visits in _groups(station):
        best[visits] = min((tracks[visits] for tracks in tried), key=max)
        if best[visits].max() >= bound and not deadline.passed:
            outcome = _improve(station, visits, best, bound, deadline.share(0.5))
            bound = math.ceil(max(bound, outcome.bound - 1e-6))
    return Assigned(best, bound, is_proven=best.max() < bound)


def _price(tracks: Ints, station: Station) -> int:
    return sum(price_of(track, station) for track in np.unique(tracks))


def _groups(station: Station) -> list[list[int]]:
    """The visits that conflicts connect. Small groups come first, since each may raise the bound for the rest."""
    groups = DisjointSet(range(len(station)))
    for visit, others in enumerate(station.conflicts):
        for other in others:
            groups.merge(visit, other)
    return sorted(map(sorted, groups.subsets()), key=len)


def _improve(station: Station, visits: list[int], tracks: Ints, least: int, deadline: Deadline) -> mip.Outcome:
    """Writes the MIP's answer for those visits into `tracks`."""
    model = build_model(station, visits, tracks, least)
    outcome = mip.solve(model, deadline.left_s)
    if outcome.solved:
        for (visit, track), takes in model.takes.items():
            if takes.value:
                tracks[visit] = track
    return outcome
