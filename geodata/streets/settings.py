"""The `streets` section."""

from typing import Annotated

from pydantic import Field

from trunkline.core.settings import Metres, Reach, Settings, Source


class StreetSettings(Settings):
    """Walk along streets: to stops, between them, and within the catchments of stations."""

    file: Source
    """An OpenStreetMap extract (`.osm.pbf` or `.osm`), or any layer of lines."""
    max_snap_m: Reach = 300
    """A place farther than this from every street is outside the extract, and straight lines serve for it."""
    min_piece_m: Metres = 500
    """Streets that are cut off from those beside them and span less than this, as in a car park, are left out."""
    join_m: Annotated[float, Field(ge=0.01, le=100)] = 1
    """In a layer of lines, one that ends this near another meets it."""
    crossings_meet: bool = True
    """In a layer of lines, those that cross without a shared vertex meet, unless one is marked `bridge` or `tunnel`."""
