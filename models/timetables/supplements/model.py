"""The shifts of least mean delay, as a linear programme (Kroon, Dekker and Vromans).

It has a variable for every event on every day, so it is used for observed days. `descent` needs only its planned part.
"""

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from trunkline.core.arrays import Floats
from trunkline.models.solving.mip import Model

from .delays import NONE, Days, Events
from .hops import STAYS


def limits_on_shifts(events: Events) -> pd.DataFrame:
    """Rows that say: shift[earlier] − shift[later] ≤ room. No supplement is negative, and trains keep their headway."""
    shift = np.append(events.shift, STAYS)
    on_runs = pd.DataFrame({"earlier": shift[events.before], "later": events.shift, "room": events.supplement})
    between = pd.DataFrame({"earlier": shift[events.ahead], "later": events.shift, "room": events.spare})
    limits = pd.concat([on_runs, between[events.ahead != NONE]])
    return limits[limits.earlier != limits.later].groupby(["earlier", "later"], as_index=False).room.min()


def build_model(events: Events, days: Days, reach: Floats) -> Model:
    """min Σ weight · delay / days. Each shift may go as far as its `reach`, either way."""
    model = pyo.ConcreteModel()
    model.shift = pyo.Var(range(len(reach)), bounds=lambda _, number: (-reach[number], reach[number]))
    model.delay = pyo.Var(range(len(events.shift)), range(days.number), within=pyo.NonNegativeReals)
    weights = (events.weight / days.number).tolist()
    model.mean_delay = pyo.Objective(
        expr=pyo.quicksum(weights[event] * delay for (event, _), delay in model.delay.items())
    )
    keep_supplements_and_headways(model, limits_on_shifts(events))
    pass_on_delays(model, events, days)
    return model


def keep_supplements_and_headways(model: Model, limits: pd.DataFrame) -> None:
    """shift[earlier] − shift[later] ≤ room."""
    model.keep_supplements_and_headways = pyo.ConstraintList()
    for earlier, later, room in limits.itertuples(index=False):
        model.keep_supplements_and_headways.add(model.shift[earlier] - model.shift[later] <= room)


def pass_on_delays(model: Model, events: Events, days: Days) -> None:
    """time ≥ time before + disturbance − supplement, and time ≥ time ahead − spare, where time = shift + delay."""
    model.pass_on_delays = pyo.ConstraintList()
    for day in range(days.number):
        time = [model.shift[shift] + model.delay[event, day] for event, shift in enumerate(events.shift.tolist())]
        for event, (before, hop, ahead) in enumerate(zip(events.before, events.hop, events.ahead, strict=True)):
            disturbance = 0 if hop == NONE else days.scales[hop] * days.draws[days.offsets[hop] + day]
            start = 0 if before == NONE else time[before]
            model.pass_on_delays.add(time[event] >= start + disturbance - events.supplement[event])
            if ahead != NONE:
                model.pass_on_delays.add(time[event] >= time[ahead] - events.spare[event])
