"""What goes wrong in real life, done to real processes."""

import resource
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from support.commands import Trunkline, eventually, finished, indicators, rows, run_directly
from support.town import NEW_LINE, write_study

SWEEP = {"s": {"grid": {"fares.base": [3, 4, 5, 6, 7, 8]}}}


def assert_whole(folder):
    """Every scenario that is there has all of its results, and they are right."""
    found = indicators(folder)
    for name, fare in rows(folder, "SELECT scenario, CAST(settings ->> '/fares/base' AS DOUBLE) FROM scenarios"):
        assert found[name, "revenue"] == pytest.approx(180 * fare)
        assert found[name, "subsidy"] + found[name, "revenue"] == pytest.approx(found[name, "operating_cost"])
    assert {name for name, _ in found} == {name for (name,) in rows(folder, "SELECT scenario FROM scenarios")}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory, trunkline):
    study = write_study(tmp_path_factory.mktemp("earlier"), sweeps=SWEEP)
    trunkline("run", study, "--scenario", "base")
    return study.parent


@pytest.fixture
def study(earlier, tmp_path):
    """With the base scenario published."""
    return shutil.copytree(earlier, tmp_path / "town") / "study.yaml"


def test_a_failing_scenario_is_recorded_and_does_not_stop_the_others(tmp_path, trunkline):
    tight = NEW_LINE | {"network": {"lines": [{"from": "A", "to": "E"}], "max_cost": 1}}
    dear = {"fares": {"base": 3}, "appraisal": {"reference": "tight"}}
    printed = trunkline("run", write_study(tmp_path, scenarios={"tight": tight, "dear": dear}), status=2)
    assert "not compared with 'tight': that scenario failed" in printed
    assert not {("dear", "consumer_surplus"), ("dear", "net_benefit")} & set(indicators(tmp_path / "results"))
    assert "`max_cost` is 1" in printed
    assert rows(
        tmp_path / "results",
        "SELECT scenario, status, error LIKE '%max_cost%' FROM history.scenario_runs ORDER BY position",
    ) == [("base", "done", None), ("tight", "failed", True), ("dear", "done", None)]
    assert_whole(tmp_path / "results")


@pytest.mark.parametrize(
    ("sign", "after"),
    [(signal.SIGINT, "base=3  skims"), (signal.SIGKILL, "base=3  skims"), (signal.SIGKILL, "done (3 of")],
)
def test_an_interrupted_run_loses_nothing_leaves_nothing_running_and_resumes(study, sign, after):
    process = Trunkline({"PYTHONUNBUFFERED": "1"}).start("run", study)
    while after not in process.stdout.readline():
        assert process.poll() is None
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(sign)
    finished(process, 130 if sign == signal.SIGINT else -9)
    assert children
    eventually(lambda: not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children))
    results = study.parent / "results"
    assert_whole(results)
    assert ("base", "revenue") in indicators(results)

    run_directly(study)
    assert_whole(results)
    assert len(rows(results, "FROM scenarios")) == 7
    assert rows(
        results,
        "SELECT reused FROM history.stage_runs SEMI JOIN scenarios USING (run_id, "
        "scenario) WHERE scenario = 's/base=3' AND stage = 'skims and loads'",
    ) == [(True,)]


DIE_WHILE_PUBLISHING = """
import os, sys
from pathlib import Path
from trunkline.store import outbox, publish
where = {"inside": (publish, "refresh_views"), "after": (outbox, "remove")}[sys.argv[2]]
setattr(*where, lambda *_: os.kill(os.getpid(), 9))
publish.publish(Path(sys.argv[1]))
"""


def holding(database):
    code = f"import duckdb; held = duckdb.connect({str(database)!r}, read_only=True); print(flush=True); input()"
    holder = subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    holder.stdout.readline()
    return holder


def test_a_held_database_delays_publishing_and_even_a_kill_while_publishing_loses_nothing(study, trunkline):
    results, holder = study.parent / "results", holding(study.parent / "results" / "study.duckdb")
    try:
        assert "another program holds" in trunkline("run", study, "--scenario", "s/base=3")
        assert "wait until the other program" in trunkline("compare", results)
    finally:
        holder.communicate(b"\n")
    shutil.rmtree(results / ".cache")
    for moment, scenarios in (("inside", 1), ("after", 2)):
        assert subprocess.run([sys.executable, "-c", DIE_WHILE_PUBLISHING, results, moment]).returncode == -9
        assert_whole(results)
        assert len(rows(results, "FROM history.scenario_runs")) == scenarios
    assert "s/base=3" in trunkline("compare", results)
    assert len(rows(results, "FROM history.scenario_runs")) == 2
    assert list((results / ".outbox").iterdir()) == []


@pytest.mark.parametrize("room", [2_000, 300_000])
def test_a_full_disk_harms_no_earlier_result(study, trunkline, room):
    """No file may grow past `room`: too little for a stage's tables, or enough for them but not for the database."""

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    trunkline.process("run", study, "--scenario", "s/base=3", status=1, preexec_fn=limit_files)
    results = study.parent / "results"
    assert_whole(results)
    assert ("base", "revenue") in indicators(results)
    run_directly(study, scenarios=["s/base=3"])
    assert indicators(results)["s/base=3", "revenue"] == pytest.approx(540)


def test_two_runs_into_one_new_folder_both_land(study, trunkline, tmp_path):
    runs = [
        trunkline.start("run", study, "--scenario", f"s/base={fare}", "--out", tmp_path / "shared") for fare in (3, 4)
    ]
    for process in runs:
        finished(process)
    assert len(rows(tmp_path / "shared", "FROM scenarios")) == 2
    assert_whole(tmp_path / "shared")


def test_damaged_cache_entries_are_computed_again(study, trunkline):
    cache = study.parent / "results" / ".cache"
    next(cache.glob("skims_and_loads-*/skims.parquet")).write_bytes(b"PAR1 no longer")
    next(cache.glob("read_demand-*/result.json")).write_text("{")
    next(cache.glob("connect-*/access_links.parquet")).unlink()
    next(cache.glob("prefect/revenue-*")).write_text("{")
    trunkline("run", study, "--scenario", "base")
    again = rows(
        cache.parent, "SELECT stage FROM history.stage_runs SEMI JOIN scenarios USING (run_id) WHERE NOT reused"
    )
    assert {stage for (stage,) in again} == {"skims and loads", "demand", "connections"}
    assert_whole(cache.parent)
