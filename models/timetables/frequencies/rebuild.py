"""The timetable under a choice of headways."""

import numpy as np
import pandas as pd

from trunkline.core import limits
from trunkline.core.memory import require_memory
from trunkline.core.problems import InputError
from trunkline.core.progress import stop_if_cancelled
from trunkline.geodata.timetable import Timetable, vehicle_types
from trunkline.models.timetables.runs import measured_runs
from trunkline.models.timetables.service.changes import BYTES_PER_STOP_EVENT, with_new_ids, with_runs
from trunkline.models.timetables.service.patterns import Patterns
from trunkline.models.timetables.service.respacing import copies

from .options import KEEP, OPTION, Options
from .settings import FrequencySettings
from .spells import spells_of


class Service:
    """The timetable as it came, with the options of the chosen routes. Every new timetable is made from this one."""

    def __init__(self, timetable: Timetable, route_ids: list[str], settings: FrequencySettings) -> None:
        self.timetable, self.route_ids = Timetable(**timetable.frames()), route_ids
        runs = measured_runs(timetable)
        runs["minutes"] = (runs.arrives - runs.leaves) / 60
        self._patterns = Patterns(timetable)
        self.spells = spells_of(runs[runs.route_id.isin(route_ids)], self._patterns, settings)
        vehicles = dict(zip(timetable.routes.route_id, vehicle_types(timetable.routes), strict=True))
        self.options = Options(self.spells, vehicles, settings)
        spell = np.full(len(runs), -1)
        for number, each in enumerate(self.spells):
            spell[each.runs.index] = number
        self._runs = runs.assign(spell=spell, shift_s=0)
        self._respaced: dict[tuple[int, float], pd.DataFrame] = {}

    def under(self, chosen: pd.DataFrame) -> tuple[Timetable, pd.DataFrame]:
        """The timetable with the `chosen` options, and the `spell` of each `vehicle_run` that is in one."""
        changed = self.options.by_spell.merge(chosen.loc[chosen.option != KEEP, OPTION])
        _refuse_too_many(changed.runs @ changed.spell.map(self._runs.groupby("spell").stop_count.mean()))
        new = [self._runs_of(spell, option) for spell, option in zip(changed.spell, changed.option, strict=True)]
        runs = pd.concat([self._runs[~self._runs.spell.isin(changed.spell)], *new], ignore_index=True)
        runs = with_new_ids(runs[self._runs.columns].sort_values(["first_event", "shift_s"], ignore_index=True))
        return with_runs(self.timetable, runs), runs.loc[runs.spell >= 0, ["vehicle_run", "spell"]]

    def chosen_routes_of(self, timetable: Timetable) -> Timetable:
        """That timetable without the other routes."""
        return timetable.keeping(timetable.vehicle_runs.route_id.isin(self.route_ids))

    def _runs_of(self, number: int, option: float) -> pd.DataFrame:
        if (number, option) not in self._respaced:
            stop_if_cancelled()
            spell, times = self.spells[number], self.options.departures(number, option)
            runs = copies(spell.runs, times, self._patterns)
            if not np.array_equal(np.sort(runs.leaves + runs.shift_s), times):
                raise RuntimeError(f"the new runs of route '{spell.route_id}' do not leave at the planned times")
            self._respaced[number, option] = runs.assign(spell=number)
        return self._respaced[number, option]


def _refuse_too_many(events: float) -> None:
    remedy = "Raise `frequencies.min_headway_min`, or choose fewer routes"
    if events > limits.STOP_EVENTS:
        raise InputError(
            f"the new headways make {events:,.0f} stop events, and the limit is {limits.STOP_EVENTS:,}. {remedy}"
        )
    require_memory(BYTES_PER_STOP_EVENT * events, f"The {events:,.0f} stop events of `frequencies`", remedy)
