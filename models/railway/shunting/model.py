"""The moves as a MIP: a time for each shunt, and a path for each move, or none for a shunt that fails."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from trunkline.core.arrays import overlapping_pairs
from trunkline.models.solving.either import Bounded, Conditions, constant
from trunkline.models.solving.mip import Expression, Model

from .problem import Made, Move, Plan, Problem


class Crossing(NamedTuple):
    """A move that may use a track while the train of two others stands there."""

    move: Move
    comes: Move
    goes: Move


@dataclass(frozen=True)
class Part:
    """Moves that have no bearing on any others, with all that may go wrong between them."""

    moves: list[Move]
    pairs: list[tuple[Move, Move]]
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


def close_pairs(problem: Problem) -> Iterator[tuple[Move, Move]]:
    """The moves of different trains that may come too near each other."""
    moves, longest_s = problem.moves, max(problem.separation_s.values())
    starts, ends = np.array([move.earliest for move in moves]), np.array([move.latest + longest_s for move in moves])
    for first, second in zip(*overlapping_pairs(starts, ends), strict=True):
        one, other = moves[first], moves[second]
        is_one_train = one.next_move == other.name or other.next_move == one.name
        gaps_s = problem.gap_s(one, other), problem.gap_s(other, one)
        may_be_near = any(gaps_s) and other.earliest < one.latest + max(gaps_s[0], 1)
        if may_be_near and not is_one_train and _sharing(one, other):
            yield one, other


def _sharing(one: Move, other: Move) -> dict[tuple[int, ...], list[int]]:
    """For each set of the other's ranks, the ranks of the first that share an element with just those."""
    sharing = defaultdict(list)
    for rank, elements in one.paths.items():
        if ranks := tuple(each for each, its in other.paths.items() if elements & its):
            sharing[ranks].append(rank)
    return sharing


def crossings(problem: Problem) -> Iterator[Crossing]:
    """All that the windows allow."""
    users = defaultdict(list)
    for move in problem.moves:
        for element in frozenset().union(*move.paths.values()):
            users[element].append(move)
    for comes, goes in problem.stands:
        for move in users[comes.to_track]:
            if move.latest >= comes.earliest and move.earliest <= goes.latest and move not in (comes, goes):
                yield Crossing(move, comes, goes)


class ShuntingModel:
    """`takes[move, rank]`, `time[shunt]` in steps, and a `clashes` binary for each rule among fixed moves alone."""

    def __init__(self, problem: Problem, part: Part, step_s: int) -> None:
        self.problem, self.part, self.step_s = problem, part, step_s
        self.model: Model = pyo.ConcreteModel()
        self.model.takes = pyo.Var([(move.name, rank) for move in part.moves for rank in move.paths], domain=pyo.Binary)
        windows = {
            move.name: (move.earliest // step_s, move.latest // step_s) for move in part.moves if not move.is_fixed
        }
        self.model.time = pyo.Var(list(windows), domain=pyo.Integers, bounds=lambda _, name: windows[name])
        self.model.clashes = pyo.VarList(domain=pyo.Binary)
        self.model.rules = pyo.ConstraintList()
        self.conditions = Conditions(self.model)
        self.choose_paths()
        self.separate_moves()
        self.keep_each_train_in_order()
        self.keep_off_standing_trains()

    def choose_paths(self) -> None:
        """Σ takes[move, rank] = 1, or ≤ 1 for a shunt."""
        for move in self.part.moves:
            self.model.rules.add((int(move.is_fixed), self._takes(move), 1))

    def separate_moves(self) -> None:
        """Where two moves take paths that share an element, one is a separation after the other."""
        for one, other in self.part.pairs:
            apart = self._one_of((one, other), self._after(one, other), self._after(other, one))
            for its_ranks, ranks in _sharing(one, other).items():
                self.model.rules.add(self._takes(one, ranks) + self._takes(other, its_ranks) - 1 <= apart)

    def keep_each_train_in_order(self) -> None:
        """Where a shunt and the next or last move of its train are both made, they are a separation apart."""
        for comes, goes in self.part.stands:
            if not (comes.is_fixed and goes.is_fixed):
                in_order = (self._time(goes) - self._time(comes)).at_least(
                    self.problem.gap_s(comes, goes) // self.step_s
                )
                self.model.rules.add(self._takes(comes) + self._takes(goes) - 1 <= self.conditions.any_of(in_order))

    def keep_off_standing_trains(self) -> None:
        """A move over a track is before a train comes there, or after it goes, if both of those moves are made."""
        for crossing in self.part.crossings:
            move, comes, goes = crossing
            ranks = [rank for rank, elements in move.paths.items() if comes.to_track in elements]
            before, after = self._time(comes) - self._time(move), self._time(move) - self._time(goes)
            clear = self._one_of(crossing, before.at_least(1), after.at_least(1))
            self.model.rules.add(self._takes(move, ranks) + self._takes(comes) + self._takes(goes) - 2 <= clear)

    def minimise_clashes(self) -> None:
        """Minimise Σ clashes."""
        self.model.price = pyo.Objective(expr=sum(self.model.clashes.values()))

    def minimise_failures(self, clashes: int) -> None:
        """Minimise the failure price · shunts that fail + Σ rank · takes, with Σ clashes ≤ those that must be."""
        if self.model.clashes:
            self.model.rules.add(sum(self.model.clashes.values()) <= clashes)
        failures = sum(1 - self._takes(move) for move in self.part.moves if not move.is_fixed)
        ranks = sum(rank * takes for (_, rank), takes in self.model.takes.items())
        self.model.price = pyo.Objective(expr=self.part.failure_price * failures + ranks)

    def plan(self) -> Plan:
        """What the variables hold."""
        return {
            move: Made(self.step_s * round(pyo.value(self._time(move).value)), rank)
            for move in self.part.moves
            for rank in move.paths
            if self.model.takes[move.name, rank].value
        }

    def _takes(self, move: Move, ranks: list[int] | tuple[int, ...] = ()) -> Expression:
        return sum(self.model.takes[move.name, rank] for rank in ranks or move.paths)

    def _time(self, move: Move) -> Bounded:
        if move.is_fixed:
            return constant(move.earliest // self.step_s)
        return Bounded(self.model.time[move.name], move.earliest // self.step_s, move.latest // self.step_s)

    def _after(self, first: Move, second: Move) -> Bounded:
        """At one instant each would follow the other, so even a separation of 0 takes a step."""
        return (self._time(second) - self._time(first)).at_least(
            max(self.problem.gap_s(first, second) // self.step_s, 1)
        )

    def _one_of(self, moves: tuple[Move, ...], *conditions: Bounded) -> Expression:
        holds = self.conditions.any_of(*conditions)
        return self.model.clashes.add() if all(move.is_fixed for move in moves) and not holds else holds
