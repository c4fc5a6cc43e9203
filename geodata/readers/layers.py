"""Shapes with their attributes, from a GIS file or from a table of points or WKT."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from trunkline.core.arrays import Floats, Shapes
from trunkline.core.problems import InputError, counted, quoted, warn
from trunkline.core.settings import Source
from trunkline.geodata.geometry import WGS84, parse_crs, project_shapes

from . import geojson
from .files import ending, open_zip
from .grids import WORKBOOKS, grid_of_frame
from .tables import RawTable, read_table, warn_of_absent_columns

_TABLES = (".csv", ".txt", ".tsv", ".dat", *WORKBOOKS, ".parquet")
_DIMENSIONS = {"points": 0, "lines": 1, "polygons": 2}


@dataclass(frozen=True)
class Layer:
    """A shape and its attributes for each row of a file."""

    attributes: RawTable
    shapes: Shapes
    """Flat and valid; None where the file has none."""
    crs: str

    def shapes_in(self, crs: str, kind: str | None = None) -> Shapes:
        """Returns every row's shape in the system `crs`.

        Raises `InputError` if one is missing, or is not of the `kind` asked for: points, lines or polygons.
        """
        table = self.attributes
        table.refuse(shapely.is_missing(self.shapes), "the geometry is empty; draw it or remove the row")
        if kind:
            table.refuse(shapely.get_dimensions(self.shapes) != _DIMENSIONS[kind], f"this file must hold {kind} only")
        return project_shapes(self.shapes, self.crs, crs)


def read_layer(source: Source, expected: Iterable[str] = (), crs: str | None = None) -> Layer:
    """Returns the shapes and attributes in a GIS file, or in a table with positions.

    `expected` names columns by which a table's header row is known. `crs` applies where neither the file nor its
    `Source` names one.
    """
    if is_table(source):
        table = read_table(source, [*expected, "lon", "lat", "x", "y", "geometry"])
        return layer_of_table(table, source.crs or crs)
    frame = _read_features(source)
    table = _attribute_table(source, pd.DataFrame(frame.drop(columns=frame.geometry.name)))
    declared = frame.crs.to_string() if frame.crs else None
    if declared == WGS84 and np.nanmax(np.abs(frame.total_bounds)) > 360:
        declared = None  # GeoJSON that names no system is taken for degrees, even when it holds metres
    return _layer(table, frame.geometry.to_numpy(), source.crs or declared or crs)


def _attribute_table(source: Source, attributes: pd.DataFrame) -> RawTable:
    """The features' attributes as text, with the features numbered from 1."""
    warn_of_absent_columns(source.name, map(str, attributes.columns), source.columns)
    cells = grid_of_frame(source.name, attributes).cells
    if cells.empty:
        no_columns = pd.DataFrame(index=range(1, len(attributes) + 1))
        return RawTable(source.name, [], no_columns, ".", renamed=source.columns)
    return RawTable(source.name, list(cells.iloc[0]), cells.iloc[1:], ".", renamed=source.columns)


def is_table(source: Source) -> bool:
    """Returns whether a file is read as a table, and not as a GIS file."""
    return ending(source.path) in _TABLES and not _is_geoparquet(source)


def has_positions(table: RawTable) -> bool:
    """Returns whether a table has columns from which `layer_of_table` can make shapes."""
    return table.has("lon", "lat") or table.has("x", "y") or table.has("geometry")


def layer_of_table(table: RawTable, crs: str | None) -> Layer:
    """Returns a table's rows as shapes, from its WKT, its x and y, or its lon and lat.

    `crs` is the system of WKT or x and y. Raises `InputError` if the table has no positions, or needs a `crs` and has
    none.
    """
    if table.has("geometry"):
        written = table.text("geometry", "")
        shapes = shapely.from_wkt(written.to_numpy(dtype=object), on_invalid="ignore")
        table.refuse(shapely.is_missing(shapes) & (written != ""), "the geometry is not readable as WKT")
        return _layer(table, shapes, crs)
    if table.has("x", "y") and (crs or not table.has("lon", "lat")):
        return _layer(table, shapely.points(table.numbers("x"), table.numbers("y")), crs)
    if not table.has("lon", "lat"):
        raise InputError(
            f"{table.name} has no positions: it needs the columns lon and lat, x and y, or geometry (WKT); "
            f"it has {quoted(table.headers, 12)}"
        )
    geographic = crs if crs and parse_crs(crs).is_geographic else WGS84
    return _layer(table, shapely.points(table.numbers("lon"), table.numbers("lat")), geographic)


