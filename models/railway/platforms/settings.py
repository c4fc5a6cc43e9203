"""The `platforms` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from trunkline.core.settings import OneOrMore, Reach, Settings, Source, TimeLimit
from trunkline.models.railway.settings import Gap, StationName

ALL_STATIONS = "all"


class PlatformSettings(Settings):
    """Find the fewest tracks that each station needs, and give each train one."""

    stations: Annotated[list[StationName], OneOrMore, Field(min_length=1)] | None = None
    """Names or ids, or `all`. Default: those where a run starts or ends."""
    visits: Source | None = None
    """Instead of the timetable: `train, arrival, departure, in_side, out_side` (`L` or `R`), and any of `station` and
    `length_m`.
    """
    queueing: bool = False
    """Trains may stand one behind another on a track, if none is boxed in."""
    min_turn_min: Gap = 6
    """The least time in which a train that ends can form one that starts. It is also how long any other stands."""
    max_turn_min: Gap = 30
    """The most."""
    margin_min: Gap = 1
    """Added to each departure, before the track is free again."""
    period_min: Annotated[float, Field(ge=1, le=100_000)] | None = None
    """Every visit repeats after this, on the same track."""
    tracks: Source | None = None
    """The tracks that there are, in order: `station`, and any of `length_m` and `open_side`, which for a dead end is
    `L`, `R` or a neighbouring station. Default: long enough, and open at both ends.
    """
    train_length_m: Reach | dict[str, Reach] | None = None
    """One length, or one for each route. Tracks with a `length_m` need it."""
    time_limit_s: TimeLimit = 60
    """The best plan so far is taken after this time."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.stations and self.visits:
            raise ValueError("give `stations` for the timetable's trains, or a file of `visits`, but not both")
        if self.max_turn_min < self.min_turn_min:
            raise ValueError(f"`max_turn_min` is {self.max_turn_min:g}, which is less than `min_turn_min`")
        return self
