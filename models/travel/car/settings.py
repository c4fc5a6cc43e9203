"""The `car` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from trunkline.core.settings import PLAUSIBLE, Count, Detour, Minutes, Money, Settings, Share, Source, Speed


class RoadSettings(Settings):
    """Car times from user equilibrium on a road network. Needs the extra `roads`."""

    links: Source
    """A TNTP network, or `from_node, to_node, minutes, capacity` and optional `km, alpha, beta` for each
    one-way link.
    """
    vehicles_per_trip: Annotated[float, Field(gt=0, le=1e6), PLAUSIBLE] = 0.05
    """Cars in the period of the capacities, for each trip of the demand: peak share × car share / occupancy."""
    km_per_length: Annotated[float, Field(gt=0, le=1e4), PLAUSIBLE] = 1
    """Converts the file's lengths, such as 1.609344 for miles."""
    through_zones: bool | None = None
    """Whether traffic may pass through a zone's node. Default: what a TNTP file says, else yes."""
    relative_gap: Share = 1e-5
    """The equilibrium is reached at this gap."""
    max_iterations: Count = 2000
    """A warning says if the gap was not reached by then."""


class CarSettings(Settings):
    """The alternative to transit. By default its times come from distance, a detour factor and a speed."""

    speed_kmh: Speed = 25
    """Mean speed on the road."""
    detour: Detour = 1.3
    """Road distance over straight distance."""
    terminal_min: Minutes = 5
    """Parking and walking, added to every trip."""
    cost_per_km: Money = 0.10
    """Fuel, for each traveller."""
    skim: Source | None = None
    """Driving minutes between zones: `origin, destination, minutes`, a square matrix, or OMX."""
    no_path: Annotated[float, Field(ge=1)] = 99999
    """In `skim`, this value or more means that there is no road."""
    roads: RoadSettings | None = None
    """A road network whose nodes include one with each zone's id."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.skim and self.roads:
            raise ValueError("give `skim` or `roads`, not both")
        return self