def _is_geoparquet(source: Source) -> bool:
    try:
        return source.path.suffix.lower() == ".parquet" and b"geo" in (pq.read_schema(source.path).metadata or {})
    except (pa.ArrowException, OSError):
        return False  # the table reader says what is wrong with it


def _read_features(source: Source) -> Any:
    """A GeoDataFrame. GeoPandas is slow to import, so that waits until a GIS file is read."""
    import geopandas
    import pyogrio

    if source.path.suffix.lower() == ".parquet":
        return geopandas.read_parquet(source.path)
    try:
        found = {
            str(name): location
            for location in _locations(source)
            for name, geometry in pyogrio.list_layers(location)
            if geometry is not None
        }
        layer = source.layer
        if not layer and len(found) == 1:
            layer = next(iter(found))
        if layer not in found:
            raise InputError(
                f"{source.name} has the layers {quoted(found, 20) or 'none'}; "
                f"name one: {{path: {source.name}, layer: ...}}"
            )
        frame = geopandas.read_file(found[layer], layer=layer, encoding=source.encoding, on_invalid="fix")
    except (RuntimeError, UnicodeError, shapely.errors.ShapelyError):
        raise InputError(
            f"{source.name} cannot be read as a GIS file. GeoPackage, Shapefile (with its .shx and .dbf), GeoJSON, "
            "MapInfo and GeoParquet are read"
        ) from None
    if found[layer].lower().endswith(geojson.ENDINGS):
        geojson.refuse_skipped_features(source.name, _content(source, found[layer]), len(frame))
    if frame.empty:
        raise InputError(f"{source.name} holds no features")
    return frame


def _content(source: Source, location: str) -> bytes:
    """The bytes at one of the `_locations`."""
    if location == str(source.path):
        return source.path.read_bytes()
    with open_zip(source.path) as archive:
        return archive.read(location.removeprefix(f"/vsizip/{source.path}/"))


def _locations(source: Source) -> list[str]:
    """The paths that GDAL should open: the file itself, or each GIS file in a zip."""
    if source.path.suffix.lower() != ".zip":
        return [str(source.path)]
    with open_zip(source.path) as archive:
        return [
            f"/vsizip/{source.path}/{member}"
            for member in archive.namelist()
            if member.lower().endswith((".shp", ".gpkg", ".geojson", ".tab", ".mif")) and "__MACOSX" not in member
        ]


def _layer(table: RawTable, shapes: Shapes, crs: str | None) -> Layer:
    shapes = shapes.copy()
    shapes[shapely.is_empty(shapes)] = None
    if shapely.is_missing(shapes).all():
        raise InputError(f"{table.name} has no geometry in any row")
    if crs is None:
        looks = "degrees, which would be EPSG:4326" if _extent(shapes).max() <= 180 else "metres or feet"
        raise InputError(
            f"{table.name} does not say its coordinate system, and its numbers look like {looks}. "
            f"Name it: {{path: {table.name}, crs: 'EPSG:...'}}"
        )
    system = parse_crs(crs)
    if system.is_geographic:
        _require_degrees(table.name, shapes)
    shapes = _flat_and_valid(table.name, shapes)
    if not np.isfinite(shapely.total_bounds(project_shapes(shapes, system.to_string(), WGS84))).all():
        raise InputError(f"{table.name}: the coordinates lie outside {crs}; check the file's `crs`")
    return Layer(table, shapes, system.to_string())


def _require_degrees(name: str, shapes: Shapes) -> None:
    east, north = _extent(shapes)
    if east > 360 or north > 180:
        raise InputError(f"{name}: the coordinates are too large for degrees; name the file's real `crs`")
    if north > 90:
        raise InputError(f"{name}: latitudes pass 90°, so longitude and latitude look swapped; swap them back")


def _flat_and_valid(name: str, shapes: Shapes) -> Shapes:
    if with_heights := int(shapely.has_z(shapes).sum()):
        warn(f"{name}: heights were ignored in {counted(with_heights, 'shape')}")
    shapes = shapely.force_2d(shapes)
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    if invalid.any():
        warn(f"{name}: {counted(int(invalid.sum()), 'invalid shape')} repaired (such as self-intersections)")
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure")
    return shapes


def _extent(shapes: Shapes) -> Floats:
    """The largest x and the largest y, whatever their sign."""
    return np.abs(shapely.get_coordinates(shapes)).max(axis=0)
