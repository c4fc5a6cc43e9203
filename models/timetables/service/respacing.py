"""New departures for one route, shared among its branches and short turns as the old ones were."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints

from .patterns import Patterns
from .settings import RouteChange


def respaced(runs: pd.DataFrame, patterns: Patterns, change: RouteChange) -> pd.DataFrame:
    """The new runs of a route's day: rows of `runs`, some repeated and some left out, each with its `shift_s`."""
    runs = runs.assign(starts=patterns.leaving(runs)).sort_values(["starts", "stop_count"])
    runs = runs.assign(occasional=occasional(runs.pattern))
    ways = [part for way in patterns.ways(runs) for part in _respaced_way(way, patterns, change)]
    return pd.concat([runs[runs.occasional], *ways])


def occasional(pattern: pd.Series) -> pd.Series:
    """Flags depot runs, school extras and the like. They stay as they are, and do not become an all-day service."""
    count = pattern.map(pattern.value_counts())
    return (count <= max(2, count.max() / 20)) & (count < count.max() / 3)


def _respaced_way(runs: pd.DataFrame, patterns: Patterns, change: RouteChange) -> Iterator[pd.DataFrame]:
    """A headway holds at the busiest stop. Runs that do not call there change by the same factor as those that do."""
    regular, extras = runs[~runs.occasional], runs[runs.occasional]
    factor = change.frequency_factor
    for stop, calling in patterns.by_busiest_stop(regular):
        old = calling.leaves.to_numpy()
        if factor:  # interpolating between the old departures keeps the peaks
            new = np.interp(np.arange(0, len(old) - 1 + 1e-9, 1 / factor), np.arange(len(old)), old)
        else:
            assert change.headway_min is not None
            new = np.arange(old[0], old[-1] + 1, 60 * change.headway_min)
            factor = len(new) / len(old)
            new = not_worked_by(patterns.leaving(extras, stop), new, old, 30 * change.headway_min)
        yield copies(calling, np.round(new), patterns)


def not_worked_by(extras: Floats, new: Floats, old: Floats, within_s: float) -> Floats:
    """Without the departures that an occasional run stands in for, being nearer to them than any regular one was."""
    extras = extras[~np.isnan(extras)]
    slots = _nearest(new, extras)
    apart = np.abs(new[slots] - extras)
    return np.delete(new, slots[(apart < within_s) & (apart < np.abs(old[_nearest(old, new[slots])] - new[slots]))])


def copies(old: pd.DataFrame, new: Floats, patterns: Patterns) -> pd.DataFrame:
    """A run for each new departure: a copy of the nearest one of the pattern whose turn it is."""
    old = old.assign(weight=_departures_around(old.leaves.to_numpy(), new))
    groups = [group for _, group in old.groupby("pattern", sort=False)]
    groups.sort(key=lambda group: group.leaves.mean())
    quotas = _quotas(groups, patterns)
    wishes = np.concatenate([_wished_times(group, quota) for group, quota in zip(groups, quotas, strict=True)])
    turns = np.repeat(np.arange(len(groups)), quotas)[np.argsort(wishes.round(), kind="stable")]
    parts = []
    for number, group in enumerate(groups):
        times = new[turns == number]
        nearest = group.iloc[_nearest(group.leaves.to_numpy(), times)]
        parts.append(nearest.assign(shift_s=(times - nearest.leaves).astype(int)))
    return pd.concat(parts)


def _departures_around(old: Floats, new: Floats) -> Floats:
    """How many of the new departures, in fractions, fall to each old one. They add up to all."""
    if len(new) < 2:
        return np.full(len(old), len(new) / len(old))
    borders = np.interp((old[:-1] + old[1:]) / 2, new, np.arange(len(new))) + 0.5
    weights = pd.Series(np.diff(borders, prepend=0, append=len(new)))
    return weights.groupby(old).transform("mean").to_numpy()  # runs that leave together share alike


def _quotas(groups: list[pd.DataFrame], patterns: Patterns) -> Ints:
    """Whole numbers of runs in proportion. No stop loses its last run while another pattern can spare one."""
    quotas = np.diff(np.round(np.cumsum([group.weight.sum() for group in groups])).astype(int), prepend=0)
    stops = [patterns.stops_of(group) for group in groups]
    for number in np.flatnonzero(quotas == 0):
        served = set().union(*(stops[other] for other in np.flatnonzero(quotas)))
        if stops[number] - served and quotas.max() > 1:
            quotas[quotas.argmax()] -= 1
            quotas[number] = 1
    return quotas


def _wished_times(group: pd.DataFrame, quota: int) -> Floats:
    """So many times, spread as the pattern's old runs were. One that ran in the peaks alone keeps to them."""
    old, weight = group.leaves.to_numpy(), group.weight.to_numpy() + 1e-9
    ends = np.cumsum(weight)
    places = (np.arange(quota) + 0.5) * ends[-1] / max(quota, 1)
    owner = np.searchsorted(ends, places)
    gaps = np.diff(old, prepend=-np.inf, append=np.inf)
    own_headway = np.minimum(gaps[:-1], gaps[1:]) if len(old) > 1 else np.zeros(1)
    return old[owner] + (0.5 - (ends[owner] - places) / weight[owner]) * own_headway[owner]


def _nearest(rising: Floats, times: Floats) -> Ints:
    """For each time, the place of the nearest of `rising`."""
    return np.searchsorted((rising[:-1] + rising[1:]) / 2, times)
