"""The `tour` section."""

from typing import Annotated

from pydantic import Field

from trunkline.core.settings import Clock, Minutes, Settings, Source, TimeLimit

MOST_VISITS = 55


class Visit(Settings):
    """One stay."""

    stop: str
    """A stop or station, by id or name."""
    stay_min: Minutes = 0
    """From alighting there to boarding there. It is never less than the time for a change."""


class TourSettings(Settings):
    """Find the quickest round trip by timetable that stays at each of several stops."""

    home: str
    """The stop or station, by id or name, where it starts and ends."""
    start: Clock = 8 * 3600
    """The traveller is ready to board then."""
    visits: Annotated[list[Visit], Field(min_length=1, max_length=MOST_VISITS)] | Source
    """In any order; or a file with those columns."""
    days: Annotated[int, Field(ge=1, le=14)] = 1
    """The service date's runs repeat for so many days."""
    time_limit_s: TimeLimit = 60
    """Up to about 18 visits are exact. For more, the best tour so far is taken after this time."""
