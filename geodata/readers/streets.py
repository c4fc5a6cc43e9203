"""Streets from an OpenStreetMap extract, or from any layer of lines."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from trunkline.core.arrays import Floats, Shapes
from trunkline.core.problems import InputError, counted, warn
from trunkline.core.settings import Source
from trunkline.geodata.geometry import project_shapes, xy
from trunkline.geodata.streets.features import MINOR, PLACE_RANKS, STREET_RANKS, features, map_features
from trunkline.geodata.streets.junctions import joined_segments, segments_of
from trunkline.geodata.streets.links import merged_lines, street_links, warn_of_pieces
from trunkline.geodata.streets.settings import StreetSettings
from trunkline.geodata.streets.tables import Streets
from trunkline.geodata.streets.tags import WAY_TAGS, is_off_the_ground, is_walkable
from trunkline.geodata.zones import Zones

from .layers import read_layer
from .osm import CREDIT, is_osm, read_osm

SURROUNDINGS_M = 10_000
"""The map goes this far beyond the zones, and a file with no street so near them is another town's."""

_OSM_LINES = "highway IS NOT NULL OR waterway IN ('river', 'canal') OR other_tags LIKE '%coastline%'"
_OSM_AREAS = (
    "natural = 'water' OR landuse = 'reservoir' OR other_tags LIKE '%riverbank%' OR other_tags LIKE '%highway%'"
)


@dataclass(frozen=True)
class _Contents:
    segments: Floats
    """Of the ways that people may walk along."""
    features: pd.DataFrame
    credit: str


def read_streets(settings: StreetSettings, zones: Zones) -> Streets:
    """Reads the streets file, and returns its network for walking and its features for a map of the zones."""
    name, crs = settings.file.name, zones.crs
    contents = _osm_extract(settings, crs) if is_osm(settings.file) else _line_layer(settings, crs)
    if not np.isfinite(contents.segments).all():
        raise InputError(f"{name} reaches too far from the zones to be measured; cut it to the study area")
    lines = merged_lines(contents.segments)
    if not len(lines):
        raise InputError(f"{name} has no street that people may walk along; check its `highway`, `foot` and `access`")
    points = xy(zones.zone_points)
    area = shapely.box(*(points.min(axis=0) - SURROUNDINGS_M), *(points.max(axis=0) + SURROUNDINGS_M))
    _refuse_distant(name, lines, area)
    links = street_links(lines, crs, settings)
    warn_of_pieces(links)
    return Streets.of(
        street_links=links,
        street_features=map_features(contents.features, area, crs),
        street_source=pd.DataFrame({"crs": [crs], "max_snap_m": settings.max_snap_m, "credit": contents.credit}),
    )


def _refuse_distant(name: str, lines: Shapes, area: shapely.Geometry) -> None:
    if not shapely.intersects(lines, area).any():
        gap_km = (shapely.distance(lines, area).min() + SURROUNDINGS_M) / 1000
        raise InputError(
            f"{name}: its streets lie about {gap_km:,.0f} km from the zones; most likely it is another town's, its "
            "`crs` is wrong, or longitude and latitude are swapped"
        )


def _osm_extract(settings: StreetSettings, crs: str) -> _Contents:
    """Ways meet where they share a node, which GDAL gives as a shared vertex. A square is walked round its edge."""
    source = settings.file
    _warn_of_keys_for_layers(settings)
    lines = read_osm(source, "lines", _OSM_LINES, [*WAY_TAGS, "waterway", "natural"], crs)
    areas = read_osm(source, "multipolygons", _OSM_AREAS, [*WAY_TAGS, "waterway", "natural", "landuse"], crs)
    places = read_osm(source, "points", "place IS NOT NULL AND name IS NOT NULL", ["place", "name"], crs)
    walkable = [_shapes(lines[is_walkable(lines)]), shapely.boundary(_shapes(areas[is_walkable(areas)]))]
    rivers = lines[(lines.waterway.isin(["river", "canal"]) & (lines.tunnel == "")) | (lines.natural == "coastline")]
    water = areas[(areas.natural == "water") | (areas.landuse == "reservoir") | (areas.waterway == "riverbank")]
    found = [
        features("street", _shapes(lines), lines.highway.map(STREET_RANKS)),
        features("river", _shapes(rivers)),
        features("water", _shapes(water)),
        features("place", _shapes(places), places.place.map(PLACE_RANKS), places.name),
    ]
    return _Contents(segments_of(np.concatenate(walkable)), pd.concat(found), CREDIT)


def _shapes(rows: pd.DataFrame) -> Shapes:
    return np.array(rows["shape"], dtype=object)


def _warn_of_keys_for_layers(settings: StreetSettings) -> None:
    of_section = settings.model_dump(include={"join_m", "crossings_meet"}, exclude_defaults=True)
    of_file = settings.file.model_dump(exclude={"path"}, exclude_defaults=True)
    for key in of_section | of_file:
        warn(f"streets: `{key}` is for a layer of lines, and has no effect on the extract {settings.file.name}")


def _line_layer(settings: StreetSettings, crs: str) -> _Contents:
    """Columns that are named like OpenStreetMap's tags count as they do there."""
    lines, ways = _lines_and_tags(settings.file, crs)
    if not np.isfinite(shapely.bounds(lines)).all():
        raise InputError(f"{settings.file.name} lies too far from the zones to be measured; check its `crs`")
    walkable = is_walkable(ways.assign(highway=ways.highway.replace("", "road")))
    if not walkable.all():
        closed = counted(int((~walkable).sum()), "line")
        warn(f"{settings.file.name}: left out {closed} that `highway`, `foot` or `access` closes to people on foot")
    segments = joined_segments(
        lines[walkable], is_off_the_ground(ways)[walkable], settings.join_m, settings.crossings_meet
    )
    rank = ways.highway.map(STREET_RANKS)
    credit = CREDIT if (ways.osm_id != "").any() else ""
    return _Contents(segments, features("street", lines, rank if rank.notna().any() else MINOR), credit)


def _lines_and_tags(source: Source, crs: str) -> tuple[Shapes, pd.DataFrame]:
    layer = read_layer(source, WAY_TAGS)
    table = layer.attributes
    dimensions = shapely.get_dimensions(layer.shapes)
    empty = dimensions < 1  # a line without length has been repaired into a point
    table.refuse((dimensions == 2) | empty.all(), "this file must hold lines only")
    if empty.any():
        warn(table.fault(empty, "the geometry is empty or has no length, so the row was left out"))
    ways = pd.DataFrame({tag: table.text(tag, "").str.lower() for tag in (*WAY_TAGS, "osm_id")})
    return project_shapes(layer.shapes[~empty], layer.crs, crs), ways[~empty]
