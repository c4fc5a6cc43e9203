"""Schedules, deployments and a Dask cluster: all real, all on loopback."""

import os
import re
import signal
import subprocess
from contextlib import suppress

import duckdb
import httpx
import pytest
from distributed import Client
from filelock import FileLock

from support.commands import BIN, Trunkline, eventually, finished, indicators, rows, run_directly
from support.files import write_files
from support.town import feed_files, write_study


def runs_by(folder, launcher):
    """How many vehicle runs each launch of that kind found."""
    query = f"SELECT value FROM indicator_history WHERE indicator = 'runs' AND launched_by = '{launcher}'"
    try:
        return [runs for (runs,) in rows(folder, query)]
    except duckdb.Error:  # not there yet, or being written to
        return []


class PatientClient(httpx.Client):
    """Asks again while the server's database is busy, as Prefect's own client does."""

    def request(self, *arguments, **options):
        def answer():
            response = httpx.Client.request(self, *arguments, **options)
            return None if response.status_code == httpx.codes.SERVICE_UNAVAILABLE else response

        return eventually(answer)


def edges_of(api, run):
    nodes = dict(api.get(f"/flow_runs/{run}/graph-v2").json()["nodes"])
    return {(nodes[parent["id"]]["label"], node["label"]) for node in nodes.values() for parent in node["parents"]}


def test_a_served_study_runs_by_schedule_by_hand_and_again_each_time_with_the_files_as_they_are(tmp_path):
    schedules = {
        "often": {"interval_min": 0.1, "timezone": "America/Sao_Paulo", "set": {"transit.date": "next Tuesday"}},
        "weekly": {"cron": "0 6 1 1 *"},
    }
    study, results = write_study(tmp_path, demand=None, fares=None, schedules=schedules), tmp_path / "results"
    with (tmp_path / "log").open("w") as log:
        serving = Trunkline({"PYTHONUNBUFFERED": "1"}).start(
            "serve", study, "--port", 0, stdout=log, stderr=log, start_new_session=True
        )
    try:
        address = eventually(lambda: re.search(r"UI is at (http://127.0.0.1:\d+)", (tmp_path / "log").read_text()))[1]
        api = PatientClient(base_url=f"{address}/api", trust_env=False, timeout=60)
        assert "<html" in httpx.get(address, trust_env=False, follow_redirects=True).text
        assert eventually(lambda: runs_by(results, "schedule"), 200)[0] == 170
        write_files(tmp_path / "gtfs", feed_files(bus_every=60))
        eventually(lambda: 34 + 68 in runs_by(results, "schedule"), 200)
        often = api.get("/deployments/name/trunkline/made-up-town-often").json()
        api.post(f"/deployments/{often['id']}/pause_deployment").raise_for_status()

        deployment = api.get("/deployments/name/trunkline/made-up-town").json()
        forms = deployment["parameter_openapi_schema"]["properties"]["scenarios"]["anyOf"]
        assert {"type": "array", "items": {"type": "string"}} in forms
        parameters = {"overrides": {"transit.changes": [{"routes": "R", "drop": True}]}}
        run = api.post(f"/deployments/{deployment['id']}/create_flow_run", json={"parameters": parameters}).json()["id"]
        assert eventually(lambda: runs_by(results, "deployment"), 200) == [34]
        expected = {("feed", "timetable"), ("feed", "access file"), ("zones", "access file")}
        eventually(lambda: edges_of(api, run) == {(f"base: {one}", f"base: {other}") for one, other in expected})

        eventually(lambda: api.get(f"/flow_runs/{run}").json()["state_type"] == "COMPLETED")
        write_files(tmp_path / "gtfs", feed_files(bus_every=30))
        retry = {"state": {"type": "SCHEDULED", "name": "AwaitingRetry"}, "force": True}  # as the UI's button does
        api.post(f"/flow_runs/{run}/set_state", json=retry).raise_for_status()
        eventually(lambda: runs_by(results, "deployment") == [34, 68], 200)

        os.killpg(serving.pid, signal.SIGINT)
        serving.wait(90)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(serving.pid, signal.SIGKILL)
    assert indicators(results)["base", "runs"] == 68
    assert re.search(r"weekly runs at 0 6 1 1 \*, next on \w+ \d+-01-01 at 06:00", (tmp_path / "log").read_text())
    assert "Traceback" not in (tmp_path / "log").read_text()
    with pytest.raises(httpx.ConnectError):
        httpx.get(address, trust_env=False)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler's address, and its two workers."""
    card = tmp_path_factory.mktemp("dask") / "scheduler.json"

    def dask(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [BIN / "dask", *arguments, "--scheduler-file", card, *local]
        return subprocess.Popen(command, cwd=card.parent, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    scheduler = dask("scheduler", "--port", "0")
    workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        address = eventually(lambda: card.exists() and re.search(r"tcp://127.0.0.1:\d+", card.read_text()))
        yield address.group(), workers
    finally:
        for process in (scheduler, *workers):
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """A study, and its results without a cluster."""
    study = write_study(tmp_path_factory.mktemp("sweep"), sweeps={"s": {"grid": {"fares.base": [3, 4, 5, 6]}}})
    return study, run_directly(study, study.parent / "local")


def test_interrupting_a_run_stops_its_scenarios_on_the_cluster(tmp_path, trunkline, cluster, sweep):
    """The base scenario is kept waiting at its skims, whose lock the test holds."""
    (study, local), (address, _) = sweep, cluster
    [(key,)] = rows(
        local, "SELECT cache_key FROM history.stage_runs WHERE (scenario, stage) = ('base', 'skims and loads')"
    )
    with FileLock(tmp_path / ".cache" / "locks" / key), Client(address) as client:

        def busy_workers():
            return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

        run = trunkline.start("run", study, "--out", tmp_path, "--dask", address)
        eventually(lambda: list(tmp_path.glob(".cache/connect-*")) or run.poll() is not None, 200)
        assert busy_workers() == 1
        run.send_signal(signal.SIGINT)
        finished(run, 130)
        eventually(lambda: busy_workers() == 0, 30)
    assert list(tmp_path.glob(".cache/skims_and_loads-*")) == list(tmp_path.glob(".outbox/*")) == []


def test_a_dask_cluster_gives_equal_results_even_when_it_loses_a_worker(tmp_path, trunkline, cluster, sweep):
    (study, local), (address, workers) = sweep, cluster
    run = trunkline.start("run", study, "--out", tmp_path, "--dask", address)
    eventually(lambda: len(list(tmp_path.glob(".cache/skims_and_loads-*"))) > 2 or run.poll() is not None, 200)
    workers[0].kill()
    finished(run)
    assert indicators(tmp_path) == pytest.approx(indicators(local))
