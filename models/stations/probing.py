"""Ruling out sites before the proof, by a Lagrangian bound on the choices that hold each.

Put any price between 0 and its worth on each group. Then no choice of `count` sites draws more than
Σ (worth − price) over all groups, plus the `count` greatest Σ price over a site's groups. Subgradient steps look for
prices at which that is low. Spacing is left aside, which only makes the bound higher.
"""

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.solving.deadline import Deadline

from .incidence import Incidence, listed

FIRST_STEPS = 3000  # for the prices that every site's own steps start from
STEPS = 200
MEMORY = 0.9  # the part of its last direction that a step keeps
PATIENCE = 20  # after so many steps without a lower bound, the steps are halved
AIM = 0.998  # steps aim at this part of the value to beat, since they slow down near their aim


def hopeful_sites(
    incidence: Incidence, count: int, forced: Ints, order: Ints, to_beat: float, deadline: Deadline
) -> Ints:
    """Returns the sites that may be in a choice that draws more than `to_beat`. Those in `order` are put to the test.

    A site that is ruled out is also left out of the later bounds, so the least promising should come first.
    """
    hopeful = np.ones(len(incidence.groups_of.first) - 1, bool)
    forced = forced.astype(np.int64)
    prices = incidence.worth / 2
    lowest_bound(incidence, hopeful, forced, count, prices, to_beat, FIRST_STEPS)
    for site in order[~np.isin(order, forced)]:
        if deadline.passed:
            break
        bound = lowest_bound(incidence, hopeful, np.append(forced, site), count, prices.copy(), to_beat, STEPS)
        hopeful[site] = bound > to_beat
    return np.flatnonzero(hopeful)


@step
def _best_sites(incidence: Incidence, hopeful: Flags, prices: Floats, best: Ints, earnings: Floats) -> None:
    """Fills `best` with the sites whose groups have the greatest Σ price, and `earnings` with those sums.

    Where too few sites earn anything, the rest of `best` is -1.
    """
    best[:] = -1
    earnings[:] = 0
    for site in range(len(hopeful)):
        if hopeful[site]:
            earned = 0.0
            for group in listed(incidence.groups_of, site):
                earned += prices[group]
            place = len(best)
            while place > 0 and earnings[place - 1] < earned:
                place -= 1
                if place + 1 < len(best):
                    best[place + 1], earnings[place + 1] = best[place], earnings[place]
                best[place], earnings[place] = site, earned


@kernel
def lowest_bound(
    incidence: Incidence, hopeful: Flags, opened: Ints, count: int, prices: Floats, to_beat: float, steps: int
) -> float:
    """A bound on the choices of `count` sites that hold all the `opened` and otherwise only `hopeful` ones.

    It moves `prices`, and stops as soon as the bound is down to `to_beat`.
    """
    if len(opened) > count:
        return -np.inf
    worth = incidence.worth
    ceiling = worth.copy()
    for site in opened:
        for group in listed(incidence.groups_of, site):
            ceiling[group] = prices[group] = 0  # it is covered for certain, and no other site earns from it
    best, earnings = np.empty(count - len(opened), np.int64), np.empty(count - len(opened))
    direction, uncovered = np.zeros(len(worth)), np.empty(len(worth))
    lowest, stride, idle = np.inf, 1.0, 0
    for _ in range(steps):
        _best_sites(incidence, hopeful, prices, best, earnings)
        bound = earnings.sum()
        for group in range(len(worth)):
            bound += worth[group] - prices[group]
        idle = 0 if bound < lowest else idle + 1
        lowest = min(lowest, bound)
        if lowest <= to_beat:
            break
        if idle == PATIENCE:
            stride, idle = stride / 2, 0

        # A group that the best sites miss gets dearer, and one that several cover gets cheaper.
        uncovered[:] = 1
        for site in best:
            if site >= 0:
                for group in listed(incidence.groups_of, site):
                    uncovered[group] -= 1
        squared_length = 0.0
        for group in range(len(worth)):
            direction[group] = MEMORY * direction[group] + uncovered[group]
            can_move = prices[group] < ceiling[group] if direction[group] > 0 else prices[group] > 0
            squared_length += can_move * worth[group] * direction[group] ** 2
        if squared_length == 0:
            break
        length = stride * (bound - AIM * to_beat) / squared_length
        for group in range(len(worth)):
            prices[group] = min(max(prices[group] + length * worth[group] * direction[group], 0.0), ceiling[group])
    return lowest
