"""The `stations` section."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trunkline.core.settings import Count, Metres, Reach, Settings, Share, Source, TimeLimit


class Ring(Settings):
    """A ring around a station, and how strongly it attracts."""

    within_m: Reach
    """Its outer radius."""
    factor: Share
    """The part of the weight there that counts."""


class StationSettings(Settings):
    """Choose the sites that cover the most weight."""

    count: Count
    """How many, forced ones included."""
    radius_m: Reach
    """A station covers what lies within this distance, the rim included."""
    weight: str | None = None
    """A column of the zones. Default: trip ends."""
    candidates: Literal["zones_and_rail", "zones", "anywhere"] | Source = "zones_and_rail"
    """A file of `site` points, anywhere in the plane, or zone centres; by default with today's rail stations too."""
    interchange_m: Metres = 800
    """With `zones_and_rail`, a zone centre this near a rail station gives way to it, so that lines can connect."""
    metric: Literal["straight", "manhattan"] = "straight"
    """How distance is measured in a study without `streets`."""
    distances: Source | None = None
    """`site, zone, metres` by street; replaces `metric` and `streets`. A pair that is not listed is out of reach."""
    attraction: Literal["all_or_nothing", "rings", "gravity"] = "all_or_nothing"
    """How weight counts within the radius."""
    rings: list[Ring] = []
    """For `rings`: from the inside out, ending at `radius_m`."""
    gravity_core_m: Reach = 300
    """For `gravity`: ε in the factor ε² / (d² + ε²), the distance at which attraction has halved."""
    forced: list[str] | Source = []
    """Sites that must be chosen: ids of candidates, or a file of `site` points."""
    existing: bool | Source = False
    """Stations whose cover is already there and is not counted again: the feed's rail stations, or a file of points."""
    well_served_ratio: Annotated[float, Field(ge=0.001, le=1000)] | None = None
    """Choose stations for what they add: leave out the trips that today's rail takes from door to door within this
    times the car's time, such as 2, and those shorter than twice `radius_m`. Default: all trips count.
    """
    min_spacing_m: Metres = 0
    """The least straight distance between two key stations."""
    excluded: Source | None = None
    """Polygons where no station may stand."""
    max_gap: Share = 0
    """Stop once no choice can cover more than this fraction above the one in hand, such as 0.01. 0 asks for a proof."""
    time_limit_s: TimeLimit = 60
    """After this the best sites so far are taken, and reported as not proven."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.attraction == "rings") != bool(self.rings):
            raise ValueError("`attraction: rings` and `rings` go together")
        in_order = all(
            inner.within_m < outer.within_m and inner.factor >= outer.factor for inner, outer in pairwise(self.rings)
        )
        if self.rings and not (in_order and self.rings[-1].within_m == self.radius_m):
            raise ValueError("`rings` must grow to `radius_m`, with factors that do not rise")
        if self.distances and self.candidates == "anywhere":
            raise ValueError("`distances` needs given candidates, not `anywhere`")
        if self.distances and (self.existing or isinstance(self.forced, Source)):
            raise ValueError("`distances` knows only the candidates: force them by id, and leave `existing` out")
        return self

    @property
    def forced_ids(self) -> list[str]:
        """The candidates that `forced` names by id; none if it names a file."""
        return self.forced if isinstance(self.forced, list) else []

    @property
    def norm(self) -> int:
        """`metric` as the p of a Minkowski distance."""
        return 1 if self.metric == "manhattan" else 2
