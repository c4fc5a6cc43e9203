"""The number of duties of each template that start in each slot (Folkmann, Jespersen and Nielsen's second model)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from trunkline.core.arrays import Floats, Ints
from trunkline.models.solving.mip import Model, weighted_sum

TOLERANCE = 1e-7


@dataclass(frozen=True)
class Covering:
    """Needs, and the possible duties to meet them with."""

    needed: Ints
    supply: Floats
    """By duty and slot."""
    room: list[pd.Series]
    """As `room_in_means`."""
    cost: Floats

    def inequalities(self) -> tuple[Floats, Floats]:
        """All the rules as `duties @ factors ≥ least`, without the slots that need nobody."""
        busy = self.needed > 0
        return np.column_stack([self.supply[:, busy], *self.room]), np.append(self.needed[busy], [0.0] * len(self.room))

    def is_met_by(self, duties: Ints) -> bool:
        """Whether so many of each possible duty keep all the rules."""
        factors, least = self.inequalities()
        return bool((duties >= 0).all() and (duties @ factors >= least - TOLERANCE).all())


def build_model(covering: Covering) -> Model:
    """min Σ cost · duties."""
    model = pyo.ConcreteModel()
    model.duties = pyo.Var(range(len(covering.cost)), within=pyo.NonNegativeIntegers)
    model.cost = pyo.Objective(expr=weighted_sum(model.duties, pd.Series(covering.cost)))
    cover_each_slot(model, covering)
    limit_means(model, covering.room)
    return model


def cover_each_slot(model: Model, covering: Covering) -> None:
    """Σ supply · duties ≥ needed, for each slot."""
    model.cover_each_slot = pyo.ConstraintList()
    for slot in np.flatnonzero(covering.needed):
        supplied = weighted_sum(model.duties, pd.Series(covering.supply[:, slot]))
        model.cover_each_slot.add(supplied >= covering.needed[slot])


def limit_means(model: Model, rooms: Iterable[pd.Series]) -> None:
    """Σ (limit − length) · duties ≥ 0, and likewise for the breaks."""
    model.limit_means = pyo.ConstraintList()
    for room in rooms:
        if room.any():
            model.limit_means.add(weighted_sum(model.duties, room) >= 0)
