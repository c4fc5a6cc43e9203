"""The `on_demand` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trunkline.core.settings import Money, OneOrMore, Seed, Settings, Share, Source, TimeLimit
from trunkline.models.railway.settings import Gap, StationName
from trunkline.models.timetables.routes import RouteNames

USUAL_DETOUR = 1.5


class OnDemandSettings(Settings):
    """Small rail vehicles that serve bookings, with shared rides. The timetable and its riders stay as they are."""

    method: Literal["insertion", "exact"] = "insertion"
    """`insertion` plans one vehicle after another, for many days. `exact` finds the best plan for a few bookings."""
    requests: Source | None = None
    """One day's bookings: `request, origin, destination, passengers, time`. Default: drawn from the demand."""
    stations: Annotated[list[StationName], OneOrMore, Field(min_length=2)] | None = None
    """Drawn bookings are between these; a longer trip books the part of its way that is. Default: all."""
    replaces: RouteNames | None = None
    """Routes whose trains give way to the vehicles, and are set beside them. Default: none give way, and all are."""
    share: Share = 0.05
    """Of the demand's trips, which become bookings."""
    max_party: Annotated[int, Field(ge=1, le=1000)] = 3
    """A drawn booking is for 1 up to so many people."""
    days: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """How many are drawn. Default: 100, or as few as have 100,000 bookings; 1 for `exact`."""
    seed: Seed = 0
    """Scenarios with the same seed and demand get the same days."""
    vehicles: Annotated[int, Field(ge=1, le=1000)] = 3
    """The most that are used."""
    seats: Annotated[int, Field(ge=1, le=10_000)] = 8
    """In each."""
    max_wait_min: Gap = 20
    """From the time of a booking to its departure."""
    max_detour: Annotated[float, Field(ge=1, le=100)] | None = None
    """A ride takes at most so many times the shortest. Default: 1.5, unless `max_ride_min` is given."""
    max_ride_min: Gap | None = None
    """And at most so long."""
    dwell_min: Gap = 1
    """The least stand where anyone gets on or off."""
    pass_min: Gap = 0.5
    """The least stand at any other station."""
    insert: Literal["first", "cheapest"] = "cheapest"
    """For `insertion`: the first place in a vehicle's stops that works, or that which adds least driving."""
    order: Literal["time", "shuffled"] = "time"
    """For `insertion`: the order in which bookings are tried."""
    objective: Literal["driving", "riding", "vehicles"] = "driving"
    """For `exact`: what is least, once the most bookings are served."""
    per_vehicle_day: Money = 120
    """The cost of each vehicle that a day uses."""
    per_hour: Money = 25
    """The cost of its driving. It has no driver."""
    benchmark: Source | None = None
    """A dial-a-ride instance in Cordeau's format, which replaces the railway and all other keys but the time limit."""
    time_limit_s: TimeLimit = 60
    """For `exact`, on all days together. The best plan so far is then taken."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.benchmark and self.requests:
            raise ValueError("a `benchmark` has its own requests; leave out `requests`")
        if not (self.requests or self.benchmark) and self.max_party > self.seats:
            raise ValueError(f"a party of {self.max_party} does not fit {self.seats} `seats`; lower `max_party`")
        return self

    @property
    def detour(self) -> float | None:
        """`max_detour`, as it holds."""
        return USUAL_DETOUR if self.max_detour is None and self.max_ride_min is None else self.max_detour
