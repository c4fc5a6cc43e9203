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
    min_turn_min: Gap | None = None
    """The least time in which a train that ends can form one that starts. It is also how long any other stands.
    Default: 6, or 2 where most that turn are metros or trams.
    """
    max_turn_min: Gap | None = None
    """The most. Default: five times the least."""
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
        if self.max_turn_min is not None and self.max_turn_min < (self.min_turn_min or 0):
            raise ValueError(f"`max_turn_min` is {self.max_turn_min:g}, which is less than `min_turn_min`")
        return self

    def turn_s(self, by_train: bool) -> tuple[float, float]:
        """The least and the most time for a turn, of a train or else of a metro or tram."""
        least = (6 if by_train else 2) if self.min_turn_min is None else self.min_turn_min
        most = 5 * least if self.max_turn_min is None else self.max_turn_min
        return 60 * min(least, most), 60 * most
