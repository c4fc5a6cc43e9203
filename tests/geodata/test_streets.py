"""Streets from OpenStreetMap and from layers of lines, tidy or not."""

import geopandas
import numpy as np
import pytest
import shapely

from support.streets import metres, streets_in, walks_along, write_lines, write_osm
from trunkline.core.problems import InputError, collected_warnings
from trunkline.geodata.streets import features
from trunkline.models.travel.walking.walks import Walks

STREET = {"highway": "residential"}
ROUND_ABOUT = ([(0, 0), (0, 1000), (1000, 1000), (1000, 0)], STREET)


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"highway": "footway"}, True),
        ({"highway": "steps"}, True),
        ({"highway": "trunk", "oneway": "-1"}, True),
        ({"highway": "motorway"}, False),
        ({"highway": "motorway", "foot": "yes"}, True),
        ({"highway": "trunk", "motorroad": "yes"}, False),
        ({"highway": "busway", "sidewalk": "both"}, True),
        ({"highway": "primary", "foot": "no"}, False),
        ({"highway": "primary", "oneway:foot": "no"}, True),
        ({"highway": "service", "access": "private"}, False),
        ({"highway": "service", "access": "no", "foot": "designated"}, True),
        ({"highway": "construction", "foot": "yes"}, False),
        ({"railway": "rail"}, False),
        ({"waterway": "river"}, False),
    ],
)
def test_tags_say_whether_a_short_cut_may_be_walked(tmp_path, tags, is_open):
    walks = Walks(streets_in(write_osm(tmp_path / "town.osm", [ROUND_ABOUT, ([(0, 0), (1000, 0)], tags)])))
    assert metres(walks, (0, 0), (1000, 0)) == pytest.approx(1000 if is_open else 3000, abs=0.1)


@pytest.mark.parametrize(("shared", "expected"), [([], np.inf), ([(500, 0)], 1000)])
def test_ways_meet_only_at_a_shared_node(tmp_path, shared, expected):
    ways = [([(0, 0), *shared, (1000, 0)], STREET), ([(500, -500), *shared, (500, 500)], STREET)]
    walks = Walks(streets_in(write_osm(tmp_path / "town.osm", ways)))
    assert metres(walks, (0, 0), (500, 500)) == pytest.approx(expected, abs=0.1)


def test_a_square_joins_the_streets_that_end_on_it(tmp_path):
    square = [(600, 0), (700, 0), (700, 100), (600, 100), (600, 0)]
    ways = [([(0, 0), (600, 0)], STREET), ([(700, 100), (1300, 100)], STREET)]
    file = write_osm(tmp_path / "town.osm", [*ways, (square, {"highway": "pedestrian", "area": "yes"})])
    assert metres(Walks(streets_in(file)), (0, 0), (1300, 100)) == pytest.approx(1400, abs=0.1)


def test_the_map_gets_main_streets_water_and_places_near_the_zones(tmp_path):
    ways = [
        ROUND_ABOUT,
        ([(0, 0), (500, 1), (1000, 0)], {"highway": "motorway"}),
        ([(0, 500), (2000, 500)], {"waterway": "river"}),
        ([(0, 600), (2000, 600)], {"waterway": "canal", "tunnel": "culvert"}),
        ([(2000, 0), (2500, 0), (2500, 900), (2000, 0)], {"natural": "water"}),
        ([(3000, 0), (3010, 0), (3010, 10), (3000, 0)], {"natural": "water"}),
    ]
    places = {(5, 5): {"place": "suburb", "name": "São Bento"}, (90_000, 0): {"place": "city", "name": "Far"}}
    streets = streets_in(write_osm(tmp_path / "town.osm", ways, places))
    shown = streets.street_features
    vertices = shapely.get_num_coordinates(shapely.from_wkb(shown.geometry))
    assert sorted(zip(shown.kind, shown.name, vertices, strict=True)) == [
        ("place", "São Bento", 1),
        ("river", "", 2),
        ("street", "", 2),
        ("water", "", 4),
    ]
    assert "OpenStreetMap" in streets.street_source.credit[0]


def test_the_map_of_a_large_file_keeps_the_most_important_streets(tmp_path, monkeypatch):
    monkeypatch.setitem(features.MOST_VERTICES, "street", 4)
    kinds = ["tertiary", "primary", "tertiary", "secondary"]
    lines = [([(0, 100 * n), (1000, 100 * n)], {"highway": kind}) for n, kind in enumerate(kinds)]
    streets = streets_in(write_lines(tmp_path / "streets.geojson", lines))
    assert (streets.street_features["rank"].tolist(), len(streets.street_links)) == ([0, 1], 4)


