"""The `rescue` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from trunkline.core.settings import Clock, Money, OneOrMore, Settings, Source, TimeLimit
from trunkline.models.railway.settings import Gap, StationName


class VehicleKind(Settings):
    """Vehicles that can be hired, each for one tour."""

    name: str = "bus"
    """Its own for each kind."""
    count: Annotated[int, Field(ge=0, le=1000)] = 20
    """How many are on offer."""
    depot: StationName | None = None
    """The station that they start from and return to. Default: the one nearest to the riders."""
    ready: Clock | None = None
    """They can leave it from then on. Default: when the first riders would have left."""
    seats: Annotated[float, Field(ge=1, le=100_000)] = 70
    """In each."""
    hire_cost: Money = 150
    """For each."""
    cost_per_min: Money = 1.5
    """From leaving the depot until it is back."""
    stop_min: Gap = 1
    """The least length of a call."""
    time_factor: Annotated[float, Field(ge=0.01, le=100)] = 1.5
    """Times the railway's running time."""


class RescueSettings(Settings):
    """Choose the vehicles to hire for a cancelled run, their routes, and whom to compensate instead."""

    cancelled: Annotated[list[str], OneOrMore, Field(min_length=1)] | None = None
    """The ids of rail runs. Default: the one with most riders."""
    requests: Source | None = None
    """Instead of their riders: `request, origin, destination, passengers, time, due`."""
    vehicles: Annotated[list[VehicleKind], OneOrMore, Field(min_length=1)] = [VehicleKind()]
    """The kinds on offer. Default: 20 buses."""
    late_cost_per_min: Money = 0.2
    """For each passenger who arrives later than planned."""
    compensation: Money = 25
    """For each passenger who is left behind."""
    max_wait_min: Gap = 45
    """From the planned departure to the pick-up."""
    max_late_min: Gap = 60
    """From the planned arrival to the real one."""
    time_limit_s: TimeLimit = 30
    """The best plan so far is taken after this time."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cancelled and self.requests:
            raise ValueError("give the `cancelled` runs, or a file of `requests`, but not both")
        if len({kind.name for kind in self.vehicles}) < len(self.vehicles):
            raise ValueError("give each kind of `vehicles` its own `name`")
        return self

    def in_currency(self, units_per_euro: float) -> Self:
        converted = super().in_currency(units_per_euro)
        converted.__dict__["vehicles"] = [kind.in_currency(units_per_euro) for kind in self.vehicles]
        return converted
