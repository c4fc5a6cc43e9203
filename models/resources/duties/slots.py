"""The day as a circle of slots: the drivers that each needs, and what each duty supplies."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.core.settings import DAY_MIN
from trunkline.geodata.timetable import DAY_S

from .settings import DutySettings


def drivers_needed(runs: pd.DataFrame, turn_s: int, slot_min: int) -> Ints:
    """For each slot, the most runs that are under way or turning at one moment in it."""
    starts, ends = runs.leaves.to_numpy(), runs.arrives.to_numpy() + turn_s
    steps = np.bincount(starts % DAY_S, minlength=DAY_S) - np.bincount(ends % DAY_S, minlength=DAY_S)
    at_midnight = (ends // DAY_S - starts // DAY_S).sum()
    return (at_midnight + np.cumsum(steps)).reshape(-1, 60 * slot_min).max(axis=1)


def possible_duties(settings: DutySettings) -> tuple[pd.DataFrame, Floats]:
    """Rows of `template, start_s, length_min, breaks`, and the fraction of each slot for which each can drive."""
    slots = DAY_MIN // settings.slot_min
    edges = np.arange(slots + 1) * settings.slot_min
    rows, supply = [], []
    for name, shape in settings.shapes.items():
        driving = np.zeros(slots)
        for start, end in shape.spells(settings.sign_on_min, settings.sign_off_min):
            driving += np.diff(np.clip(edges.astype(float), start, end)) / settings.slot_min
        rows += [(name, 60 * edge, shape.length_min, len(shape.breaks)) for edge in edges[:-1]]
        supply += [np.roll(driving, slot) for slot in range(slots)]
    return pd.DataFrame(rows, columns=["template", "start_s", "length_min", "breaks"]), np.array(supply)


def room_in_means(duties: pd.DataFrame, settings: DutySettings) -> list[pd.Series]:
    """For each limit on a mean, how far each duty is within it. The limit holds if that sums to 0 or more."""
    room = []
    if settings.max_mean_length_min is not None:
        room.append((settings.max_mean_length_min - duties.length_min) / 60)
    if settings.min_mean_breaks is not None:
        room.append(duties.breaks - settings.min_mean_breaks)
    if settings.max_mean_breaks is not None:
        room.append(settings.max_mean_breaks - duties.breaks)
    return room
