import os
import subprocess
import sys
import time
from pathlib import Path

import duckdb

BIN = Path(sys.executable).parent


class Trunkline:
    def __init__(self, environment=None):
        self.environment = environment or {}

    def start(self, *arguments, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        command = [BIN / "trunkline", *map(str, arguments)]
        return subprocess.Popen(command, env=os.environ | self.environment, **streams | options)

    def __call__(self, *arguments, status=0, **options):
        """What it printed, once it has ended with that status and without a traceback."""
        return finished(self.start(*arguments, **options), status)


def finished(process, status=0):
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
    return {(scenario, name): value for scenario, name, value, _ in rows(folder, "FROM indicators")}


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result
