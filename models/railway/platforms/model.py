"""Tracks for a station's visits as a MIP, for where first fit proves nothing."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import pyomo.environ as pyo

from trunkline.core.arrays import Ints
from trunkline.models.solving.mip import Model

from .station import Station


def build_model(station: Station, visits: Sequence[int], start: Ints, least: int) -> Model:
    """`takes[visit, track]` and `used[track]`, set to the `start`. Fewer tracks than `least` are of no interest."""
    tracks = range(max(start[list(visits)].max() + 1, len(station.given)))
    model = pyo.ConcreteModel()
    pairs = [(visit, track) for visit in visits for track in tracks if station.admits(track, visit)]
    model.takes = pyo.Var(pairs, domain=pyo.Binary, initialize=lambda _, visit, track: int(start[visit] == track))
    in_use = set(start[list(visits)].tolist())
    model.used = pyo.Var(tracks, domain=pyo.Binary, initialize=lambda _, track: int(track in in_use))
    give_each_a_track(model, visits, tracks)
    keep_conflicts_apart(model, station, visits, tracks)
    limit_lengths(model, station, visits)
    minimise_tracks(model, station, tracks, least)
    return model


def _on(model: Model, visits: Sequence[int], track: int) -> list[int]:
    return [visit for visit in visits if (visit, track) in model.takes]


def give_each_a_track(model: Model, visits: Sequence[int], tracks: range) -> None:
    """Σ takes[visit, track] = 1."""
    model.one_track = pyo.ConstraintList()
    for visit in visits:
        model.one_track.add(sum(model.takes[visit, track] for track in tracks if (visit, track) in model.takes) == 1)


def keep_conflicts_apart(model: Model, station: Station, visits: Sequence[int], tracks: range) -> None:
    """Σ takes[visit, track] ≤ used[track], over visits that all conflict with each other."""
    model.apart = pyo.ConstraintList()
    for clique in _cliques(station, visits):
        for track in tracks:
            model.apart.add(sum(model.takes[visit, track] for visit in _on(model, clique, track)) <= model.used[track])


def _cliques(station: Station, visits: Sequence[int]) -> Iterator[list[int]]:
    """Between them they hold each visit and each conflict."""
    covered: dict[int, set[int]] = {visit: set() for visit in visits}
    for visit in visits:
        if not station.conflicts[visit]:
            yield [visit]
        while open_conflicts := station.conflicts[visit] - covered[visit]:
            clique, candidates = [visit], set(station.conflicts[visit])
            while candidates:
                clique.append(min(candidates & open_conflicts or candidates))
                candidates &= station.conflicts[clique[-1]]
            for member in clique:
                covered[member].update(clique)
            yield clique


def limit_lengths(model: Model, station: Station, visits: Sequence[int]) -> None:
    """As each train arrives, Σ length · takes[visit, track] ≤ the track's length, over those that are there."""
    model.long_enough = pyo.ConstraintList()
    for number, track in enumerate(station.given):
        for arrival in visits:
            present = _on(model, station.present[arrival], number)
            if station.length_m[present].sum() > track.length_m:
                taken_m = sum(station.length_m[visit] * model.takes[visit, number] for visit in present)
                model.long_enough.add(taken_m <= track.length_m * model.used[number])


def minimise_tracks(model: Model, station: Station, tracks: range, least: int) -> None:
    """Minimise Σ price · used ≥ `least` tracks. Further tracks are alike, so they are used in order."""
    model.in_order = pyo.ConstraintList()
    for track, following in pairwise(tracks[len(station.given) :]):
        model.in_order.add(model.used[track] >= model.used[following])
    model.at_least = pyo.Constraint(expr=sum(model.used.values()) >= least)
    model.price = pyo.Objective(expr=sum(price_of(track, station) * model.used[track] for track in tracks))


def price_of(track: int, station: Station) -> int:
    """A track that would have to be built costs more than all that are there."""
    return 1 if track < len(station.given) else len(station.given) + 1
