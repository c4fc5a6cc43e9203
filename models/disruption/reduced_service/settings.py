"""The `reduced_service` section."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from trunkline.core.settings import CountOrZero, Money, NonNegative, Settings, Share, Source, TimeLimit, WithinADay
from trunkline.models.timetables.routes import RunSettings

Criterion = Literal["seats", "coverage", "importance", "transfers"]
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)


class Comparison(Settings):
    """How much more one criterion matters than another."""

    more: Criterion
    """The one."""
    less: Criterion
    """The other."""
    ratio: Annotated[float, Field(ge=1 / 9, le=9)]
    """From 1 for equally to 9 for far more."""


class CriteriaSettings(Settings):
    """Priorities from the timetable alone."""

    comparisons: list[Comparison] = []
    """Two criteria that are not compared matter equally."""
    transfer_window_min: Annotated[float, Field(gt=0, le=1440)] = 15
    """Departures of other routes count as transfers for so long after a call."""
    mean_priority: NonNegative | None = None
    """That of the average run, in money. Default: three times what its hours and its share of a vehicle cost."""


class ReducedServiceSettings(RunSettings):
    """Keep the runs that matter most within a budget of hours, so that vehicles still form rotations."""

    max_hours: NonNegative | None = None
    """For the kept runs of `routes`. Default: half of what they all take."""
    count_empty_runs: bool = False
    """Empty runs take from those hours too."""
    per_rider: Money = 10
    """The money lost for each boarding of a run that is cancelled."""
    priorities: Source | None = None
    """`vehicle_run, priority`, in money. A run that is not listed goes by its riders."""
    criteria: CriteriaSettings = CriteriaSettings()
    """For a study with neither demand nor `priorities`."""
    per_hour: NonNegative | None = None
    """The cost of each hour that is kept. Default: the appraisal's."""
    min_runs: dict[str, CountOrZero] = {}
    """Route id or name → the least runs that it keeps, both directions together."""
    max_headway_min: WithinADay | None = None
    """Any span of this length in which a route leaves in one direction today keeps one such departure."""
    max_gap: Share | None = None
    """The search ends this near its bound. Default: 0 for up to 200 runs, else 0.005."""
    time_limit_s: TimeLimit = 120
    """The best plan so far is taken after this time."""
