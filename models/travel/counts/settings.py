"""The `counts` section."""

from typing import Annotated, Literal

from pydantic import Field

from trunkline.core.settings import Settings, Share, Source

Parameter = Literal["per_transfer", "per_bus", "per_rail", "feeder_wait_min"]


class CountSettings(Settings):
    """Counted riders to set the model against."""

    file: Source
    """`riders` a day, and what was counted: any of `mode`, `route`, `stop`, `to_stop`, `measure` and `held_out`."""
    calibrate: bool = False
    """Scale each pair's trips towards the counts that are not held out."""
    fit: list[Parameter] = []
    """The penalties to fit to those counts, before any scaling: keys of `assignment.weights`, and one of `transit`."""
    fit_forecasts: Annotated[int, Field(ge=6, le=1000)] = 20
    """The most forecasts that fitting them may take."""
    hold_out: Share | None = None
    """Without a column `held_out`, the part of the rows drawn to judge by. Default: 0.3 to calibrate or
    fit, else 0."""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    """For that draw."""
    hour_share: Annotated[float, Field(gt=0, le=1)] = 0.1
    """The part of a day's riders that travel in an hour, since GEH is meant for hourly flows."""
    reference: str = "base"
    """The scenario that is calibrated, and whose factors and penalties this one keeps. Default: the one
    that sets this section."""

    @property
    def adjusts(self) -> bool:
        """Whether anything is fitted to the counts."""
        return self.calibrate or bool(self.fit)

    @property
    def share_held_out(self) -> float:
        """`hold_out`, as stated or by default."""
        if self.hold_out is not None:
            return self.hold_out
        return 0.3 if self.adjusts else 0.0
