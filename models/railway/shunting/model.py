"""The moves as a MIP, with a binary for each time and path that a move can have.

Most rules are then "at most one of these", which bounds far better than the orders and big Ms of the source paper.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pyomo.environ as pyo

from trunkline.models.solving.mip import Expression, Model

from .parts import Part
from .problem import Made, Move, Plan, Problem


class Option(NamedTuple):
    time_s: int
    move: Move
    rank: int
    taken: Expression

    def uses(self, element: str) -> bool:
        return element in self.move.paths[self.rank]


class ShuntingModel:
    """`taken` for each option, and `clashes` for each rule that fixed moves may break by themselves."""

    def __init__(self, problem: Problem, part: Part) -> None:
        self.problem, self.part = problem, part
        self.model: Model = pyo.ConcreteModel()
        self.model.taken = pyo.VarList(domain=pyo.Binary)
        self.model.clashes = pyo.VarList(domain=pyo.Binary)
        self.model.rules = pyo.ConstraintList()
        self.options = {
            move: [
                Option(time, move, rank, self.model.taken.add()) for time in problem.times(move) for rank in move.paths
            ]
            for move in part.moves
        }
        self.choose_one_option()
        self.separate_fixed_moves()
        self.separate_shunts()
        self.keep_each_train_in_order()
        self.keep_off_standing_trains()

    def choose_one_option(self) -> None:
        """Σ taken = 1 for each fixed move, and ≤ 1 for each shunt."""
        for move, options in self.options.items():
            self.model.rules.add((int(move.is_fixed), _sum(options), 1))

    def separate_fixed_moves(self) -> None:
        """Two that are too near do not both use an element, or else they clash."""
        for one, other in self.part.pairs:
            if one.is_fixed and other.is_fixed and self._too_near(self.options[one][0], self.options[other][0]):
                clash = self.model.clashes.add()
                for element in sorted(one.elements & other.elements):
                    using = [each for move in (one, other) for each in self.options[move] if each.uses(element)]
                    self.model.rules.add(_sum(using) <= 1 + clash)

    def separate_shunts(self) -> None:
        """On each element, Σ taken ≤ 1 over shunts that are all too near each other, and too near one fixed move."""
        shunts: dict[str, list[Option]] = defaultdict(list)
        fixed = defaultdict(list)
        for move, options in self.options.items():
            for element in sorted(move.elements):
                using = [each for each in options if each.uses(element)]
                if move.is_fixed:
                    fixed[element].append(using)
                else:
                    shunts[element] += using
        longest_s = max(self.problem.separation_s.values())
        for element, options in shunts.items():
            options.sort(key=_time)
            for clique in self._cliques(options):
                self.model.rules.add(_sum(clique) <= 1)
            for using in fixed[element]:
                first, last = (
                    bisect_left(options, using[0].time_s + each, key=_time) for each in (-longest_s, longest_s)
                )
                for clique in self._cliques([each for each in options[first:last] if self._too_near(each, using[0])]):
                    self.model.rules.add(_sum(clique) + _sum(using) <= 1)

    def keep_each_train_in_order(self) -> None:
        """For each time: its train comes then or later + it goes less than a separation after that ≤ 1."""
        for comes, goes in self.part.stands:
            if comes.is_fixed and goes.is_fixed:
                continue
            for time in self.problem.times(comes):
                early = [each for each in self.options[goes] if each.time_s < time + self.problem.gap_s(comes, goes)]
                if early:
                    self.model.rules.add(
                        _sum(each for each in self.options[comes] if each.time_s >= time) + _sum(early) <= 1
                    )

    def keep_off_standing_trains(self) -> None:
        """For each time: a move uses the track + the train has come + it has yet to go ≤ 2."""
        for crossing in self.part.crossings:
            move, comes, goes = crossing
            clash = self.model.clashes.add() if all(each.is_fixed for each in crossing) else 0
            for time in self.problem.times(move):
                if comes.earliest <= time <= goes.latest:
                    using = [each for each in self.options[move] if each.time_s == time and each.uses(comes.to_track)]
                    come = [each for each in self.options[comes] if each.time_s <= time]
                    to_go = [each for each in self.options[goes] if each.time_s >= time]
                    self.model.rules.add(_sum(using) + self._made(comes, come) + self._made(goes, to_go) <= 2 + clash)

    def minimise_clashes(self) -> None:
        """Minimise Σ clashes."""
        self.model.price = pyo.Objective(expr=sum(self.model.clashes.values()))

    def minimise_failures(self, clashes: int) -> None:
        """Minimise the failure price · shunts that fail + Σ rank · taken, with Σ clashes ≤ those that must be."""
        if len(self.model.clashes):
            self.model.rules.add(sum(self.model.clashes.values()) <= clashes)
        failures = sum(1 - _sum(options) for move, options in self.options.items() if not move.is_fixed)
        ranks = sum(each.rank * each.taken for options in self.options.values() for each in options)
        self.model.price = pyo.Objective(expr=self.part.failure_price * failures + ranks)

    def plan(self) -> Plan:
        """What the variables hold."""
        taken = (each for options in self.options.values() for each in options if each.taken.value)
        return {each.move: Made(each.time_s, each.rank) for each in taken}

    def _made(self, move: Move, options: list[Option]) -> Expression:
        return 1 if move.is_fixed else _sum(options)

    def _too_near(self, one: Option, other: Option) -> bool:
        """At one instant each follows the other."""
        both_orders = (one, other), (other, one)
        return any(0 <= b.time_s - a.time_s < self.problem.gap_s(a.move, b.move) for a, b in both_orders)

    def _cliques(self, shunts: list[Option]) -> Iterator[list[Option]]:
        """Of options in order of time, the largest sets from which at most one can be taken."""
        if not shunts:
            return
        gap_s, reached = self.problem.gap_s(shunts[0].move, shunts[0].move), 0
        if not gap_s:
            for move in dict.fromkeys(each.move for each in shunts):
                yield [each for each in shunts if each.move is move]
            return
        for first, option in enumerate(shunts):
            if (last := bisect_left(shunts, option.time_s + gap_s, key=_time)) > reached:
                reached = last
                yield shunts[first:last]


def _time(option: Option) -> int:
    return option.time_s


def _sum(options: Iterable[Option]) -> Expression:
    return pyo.quicksum(each.taken for each in options)
