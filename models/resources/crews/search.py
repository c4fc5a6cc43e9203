"""The cheapest crews, by column generation: a bound from the linear relaxation, and plans by diving from it."""

from collections import Counter
from copy import copy
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Flags, Ints
from trunkline.core.progress import report
from trunkline.models.solving.deadline import Deadline

from .listing import all_pairings
from .master import Master
from .model import cheapest_among
from .pricing import QUICK, THOROUGH, Pricer
from .rules import Pairing, Problem, legs_in

SLOW, BRISK = 0.001, 0.02
"""The pace of the prices at first, and at most."""
FIRSTS_AT_ONCE = 800
STEPS = 300
"""Of the linear programme, between two searches for pairings."""
DIVE_ROUNDS = 2
SURE = 0.8
"""A dive takes every pairing with this amount at once."""
DUTIES_REPLANNED = 25
ROUNDS_WITHOUT_GAIN = 40


class Found(NamedTuple):
    """A plan, and a cost that no plan undercuts."""

    plan: list[Pairing]
    bound: float
    out_of_time: bool
    """Any gap between the two is due to the time limit."""


def cheapest_crews(problem: Problem, max_gap: float, deadline: Deadline) -> Found:
    """A first plan is always completed, however long that takes."""
    if (pairings := all_pairings(problem)) is not None:
        listed = Master(problem)
        listed.add(pairings)
        return Found(*cheapest_among(problem, pairings, listed.cover_greedily(), deadline.left_s), out_of_time=True)
    return Search(problem, max_gap).run(deadline)


