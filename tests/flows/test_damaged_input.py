"""Damaged files give a clear error or a usable result, and never a traceback."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import geopandas
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support.files import write_files
from support.town import NEW_LINE, TRIPS, feed_files, write_study
from trunkline.flows import InputError, check_study
from trunkline.flows.engine.cache import Cache
from trunkline.flows.engine.direct import scratch_folder
from trunkline.flows.engine.plan import make_plan
from trunkline.flows.stages.travel.demand import demand_of
from trunkline.flows.study.load import load_study

PUNCTUATION = [b",", b";", b'"', b": ", b"[", b"{", b"*a", b"<<: 1\n"]
UNPRINTABLE = [b"", b" ", b"\t", b"\n", b"\r", b"\0", b"\xff"]
NO_QUANTITIES = [b"-1", b"1e999", b"nan", b"99999999999", b"null"]
JUNK = PUNCTUATION + UNPRINTABLE + NO_QUANTITIES
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 5, 40, 10**6]), st.sampled_from(JUNK)), min_size=1, max_size=3
)
FARES = {
    "fare_attributes.txt": "fare_id,price,currency_type,transfers,transfer_duration\nf,2,EUR,1,3600\n",
    "fare_rules.txt": "fare_id,route_id,origin_id\nf,bus,1\n",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\nbus0-300,05:00:00,06:00:00,600\n",
    "transfers.txt": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nC,C,2,60\n",
}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    other = {"zones": {"file": "zones.gpkg"}, "demand": {"file": "od.xlsx"}, "transit": None, "fares": None}
    write_study(
        folder,
        fares={"system": "gtfs"},
        scenarios={"line": NEW_LINE, "other": other},
        sweeps={"s": {"grid": {"demand.growth": [1]}}},
    )
    write_files(folder / "gtfs", feed_files(bus_every=600) | FARES)
    pd.read_csv(folder / "od.csv").to_excel(folder / "od.xlsx", index=False)
    zones = pd.read_csv(folder / "zones.csv")
    points = geopandas.points_from_xy(zones.lon, zones.lat)
    geopandas.GeoDataFrame(zones[["zone_id"]], geometry=points, crs=4326).to_file(folder / "zones.gpkg")
    make_plan(folder / "study.yaml", folder.with_suffix(".read"), [], {})  # undamaged files are then read only once
    return folder


def test_the_undamaged_study_passes(town):
    assert check_study(town / "study.yaml") == []


FILES = [
    "study.yaml",
    "zones.csv",
    "od.csv",
    "profile.csv",
    "od.xlsx",
    "zones.gpkg",
    *(f"gtfs/{name}" for name in feed_files() | FARES),
]


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=12, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(edits=EDITS)
def test_a_damaged_file_is_refused_clearly_or_read_sensibly(town, name, edits):
    known = Cache(town.with_suffix(".read") / ".cache")
    with tempfile.TemporaryDirectory() as copy, scratch_folder(known) as scratch, suppress(InputError):
        folder = Path(shutil.copytree(town, copy, dirs_exist_ok=True))
        content = (folder / name).read_bytes()
        for where, length, junk in edits:
            start = int(where * len(content))
            content = content[:start] + junk + content[start + length :]
        (folder / name).write_bytes(content)
        study = load_study(folder / "study.yaml")
        scenario = study.scenarios["other" if name.endswith(("xlsx", "gpkg")) else "base"]
        scratch.check_inputs([scenario])
        if name not in ("study.yaml", "od.csv"):
            assert demand_of(scratch.run_of(scenario)).demand.trips.sum() == sum(TRIPS.values())
