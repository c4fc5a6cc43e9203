"""Parts of the day, as the study file states them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from trunkline.core.settings import Clock, Settings, clock_minutes


class DayPeriod(Settings):
    """A time of day."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    start: Clock = Field(alias="from")
    """Included."""
    end: Clock = Field(alias="to")
    """Not included."""

    @property
    def name(self) -> str:
        """Like `06:00–09:00`."""
        return f"{clock_minutes(self.start)}–{clock_minutes(self.end)}"


def _in_order(periods: Sequence[DayPeriod]) -> Sequence[DayPeriod]:
    if any(period.end - period.start < 60 for period in periods):
        raise ValueError("each of `periods` must end after it starts; write times after midnight like 24:30")
    if any(later.start < earlier.end for earlier, later in pairwise(periods)):
        raise ValueError("`periods` must be in order and must not overlap")
    return periods


DayPeriods = Annotated[list[DayPeriod], Field(min_length=1, max_length=100), AfterValidator(_in_order)]
