"""The best holds where delays never meet, in one pass over a tree (Schöbel, 2007).

Each connection at risk then has one parent at most: the hold that makes its feeder late. Where a connection is dropped,
all below it hold by themselves.
"""

from collections import defaultdict

from .presolve import Bounds, Part

Parents = dict[int, int | None]


def best_on_a_tree(bounds: Bounds, part: Part) -> tuple[list[int], float] | None:
    """The connections to wait for, and the score of the part's riders in seconds; None if its delays do meet."""
    parents, day = _parents(bounds, part), bounds.day
    if parents is None:
        return None
    if_dropped: dict[int, float] = defaultdict(float)
    if_kept: dict[int, float] = defaultdict(float)
    for group in part.groups:
        causes = bounds.causes(group.last)
        chain = max((_with_ancestors(each, parents) for each in (*group.changes, *causes)), key=len)
        if len(causes) > 1 or not set(chain).issuperset([*group.changes, *causes]):
            return None
        early_s, late_s = (min(times.arrival_s[group.last], day.missed_s) for times in (bounds.low, bounds.high))
        delaying = _with_ancestors(causes[0], parents) if causes else []
        if_kept[chain[0]] += group.riders * late_s
        for change in chain:
            if change in group.changes:
                lost_s = day.missed_s
            elif change in delaying:
                lost_s = early_s
            else:
                lost_s = late_s
            if_dropped[change] += group.riders * lost_s
    kept, total_s = [], 0.0
    for change in reversed(part.changes):
        may_pay = bounds.need_s(bounds.high, change) <= bounds.high.departure_s[day.changes.boarded[change]]
        is_kept = day.changes.is_through[change] or (may_pay and if_kept[change] < if_dropped[change])
        if is_kept:
            kept.append(change)
        score_s = if_kept[change] if is_kept else if_dropped[change]
        if (parent := parents[change]) is None:
            total_s += score_s
        else:
            if_kept[parent] += score_s
    return kept, total_s


def _parents(bounds: Bounds, part: Part) -> Parents | None:
    changes, parents = bounds.day.changes, {}
    for change in part.changes:
        boarded, causes = changes.boarded[change], bounds.causes(changes.feeder[change])
        is_alone = bounds.causes(boarded, of_departure=True) in ([change], [])
        is_late_anyway = bounds.need_s(bounds.low, change) > bounds.low.departure_s[boarded]
        if not is_alone or len(causes) + is_late_anyway != 1:
            return None
        parents[change] = causes[0] if causes else None
    return parents


def _with_ancestors(change: int, parents: Parents) -> list[int]:
    chain = [change]
    while (parent := parents[chain[-1]]) is not None:
        chain.append(parent)
    return chain
