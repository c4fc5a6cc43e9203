"""Shapes and tags from an OpenStreetMap extract, through GDAL."""

import warnings
from collections.abc import Sequence

import pandas as pd
import shapely

from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.geodata.geometry import WGS84, project_shapes

CREDIT = "© OpenStreetMap contributors"


def is_osm(source: Source) -> bool:
    """Returns whether a file is named like an extract."""
    return source.name.lower().endswith((".pbf", ".osm", ".osm.xml", ".osm.gz", ".osm.bz2"))


def read_osm(source: Source, layer: str, where: str, tags: Sequence[str], crs: str) -> pd.DataFrame:
    """Returns a `shape` in the system `crs` and a column for each of `tags`, which is blank where the tag is absent.

    `layer` is GDAL's `points`, `lines` or `multipolygons`, and `where` is a filter in its SQL.
    """
    frame = _read_layer(source, layer, where)
    table = pd.DataFrame({tag: _tag(frame, tag) for tag in tags})
    shapes = shapely.from_wkb(frame.wkb.to_numpy(dtype=object), on_invalid="fix")
    return table.assign(shape=project_shapes(shapes, WGS84, crs))[~shapely.is_missing(shapes)]


def _read_layer(source: Source, layer: str, where: str) -> pd.DataFrame:
    import pyogrio  # slow to import

    if source.name.lower().endswith((".gz", ".bz2")):
        raise InputError(f"{source.name} is packed; unpack it, or download the extract as .osm.pbf")
    # GDAL's quick index needs rising ids, which a file that was edited or merged does not have.
    for quick_index in ("YES", "NO") if source.name.lower().endswith(".pbf") else ("NO",):
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Non closed ring")  # `on_invalid` closes it
                about, _, shapes, columns = pyogrio.raw.read(
                    source.path, layer=layer, where=where, USE_CUSTOM_INDEXING=quick_index
                )
        except RuntimeError:
            continue
        return pd.DataFrame(dict(zip(about["fields"], columns, strict=True))).assign(wkb=shapes)
    raise InputError(
        f"{source.name} cannot be read as an OpenStreetMap extract; it may be cut short, or XML that is not UTF-8. "
        "Download or export it again"
    )


def _tag(frame: pd.DataFrame, tag: str) -> pd.Series:
    """GDAL gives a few tags a column, and writes the others into one as `"key"=>"value",…`."""
    if tag in frame:
        return frame[tag].fillna("").astype("str")
    return frame.other_tags.fillna("").astype("str").str.extract(f'(?:^|,)"{tag}"=>"([^"]*)"')[0].fillna("")