class Search:
    """The state of the column generation."""

    def __init__(self, problem: Problem, max_gap: float) -> None:
        self.problem, self.max_gap = problem, max_gap
        self.pricer, self.root = Pricer(problem), Master(problem)
        self.random = np.random.default_rng(0)
        self.plan: list[Pairing] = []
        self.bound = 0.0
        self.beyond_reach = 0.0
        """The cost of the legs that no pairing can cover."""

    def run(self, deadline: Deadline) -> Found:
        """Bounds, dives, and then plans a few duties anew at a time, until the gap is closed or nothing more comes."""
        self._cover_all()
        self._price_by_time()
        self._offer(copy(self.root).cover_greedily())
        self._solve_root(deadline.share(0.45))
        self._offer(self._dive(copy(self.root), deadline.share(0.7)))
        idle = 0
        while not self._is_close() and idle < ROUNDS_WITHOUT_GAIN and not deadline.passed:
            size = DUTIES_REPLANNED * (1 + idle // 10)
            idle = 0 if self._offer(self._replanned(size, deadline)) else idle + 1
        return Found(self.plan, self.bound, deadline.passed)

    def _is_close(self) -> bool:
        return self.problem.total_cost(self.plan) - self.bound <= self.max_gap * sum(map(self.problem.cost, self.plan))

    def _offer(self, plan: list[Pairing]) -> bool:
        """Keeps the plan, without any pairing that it can spare, if it is the best so far."""
        crews = Counter(legs_in(*plan))
        kept = []
        for pairing in sorted(plan, key=self.problem.cost, reverse=True):
            own = Counter(legs_in(pairing))
            alone = sum(crews[leg] == count for leg, count in own.items())
            if alone * self.problem.per_uncovered_leg > self.problem.cost(pairing):
                kept.append(pairing)
            else:
                crews.subtract(own)
        cost = self.problem.total_cost(kept)
        is_better = cost < self.problem.total_cost(self.plan) * (1 - 1e-9)
        if is_better:
            self.plan = kept
            report(f"{sum(map(len, kept)):,} duties, best {cost:,.0f}, bound {self.bound:,.0f}")
        return is_better

    def _cover_all(self) -> None:
        """Finds a pairing for every leg that has any, and closes the others."""
        root, lacking = self.root, np.ones(self.root.legs, bool)
        prize, proven = 2 * self.problem.dearest + 1, False
        for room in (QUICK, THOROUGH):
            while lacking.any():
                pairings, ratio = self.pricer.price(prize * lacking, root.tolls, room, Deadline(np.inf))
                if not root.add(pairings):
                    proven = np.isfinite(ratio)
                    break
                lacking &= root.matrix.sum(axis=1)[: root.legs] == 0
        root.least[: root.legs][lacking] = 0
        if proven:
            self.beyond_reach = self.problem.per_uncovered_leg * lacking.sum()

    def _price_by_time(self) -> None:
        """No duty is paid less for a second on board than one that is all work. That gives the first bound."""
        problem, root = self.problem, self.root
        most_s, on_board_s = min(problem.rules.max_work_s, problem.rules.max_span_s), 3600 * problem.table.hours
        root.prices[: root.legs] = on_board_s * problem.pay(most_s) / max(most_s, 1)
        self.bound = self.beyond_reach + root.worth()
        root.prices[: root.legs] = on_board_s * problem.pay(problem.rules.max_span_s) / max(most_s, 1)

    def _solve_root(self, deadline: Deadline) -> None:
        """Quick searches for pairings, until the prices settle; then thorough ones, which give the bound."""
        root, steps, pace = self.root, STEPS, SLOW
        worth: list[float] = []
        quickly, lag = deadline.share(0.4), 5 + 3 * len(self.pricer.firsts) // FIRSTS_AT_ONCE
        while not quickly.passed and not (len(worth) > lag and np.ptp(worth[-lag:]) < 2e-3 * worth[-1]):
            root.relax(steps, pace)
            worth.append(root.worth())
            report(f"relaxation {self.beyond_reach + worth[-1]:,.0f}")
            self._generate(root, self.pricer.firsts, quickly)
            pace = min(1.03 * pace, BRISK)
        while not deadline.passed:
            steps, pace = min(2 * steps, 20 * STEPS), min(1.2 * pace, 5 * BRISK)
            cost = self.beyond_reach + root.relax(steps, pace)
            self._prove(deadline)
            report(f"relaxation {cost:,.0f}, bound {self.bound:,.0f}")
            if abs(cost - self.bound) <= max(self.max_gap / 10, 1e-6) * float(root.cost @ root.amounts):
                return

    def _prove(self, deadline: Deadline) -> None:
        """Raises the bound. Any prices give one, once divided by the highest ratio of a pairing's value to its cost.

        A single short duty can make that ratio high, so the prices are first trimmed where pairings are known to gain.
        """
        root, prices = self.root, self.root.prices
        root.thin()
        for room in (QUICK, QUICK, QUICK, THOROUGH, THOROUGH):
            pairings, ratio = self.pricer.price(root.values, root.tolls, room, deadline)
            self.bound = max(self.bound, self.beyond_reach + root.worth() / max(ratio, 1))
            root.add(pairings)
            root.trim_prices()
        root.prices = prices

    def _generate(self, master: Master, firsts: Ints, deadline: Deadline) -> None:
        """Adds what a quick search finds from some of those first legs."""
        master.thin()
        some = self.random.permutation(firsts)[:FIRSTS_AT_ONCE]
        master.add(self.pricer.price(master.values, master.tolls, QUICK, deadline, some).pairings)

    def _dive(self, master: Master, deadline: Deadline) -> list[Pairing]:
        """Takes the pairings that the relaxation is surest of, prices what is left, and so on.

        It takes more at a step where the plan is large, or where the time would run out otherwise.
        """
        plan: list[Pairing] = []
        while master.open_legs.any() and not deadline.passed:
            began_s = deadline.left_s
            for _ in range(DIVE_ROUNDS):
                master.relax(STEPS, BRISK)
                self._generate(master, self._firsts_near(master.open_legs), deadline)
            master.relax(STEPS, BRISK)
            share = max(1 / 40, min(2 * (1 - deadline.left_s / (began_s + 1e-9)), 0.5))
            if not (taken := self._surest(master, 1 + int(share * master.amounts.sum()))):
                break
            plan += taken
        return plan + master.cover_greedily()

    def _firsts_near(self, open_legs: Flags) -> Ints:
        """The open legs that can start a duty, and a sample of those that a crew would only ride."""
        firsts = self.pricer.firsts
        return firsts[open_legs[firsts] | (self.random.random(len(firsts)) < 0.1 + 50 / len(firsts))]

    def _surest(self, master: Master, wanted: int) -> list[Pairing]:
        """Takes so many, and any more that are sure, as long as they keep clear of each other."""
        was_open = master.open_legs
        taken: list[Pairing] = []
        for column in np.argsort(-master.amounts):
            if master.amounts[column] < (SURE if len(taken) >= wanted else 1e-3):
                break
            legs = [leg for leg in legs_in(master.pairings[column]) if was_open[leg]]
            if legs and master.open_legs[legs].all() and master.fits(column):
                taken.append(master.pairings[column])
                master.take(taken[-1:])
                master.amounts[column] = 0
        return taken

    def _replanned(self, size: int, deadline: Deadline) -> list[Pairing]:
        """The plan with some pairings found anew: a wasteful one, and those that could best trade legs with it."""
        root = self.root
        columns = root.columns(self.plan)[: root.legs]
        shared = np.maximum(columns.sum(axis=1), 1)
        costs = np.array([self.problem.cost(pairing) for pairing in self.plan])
        waste = np.maximum(costs - (root.values / shared) @ columns, 0) + 1e-6
        freed = np.zeros(len(self.plan), bool)
        links = columns.T @ root.matrix[: root.legs]
        nearness = waste
        while freed.sum() < min(size, len(self.plan)):
            score = np.where(freed, -1, (nearness + 1e-9) * self.random.random(len(freed)) ** 2)
            freed[score.argmax()] = True
            nearness = waste if freed.sum() % 8 == 0 else links @ (root.amounts * (freed @ links))
        kept = [pairing for pairing, is_freed in zip(self.plan, freed, strict=True) if not is_freed]
        master = copy(root)
        master.add(self.plan)
        master.take(kept)
        master.thin()
        return kept + self._dive(master, deadline)
