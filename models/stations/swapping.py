"""Simulated annealing over choices of sites, compiled. It supplies the choice that the proof has to beat."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.solving.deadline import Deadline

from .incidence import Incidence, listed

ROUNDS = 8
WORK_PER_ROUND = 1e8  # in visits to a site or a group
FIRST_HEAT, LAST_HEAT = 0.025, 0.01  # as parts of what a chosen site draws on average
UNLIKELY = 8  # a site that gains so many temperatures less than the best is never drawn


class _Choice(NamedTuple):
    """What follows from the open sites, kept up to date as they change."""

    covers: Ints
    """For each group, the open sites that cover it."""
    gain: Floats
    """For each site, the worth of its uncovered groups."""
    barred: Ints
    """For each site, the open sites that it clashes with, and itself if it is open."""


def annealed(incidence: Incidence, start: Ints, forced: Ints, deadline: Deadline) -> Ints:
    """Returns as many sites as `start`, which draw at least as much, keep their spacing and include the `forced`."""
    chosen: Ints = np.concatenate([forced, np.setdiff1d(start, forced)]).astype(np.int64)
    sites, movable = len(incidence.groups_of.first) - 1, len(chosen) - len(forced)
    group_sizes = np.diff(incidence.sites_of.first)
    work_per_swap = 2 * (sites + (group_sizes @ group_sizes + len(incidence.clashes_of.members)) / sites)
    swaps = int(min(movable * sites, WORK_PER_ROUND / work_per_swap))
    for seed in range(ROUNDS):
        if deadline.passed:
            break
        chosen = cool(incidence, chosen, len(forced), swaps, seed)
    return chosen


@step
def _switch(incidence: Incidence, choice: _Choice, site: int, change: int) -> float:
    """Opens a site (`change` 1) or closes it (-1). Returns the change in the worth that is covered."""
    choice.barred[site] += change
    for other in listed(incidence.clashes_of, site):
        choice.barred[other] += change
    total = 0.0
    for group in listed(incidence.groups_of, site):
        was_covered = choice.covers[group] > 0
        choice.covers[group] += change
        if was_covered != (choice.covers[group] > 0):
            worth = change * incidence.worth[group]
            total += worth
            for other in listed(incidence.sites_of, group):
                choice.gain[other] -= worth
    return total


@step
def _drawn_site(choice: _Choice, closed: int, temperature: float) -> int:
    """A site that may be opened, drawn with odds of exp(gain / temperature). The one just `closed` always may."""
    drawn, highest = closed, -np.inf
    least = choice.gain[closed] - UNLIKELY * temperature
    for site in range(len(choice.gain)):
        if choice.gain[site] >= least and choice.barred[site] == 0:
            least = max(least, choice.gain[site] - UNLIKELY * temperature)
            with_noise = choice.gain[site] - temperature * np.log(-np.log(np.random.random() + 1e-300))
            if with_noise > highest:
                drawn, highest = site, with_noise
    return drawn


@kernel
def cool(incidence: Incidence, start: Ints, forced_count: int, swaps: int, seed: int) -> Ints:
    """The best choice met in so many swaps from `start`, whose first `forced_count` sites stay."""
    np.random.seed(seed)
    sites = len(incidence.groups_of.first) - 1
    choice = _Choice(np.zeros(len(incidence.worth), np.int32), np.zeros(sites), np.zeros(sites, np.int32))
    for site in range(sites):
        for group in listed(incidence.groups_of, site):
            choice.gain[site] += incidence.worth[group]
    value = 0.0
    for site in start:
        value += _switch(incidence, choice, site, 1)
    chosen, best, best_value = start.copy(), start.copy(), value
    heat = FIRST_HEAT * value / len(start)
    for swap in range(swaps):
        place = forced_count + swap % (len(start) - forced_count)
        value += _switch(incidence, choice, chosen[place], -1)
        chosen[place] = _drawn_site(choice, chosen[place], heat * (LAST_HEAT / FIRST_HEAT) ** (swap / swaps))
        value += _switch(incidence, choice, chosen[place], 1)
        if value > best_value * (1 + 1e-9):
            best, best_value = chosen.copy(), value
    return best
