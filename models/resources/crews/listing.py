"""Every legal pairing, where there are few."""

from collections import defaultdict

from .rules import Duty, Pairing, Problem

MOST_PAIRINGS = 5_000
MOST_TRIES = 100_000


def all_pairings(problem: Problem) -> list[Pairing] | None:
    """None if there are too many to list."""
    legs, sites = problem.legs, problem.sites
    leaving = defaultdict(list)
    for position, leg in enumerate(legs):
        leaving[leg.start].append(position)
    may_rest = sites.is_base | sites.is_night_stop
    untried: list[Duty] = [(position,) for position, leg in enumerate(legs) if may_rest[leg.start]]
    by_ends: dict[tuple[int, int], list[Duty]] = defaultdict(list)
    for _ in range(MOST_TRIES):
        if not untried:
            return _paired(problem, by_ends)
        duty = untried.pop()
        if problem.keeps_the_limits(duty):
            by_ends[legs[duty[0]].start, legs[duty[-1]].end].append(duty)
            untried += [(*duty, leg) for leg in leaving[legs[duty[-1]].end] if leg > duty[-1]]
    return None


def _paired(problem: Problem, by_ends: dict[tuple[int, int], list[Duty]]) -> list[Pairing] | None:
    pairings: list[Pairing] = []
    for (base, end), duties in by_ends.items():
        if problem.sites.is_base[base] and end == base:
            pairings += [(duty,) for duty in duties]
        elif problem.sites.is_base[base] and problem.sites.is_night_stop[end]:
            backs = by_ends.get((end, base), [])
            if len(duties) * len(backs) > MOST_TRIES:
                return None
            pairings += [(out, back) for out in duties for back in backs if problem.may_rest_between(out, back)]
    return pairings if len(pairings) <= MOST_PAIRINGS else None
