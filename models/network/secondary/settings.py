"""The `secondary_stations` section."""

from typing import Annotated

from pydantic import Field

from trunkline.core.settings import Budget, Minutes, Money, Positive, Reach, Settings


class SecondarySettings(Settings):
    """Add stations between the key stations, where they gain more than through riders lose."""

    radius_m: Reach = 600
    """A station serves what lies within this distance."""
    min_spacing_m: Reach = 800
    """The least distance along the track between two stations."""
    weight: str | None = None
    """A column of the zones. Default: trip ends."""
    minutes_per_weight: Positive = 1
    """Minutes a day gained for each unit of weight newly served: say one trip end in five saves five minutes."""
    stop_loss_min: Minutes = 0.9
    """What one more stop costs each through rider."""
    cost_each: Money = 40
    """In millions; counted beside the network's cost, and with it against `network.max_total_cost`."""
    max_cost: Budget | None = None
    """The budget for these stations."""
    max_count: Annotated[int, Field(ge=0, le=10**9)] | None = None
    """The most stations to add."""
    step_m: Annotated[float, Field(ge=10, le=1e9)] = 50
    """Positions this far apart are tried."""
