"""Zones in every format and coordinate system, tidy or not."""

import json
import zipfile

import geopandas
import numpy as np
import pytest
import shapely

from support.files import write_file, write_files
from support.town import CRS, zones_csv
from trunkline.core import limits
from trunkline.core.problems import InputError
from trunkline.geodata.readers.zones import ZoneSettings, read_zones

SQUARES = geopandas.GeoDataFrame(
    {"Zone_ID": ["007", "NA"], "POP": [10, 30]},
    geometry=[shapely.box(x, 4_600_000, x + 2000, 4_601_000) for x in (500_000, 502_000)],
    crs=CRS,
)


def read(file, crs=None, **keys):
    return read_zones(ZoneSettings(file=file, **keys), crs)


def saved(folder, frame, name):
    if name.endswith(".parquet"):
        frame.to_parquet(folder / name)
    elif name.endswith(".csv"):
        frame.to_wkt().to_csv(folder / name, index=False)
    elif name.endswith(".zip"):
        frame.to_file(folder / "inner.shp")
        with zipfile.ZipFile(folder / name, "w") as archive:
            for part in folder.glob("inner.*"):
                archive.write(part, f"export/{part.name}")
    else:
        frame.to_file(folder / name, driver="MapInfo File" if name.endswith(".tab") else None)
    return folder / name


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("z.gpkg", CRS),
        ("z.zip", CRS),
        ("z.geojson", 4326),
        ("z.tab", CRS),
        ("z.parquet", 4326),
        ("z.csv", CRS),
        ("z.gpkg", 3857),
        ("z.gpkg", "+proj=utm +zone=25 +units=us-ft"),
    ],
)
def test_every_format_and_system_gives_the_same_zones_in_true_metres(tmp_path, name, crs):
    zones = read({"path": saved(tmp_path, SQUARES.to_crs(crs), name), "crs": CRS if name.endswith(".csv") else None})
    assert list(zones.zones.zone_id) == ["007", "NA"]
    assert list(zones.zones.area_km2) == pytest.approx([2, 2], rel=1e-4)
    assert list(zones.attribute("population")) == [10, 30]
    assert zones.straight_km(np.array([0]), np.array([1])) == pytest.approx([2], rel=1e-4)


def test_a_polygons_weight_is_spread_evenly_over_it(tmp_path):
    zones = read(saved(tmp_path, SQUARES, "z.gpkg"))
    weights = zones.spread(zones.attribute("population"))
    assert weights.sum() == pytest.approx(40)
    assert weights[zones.zone_points.x_m < 501_000].sum() == pytest.approx(5)


def test_invalid_raised_and_empty_shapes_are_kept_and_counted(tmp_path, warned):
    bow_tie = shapely.Polygon([(500_000, 4_600_000), (501_000, 4_601_000), (501_000, 4_600_000), (500_000, 4_601_000)])
    shapes = [bow_tie, shapely.force_3d(SQUARES.geometry[1], 5), None]
    zones = read(
        saved(
            tmp_path,
            geopandas.GeoDataFrame({"id": [1, 2, 3], "population": [1, 0, 1]}, geometry=shapes, crs=CRS),
            "z.gpkg",
        )
    )
    assert list(zones.zones.area_km2) == pytest.approx([0.5, 2, 0])
    for expected in ("1 invalid shape", "heights were ignored", "zones '3' have no geometry", "1 zone without people"):
        assert any(expected in message for message in warned)


def test_several_layers_are_listed(tmp_path):
    for layer in ("districts", "wards"):
        SQUARES.to_file(tmp_path / "z.gpkg", layer=layer)
    with pytest.raises(InputError, match="has the layers 'districts', 'wards'"):
        read(tmp_path / "z.gpkg")
    assert len(read({"path": tmp_path / "z.gpkg", "layer": "wards"})) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("zone_id,x,y\n1,500000,4600000\n", "does not say its coordinate system, and its numbers look like metres"),
        ("zone_id,lon,lat\n1,37.7,-122.4\n", "longitude and latitude look swapped"),
        ("zone_id,lon,lat\n1,0,0\n1,1,1\n", "rows 2, 3: `zone_id` repeats '1'"),
        ("zone_id,population\n1,5\n", "has no positions"),
        ("zone_id,lon,lat,population\n1,0,0,-5\n", "`population` must be at least 0"),
    ],
)
def test_faulty_zones_get_a_message_naming_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(write_file(tmp_path, "z.csv", content))


def test_a_working_system_in_degrees_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not measure true metres.*use EPSG:32625"):
        read(saved(tmp_path, SQUARES, "z.gpkg"), "EPSG:4326")


def test_too_many_zones_are_refused(tmp_path):
    places = {str(n): (n / 1000, 0) for n in range(limits.ZONES + 1)}
    with pytest.raises(InputError, match="the limit is 20,000"):
        read(write_file(tmp_path, "z.csv", zones_csv(places)))


@pytest.mark.parametrize("name", ["z.geojson", "z.json", "z.geojsonl", "z.zip"])
@pytest.mark.parametrize("written", ['"type": "Featur"', '"typ": "Feature"'])
def test_a_feature_that_is_not_marked_as_one_is_refused_and_not_skipped(tmp_path, name, written):
    first, second = map(json.dumps, SQUARES.to_crs(4326).iterfeatures(drop_id=True))

    def saved_with(second):
        collection = f'\ufeff{{"type": "FeatureCollection", "features": [{first}, {second}]}}'
        if name.endswith(".zip"):
            with zipfile.ZipFile(tmp_path / name, "w") as archive:
                archive.writestr("export/z.geojson", collection)
            return tmp_path / name
        return write_files(tmp_path, {name: f"{first}\n{second}\n" if name.endswith("l") else collection}) / name

    assert len(read(saved_with(second))) == 2
    with pytest.raises(InputError, match=rf'{name}, feature 2: .*"type": "Feature"'):
        read(saved_with(second.replace('"type": "Feature"', written)))
