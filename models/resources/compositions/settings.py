"""The `compositions` section."""

from typing import Annotated

from pydantic import Field

from trunkline.core.settings import Count, CountOrZero, Minutes, Money, NonNegative, Settings, Share, TimeLimit
from trunkline.models.timetables.periods import DayPeriods
from trunkline.models.timetables.routes import RouteNames, RunSettings


class UnitSettings(Settings):
    """A type of unit. Only units of one type are coupled."""

    seats: Annotated[float, Field(ge=1, le=1e9)]
    """In one unit."""
    count: CountOrZero | None = None
    """How many there are. Default: any number."""
    max_coupled: Count | None = None
    """The most in one train. Default: any number."""
    per_km: NonNegative | None = None
    """For one unit. Default: the appraisal's for a vehicle of the route."""
    routes: RouteNames | None = None
    """Those on which it may run. Default: all."""


class CompositionSettings(RunSettings):
    """Choose the type and number of units in each train, for the least cost of unit-km and standing."""

    turn_min: Minutes | None = None
    """The least time from a set's arrival to its departure. Default: `appraisal.layover_min`."""
    periods: DayPeriods | None = None
    """A set keeps its make-up within each. Runs that leave outside them get none. Default: one for the whole day."""
    units: dict[str, UnitSettings] = {}
    """The types, by name. Default: one for each route, with the places of `assignment.capacity` as its seats."""
    max_standing_share: Share = 0.05
    """Of a set's heaviest load in a period."""
    per_standing_rider: Money = 3
    """For each who stands at that load. It steers the choice, and is no operating cost."""
    time_limit_s: TimeLimit = 60
    """The best plan so far is taken after this time."""
