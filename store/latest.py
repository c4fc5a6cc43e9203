"""Each scenario's latest result as Python values, by the rules in `comparability.py`, from a file of any format."""

from typing import NamedTuple

from . import comparability, format_1
from .database import Connection
from .questions import COMPARING
from .views import is_format_1, stored_tables


class Figure(NamedTuple):
    """One indicator of one scenario, with money in the scenario's own currency."""

    value: float
    unit: str
    rank: int | None


class LatestResult(NamedTuple):
    """A scenario's figures, and whether they still match the study."""

    scenario: str
    sweep: str | None
    outdated: str | None
    """The reasons in words; None if it is current."""
    groups: frozenset[str]
    reference: str | None
    """The scenario that its gains are measured against, if it is appraised."""
    figures: dict[str, Figure]
    """By indicator."""

    def is_comparable_with(self, other: "LatestResult") -> bool:
        """Whether both are current, or come from one run."""
        return not self.groups.isdisjoint(other.groups)


def latest_results(session: Connection) -> list[LatestResult]:
    """Of every scenario that has one: in the study's order, and then those that are no longer in the study."""
    has_indicators = stored_tables(session).issuperset(COMPARING["labelled_indicators"].needs)
    query = comparability.LATEST_RESULTS if has_indicators else comparability.LATEST_RESULTS_WITHOUT_FIGURES
    rows = session.execute(format_1.adapted(query) if is_format_1(session) else query).fetchall()
    references = dict(session.execute("SELECT scenario, settings ->> '/appraisal/reference' FROM scenarios").fetchall())
    results: dict[str, LatestResult] = {}
    for scenario, sweep, reason, groups, indicator, value, unit, rank in rows:
        if scenario not in results:
            results[scenario] = LatestResult(scenario, sweep, reason, frozenset(groups), references.get(scenario), {})
        if value is not None:
            results[scenario].figures[indicator] = Figure(value, unit, rank)
    return list(results.values())
