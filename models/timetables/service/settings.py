"""The `service` section, and the changes that a scenario makes to existing routes."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trunkline.core.settings import Clock, OneOrMore, Settings
from trunkline.models.timetables.periods import DayPeriod

Headway = Annotated[float, Field(ge=0.5, le=100_000)]


class Period(DayPeriod):
    """A time of day with its own headway."""

    headway_min: Headway
    """Between departures."""


class ServiceSettings(Settings):
    """How the new lines run."""

    headway_min: Headway = 6
    """Between departures, outside `periods`."""
    periods: list[Period] = []
    """Times of day with another headway."""
    first: Clock = 5 * 3600
    """The first departure from each end."""
    last: Clock = 23 * 3600 + 1800
    """No departure after this."""
    top_speed_kmh: Annotated[float, Field(ge=1, le=10_000)] = 80
    """Between stations."""
    acceleration_ms2: Annotated[float, Field(ge=0.001, le=1e9)] = 1
    """In m/s², and braking alike."""
    dwell_s: Annotated[float, Field(ge=0, le=86_400)] = 30
    """At each station on the way."""
    vehicle: Literal["metro", "tram", "train", "bus"] = "metro"
    """Sets their capacity and unit costs. A `bus` counts as bus in fares and mode split; the others as rail."""
    operator: str = "New lines"
    """Who gets their revenue."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last < self.first:
            raise ValueError("`last` is before `first`; write times after midnight like 24:30")
        times = [time for period in self.periods for time in (period.start, period.end)]
        if any(later < earlier for earlier, later in pairwise(times)):
            raise ValueError("`periods` must be in order and must not overlap")
        return self


class RouteChange(Settings):
    """A change to existing routes."""

    routes: Annotated[list[str], OneOrMore]
    """Route ids or names."""
    drop: bool = False
    """They no longer run."""
    headway_min: Headway | None = None
    """They run this often at their busiest stop, from their first to their last departure of the day."""
    frequency_factor: Annotated[float, Field(ge=0.001, le=20)] | None = None
    """They run this many times as often, keeping their peaks."""

    @model_validator(mode="after")
    def _one_change(self) -> Self:
        if [self.drop, self.headway_min is not None, self.frequency_factor is not None].count(True) != 1:
            raise ValueError("give one of `drop: true`, `headway_min` and `frequency_factor`")
        return self
