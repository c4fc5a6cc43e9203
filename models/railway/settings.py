"""The `railway` section."""

from typing import Annotated

from pydantic import Field

from trunkline.core.settings import Settings, Source

Gap = Annotated[float, Field(ge=0, le=1440)]
"""Minutes between trains, or that a train stands."""
StationName = Annotated[str, Field(min_length=1)]
"""A station's name, or any of its ids."""


class RailwaySettings(Settings):
    """Stations, sections and the rules of the track. What no file states is inferred from the rail runs."""

    stations: Source | None = None
    """`station`, and any of `tracks, lon, lat`. Default: as many tracks as are wanted."""
    sections: Source | None = None
    """`from, to`, and any of `tracks` (1 or 2; 0 removes the section) and `run_min`. Default: two tracks, and the
    quickest run's time.
    """
    headway_min: Gap = 2
    """Between trains that go the same way, as they enter a section and as they leave it."""
    crossing_min: Gap = 1
    """From a train's leaving single track until one may enter from the other end."""
    arrival_gap_min: Gap = 0
    """Between arrivals from different sections, at a station that ends single track."""
