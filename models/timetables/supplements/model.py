"""The shifts of least mean delay, as a linear programme (Kroon, Dekker and Vromans).

It has a variable for every event on every day, so it is used for observed days.
"""

import pandas as pd
import pyomo.environ as pyo

from trunkline.core.arrays import Floats
from trunkline.models.solving.mip import Model

from .delays import NONE, Days, Events


def build_model(events: Events, days: Days, limits: pd.DataFrame, reach: Floats) -> Model:
    """min Σ weight · delay / days. Each shift may go as far as its `reach`, either way."""
    model = pyo.ConcreteModel()
    model.shift = pyo.Var(range(len(reach)), bounds=lambda _, number: (-reach[number], reach[number]))
    model.delay = pyo.Var(range(len(events.shift)), range(days.number), within=pyo.NonNegativeReals)
    weights = (events.weight / days.number).tolist()
    model.mean_delay = pyo.Objective(
        expr=pyo.quicksum(weights[event] * delay for (event, _), delay in model.delay.items())
    )
    limit_shifts(model, limits)
    pass_on_delays(model, events, days)
    return model


def limit_shifts(model: Model, limits: pd.DataFrame) -> None:
    """shift[earlier] − shift[later] ≤ room."""
    model.limit_shifts = pyo.ConstraintList()
    for earlier, later, room in limits.itertuples(index=False):
        model.limit_shifts.add(model.shift[earlier] - model.shift[later] <= room)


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
