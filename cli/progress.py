"""A line for each stage as it ends, and a live line for each that is running."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.live import Live
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from trunkline.core.progress import COMPILING
from trunkline.flows.engine.results import Failure
from trunkline.flows.engine.stored import Result
from trunkline.flows.engine.watch import Watcher, watched_by

from .terminal import FIRST_RUN, out, say

LOG_EVERY_S = 10


@dataclass
class _Running:
    stage: str
    since: float
    logged_at: float
    status: str = ""


class TerminalWatcher(Watcher):
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.running: dict[str, _Running] = {}
        self.shown: set[str] = set()
        self.total, self.finished, self.width = 0, 0, 4
        self.spinner = Spinner("dots", style="cyan")

    def planned(self, scenarios: list[str]) -> None:
        self.total, self.width = len(scenarios), max(map(len, scenarios))

    def working(self, scenario: str, stage: str, status: str) -> None:
        now = time.monotonic()
        with self.lock:
            self.running.pop("", None)
            if scenario not in self.running or self.running[scenario].stage != stage:
                self.running[scenario] = _Running(stage, since=now, logged_at=now)
            running = self.running[scenario]
            running.status = status
            if status == COMPILING and COMPILING not in self.shown:
                self.shown.add(COMPILING)
                self.note(FIRST_RUN)
            # A log file has no live line, so it gets one now and then.
            if not out.is_terminal and now > running.logged_at + LOG_EVERY_S and not status.startswith("waiting"):
                running.logged_at = now
                out.print(f"… {self._label(scenario, stage)}{status}", soft_wrap=True)

    def stage_done(self, scenario: str, stage: str, result: Result, reused: bool, reference: str | None) -> None:
        with self.lock:
            self.running.pop(scenario, None)
            if result.key not in self.shown and result.summary:
                took = "reused" if reused else f"{result.seconds:.1f} s"
                summary = f"for {reference}: {result.summary}" if reference else result.summary
                out.print(
                    Text.assemble(("✓ ", "green"), self._label(scenario, stage), summary, (f"  {took}", "dim")),
                    soft_wrap=True,
                )
            for warning in result.warnings:
                if warning not in self.shown:
                    say("  warning:", "yellow", warning)
            self.shown |= {result.key, *result.warnings}

    def scenario_done(self, scenario: str, failure: Failure | None) -> None:
        with self.lock:
            self.running.pop(scenario, None)
            self.finished += 1
            say(
                "✗" if failure else "■",
                "bold red" if failure else "bold green",
                f"{scenario} {'failed' if failure else 'done'} ({self.finished} of {self.total})",
            )

    def note(self, message: str) -> None:
        say("note:", "cyan", message)

    def _label(self, scenario: str, stage: str) -> str:
        return f"{scenario:<{self.width}}  {stage:<19}"

    def __rich__(self) -> Table:
        table = Table.grid(padding=(0, 1))
        for scenario, running in self.running.copy().items():
            took = f"  {time.monotonic() - running.since:.0f} s"
            table.add_row(
                self.spinner, Text.assemble(self._label(scenario, running.stage), running.status, (took, "dim"))
            )
        return table


@contextmanager
def showing_progress() -> Iterator[None]:
    watcher = TerminalWatcher()
    with (
        watched_by(watcher),
        Live(
            watcher,
            console=out,
            transient=True,
            auto_refresh=out.is_terminal,
            redirect_stdout=False,
            redirect_stderr=False,
        ),
    ):
        yield
