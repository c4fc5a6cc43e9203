"""How an indicator is declared: on the method of a stage's result that works it out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Indicator(Generic[T]):
    """A figure that sums up a scenario: one row of the `indicators` table."""

    name: str
    unit: str
    """A name in braces, as in `{currency} a year`, is filled in from that attribute of the result."""
    meaning: str
    label: str
    rank: int | None
    """Its place among the headline figures, lowest first. Without a rank it is shown only on request.

    Ranks 11 to 19 are for the figures that answer a section's question, so that they lead wherever that has run.
    """
    better: Literal["more", "less"] | None
    """Which change is good news, where that is beyond dispute."""
    headline_at_zero: bool
    """False for a figure whose zero means only that the scenario has no such thing."""
    measure: Callable[[T], float | None]
    """From the result to the value; None or NaN where the scenario has none."""


def indicator(
    name: str,
    unit: str,
    meaning: str,
    *,
    label: str | None = None,
    rank: int | None = None,
    better: Literal["more", "less"] | None = None,
    headline_at_zero: bool = True,
) -> Callable[[Callable[[T], float | None]], Indicator[T]]:
    """Declares a method of a `Tables` class as an indicator. The label defaults to the name, written as words."""

    def declare(measure: Callable[[T], float | None]) -> Indicator[T]:
        in_words = name.replace("_", " ").capitalize()
        return Indicator(name, unit, meaning, label or in_words, rank, better, headline_at_zero, measure)

    return declare
