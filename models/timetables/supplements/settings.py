"""The `supplements` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trunkline.core.settings import PLAUSIBLE, Minutes, Seed, Source, TimeLimit
from trunkline.models.timetables.routes import RunSettings


class SupplementSettings(RunSettings):
    """Move each run's spare minutes to the hops where they cut the expected delay most."""

    share: Annotated[float, Field(gt=0, le=1), PLAUSIBLE] = 0.05
    """Of each hop's time today is taken to be supplement. A run keeps its total."""
    disturbance_share: Annotated[float, Field(ge=0.0001, le=10)] | None = None
    """A hop's mean disturbance, as a share of its time. They are independent and exponential. Default: `share`."""
    disturbances: Source | None = None
    """`day, from_stop, to_stop, minutes`: observed days, in place of random ones."""
    weights: Literal["riders", "equal"] | None = None
    """An arrival counts by those who alight, or once. Default: `riders` where there is demand."""
    headway_min: Minutes | None = None
    """Lets trains hinder each other: those that call at a stop in one direction keep their order and this headway."""
    keep_changes: bool | None = None
    """Whether every change that riders make must stay possible. Default: yes, where `periodic` has timed them."""
    samples: Annotated[int, Field(ge=1, le=100_000)] = 2000
    """Random days to plan on."""
    seed: Seed = 0
    """For those days."""
    time_limit_s: TimeLimit = 60
    """The best plan so far is taken after this time."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.disturbances and self.disturbance_share:
            raise ValueError("give either `disturbances` or `disturbance_share`")
        return self
