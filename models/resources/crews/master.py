"""The pairings found so far, and the linear programme that prices the legs by them."""

from collections.abc import Iterable
from itertools import compress

import numpy as np
from scipy.sparse import csc_array, eye_array, hstack

from trunkline.core.arrays import Flags, Floats
from trunkline.models.solving.covering import Solution, approach

from .rules import Pairing, Problem, legs_in

COLUMNS_PER_LEG = 8
TRIMS = (0.3, 0.3, 0.3, 0.5, 0.5, 1.0)
"""Parts of the excess to take off in turn. A leg's cut also helps its other pairings, so small cuts lose less."""


class Master:
    """min Σ cost · x + Σ per_uncovered_leg · uncovered, so that each open leg is covered and no base is overdrawn.

    The rows are the legs and then the places. A place's row counts its duties negatively, against its limit.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.legs = problem, len(problem.legs)
        rows = self.legs + len(problem.sites.places)
        self.pairings: list[Pairing] = []
        self.matrix, self.cost = csc_array((rows, 0)), np.empty(0)
        self.amounts, self.prices = np.empty(0), np.zeros(rows)
        self.uncovered = np.zeros(self.legs)
        self.least = np.append(np.ones(self.legs), np.full(rows - self.legs, -np.inf))
        for base, most in problem.sites.max_duties.items():
            self.least[self.legs + base] = -most

    @property
    def open_legs(self) -> Flags:
        """Those that have yet to be covered."""
        return self.least[: self.legs] > 0

    @property
    def values(self) -> Floats:
        """What each leg is worth."""
        return np.minimum(self.prices[: self.legs], self.problem.per_uncovered_leg) * self.open_legs

    @property
    def tolls(self) -> Floats:
        """What a duty at each place takes from others."""
        return self.prices[self.legs :]

    def worth(self) -> float:
        """Of the dual solution. It is a bound once no pairing is worth more than it costs."""
        limited = np.isfinite(self.least[self.legs :])
        return float(self.values.sum() + self.tolls[limited] @ self.least[self.legs :][limited])

    def columns(self, pairings: Iterable[Pairing]) -> csc_array:
        """What each adds to the rows."""
        rows, factors, starts = [], [], [0]
        for pairing in pairings:
            legs = legs_in(pairing)
            rows += [*legs, self.legs + self.problem.base(pairing)]
            factors += [1.0] * len(legs) + [-len(pairing)]
            starts.append(len(rows))
        return csc_array((factors, rows, starts), (len(self.least), len(starts) - 1), float)

    def add(self, pairings: Iterable[Pairing]) -> int:
        """Returns how many were new."""
        known = set(self.pairings)
        new = [pairing for pairing in dict.fromkeys(pairings) if pairing not in known]
        self.pairings = self.pairings + new
        self.matrix = hstack([self.matrix, self.columns(new)], format="csc")
        self.cost = np.append(self.cost, [self.problem.cost(pairing) for pairing in new])
        self.amounts = np.append(self.amounts, np.zeros(len(new)))
        return len(new)

    def reduced_costs(self) -> Floats:
        """Of each pairing."""
        return self.cost - np.append(self.values, self.tolls) @ self.matrix

    def thin(self) -> None:
        """Forgets the least promising pairings, if there are many for the open legs."""
        most = COLUMNS_PER_LEG * int(self.open_legs.sum()) + 500
        if len(self.pairings) > 1.25 * most:
            reduced = self.reduced_costs()
            kept = (reduced <= np.partition(reduced, most)[most]) | (self.amounts > 1e-4)
            self.pairings = list(compress(self.pairings, kept))
            self.matrix, self.cost, self.amounts = self.matrix[:, kept], self.cost[kept], self.amounts[kept]

    def relax(self, steps: int, pace: float) -> float:
        """Moves the amounts and the prices towards the optimum, and returns the cost of the amounts.

        At a slow `pace` the prices stay near where they were. That keeps them from fitting the few pairings at hand.
        """
        binding = np.append(self.open_legs, np.isfinite(self.least[self.legs :]))
        legs, size = int(self.open_legs.sum()), len(self.pairings)
        matrix = hstack([self.matrix[binding], eye_array(int(binding.sum()), legs)], format="csc")
        cost = np.append(self.cost, np.full(legs, self.problem.per_uncovered_leg))
        start = Solution(np.append(self.amounts, self.uncovered[self.open_legs]), self.prices[binding])
        amounts, prices = approach(matrix, cost, self.least[binding], start, steps, pace * (self.problem.dearest or 1))
        self.amounts, self.uncovered, self.prices = amounts[:size], np.zeros(self.legs), np.zeros(len(binding))
        self.uncovered[self.open_legs], self.prices[binding] = amounts[size:], prices
        return float(cost @ amounts)

    def trim_prices(self) -> None:
        """Lowers the values of the legs of each pairing that is worth more than it costs, until none is."""
        on_legs, values = self.matrix[: self.legs], self.values
        allowed = self.cost - self.tolls @ self.matrix[self.legs :]
        for part in TRIMS:
            excess = 1 - allowed / np.maximum(values @ on_legs, allowed + 1e-12)
            over = on_legs[:, excess > 0].tocoo()
            cut = np.zeros(self.legs)
            np.maximum.at(cut, over.row, excess[excess > 0][over.col])
            values = values * (1 - part * cut)
        self.prices = np.append(values, self.tolls)

    def fits(self, column: int) -> bool:
        """Whether that pairing's base has room for it."""
        pairing = self.pairings[column]
        return bool(self.least[self.legs + self.problem.base(pairing)] + len(pairing) <= 0)

    def take(self, pairings: Iterable[Pairing]) -> None:
        """Leaves only what is still to do beside these pairings."""
        self.least = self.least - self.columns(pairings).sum(axis=1)

    def cover_greedily(self) -> list[Pairing]:
        """Covers what is open from the pairings at hand, the most worth for its cost first."""
        plan, usable = [], np.ones(len(self.pairings), bool)
        while self.open_legs.any():
            values = (self.values + 1e-6) * self.open_legs
            worth = np.append(values, np.zeros_like(self.tolls)) @ self.matrix * usable
            if not worth.any():
                break
            column = int(np.argmax(worth / (self.cost + 1e-9)))
            usable[column] = False
            if self.fits(column):
                plan.append(self.pairings[column])
                self.take(plan[-1:])
        return plan
