"""Schedules, deployments and a Dask cluster: all real, all on loopback."""

import json
import os
import re
import signal
import subprocess
from contextlib import suppress

import duckdb
import httpx
import pytest

from support.commands import BIN, Trunkline, eventually, finished, indicators, rows
from support.town import feed_files, write_files, write_study


def runs_by(folder, launcher):
    with suppress(duckdb.Error):  # not there yet, or being written to
        return [
            value
            for (value,) in rows(
                folder, f"SELECT value FROM indicator_history WHERE indicator = 'runs' AND launched_by = '{launcher}'"
            )
        ]
    return []


def test_a_schedule_fires_picks_up_a_replaced_feed_and_a_deployment_takes_parameters(tmp_path):
    schedules = {
        "often": {"interval_min": 0.25, "timezone": "America/Sao_Paulo", "set": {"transit.date": "next Tuesday"}},
        "weekly": {"cron": "0 6 1 1 *"},
    }
    study, results = write_study(tmp_path, demand=None, fares=None, schedules=schedules), tmp_path / "results"
    with (tmp_path / "log").open("w") as log:
        serving = Trunkline({"PYTHONUNBUFFERED": "1"}).start(
            "serve", study, "--port", 0, stdout=log, stderr=log, start_new_session=True
        )
    try:
        address = eventually(lambda: re.search(r"UI is at (http://127.0.0.1:\d+)", (tmp_path / "log").read_text()))[1]
        assert "<html" in httpx.get(address, trust_env=False, follow_redirects=True).text
        assert eventually(lambda: runs_by(results, "schedule"), 200)[0] == 170
        write_files(tmp_path / "gtfs", feed_files(bus_every=60))
        eventually(lambda: 34 + 68 in runs_by(results, "schedule"), 200)

        deployment = httpx.get(f"{address}/api/deployments/name/trunkline/made-up-town", trust_env=False).json()
        assert {"type": "array", "items": {"type": "string"}} in deployment["parameter_openapi_schema"]["properties"][
            "scenarios"
        ]["anyOf"]
        overrides = json.dumps({"transit.changes": [{"routes": "R", "drop": True}]})
        launch = [BIN / "prefect", "deployment", "run", "trunkline/made-up-town", "--param", f"overrides={overrides}"]
        subprocess.run(launch, env=os.environ | {"PREFECT_API_URL": f"{address}/api"}, check=True, capture_output=True)
        assert eventually(lambda: runs_by(results, "deployment"), 200) == [34]
        os.killpg(serving.pid, signal.SIGINT)
        serving.wait(90)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(serving.pid, signal.SIGKILL)
    assert "Traceback" not in (tmp_path / "log").read_text()
    with pytest.raises(httpx.ConnectError):
        httpx.get(address, trust_env=False)


def test_a_dask_cluster_gives_equal_results_even_when_it_loses_a_worker(tmp_path, trunkline):
    study, card = (
        write_study(tmp_path, sweeps={"s": {"grid": {"fares.base": [3, 4, 5, 6, 7, 8]}}}),
        tmp_path / "scheduler.json",
    )
    trunkline("run", study, "--out", tmp_path / "local")

    def dask(*arguments):
        command = [
            BIN / "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--scheduler-file",
            card,
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        return subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    cluster = [dask("scheduler", "--port", "0"), *(dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2))]
    try:
        address = eventually(lambda: card.exists() and re.search(r"tcp://127.0.0.1:\d+", card.read_text()))[0]
        run = trunkline.start("run", study, "--out", tmp_path / "cluster", "--dask", address)
        eventually(lambda: len(list((tmp_path / "cluster").glob(".cache/skims-*"))) > 2 or run.poll() is not None, 200)
        cluster[1].kill()
        finished(run)
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert indicators(tmp_path / "cluster") == pytest.approx(indicators(tmp_path / "local"))
