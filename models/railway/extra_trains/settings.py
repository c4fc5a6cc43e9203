"""The `extra_trains` section."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from trunkline.core.settings import Clock, OneOrMore, Settings, TimeLimit
from trunkline.models.railway.settings import Gap, StationName

LONGEST_HOLD_MIN = 240
Interval = Annotated[float, Field(gt=0, le=1440)]


class ExtraService(Settings):
    """Trains in one direction that repeat the first one's times."""

    model_config = ConfigDict(serialize_by_alias=True)

    start: StationName = Field(alias="from")
    """The first station."""
    end: StationName = Field(alias="to")
    """The last."""
    trains: Annotated[int, Field(ge=1, le=500)] = 1
    """How many."""
    earliest: Clock
    """The first train leaves from this time on."""
    latest: Clock
    """And by this time."""
    min_interval_min: Interval | None = None
    """The least time from one train to the next. Several trains need it."""
    max_interval_min: Interval | None = None
    """The most. Default: the least."""
    calls: Annotated[list[StationName], OneOrMore] | None = None
    """The stations on the way at which it stops. Default: all."""
    route: str | None = None
    """The route that its runs join, with that route's operator and fares. Default: the one that shares most of its
    way.
    """

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 0 <= self.latest - self.earliest <= 24 * 3600:
            raise ValueError(
                "`latest` must be from `earliest` to 24 hours later; write times after midnight like 25:10"
            )
        if self.trains > 1 and self.min_interval_min is None:
            raise ValueError("several `trains` need a `min_interval_min`")
        if self.max_interval_min and self.max_interval_min < (self.min_interval_min or 0):
            raise ValueError("`max_interval_min` is less than `min_interval_min`")
        return self


class ExtraTrainSettings(Settings):
    """Add trains between today's, which do not move, with the least mean journey time."""

    services: Annotated[list[ExtraService], Field(min_length=1)]
    """What to add. Each direction is a service of its own."""
    dwell_min: Gap = 1
    """At each call."""
    max_wait_min: Annotated[float, Field(ge=0, le=LONGEST_HOLD_MIN)] = 12
    """The longest that a train is held at one station, beyond its dwell."""
    step_s: Annotated[int, Field(ge=1, le=3600)] | None = None
    """First departures, intervals and holds are multiples of this. Default: 60 where all the services' running times
    are whole minutes, else 30.
    """
    time_limit_s: TimeLimit = 60
    """The best plan so far is taken after this time. Finding out why there is none takes up to 20 seconds more."""