CLEAN = [
    [(0, 0), (400, 0)],
    [(400, 0), (800, 0)],
    [(800, 0), (1000, 0)],
    [(400, -300), (400, 0)],
    [(400, 0), (400, 300)],
    [(800, 0), (800, 500)],
]
UNTIDY = {
    "no shared vertices": [[(0, 0), (1000, 0)], [(400, -300), (400, 300)], CLEAN[-1]],
    "one multi-line": [shapely.MultiLineString(CLEAN)],
    "heights": [[(x, y, 10 * n) for x, y in line] for n, line in enumerate(CLEAN)],
    "repeated and reversed": [*CLEAN, *(line[::-1] for line in CLEAN)],
    "overlapping": [*CLEAN, [(100, 0), (900, 0)]],
    "repeated vertices": [[line[0], *line] for line in CLEAN],
    "empty rows": [None, *CLEAN, [(7, 7), (7, 7)]],
    "stopping short": [*CLEAN[:-1], [(800, 0.6), (800, 500)]],
}


def described(streets):
    links = streets.street_links
    return links[["from_node", "to_node", "piece"]].to_numpy().tolist(), links.metres.round(3).tolist()


@pytest.mark.parametrize("lines", UNTIDY.values(), ids=UNTIDY)
def test_an_untidy_layer_gives_the_links_of_its_clean_twin(tmp_path, lines):
    clean = described(streets_in(write_lines(tmp_path / "clean.geojson", CLEAN)))
    assert sorted(clean[1]) == [200, 300, 300, 400, 400, 500]
    assert described(streets_in(write_lines(tmp_path / "untidy.geojson", lines))) == clean


@pytest.mark.parametrize("name", ["streets.gpkg", "streets.shp", "streets.csv"])
def test_any_format_in_any_system_gives_the_same_walk(tmp_path, name):
    frame = geopandas.read_file(write_lines(tmp_path / "clean.geojson", UNTIDY["no shared vertices"])).to_crs(4326)
    file = {"path": tmp_path / name}
    if name.endswith("csv"):
        frame.assign(name="Made up").to_csv(file["path"], index=False)
        file["crs"] = "EPSG:4326"
    else:
        frame.to_file(file["path"])
    if name.endswith("gpkg"):
        frame[:1].to_file(file["path"], layer="railways")
        file["layer"] = "streets"
    assert metres(Walks(streets_in(file)), (400, -300), (800, 500)) == pytest.approx(1200, abs=0.01)


@pytest.mark.parametrize(
    ("attributes", "settings", "expected"),
    [
        ({}, {}, 900),
        ({"bridge": "F"}, {}, 900),
        ({"bridge": False}, {}, 900),
        ({}, {"crossings_meet": False}, 3300),
        ({"BRIDGE": "T"}, {}, 3300),
        ({"tunnel": 1}, {}, 3300),
    ],
)
def test_crossing_lines_meet_unless_one_is_a_bridge_or_the_study_says_no(tmp_path, attributes, settings, expected):
    around = [(0, 0), (1000, 0), (1000, 600), (0, 600)]
    walks = walks_along(tmp_path, [around, ([(400, -500), (400, 600)], attributes)], **settings)
    assert metres(walks, (0, 0), (400, -500)) == pytest.approx(expected)


def test_a_gap_wider_than_join_m_stays_a_gap(tmp_path):
    lines = [[(0, 0), (1000, 0)], [(500, 3), (500, 900)]]
    assert metres(walks_along(tmp_path, lines), (0, 0), (500, 900)) == np.inf
    assert metres(walks_along(tmp_path, lines, join_m=5), (0, 0), (500, 900)) == pytest.approx(1400)


def test_whatever_is_left_out_or_has_no_effect_is_said(tmp_path):
    lines = [*CLEAN, None, [(0, 50), (90, 50)], [(0, 900), (900, 900)], ([(0, 0), (0, 900)], {"highway": "motorway"})]
    with collected_warnings() as said:
        streets_in(write_lines(tmp_path / "streets.geojson", lines))
        streets_in(write_osm(tmp_path / "town.osm", [ROUND_ABOUT]), join_m=3)
    expected = ["row 7: the geometry is empty", "left out 1 line", "left out 1 piece", "2 pieces", "`join_m` is for a"]
    for words, message in zip(expected, said, strict=True):
        assert words in message


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*CLEAN, shapely.box(0, 0, 9, 9)], "row 7: this file must hold lines only"),
        ([shapely.Point(0, 0)], "row 1: this file must hold lines only"),
        ([([(0, 0), (900, 0)], {"foot": "no"})], "no street that people may walk along"),
        ([[(200_000, 0), (201_000, 0)]], "lie about 194 km from the zones"),
    ],
)
def test_a_layer_that_cannot_be_meant_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        streets_in(write_lines(tmp_path / "streets.geojson", lines))


@pytest.mark.parametrize(
    ("name", "kept", "message"),
    [
        ("town.osm", -40, "cannot be read as an OpenStreetMap extract"),
        ("town.osm.pbf", 0, "cannot be read as an OpenStreetMap extract"),
        ("town.osm.bz2", None, "is packed"),
    ],
)
def test_a_damaged_or_packed_extract_is_refused(tmp_path, name, kept, message):
    file = write_osm(tmp_path / name, [ROUND_ABOUT, ([(0, 0), (1000, 0)], STREET)])
    file.write_bytes(file.read_bytes()[:kept])
    with pytest.raises(InputError, match=message):
        streets_in(file)
