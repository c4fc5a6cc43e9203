"""The `sequencing` section."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from trunkline.core.settings import Count, Settings, Source
from trunkline.models.railway.settings import Gap
from trunkline.models.timetables.routes import RouteNames

STATION = "station"
USUAL_KINDS = {"track": {"headway_s": 90}, STATION: {"headway_s": 110}}
Spread = Annotated[float, Field(ge=0.01, le=1440)]


class KindSettings(Settings):
    """A kind of place where the order of two trains is decided."""

    headway_s: Annotated[float, Field(ge=0, le=86_400)]
    """The second train leaves at least this long after the first."""
    recovery_min: Gap = 0
    """The delay that a train makes up before its lateness is measured."""


class SequencingSettings(Settings):
    """Estimate the punctuality that exact decisions on train order would win. The defaults are Dutch figures."""

    routes: RouteNames | None = None
    """Route ids or names. Default: all rail."""
    mean_delay_min: Spread = 1.8
    """Of each train as it comes; delays are exponential."""
    error_min: Spread = 2
    """The standard deviation of the dispatcher's error in the difference of two delays."""
    reluctance_min: Annotated[float, Field(ge=-1440, le=1440)] = 1
    """By how much a swap must seem to pay before it is made."""
    late_min: Gap = 3
    """A train is late beyond this."""
    points_per_train: Annotated[float, Field(ge=0.01, le=10_000)] = 2.2
    """How often each train's punctuality is measured."""
    kinds: dict[str, KindSettings] = {name: KindSettings(**keys) for name, keys in USUAL_KINDS.items()}
    """By name. The timetable's decisions are all of the kind `station`."""
    second_point_min: Gap | None = None
    """Also count lateness at a second point, after this much more recovery."""
    max_gap_min: Gap = 13
    """Trains that are planned further apart make no decision."""
    decisions: Source | None = None
    """Instead of the timetable: `kind, gap_min, count`."""
    trains: Count | None = None
    """The trains of a day, for `decisions`."""

    @field_validator("kinds", mode="before")
    @classmethod
    def _over_usual_kinds(cls, kinds: object) -> object:
        if not isinstance(kinds, dict):
            return kinds
        merged = {
            name: USUAL_KINDS.get(name, {}) | keys if isinstance(keys, dict) else keys for name, keys in kinds.items()
        }
        return USUAL_KINDS | merged

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.decisions is None) != (self.trains is None):
            raise ValueError("`decisions` and `trains` go together; give both, or neither to use the timetable")
        if self.decisions and self.routes:
            raise ValueError("`decisions` replaces the timetable; leave out `routes`")
        return self
