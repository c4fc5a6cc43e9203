"""The pairings whose legs are worth more than they cost."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.core.machine import cores
from trunkline.geodata.timetable import DAY_S
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.waiting import result_unless_cancelled

from .labels import NONE, Best, Purposes, best_duties, network_of
from .rules import Duty, Pairing, Problem

QUICK, THOROUGH = 2, 256
"""The most labels that a quick search and a thorough one keep on a leg."""
FIRSTS_AT_ONCE = 32
WORTH_ADDING = 1e-7


class Priced(NamedTuple):
    """The pairings that pay, best first."""

    pairings: list[Pairing]
    ratio: float
    """No pairing at all has a higher ratio of value to cost; infinite where the search cannot vouch for that."""


class Pricer:
    """Finds the best pairing from each first leg, and the best way home from each last leg at a night stop."""

    def __init__(self, problem: Problem) -> None:
        self.problem, sites = problem, problem.sites
        self.network = network_of(problem.table, len(sites.places), problem.rules)
        self.firsts = np.flatnonzero((sites.is_base | sites.is_night_stop)[self.network.start])
        self.bases = np.flatnonzero(sites.is_base)
        self.base_number = np.where(sites.is_base, np.cumsum(sites.is_base) - 1, NONE)
        self.blocks = 1 + 2 * len(self.bases) if sites.is_night_stop.any() else 1
        """Of rows in `Best`, as `Purposes` describes them."""
        shortest_first = np.cumsum(np.sort(self.network.arrives - self.network.leaves))
        self.most_legs = int(np.searchsorted(shortest_first, problem.rules.max_work_s, side="right"))

    def price(self, values: Floats, tolls: Floats, room: int, deadline: Deadline, firsts: Ints | None = None) -> Priced:
        """`values` are by leg and `tolls` by place. With `firsts`, only duties that start with those legs are tried."""
        chosen = self.firsts if firsts is None else firsts
        purposes = Purposes(self.base_number, self.problem.sites.is_night_stop, tolls)
        batches = np.array_split(chosen, len(chosen) // FIRSTS_AT_ONCE + 1)
        threads = min(cores(), len(batches))
        with ThreadPoolExecutor(threads) as pool:
            tasks = [
                pool.submit(self._search, values, purposes, room, batches[n::threads], deadline) for n in range(threads)
            ]
            bests, ratios = zip(*map(result_unless_cancelled, tasks), strict=True)
        found = self._paying(bests)
        ratio = max(ratios) if firsts is None else np.inf
        if away := [gain for gain, pairing in found if len(pairing) > 1]:
            cheapest = 2 * self.problem.pay(0) + self.problem.rules.per_night
            ratio = max(ratio, 1 + max(away) / cheapest if cheapest else np.inf)
        return Priced([pairing for _, pairing in sorted(found, reverse=True)], ratio)

    def _search(
        self, values: Floats, purposes: Purposes, room: int, batches: list[Ints], deadline: Deadline
    ) -> tuple[Best, float]:
        rows = self.blocks * len(values)
        best, highest = Best(np.full(rows, -np.inf), np.empty((rows, self.most_legs + 1), np.int32)), 0.0
        for firsts in batches:
            if deadline.passed:
                return best, np.inf
            ratio, is_exact = best_duties(self.network, self.problem.rules, values, firsts, room, purposes, best)
            highest = max(highest, ratio if is_exact else np.inf)
        return best, highest

    def _paying(self, bests: tuple[Best, ...]) -> list[tuple[float, Pairing]]:
        """Each with its gain."""
        gains = np.array([best.gain for best in bests])
        finder, gain = gains.argmax(axis=0), gains.max(axis=0).reshape(self.blocks, -1)
        least = WORTH_ADDING * self.problem.dearest

        def duty(block: int, leg: int) -> Duty:
            row = block * gain.shape[1] + leg
            legs = bests[finder[row]].legs[row]
            return tuple(legs[: np.argmax(legs == NONE)][::-1].tolist())

        found: list[tuple[float, Pairing]] = [
            (gain[0, leg], (duty(0, leg),)) for leg in np.flatnonzero(gain[0] > least).tolist()
        ]
        network, rules = self.network, self.problem.rules
        for out in range(1, self.blocks, 2):
            backs = np.flatnonzero(np.isfinite(gain[out + 1]))
            for last in np.flatnonzero(np.isfinite(gain[out])).tolist():
                earliest = network.arrives[last] + rules.signing_s + rules.min_rest_s - DAY_S
                possible = backs[(network.start[backs] == network.end[last]) & (network.leaves[backs] >= earliest)]
                if len(possible):
                    first = possible[gain[out + 1, possible].argmax()]
                    if (both := gain[out, last] + gain[out + 1, first] - rules.per_night) > least:
                        found.append((both, (duty(out, last), duty(out + 1, first))))
        return found
