"""A local search for whole numbers that meet a few hundred inequalities.

Each step mends a broken rule by exchanging one duty for another. Rules that stay broken gain weight, which drives the
search out of every dead end.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.solving.deadline import Deadline

UNITS = 3600
"""A driver in a slot counts as so many, so that no rounding builds up."""
TRIED = 12
"""Duties that each step tries to bring in."""
STEPS_AT_ONCE = 2_000
HEAVIEST = 1000


class Search(NamedTuple):
    """The last duty is none at all, so that an exchange can also just add or drop one."""

    factors: Ints
    """By duty and rule."""
    lack: Ints
    """How far each rule is from being met; negative where it has room."""
    weights: Ints
    duties: Ints


def find_duties(factors: Floats, least: Floats, start: Ints, steps: int, deadline: Deadline, seed: int) -> Ints | None:
    """Duties for which `duties @ factors ≥ least`, from near `start`; None if the steps or the time run out."""
    whole = np.floor(np.vstack([factors, np.zeros(len(least))]) * UNITS + 1e-6).astype(np.int64)
    duties = np.append(start, 0).astype(np.int64)
    lack = np.ceil(least * UNITS - 1e-6) - duties @ whole
    search = Search(whole, lack.astype(np.int64), np.ones(len(least), np.int64), duties)
    for done in range(0, steps, STEPS_AT_ONCE):
        if deadline.passed:
            break
        if _walk(search, STEPS_AT_ONCE, seed + done):
            return duties[:-1]
    return None


@kernel
def _walk(search: Search, steps: int, seed: int) -> bool:
    """Returns whether every rule is met."""
    np.random.seed(seed)
    none = len(search.duties) - 1
    with_new = np.empty_like(search.lack)
    last_in = last_out = -1
    for _ in range(steps):
        broken = np.flatnonzero(search.lack > 0)
        if not len(broken):
            return True
        rule = broken[np.random.randint(len(broken))]
        in_use = np.append(np.flatnonzero(search.duties), none)
        least, best_in, best_out = np.iinfo(np.int64).max, none, none
        for attempt in range(TRIED):
            new = none if attempt == 0 else _helpful(search.factors, rule)
            for each in range(len(with_new)):
                with_new[each] = search.lack[each] - search.factors[new, each]
            for old in in_use:
                if search.factors[old, rule] < search.factors[new, rule] and old != last_in and new != last_out:
                    penalty = _penalty(with_new, search.factors[old], search.weights)
                    if penalty < least:
                        least, best_in, best_out = penalty, new, old
        if least >= _penalty(search.lack, search.factors[none], search.weights):
            _weigh(search.weights, broken)
            continue
        for each in range(len(with_new)):
            search.lack[each] += search.factors[best_out, each] - search.factors[best_in, each]
        search.duties[best_in] += 1
        search.duties[best_out] -= 1
        search.duties[none] = 0
        last_in, last_out = (-1 if best_in == none else best_in), (-1 if best_out == none else best_out)
    return False


@step
def _helpful(factors: Ints, rule: int) -> int:
    """A random duty, and if one turns up soon, one that counts towards the rule."""
    for _ in range(20):
        duty = np.random.randint(len(factors) - 1)
        if factors[duty, rule] > 0:
            break
    return duty


@step
def _penalty(lack: Ints, dropped: Ints, weights: Ints) -> int:
    total = 0
    for rule in range(len(lack)):
        total += weights[rule] * max(lack[rule] + dropped[rule], 0)
    return total


@step
def _weigh(weights: Ints, broken: Ints) -> None:
    """Old weight fades, so that the search minds what has been hard lately."""
    too_heavy = False
    for rule in broken:
        weights[rule] += 1
        too_heavy |= weights[rule] > HEAVIEST
    if too_heavy:
        for rule in range(len(weights)):
            weights[rule] = (weights[rule] + 1) // 2
