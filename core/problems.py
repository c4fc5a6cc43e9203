"""Errors and warnings about a user's input."""

import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

OUT_OF_MEMORY = "the memory ran out; close other programs, merge small zones, or use a larger machine"


class InputError(ValueError):
    """The study or its files cannot be used. Each problem names its place, its cause and its remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class StudyWarning(UserWarning):
    """Something was assumed, repaired or left out."""


class Problems:
    """Gathers problems so that the user sees all of them at once; raises them on leaving its `with` block."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        self.found.append(problem)

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Gathers the problems of an `InputError` that ends the block, and goes on after the block."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.problems)

    def __enter__(self) -> "Problems":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError):
            self.found.extend(error.problems)
        elif error is not None:
            return
        if self.found:
            raise InputError(*self.found) from None


_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


def warn(message: str) -> None:
    """Add to the running stage's warnings; outside a study, issue a Python warning."""
    collected = _collector.get()
    if collected is None:
        warnings.warn(message, StudyWarning, stacklevel=2)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gathers what `warn` says inside the block into the list that it gives."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few distinct items, for a message."""
    distinct = list(dict.fromkeys(items))
    texts = map(str, distinct[:most])
    shown = ", ".join(text if len(text) <= 60 else text[:57] + "..." for text in texts)
    return shown if len(distinct) <= most else f"{shown} and {len(distinct) - most:,} more"


def quoted(items: Iterable[object], most: int = 5) -> str:
    """Like `listed`, with each item in quotes."""
    return listed((f"'{item}'" for item in items), most)


def counted(number: int, noun: str) -> str:
    """Like "1 stop" or "2,500 stops"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def warn_of_twin_names(what: str, names: Iterable[str]) -> None:
    """For names that no other file can be checked against: 'Work' beside 'work', or '1' beside '1.0'."""
    spellings = defaultdict(list)
    for name in sorted(set(names)):
        spellings[unicodedata.normalize("NFKC", name).casefold().removesuffix(".0")].append(name)
    if twins := [name for alike in spellings.values() if len(alike) > 1 for name in alike]:
        warn(f"the {what} {quoted(twins)} are kept apart; spell them alike where they mean the same")
