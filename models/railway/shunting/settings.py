"""The `shunting` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from trunkline.core.settings import Settings, Source, TimeLimit
from trunkline.models.railway.settings import Gap, StationName


class ShuntingSettings(Settings):
    """Time the moves between a station's platforms and its yard, so that the fewest fail."""

    station: StationName | None = None
    """Its name or id. Default: the one where most runs start or end."""
    moves: Source | None = None
    """Instead of the timetable: `move, kind, from, to, earliest, latest, next`. A kind is `arrival`, `departure` or
    `shunt`. A train stands on a move's `to` until its `next`.
    """
    paths: Source | None = None
    """`from, to, rank, elements`, each serving both ways. `elements` are all its switches and tracks, with spaces
    between. Default: each move uses its platform, and all shunts one lead to the yard.
    """
    alternatives: Annotated[int, Field(ge=0, le=1000)] | None = None
    """The highest rank allowed; 0 is the preferred path. Default: all."""
    min_stand_min: Gap = 3
    """The least time that a train stands at the platform before it goes to the yard, or after it has come."""
    max_stand_min: Gap = 11
    """The most."""
    separation_min: Gap = 3
    """Between two moves whose paths share an element."""
    separations: Source | None = None
    """Exceptions by kind of move: `first, second, minutes`."""
    time_limit_s: TimeLimit = 120
    """The best plan so far is taken after this time."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.station and self.moves:
            raise ValueError("give a `station` for the timetable's moves, or a file of `moves`, but not both")
        if self.max_stand_min < self.min_stand_min:
            raise ValueError(f"`max_stand_min` is {self.max_stand_min:g}, which is less than `min_stand_min`")
        return self
