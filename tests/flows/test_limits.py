"""What cannot fit or cannot be meant is refused by `check`, before any work is done."""

import json

import pytest

from support.files import write_files
from support.town import NEW_LINE, write_study, zones_csv
from trunkline.core import limits
from trunkline.core.memory import STATED_LIMIT, cgroup_limits
from trunkline.flows import InputError, check_study
from trunkline.flows.engine import digests
from trunkline.flows.engine.plan import make_plan
from trunkline.flows.study.load import load_study
from trunkline.flows.study.reference import json_schema
from trunkline.models.travel.demand import gravity


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/jobs/7\n", {"jobs/7/memory.max": "max\n", "jobs/memory.max": "2000\n"}, [2000]),
        ("0::/outside/the/container\n", {"memory.max": "3000\n"}, [3000]),
        ("5:cpu:/a\n4:memory:/a\n0::/\n", {"memory/a/memory.limit_in_bytes": "4000\n"}, [4000]),
        ("0::/\n", {}, []),
    ],
)
def test_a_containers_memory_limit_is_found(tmp_path, membership, files, expected):
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    assert list(cgroup_limits(tmp_path / "membership", tmp_path)) == expected


def many_zones(folder, count):
    study = write_study(folder, demand={"gravity": {"work": {"mean_km": 1.5}}})
    write_files(folder, {"zones.csv": zones_csv({str(n): (n % 40 / 8, n // 40 / 8) for n in range(count)})})
    return study


def test_a_study_that_cannot_fit_is_refused_before_its_demand_is_made(tmp_path, monkeypatch):
    monkeypatch.setenv(STATED_LIMIT, "1")
    monkeypatch.setattr(gravity, "fit_gravity", lambda *_, **__: pytest.fail("the demand was being made"))
    study = many_zones(tmp_path, 2000)
    message = r"2,000 zones and 4,000,000 flows .* about \d\.\d GB of memory, and 1.0 GB .* Merge small zones"
    for attempt in (lambda: check_study(study), lambda: make_plan(study, None, [], {})):
        with pytest.raises(InputError, match=message):
            attempt()
    assert not (tmp_path / "results").exists()


def test_a_study_for_a_cluster_need_only_be_read_here(tmp_path, monkeypatch):
    monkeypatch.setenv(STATED_LIMIT, "1")
    study = many_zones(tmp_path, 600)
    with pytest.raises(InputError, match="GB of memory"):
        make_plan(study, None, [], {})
    assert make_plan(study, None, [], {}, dask="a cluster").chosen == {"base"}


@pytest.mark.parametrize("name", ["od.csv", "zones.csv", "gtfs/shapes.txt"])
def test_an_oversized_file_is_refused_before_it_is_hashed(tmp_path, monkeypatch, name):
    study = write_study(tmp_path)
    with (tmp_path / name).open("wb") as file:
        file.truncate(limits.UNZIPPED_BYTES + 1)
    file_digest = digests.file_digest
    monkeypatch.setattr(
        digests, "file_digest", lambda path: pytest.fail("hashed") if path == tmp_path / name else file_digest(path)
    )
    with pytest.raises(InputError, match="the limit is 4 GB"):
        check_study(study)


def numeric_keys():
    schema = json.loads(json_schema())

    def under(rule, path):
        if "$ref" in rule:
            yield from under(schema["$defs"][rule["$ref"].rpartition("/")[2]], path)
        if rule.get("type") in ("number", "integer"):
            yield path
        for inner in rule.get("anyOf", []):
            yield from under(inner, path)
        for key, inner in rule.get("properties", {}).items():
            yield from under(inner, f"{path}.{key}".lstrip("."))

    return {key for key in under(schema, "") if not key.startswith(("fare", "car.roads"))}


def test_every_number_that_cannot_be_meant_is_refused_by_its_key(tmp_path):
    write_files(tmp_path, {"counts.csv": "route,riders\nbus,100\n"})
    study = write_study(tmp_path, **NEW_LINE, counts={"file": "counts.csv"}, streets={"file": "counts.csv"})
    for key in numeric_keys() - {"car.no_path"}:
        for value in (float("inf"), float("nan"), 1e307, 10**40):
            with pytest.raises(InputError, match=f"`{key}`"):
                load_study(study, {key: value})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("service.dwell_s", 1e10),
        ("service.top_speed_kmh", 1e-6),
        ("service.acceleration_ms2", 1e-6),
        ("service.last", 10**10),
        ("transit.walk_kmh", 1e-6),
        ("transit.min_transfer_min", 1e9),
        ("network.demand_classes", 10**8),
        ("stations.radius_m", 1e-6),
        ("choice.nest_scale", 1e-6),
    ],
)
def test_a_number_far_from_any_real_one_is_refused_by_its_key(tmp_path, key, value):
    with pytest.raises(InputError, match=f"`{key}`"):
        load_study(write_study(tmp_path, **NEW_LINE), {key: value})


def test_a_large_number_may_stand_for_no_limit(tmp_path):
    none = {"network.max_cost": 1e20, "network.time_limit_s": 1e9, "car.no_path": 3.4e38, "transit.max_access_m": 1e9}
    assert load_study(write_study(tmp_path, **NEW_LINE), none).scenarios


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"stations.count": 6}, "there are 5 candidate sites"),
        ({"stations.count": 2, "stations.forced": ["A", "B", "C"]}, "3 sites are forced"),
        ({"stations.count": 1, "stations.forced": []}, "two or more key stations"),
        ({"stations.min_spacing_m": 20_000}, "'A', 'E' are 9,4.. m apart"),
        ({"network.lines": [{"from": "A", "to": "Z"}]}, "'Z' is none of the station sites"),
        ({"assignment.capacity.routes": {"tram": 100}}, "no route 'tram'"),
    ],
)
def test_check_refuses_what_the_run_would(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        check_study(write_study(tmp_path, **NEW_LINE), overrides=overrides)
