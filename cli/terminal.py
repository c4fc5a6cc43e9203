"""Where the commands write. Names from users' files are printed as they are, never read as markup."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from trunkline.core.progress import COMPILING, watched

MOST_PROBLEMS = 40
FIRST_RUN = "compiling the routines that this needs. That happens once, so later runs are quicker"

for _stream in (sys.stdout, sys.stderr):  # a Windows code page cannot show every name
    if hasattr(_stream, "reconfigure"):
        _stream.reconfigure(errors="replace")


def _console(stderr: bool) -> Console:
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=160 if piped else None)


out, err = _console(stderr=False), _console(stderr=True)


def say(label: str, style: str, message: str, console: Console = out) -> None:
    console.print(Text.assemble((f"{label} ", style), message), soft_wrap=True)


@contextmanager
def noting_compilation() -> Iterator[None]:
    """For a command that shows no other progress. The note goes to the error stream, to keep it out of a CSV."""
    said: list[bool] = []

    def listen(status: str | None) -> None:
        if status == COMPILING and not said:
            said.append(True)
            say("note:", "cyan", FIRST_RUN, err)

    with watched(listen):
        yield


def complain(problems: Sequence[str], status: int) -> int:
    for problem in problems[:MOST_PROBLEMS]:
        say("error:", "bold red", problem, err)
    if len(problems) > MOST_PROBLEMS:
        err.print(f"… and {len(problems) - MOST_PROBLEMS} more")
    return status
