"""One scenario of one launch, as a worker gets it, and how it comes by its stages' results."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import Timeout

from trunkline.core.progress import Listener, watched
from trunkline.flows.study.scenarios import Scenario
from trunkline.store import outbox

from .cache import CACHE, Cache
from .call import Call
from .lifeline import Lifeline
from .run import Obtained
from .watch import watcher

Perform = Callable[[Call, Callable[[], None] | None], None]
"""Is called for each stage with the work that computes it, and does that work. There is none for a cached result."""


def plainly(_call: Call, work: Callable[[], None] | None) -> None:
    """Performs a stage without Prefect."""
    if work:
        work()


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    folder: Path
    """The results folder."""
    study_folder: Path
    run: outbox.Row
    """The launch's row of `history.runs`."""
    publish: bool
    """False for a scenario that is computed only for others to be compared with."""
    just_read: set[str]
    """The keys that the launch's check computed and no scenario has used yet. Scenarios in one process share it."""
    lifeline: Lifeline

    @property
    def cache(self) -> Cache:
        return Cache(self.folder / CACHE)

    def obtain(self, call: Call, perform: Perform) -> Obtained:
        """The stage's result, from the cache or computed into it. Raises `CancelledError` if the run is over."""
        name, title, listener = self.scenario.name, call.stage.title, watcher()

        def report(status: str | None) -> None:
            self.lifeline.stop_if_cut()
            if status is not None:
                listener.working(name, title, status)

        def work() -> None:
            with watched(report):
                report("")
                self.cache.compute(call)

        self.lifeline.stop_if_cut()
        with self._holding(call.key, report):
            found = self.cache.find(call.key)
            perform(call, None if found else work)
            result = found or self.cache.find(call.key)
            reused = found is not None and call.key not in self.just_read
            self.just_read.discard(call.key)
        if result is None:
            raise OSError(f"the result of '{title}' vanished from {self.cache.folder}")
        listener.stage_done(name, title, result, found is not None, call.reference)
        return Obtained(result, reused)

    @contextmanager
    def _holding(self, key: str, report: Listener) -> Iterator[None]:
        while True:
            try:
                held = self.cache.locked(key, timeout_s=0.5).acquire()
                break
            except Timeout:
                report("waiting for another scenario")
        with held:
            yield
