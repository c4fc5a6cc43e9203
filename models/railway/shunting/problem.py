"""The moves with their paths, and the norms between them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import pandas as pd

from trunkline.core.problems import Problems, quoted, warn

from .settings import ShuntingSettings
from .tables import DEPARTURE, KINDS, SHUNT, YARD, ShuntingFiles

FINEST_STEP_S = 15
Paths = Mapping[int, frozenset[str]]
"""The elements of each rank."""


@dataclass(frozen=True, eq=False)
class Move:
    """Times are in seconds."""

    name: str
    kind: str
    platform: str
    to_track: str
    earliest: int
    latest: int
    next_move: str
    paths: Paths

    @property
    def is_fixed(self) -> bool:
        return self.kind != SHUNT

    @cached_property
    def elements(self) -> frozenset[str]:
        """Those of all its paths."""
        return frozenset().union(*self.paths.values())


class Made(NamedTuple):
    """When a move is made, and by which path."""

    time_s: int
    rank: int


Plan = dict[Move, Made]
"""Without the shunts that fail."""


@dataclass(frozen=True)
class Problem:
    moves: list[Move]
    separation_s: Mapping[tuple[str, str], int]
    """By the kinds of the first move and the second."""

    @cached_property
    def step_s(self) -> int:
        """The longest of which all times and norms are multiples, up to a minute."""
        limits = [time for move in self.moves for time in (move.earliest, move.latest)]
        return math.gcd(60, *limits, *self.separation_s.values())

    @property
    def tries_every_time(self) -> bool:
        """Whether no plan is lost by keeping to `times`."""
        return self.step_s >= FINEST_STEP_S

    def times(self, move: Move) -> list[int]:
        """Those at which a move may be made: the ends of its window, and whole steps between.

        Where the steps would be too many, they are longer, and each time that just clears a fixed move is added.
        """
        step_s = max(self.step_s, FINEST_STEP_S)
        times = {move.earliest, *range((move.earliest // step_s + 1) * step_s, move.latest, step_s), move.latest}
        if not (move.is_fixed or self.tries_every_time):
            for other in self._fixed_moves:
                clear = other.earliest - self.gap_s(move, other), other.earliest + self.gap_s(other, move)
                times.update(time for time in clear if move.earliest < time < move.latest)
        return sorted(times)

    @cached_property
    def _fixed_moves(self) -> list[Move]:
        return [move for move in self.moves if move.is_fixed]

    @property
    def stands(self) -> list[tuple[Move, Move]]:
        """Each move after which a train stands on its `to_track`, with the move that takes it away."""
        named = {move.name: move for move in self.moves}
        return [(move, named[move.next_move]) for move in self.moves if move.next_move in named]

    def gap_s(self, first: Move, second: Move) -> int:
        """The least time from one move to another that shares an element with it."""
        return self.separation_s[first.kind, second.kind]


def problem_of(moves: pd.DataFrame, files: ShuntingFiles, settings: ShuntingSettings) -> Problem:
    """Those rows of `MOVE` with their allowed paths, and the separations. Raises `InputError` for a pathless move."""
    separation_s = dict.fromkeys(product(KINDS, KINDS), round(60 * settings.separation_min))
    for first, second, minutes in files.given_separations.itertuples(index=False):
        separation_s[first, second] = round(60 * minutes)
    given: dict[frozenset[str], dict[int, frozenset[str]]] = defaultdict(dict)
    for one, other, rank, elements in files.given_paths.sort_values("rank").itertuples(index=False):
        if settings.alternatives is None or rank <= settings.alternatives:
            given[frozenset((one, other))][rank] = frozenset(elements.split())
    result, pathless = [], defaultdict(list)
    for row in moves.itertuples():
        ends = row.from_track, row.to_track
        platform = row.from_track if row.kind == DEPARTURE or row.to_track == YARD else row.to_track
        paths = given[frozenset(ends)] if settings.paths else {0: frozenset(ends if row.kind == SHUNT else [platform])}
        if not paths:
            pathless[min(ends), max(ends)].append(row.move)
        result.append(
            Move(
                row.move, row.kind, platform, row.to_track, int(row.earliest_s), int(row.latest_s), row.next_move, paths
            )
        )
    with Problems() as problems:
        for (one, other), names in pathless.items():
            allowed = "" if settings.alternatives is None else f" of rank {settings.alternatives} or less"
            problems.add(f"shunting.paths has no path{allowed} between '{one}' and '{other}', for {quoted(names, 3)}")
    off_track = [
        move for move in result if move.next_move and not all(move.to_track in each for each in move.paths.values())
    ]
    if off_track:
        warn(
            f"shunting.paths: a path to {quoted(move.to_track for move in off_track)} lacks that track among its "
            "`elements`, so it is not blocked by a train that stands there; check the spelling"
        )
    return Problem(result, separation_s)
