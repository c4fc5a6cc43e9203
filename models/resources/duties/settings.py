"""The `duties` section."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from trunkline.core.settings import DAY_MIN, Minutes, Settings, Share, TimeLimit, WithinADay
from trunkline.models.timetables.routes import RunSettings

Breaks = Annotated[float, Field(ge=0, le=100)]


class BreakSettings(Settings):
    """A break in a duty."""

    after_min: Minutes
    """From the duty's start."""
    minutes: WithinADay
    """Its length."""


class TemplateSettings(Settings):
    """A shape of duty."""

    length_min: WithinADay
    """Signing on and off and the breaks included."""
    breaks: list[BreakSettings] = []
    """In order."""

    @model_validator(mode="after")
    def _breaks_fit(self) -> Self:
        moments = [moment for rest in self.breaks for moment in (rest.after_min, rest.after_min + rest.minutes)]
        if any(later < earlier for earlier, later in pairwise([*moments, self.length_min])):
            raise ValueError("`breaks` must be in order, must not overlap, and must end within `length_min`")
        return self

    def spells(self, sign_on_min: float, sign_off_min: float) -> list[tuple[float, float]]:
        """From when to when the driver can drive, in minutes from the start."""
        starts = [sign_on_min, *(max(rest.after_min + rest.minutes, sign_on_min) for rest in self.breaks)]
        last = self.length_min - sign_off_min
        ends = [*(min(rest.after_min, last) for rest in self.breaks), last]
        return [(start, end) for start, end in zip(starts, ends, strict=True) if start < end]


def _usual_templates() -> dict[str, TemplateSettings]:
    """Six to nine hours, with half an hour's break in the middle or with 45 minutes in two."""
    templates = {}
    for length in range(360, 541, 30):
        third = length // 45 * 15
        patterns = {"one break": [(length // 2 - 15, 30)], "two breaks": [(third, 15), (length - third - 15, 30)]}
        for name, rests in patterns.items():
            breaks = [BreakSettings(after_min=after, minutes=minutes) for after, minutes in rests]
            templates[f"{length / 60:g} h, {name}"] = TemplateSettings(length_min=length, breaks=breaks)
    return templates


class DutySettings(RunSettings):
    """Estimate the drivers: the fewest duties of given shapes that cover the runs under way at each time of day."""

    turn_min: Minutes | None = None
    """A run holds its driver so long after it arrives. Default: `appraisal.layover_min`."""
    slot_min: Annotated[int, Field(ge=5, le=720)] = 15
    """The day is cut into slots of this length, and a duty starts with one."""
    sign_on_min: Minutes = 15
    """At a duty's start, without driving."""
    sign_off_min: Minutes = 10
    """At its end."""
    templates: dict[str, TemplateSettings] = {}
    """By name. Default: 6 to 9 hours in half hours, with one break of 30 minutes, or with breaks of 15 and 30."""
    objective: Literal["count", "hours"] = "count"
    """The fewest duties, or the fewest hours, breaks included."""
    max_mean_length_min: WithinADay | None = None
    """Over all duties."""
    min_mean_breaks: Breaks | None = None
    """In a duty, over all duties."""
    max_mean_breaks: Breaks | None = None
    """Likewise."""
    separately: bool | None = None
    """Whether each operator and type of vehicle has its own drivers. Default: yes, unless `templates` are stated."""
    max_gap: Share = 0.005
    """The search may stop this close to its bound."""
    time_limit_s: TimeLimit = 30
    """The best plan so far is taken after this time."""

    @property
    def shapes(self) -> dict[str, TemplateSettings]:
        """The templates, stated or usual."""
        return self.templates or _usual_templates()

    @field_validator("slot_min")
    @classmethod
    def _divides_the_day(cls, minutes: int) -> int:
        if DAY_MIN % minutes:
            raise ValueError(f"is {minutes}, which does not divide a day; try 10, 15, 30 or 60")
        return minutes

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        shapes = self.shapes.values()
        if not any(shape.spells(self.sign_on_min, self.sign_off_min) for shape in shapes):
            raise ValueError("no template leaves time to drive between `sign_on_min` and `sign_off_min`")
        shortest, breaks = min(shape.length_min for shape in shapes), [len(shape.breaks) for shape in shapes]
        if (self.max_mean_length_min or DAY_MIN) < shortest:
            raise ValueError(f"`max_mean_length_min` must be at least {shortest:g}, the shortest template's length")
        if (self.min_mean_breaks or 0) > max(breaks):
            raise ValueError(f"`min_mean_breaks` must be at most {max(breaks)}, as no template has more")
        least = max(min(breaks), self.min_mean_breaks or 0)
        if self.max_mean_breaks is not None and self.max_mean_breaks < least:
            raise ValueError(f"`max_mean_breaks` must be at least {least:g}")
        return self
