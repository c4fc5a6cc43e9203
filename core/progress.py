"""How a long computation says how far it is, and learns that it should stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str | None], None]
"""Gets each status, or None when there is no news. It stops the computation by raising."""

COMPILING = "compiling"
"""The status of a stage that meets a kernel for the first time since the installation."""

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def report(status: str) -> None:
    """Show a few words beside the running stage. Raises if the run has been cancelled."""
    if listener := _listener.get():
        listener(status)


def stop_if_cancelled() -> None:
    """For a long loop that has nothing to report. It is cheap enough to call many times a second."""
    if listener := _listener.get():
        listener(None)


@contextmanager
def watched(listener: Listener) -> Iterator[None]:
    """Send the reports made inside the block to `listener`. A new thread needs a copy of the context."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
