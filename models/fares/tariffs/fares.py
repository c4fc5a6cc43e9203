"""A scenario's fares as one value."""

from dataclasses import dataclass

from trunkline.core.currencies import EURO
from trunkline.core.problems import InputError, quoted
from trunkline.geodata.fare_rules import FeedFares

from .settings import FareSettings
from .tables import FareZones


@dataclass(frozen=True)
class Fares:
    """A scenario's fares: the section, and the tables that it refers to."""

    settings: FareSettings
    zones: FareZones | None = None
    feed: FeedFares | None = None

    @property
    def currency(self) -> str:
        """The stated currency, else the feeds', else EUR. Raises `InputError` if the feeds have several."""
        in_feeds = self.feed.currencies if self.feed else []
        if len(in_feeds) > 1:
            raise InputError(
                f"the feeds' fares are in {quoted(in_feeds)}, which cannot be added up; state a tariff instead"
            )
        if self.settings.currency:
            return self.settings.currency
        return in_feeds[0] if in_feeds else EURO
