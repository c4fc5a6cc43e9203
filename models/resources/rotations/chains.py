"""From where each group goes after a run to the run that it works next, and to each vehicle's day."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Ints
from trunkline.geodata.timetable import DAY_S

from .problem import NO_WAY, Problem


def chained(problem: Problem, group: Ints, goes_to: Ints) -> pd.DataFrame:
    """The runs with their `group`, the position of the `next`, `days_later`, `empty_km` and when they are `ready`.

    Groups leave a terminus in the order in which they came, which takes the fewest of them.
    """
    runs = problem.runs.assign(group=group, goes_to=goes_to, empty_km=problem.empty_km[problem.runs.end, goes_to])
    ready, leaves = runs.arrives.to_numpy(copy=True), runs.leaves.to_numpy()
    for number, kind in enumerate(problem.groups):
        ready[group == number] += kind.ready_s[runs.end[group == number], goes_to[group == number]]
    following, days_later = np.empty((2, len(runs)), np.int64)
    leaving_from = runs.groupby(["group", "start"]).indices
    for place, coming in runs.groupby(["group", "goes_to"]).indices.items():
        coming = coming[np.argsort(ready[coming] % DAY_S, kind="stable")]
        leaving = leaving_from[place][np.argsort(leaves[leaving_from[place]] % DAY_S, kind="stable")]
        turn = np.arange(len(coming))
        standing = (np.searchsorted(leaves[leaving] % DAY_S, ready[coming] % DAY_S) - turn).max()
        nights, taken = np.divmod(turn + standing, len(leaving))
        following[coming] = leaving[taken]
        days_later[coming] = ready[coming] // DAY_S + nights - leaves[leaving[taken]] // DAY_S
    return runs.assign(next=following, days_later=days_later, ready=ready)


def cost_of(problem: Problem, plan: pd.DataFrame) -> float:
    """What is minimised."""
    per_day, per_km = np.array([(group.per_day, group.per_empty_km) for group in problem.groups])[plan.group].T
    return float(plan.days_later @ per_day + plan.empty_km @ per_km)


def vehicles_used(problem: Problem, plan: pd.DataFrame) -> dict[str, int]:
    """By type of vehicle."""
    used: dict[str, int] = {}
    for number, fleet in plan.groupby("group").days_later.sum().items():
        for vehicle, count in problem.groups[number].vehicles.items():
            used[vehicle] = used.get(vehicle, 0) + count * int(fleet)
    return used


def within_stock(problem: Problem, plan: pd.DataFrame) -> bool:
    """Whether there are vehicles enough for it."""
    return all(count <= problem.stock.get(vehicle, count) for vehicle, count in vehicles_used(problem, plan).items())


def recheck(problem: Problem, plan: pd.DataFrame) -> None:
    """Raises unless the plan can be run. It reads only each run's group, its next run, and how many days later."""
    if sorted(plan.next) != list(range(len(plan))) or not within_stock(problem, plan):
        raise RuntimeError("the rotations do not work each run once, within the stock")
    for number, own in plan.groupby("group"):
        group, later = problem.groups[number], plan.take(own.next)
        needed_s = group.ready_s[own.end, later.start]
        gap_s = later.leaves.to_numpy() + DAY_S * own.days_later - own.arrives
        may_follow = (later.group.to_numpy() == number) & (needed_s != NO_WAY) & (gap_s >= needed_s)
        if not (group.works[own.index] & may_follow).all():
            raise RuntimeError(f"the rotations of '{group.name}' cannot be run")


def blocks(plan: pd.DataFrame) -> Ints:
    """A number from 1 for each run, shared by those that one group works on one service date."""
    following = np.where(plan.days_later == 0, plan.next, -1).tolist()
    block, count = [0] * len(plan), 0
    for run in range(len(plan)):  # the runs are in order of time, so a block is met at its start
        if not block[run]:
            count += 1
            member = run
            while member >= 0:
                block[member], member = count, following[member]
    return np.array(block)
