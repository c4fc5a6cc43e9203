import io
import os
import subprocess
import sys
import time
import uuid
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import duckdb
import pytest

from trunkline.cli.app import main
from trunkline.flows.engine.lifeline import lifeline_in
from trunkline.flows.engine.plan import make_plan
from trunkline.flows.engine.record import run_row
from trunkline.flows.scenario import run_scenario
from trunkline.store.publish import publish

BIN = Path(sys.executable).parent


class Trunkline:
    """The command, with some more environment variables."""

    def __init__(self, environment=None):
        self.environment = environment or {}

    def start(self, *arguments, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        command = [BIN / "trunkline", *map(str, arguments)]
        return subprocess.Popen(command, env=os.environ | self.environment, **streams | options)

    def __call__(self, *arguments, status=0):
        """What it printed, once it has ended with that status. It runs in this process, which saves its start."""
        printed = io.StringIO()
        with (
            patch.dict(os.environ, self.environment),
            patch.object(sys, "argv", ["trunkline", *map(str, arguments)]),
            redirect_stdout(printed),
            redirect_stderr(printed),
            pytest.raises(SystemExit) as ended,
        ):
            main()
        assert ended.value.code == status, printed.getvalue()
        assert "Traceback" not in printed.getvalue(), printed.getvalue()
        return printed.getvalue()

    def process(self, *arguments, status=0, **options):
        """The same from a process of its own."""
        return finished(self.start(*arguments, **options), status)


def refusal_of(study):
    """What `trunkline check` prints as it refuses the study, on one line."""
    return " ".join(Trunkline()("check", study, status=2).split())


def run_directly(study, out=None, scenarios=(), overrides=None):
    """Runs a study's scenarios one after another and publishes them, without Prefect. Returns the results folder."""
    plan = make_plan(study, out, scenarios, overrides or {})
    run = run_row(plan.study, overrides or {}, str(uuid.uuid4()), "direct", "command")
    outputs = {}
    with lifeline_in(plan.folder / ".cache" / "locks") as lifeline:
        for scenario in (scenario for wave in plan.waves for scenario in wave):
            outputs[scenario.name] = run_scenario(plan.job(scenario, run, lifeline), outputs)
    publish(plan.folder)
    return plan.folder


def finished(process, status=0):
    """What the process printed, once it has ended with that status."""
    try:
        printed = "".join(part or "" for part in process.communicate(timeout=400))
    finally:
        process.kill()
    assert process.returncode == status, printed
    assert "Traceback" not in printed, printed
    return printed


def rows(folder, query):
    with duckdb.connect(Path(folder) / "study.duckdb", read_only=True) as database:
        return database.sql(query).fetchall()


def indicators(folder):
    """By scenario and name."""
    return {(scenario, name): value for scenario, name, value, _ in rows(folder, "FROM indicators")}


def eventually(condition, seconds=120):
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result
