"""The rules of a station's throat, as a check of a finished plan. It shares no code with the model."""

from collections.abc import Iterator
from typing import NamedTuple

from .problem import Made, Move, Plan, Problem


class Clash(NamedTuple):
    move: Move
    other: Move
    elements: frozenset[str]
    is_fixed: bool
    """No shunt has a part in it."""


def clashes(problem: Problem, plan: Plan) -> Iterator[Clash]:
    """All that is wrong with a plan."""
    ordered, longest_s = sorted(plan, key=lambda move: plan[move].time_s), max(problem.separation_s.values())
    for place, move in enumerate(ordered):
        if not move.earliest <= plan[move].time_s <= move.latest:
            yield Clash(move, move, frozenset(), is_fixed=False)
        for other in ordered[place + 1 :]:
            if plan[other].time_s - plan[move].time_s >= longest_s:
                break
            shared = move.paths[plan[move].rank] & other.paths[plan[other].rank]
            is_one_train = move.next_move == other.name or other.next_move == move.name
            if is_one_train or not shared:
                continue
            if _follows(problem, plan, move, other) or _follows(problem, plan, other, move):
                yield Clash(other, move, shared, move.is_fixed and other.is_fixed)
    for comes, goes in problem.stands:
        if comes in plan and goes in plan:
            yield from _during_stand(problem, plan, comes, goes)


def _follows(problem: Problem, plan: Plan, first: Move, second: Move) -> bool:
    """Too closely."""
    return 0 <= plan[second].time_s - plan[first].time_s < problem.gap_s(first, second)


def _during_stand(problem: Problem, plan: Plan, comes: Move, goes: Move) -> Iterator[Clash]:
    track, is_fixed = frozenset([comes.to_track]), comes.is_fixed and goes.is_fixed
    if not is_fixed and plan[goes].time_s < plan[comes].time_s + problem.gap_s(comes, goes):
        yield Clash(goes, comes, track, is_fixed=False)
    start_s, end_s = plan[comes].time_s, plan[goes].time_s
    for move, (time_s, rank) in plan.items():
        if start_s <= time_s <= end_s and track <= move.paths[rank] and move not in (comes, goes):
            yield Clash(move, comes, track, is_fixed and move.is_fixed)


def in_the_way_of(shunt: Move, problem: Problem, plan: Plan) -> list[Clash]:
    """What a shunt that failed would clash with, at the time and on the path where that is least."""
    stands = [stand for stand in problem.stands if all(move in plan or move is shunt for move in stand)]
    own = [move for stand in stands if shunt in stand for move in stand] or [shunt]
    margin_s = max(problem.separation_s.values())
    start_s, end_s = min(move.earliest for move in own) - margin_s, max(move.latest for move in own) + margin_s
    near = {move for move, made in plan.items() if start_s <= made.time_s <= end_s}
    near.update(move for stand in stands if stand[0].earliest <= end_s and stand[1].latest >= start_s for move in stand)
    nearby = Problem([move for move in problem.moves if move in near or move is shunt], problem.separation_s)
    rest = {move: made for move, made in plan.items() if move in near}
    trials = (rest | {shunt: Made(time_s, rank)} for time_s in problem.times(shunt) for rank in shunt.paths)
    return min(([each for each in clashes(nearby, trial) if not each.is_fixed] for trial in trials), key=len)
