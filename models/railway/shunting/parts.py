"""What may go wrong between moves, and the parts of the day that have no bearing on each other."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from trunkline.core.arrays import overlapping_pairs

from .problem import Move, Problem


class Crossing(NamedTuple):
    """A move that may use a track while the train of two others stands there."""

    move: Move
    comes: Move
    goes: Move


@dataclass(frozen=True)
class Part:
    """Moves that have no bearing on any others, with what may go wrong among them."""

    moves: list[Move]
    pairs: list[tuple[Move, Move]]
    """Moves of different trains that may come too near each other."""
    stands: list[tuple[Move, Move]]
    crossings: list[Crossing]

    @property
    def failure_price(self) -> int:
        """More than all ranks together."""
        return 1 + sum(max(move.paths) for move in self.moves)

    def fixed_only(self) -> "Part":
        """As if all shunts failed."""
        return Part(
            [move for move in self.moves if move.is_fixed],
            [pair for pair in self.pairs if all(move.is_fixed for move in pair)],
            [],
            [crossing for crossing in self.crossings if all(move.is_fixed for move in crossing)],
        )


def parts_of(problem: Problem) -> list[Part]:
    """The smallest first."""
    pairs, stands, crossings = list(_close_pairs(problem)), problem.stands, list(_crossings(problem))
    joined = DisjointSet(problem.moves)
    for first, *others in [*pairs, *stands, *crossings]:
        for other in others:
            joined.merge(first, other)
    parts: dict[Move, Part] = {}
    for move in problem.moves:
        parts.setdefault(joined[move], Part([], [], [], [])).moves.append(move)
    for pair in pairs:
        parts[joined[pair[0]]].pairs.append(pair)
    for stand in stands:
        parts[joined[stand[0]]].stands.append(stand)
    for crossing in crossings:
        parts[joined[crossing.move]].crossings.append(crossing)
    return sorted(parts.values(), key=lambda part: len(part.moves))


def _close_pairs(problem: Problem) -> Iterator[tuple[Move, Move]]:
    moves, longest_s = problem.moves, max(problem.separation_s.values())
    starts, ends = np.array([move.earliest for move in moves]), np.array([move.latest + longest_s for move in moves])
    for first, second in zip(*overlapping_pairs(starts, ends), strict=True):
        one, other = moves[first], moves[second]
        is_one_train = one.next_move == other.name or other.next_move == one.name
        may_be_near = other.earliest <= one.latest or other.earliest < one.latest + problem.gap_s(one, other)
        if may_be_near and not is_one_train and one.elements & other.elements:
            yield one, other


def _crossings(problem: Problem) -> Iterator[Crossing]:
    users = defaultdict(list)
    for move in problem.moves:
        for element in move.elements:
            users[element].append(move)
    for comes, goes in problem.stands:
        for move in users[comes.to_track]:
            if move.latest >= comes.earliest and move.earliest <= goes.latest and move not in (comes, goes):
                yield Crossing(move, comes, goes)
