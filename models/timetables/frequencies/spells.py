"""The chosen routes' service, cut into spells that can each be given another headway by itself."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.core.progress import stop_if_cancelled
from trunkline.models.timetables.service.patterns import Patterns
from trunkline.models.timetables.service.respacing import not_worked_by, occasional

from .settings import FrequencySettings

STRETCH = 0.1
"""The last gap of a spell may be this share longer than the headway, rather than take one more run."""


@dataclass(frozen=True, eq=False)
class Spell:
    """The regular runs of one direction of a route in one period, without a break. They all call at one stop."""

    route_id: str
    period: int
    strand: int
    """Shared by the spells of a route that follow each other through the day."""
    is_main: bool
    """Its stop is the direction's busiest. The other spells are of runs that never reach that stop."""
    runs: pd.DataFrame
    """In the order of `leaves`, their departure from that stop."""
    end_s: float
    """When the next spell's first run leaves; or its own last run, if the service ends or breaks off there."""
    extras_s: Floats
    """When occasional runs, which stay as they are, leave that stop meanwhile."""

    @cached_property
    def old_s(self) -> Floats:
        return self.runs.leaves.to_numpy()

    @property
    def span_min(self) -> float:
        return float(self.end_s - self.old_s[0]) / 60

    @property
    def closes(self) -> bool:
        """Whether its last run is the last before a time without service."""
        return bool(self.old_s[-1] == self.end_s)

    def gaps(self, runs: int) -> int:
        """The number of gaps between departures, if it has so many regular runs."""
        return runs + len(self.extras_s) - self.closes

    def departures(self, headway_min: float) -> Floats:
        """The regular runs' times at another headway. The first stays, and so does the last if it `closes`."""
        start, headway_s = self.old_s[0], 60 * headway_min
        count = max(1, math.ceil(self.span_min / headway_min - STRETCH))
        times = start + headway_s * np.arange(count)
        if count > 1 and self.end_s - times[-1] < headway_s / 2:  # rather two shortish gaps than two runs together
            times[-1] = (times[-2] + self.end_s) / 2
        if self.closes:
            times = np.append(times, self.end_s)
        return not_worked_by(self.extras_s, np.round(times), self.old_s, headway_s / 2)


def spells_of(runs: pd.DataFrame, patterns: Patterns, settings: FrequencySettings) -> list[Spell]:
    """The spells of these rows of `measured_runs`, which also have their `minutes`.

    Occasional runs, lone ones and the day before's are in none.
    """
    spells: list[Spell] = []
    for _, own in runs[runs.day == 0].groupby("route_id"):
        stop_if_cancelled()
        own = own.assign(pattern=patterns.of(own)).sort_values(["leaves", "stop_count"])
        for strand, (is_main, calling, extras_s) in enumerate(_strands(own, patterns)):
            for period, part, end_s in _cut(calling, settings):
                during = extras_s[(extras_s > part.leaves.iloc[0]) & (extras_s < end_s)]
                spells.append(Spell(own.route_id.iloc[0], period, strand, is_main, part, end_s, during))
    return spells


def _strands(runs: pd.DataFrame, patterns: Patterns) -> Iterator[tuple[bool, pd.DataFrame, Floats]]:
    """For each direction, the regular runs at its busiest stop, then those at the busiest stop of the rest, and so on.

    Each comes with whether it is the first, and with the occasional runs' departures from its stop.
    """
    for way in patterns.ways(runs.assign(occasional=occasional(runs.pattern))):
        for number, (stop, calling) in enumerate(patterns.by_busiest_stop(way[~way.occasional])):
            yield number == 0, calling, patterns.leaving(way[way.occasional], stop)


def _cut(runs: pd.DataFrame, settings: FrequencySettings) -> Iterator[tuple[int, pd.DataFrame, float]]:
    """Cuts a strand at breaks and between periods. Gives each piece's period, runs and end, if it lasts any time."""
    times = runs.leaves.to_numpy()
    periods = pd.IntervalIndex.from_tuples([(each.start, each.end) for each in settings.periods], closed="left")
    period = periods.get_indexer(pd.Index(times))
    breaks_after = np.diff(times, append=np.inf) > 60 * settings.break_min
    lasts = np.flatnonzero(breaks_after | (np.diff(period, append=-2) != 0))
    for first, last in zip([0, *(lasts[:-1] + 1)], lasts, strict=True):
        end_s = times[last] if breaks_after[last] else times[last + 1]
        if period[first] >= 0 and end_s > times[first]:
            yield int(period[first]), runs.iloc[first : last + 1], end_s
