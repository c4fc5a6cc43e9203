"""The `crews` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from trunkline.core.settings import CountOrZero, Minutes, Money, NonNegative, OneOrMore, Share, TimeLimit, WithinADay
from trunkline.models.timetables.routes import RunSettings

Stops = Annotated[list[str], OneOrMore]


class CrewSettings(RunSettings):
    """Cover every run with legal duties at the least pay. Stops within 500 m are one place, which any names."""

    bases: Annotated[Stops, Field(min_length=1)] | None = None
    """Stops where duties start and end. Default: every terminus."""
    relief_stops: Stops = []
    """Other stops where a crew can hand over."""
    max_duties: dict[str, CountOrZero] = {}
    """The most that a base has in a day, by its stop."""
    change_min: Minutes = 10
    """The least time from an arrival to another run's departure."""
    sign_on_min: Minutes = 15
    """Before a duty's first departure."""
    sign_off_min: Minutes = 10
    """After its last arrival."""
    max_duty_min: WithinADay = 540
    """From signing on to signing off."""
    max_work_min: WithinADay = 420
    """On board, driving or riding."""
    break_min: WithinADay = 30
    """A gap of this length is a break."""
    max_stretch_min: WithinADay = 270
    """Without a break."""
    per_duty: NonNegative = 0
    """Paid for each duty."""
    per_hour: NonNegative | None = None
    """Paid for its length. Default: the appraisal's."""
    min_paid_min: Minutes = 0
    """A shorter duty is paid as if it were this long."""
    per_uncovered_leg: NonNegative | None = None
    """Counted for a leg without a driver. Default: ten times the dearest duty."""
    night_stops: Stops = []
    """Where a crew may end one duty, and start another the next day that takes it back to its base."""
    min_rest_min: Annotated[float, Field(ge=0, le=2880)] = 660
    """Between those two duties."""
    per_night: Money = 100
    """For such a night."""
    separately: bool | None = None
    """Whether each operator and type of vehicle has its own drivers. Default: yes, unless `per_hour` is stated."""
    max_gap: Share = 0.005
    """The search may stop when no more than this share of the pay could be saved. A small plan is always proven."""
    time_limit_s: TimeLimit = 120
    """The best plan so far is taken after this time."""

    @property
    def named_stops(self) -> dict[str, list[str]]:
        """By the key that names them."""
        lists = {"bases": self.bases or [], "relief_stops": self.relief_stops, "night_stops": self.night_stops}
        return lists | {"max_duties": list(self.max_duties)}

    @model_validator(mode="after")
    def _leaves_time_to_drive(self) -> Self:
        if self.sign_on_min + self.sign_off_min >= self.max_duty_min:
            raise ValueError("`max_duty_min` must be more than `sign_on_min` and `sign_off_min` together")
        return self
