"""A program written against a release keeps working. Each release's record was printed by `surface.py`."""

import json
import runpy
from pathlib import Path

import pytest

from support.files import write_file
from support.manual import ROOT
from support.town import zones_csv

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in HERE.glob("surface-*.json")}


@pytest.fixture(scope="module")
def today():
    return runpy.run_path(str(HERE / "surface.py"))["surface"](ROOT / "docs")


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("part", ["commands", "study keys", "columns", "python"])
def test_all_that_a_release_offered_is_still_there(today, release, part):
    assert RELEASES[release][part]
    assert sorted(set(RELEASES[release][part]) - set(today[part])) == []


def test_every_import_that_a_manual_showed_still_works_and_so_does_its_example(tmp_path):
    names = {}
    for record in RELEASES.values():
        exec("\n".join(record["imports"]), names)
    file = write_file(tmp_path, "zones.csv", zones_csv())
    zones = names["read_zones"](names["ZoneSettings"](file=str(file)))
    sites = names["StationInputs"].of(station_sites=names["zone_sites"](zones).assign(role="candidate"))
    settings = names["StationSettings"](count=1, radius_m=1000, weight="jobs")
    assert list(names["locate_stations"](zones, zones.attribute("jobs"), sites, settings).key_stations.station) == ["E"]
    exec("from trunkline.flows import InputError, ScenarioError, StudyResult", names)
    assert names["InputError"]("a", "b").problems == ["a", "b"]
