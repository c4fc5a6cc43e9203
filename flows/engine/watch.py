"""Following a run as it goes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .results import Failure
from .stored import Result


class Watcher:
    """Hears of each step of a run, from several threads at once. This one says nothing."""

    def planned(self, scenarios: list[str]) -> None: ...

    def working(self, scenario: str, stage: str, status: str) -> None: ...

    def stage_done(self, scenario: str, stage: str, result: Result, reused: bool, reference: str | None) -> None:
        """Called for every stage of every scenario, so several times for a shared result. See `Call.reference`."""

    def scenario_done(self, scenario: str, failure: Failure | None) -> None: ...

    def note(self, message: str) -> None: ...


_current: ContextVar[Watcher | None] = ContextVar("run_watcher", default=None)


def watcher() -> Watcher:
    """Whoever follows the run in this context; a silent one if nobody does."""
    return _current.get() or Watcher()


@contextmanager
def watched_by(listener: Watcher) -> Iterator[None]:
    """Lets `listener` follow the runs inside the block."""
    token = _current.set(listener)
    try:
        yield
    finally:
        _current.reset(token)
