"""Today's timetable, from the study's GTFS feeds."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Self

import pandas as pd
from pydantic import BeforeValidator, ValidationInfo, WithJsonSchema, model_validator

from trunkline.core.settings import OneOrMore, Source
from trunkline.core.tables import Table, text
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import Layer, stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.study.sections import Section, Sections
from trunkline.geodata.dates import parse_date
from trunkline.geodata.gtfs.feeds import read_timetable
from trunkline.geodata.timetable import Timetable
from trunkline.models.timetables.service.changes import change_routes
from trunkline.models.timetables.service.settings import RouteChange
from trunkline.models.travel.connections.settings import OFFERED_KEYS, ConnectionSettings


def _date(value: object, info: ValidationInfo) -> date:
    if isinstance(value, date):
        return value
    today = (info.context or {}).get("today") or date.today()
    return parse_date(str(value), today)


Day = Annotated[date, BeforeValidator(_date), WithJsonSchema({"type": ["string", "integer"]})]


class TransitSettings(ConnectionSettings):
    """Today's timetable, and how people reach it."""

    gtfs: Annotated[list[Source], OneOrMore] = []
    """Feeds, each a zip or a folder."""
    date: Day | None = None
    """The day to simulate, such as `2019-10-01` or `next Tuesday`. Default: a typical weekday, which is announced."""
    access: Source | None = None
    """`zone, stop, minutes`; replaces the computed links to the feeds' stops."""
    changes: list[RouteChange] = []
    """Routes to drop, or to run more or less often."""

    @model_validator(mode="after")
    def _needs_feed(self) -> Self:
        if not self.gtfs and (self.date or self.access or self.changes):
            raise ValueError("`date`, `access` and `changes` need a feed under `gtfs`")
        return self


def _also_needs(settings: TransitSettings, sections: Sections) -> Iterator[str]:
    if settings.access and not sections.has("zones"):
        yield "a `zones` section for its `access`"
    if not (settings.gtfs or sections.has("zones") or sections.has("network")):
        yield "a feed under `gtfs`, or there is nothing to run"


TRANSIT = Section(
    "transit",
    TransitSettings,
    also_needs=_also_needs,
    implies=["assignment"],
    assumed=[key for key in ConnectionSettings.model_fields if key not in OFFERED_KEYS],
)


@dataclass(frozen=True)
class Feed(Timetable):
    """The feeds' timetable, with the day that it is for."""

    service_date: Annotated[
        pd.DataFrame,
        Table("The day that is simulated", date=text("As 2019-10-01"), timezone=text("The first feed's time zone")),
    ]

    @property
    def day(self) -> date:
        return date.fromisoformat(self.service_date.date.iloc[0])

    def summary(self) -> str:
        return f"{super().summary()} on {self.day:%a} {self.day}"


def has_feed(sections: Sections) -> bool:
    """A `transit` section may be there for its walking settings alone."""
    return bool(sections.or_default(TRANSIT).gtfs)


@reads(TRANSIT)
def _feed(run: Run, settings: TransitSettings) -> Feed | None:
    return run(read_feed, settings.gtfs, settings.date, settings.changes) if settings.gtfs else None


def feed_of(run: Run) -> Feed | None:
    """The feeds on the chosen day, after the scenario's `changes`; None without a feed."""
    return _feed.optional(run)


def todays_timetable(run: Run) -> Timetable:
    """The timetable that the others start from. Without a feed it is empty."""
    feed = feed_of(run)
    return stacked(Timetable) if feed is None else stacked(Timetable, feed)


def timetable_before_changes(run: Run) -> Timetable:
    """Today's timetable as the feeds have it."""
    settings = run.sections.or_default(TRANSIT)
    if not settings.changes:
        return todays_timetable(run)
    return stacked(Timetable, run.interim(read_feed, settings.gtfs, settings.date, []))


@stage("feed", layers=[Layer("routes"), Layer("stops")])
def read_feed(feeds: list[Source], day: date | None, changes: list[RouteChange]) -> Feed:
    timetable, day, timezone = read_timetable(feeds, day)
    service_date = pd.DataFrame({"date": [day.isoformat()], "timezone": timezone})
    return Feed(**change_routes(timetable, changes).frames(), service_date=service_date)
