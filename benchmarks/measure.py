"""What the benchmarks share: choosing which to run, timing, and printing rows for docs/validation.md."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import psutil

from trunkline.core.problems import collected_warnings


@dataclass
class Usage:
    seconds: float = 0.0
    gigabytes: float = 0.0
    """The peak resident memory, children included."""
    cpu_s: float = 0.0

    def __str__(self) -> str:
        digits = 2 if self.seconds < 3 else 1 if self.seconds < 30 else 0
        return f"{self.seconds:.{digits}f} s ({self.cpu_s:.{digits}f} s of CPU), {self.gigabytes:.1f} GB"


@contextmanager
def measured(pid: int | None = None) -> Iterator[Usage]:
    """Filled in when the block ends. The memory is that of the process `pid`, or else of this one."""
    usage, done, process = Usage(), threading.Event(), psutil.Process(pid)

    def watch() -> None:
        while True:
            with suppress(psutil.Error):
                children = process.children(recursive=True) if pid else []
                held = sum(each.memory_info().rss for each in [process, *children])
                usage.gigabytes = max(usage.gigabytes, held / 1e9)
            if done.wait(0.2):
                return

    threading.Thread(target=watch, daemon=True).start()
    started, cpu_before = time.perf_counter(), _cpu_s()
    try:
        yield usage
    finally:
        usage.seconds, usage.cpu_s = time.perf_counter() - started, _cpu_s() - cpu_before
        done.set()


def _cpu_s() -> float:
    """Of this process, and of its children that have ended."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def command(*arguments: object, **environment: str) -> Usage:
    """Run the real `trunkline` command."""
    line = [str(part) for part in (Path(sys.executable).with_name("trunkline"), *arguments)]
    process = subprocess.Popen(
        line, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    with measured(process.pid) as usage:
        printed = process.communicate()[0]
    if process.returncode:
        sys.exit(printed)
    return usage


def query(folder: Path, sql: str) -> list[tuple]:
    with duckdb.connect(folder / "study.duckdb", read_only=True) as database:
        return database.sql(sql).fetchall()


def peer(script: str, given: object, seconds: int) -> Any:
    """Runs a script of this folder that reads JSON and prints JSON.

    It gets a process of its own, since OR-Tools and highspy each bring a HiGHS, and cannot be loaded together.
    """
    line = [sys.executable, Path(__file__).with_name(script), str(seconds)]
    text = json.dumps(given, default=lambda array: array.tolist())
    return json.loads(subprocess.check_output(line, input=text, text=True))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main(*benchmarks: Callable[[Path, Path], None]) -> None:
    """Each takes the folder of reference data and a scratch folder, and gets a process of its own."""
    named = {benchmark.__name__: benchmark for benchmark in benchmarks}
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("reference", type=Path, help="the folder with the public data/ and the reference cases/")
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(named)}")
    options = parser.parse_args()
    if len(options.names) != 1:
        for name in options.names or named:
            subprocess.run([sys.executable, sys.argv[0], options.reference, name], check=True)
        return
    with tempfile.TemporaryDirectory() as scratch, collected_warnings():
        named[options.names[0]](options.reference.absolute(), Path(scratch))
