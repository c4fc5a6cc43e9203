"""The `frequencies` section."""

import math
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from trunkline.core.settings import Budget, Count, OneOrMore, Settings, Share, TimeLimit
from trunkline.models.timetables.periods import DayPeriod, DayPeriods
from trunkline.models.timetables.routes import RouteNames

HOUR_S = 3600
USUAL_HEADWAYS_MIN = (2, 2.5, 3, 4, 5, 6, 7.5, 10, 12, 15, 20, 30, 40, 60)
URBAN_RAIL_MIN = 20
"""Costs alone would give a quiet metro one train an hour, which no city would accept."""
Headway = Annotated[float, Field(ge=0.5, le=1440)]


class Limits(NamedTuple):
    """On the chosen routes together."""

    fleet: float = math.inf
    budget: float = math.inf


USUAL_PERIODS = [
    DayPeriod.model_validate({"from": start * HOUR_S, "to": end * HOUR_S})
    for start, end in pairwise([0, 6, 9, 16, 19, 22, 30])
]


class FrequencySettings(Settings):
    """Set each route's headway by period, for the least waiting plus operating cost."""

    routes: RouteNames | None = None
    """Route ids or names; `new` for the designed lines, or `all`. Default: all; but with a `network`, its lines
    and those routes whose headways the reference sets.
    """
    periods: DayPeriods = USUAL_PERIODS
    """Runs outside them stay as they are. Default: the whole day, cut at 6:00, 9:00, 16:00, 19:00 and 22:00."""
    headways_min: Annotated[list[Headway], OneOrMore, Field(min_length=1, max_length=200)] | None = None
    """The menu to choose from; a route may also keep its runs. Default: 2, 2.5, 3, 4, 5, 6, 7.5, 10, 12, 15, 20, 30, 40
    and 60, but for trams and metros only up to 20, unless `max_headway_min` is stated.
    """
    min_headway_min: Headway | None = None
    """No headway is shorter, not even one that a route has now, unless that is within 5 %."""
    max_headway_min: Headway | None = None
    """No headway is longer, not even one that a route has now, unless that is within 5 %."""
    max_load_factor: Annotated[float, Field(ge=0.01, le=1e6)] | None = None
    """Riders over `assignment.capacity`, on a route's busiest link in a period's busiest hour. Default: 1, and a
    warning where even the shortest headway exceeds that. With a stated value, that is an error.
    """
    max_fleet: Count | None = None
    """The most vehicles for the chosen routes together."""
    budget: Budget | None = None
    """The most that the chosen routes may cost to operate in a day, vehicles included."""
    break_min: Headway = 90
    """A longer gap between runs is a time without service, and stays so."""
    min_saving: Share = 0.02
    """A headway changes only to save this share of the route's waiting and running cost in that period."""
    max_rounds: Annotated[int, Field(ge=1, le=100)] = 8
    """The most times that riders are assigned to new headways."""
    time_limit_s: TimeLimit = 30
    """For the optimiser, in each round."""

    @property
    def load_limit(self) -> float:
        return self.max_load_factor or 1.0

    @property
    def overloaded_above(self) -> float:
        """The limit on the load factor, with room for rounding."""
        return self.load_limit * (1 + 1e-9)

    @property
    def limits(self) -> Limits:
        return Limits(self.max_fleet or math.inf, math.inf if self.budget is None else self.budget)

    def menu(self, vehicle: str) -> list[float]:
        """The headways within the limits for a type of vehicle, shortest first."""
        menu = sorted(headway for headway in set(self.headways_min or USUAL_HEADWAYS_MIN) if self.allows(headway))
        if vehicle not in ("tram", "metro") or self.headways_min or self.max_headway_min:
            return menu
        return [headway for headway in menu if headway <= URBAN_RAIL_MIN] or menu[:1]

    def allows(self, headway_min: float, tolerance: float = 0.0) -> bool:
        """Whether a headway is within the limits, give or take a share of them."""
        too_short = self.min_headway_min and headway_min < self.min_headway_min * (1 - tolerance)
        too_long = self.max_headway_min and headway_min > self.max_headway_min * (1 + tolerance)
        return not (too_short or too_long)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.menu("bus"):
            offered = ", ".join(f"{headway:g}" for headway in sorted(self.headways_min or USUAL_HEADWAYS_MIN))
            raise ValueError(
                f"none of `headways_min` ({offered}) is between `min_headway_min` and `max_headway_min`; "
                "widen the limits or add a headway"
            )
        return self
