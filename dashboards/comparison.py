"""Indicators side by side, for the terminal and Prefect's summary."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from trunkline.core.problems import listed
from trunkline.store.database import NoResultsError, opened
from trunkline.store.latest import Figure, LatestResult, latest_results

OUTDATED_MARK = "*"
NO_FIGURE = "–"


@dataclass(frozen=True)
class Row:
    """One indicator across the scenarios."""

    indicator: str
    figures: dict[str, Figure]
    """By scenario, for those that have one."""

    @cached_property
    def rank(self) -> int | None:
        return min((figure.rank for figure in self.figures.values() if figure.rank is not None), default=None)

    @cached_property
    def units(self) -> list[str]:
        return sorted({figure.unit for figure in self.figures.values()})

    @property
    def label(self) -> str:
        """Its name, with the unit if all scenarios share it and the name does not already say it."""
        unit = self.units[0]
        if len(self.units) > 1 or unit == "flag" or unit in self.indicator.split("_"):
            return self.indicator
        return f"{self.indicator} ({unit})"

    def cell(self, scenario: str) -> str:
        """The value as text, with its own unit if the scenarios differ in that."""
        figure = self.figures.get(scenario)
        if figure is None:
            return NO_FIGURE
        if figure.unit == "flag":
            return "yes" if figure.value else "no"
        number = f"{figure.value:z,.{self._decimals[figure.unit]}f}"
        return f"{number} {figure.unit}" if len(self.units) > 1 else number

    @cached_property
    def _decimals(self) -> dict[str, int]:
        return {
            unit: _decimals([figure.value for figure in self.figures.values() if figure.unit == unit])
            for unit in self.units
        }


@dataclass(frozen=True)
class Comparison:
    """A table of scenarios and indicators, and what a reader must know before setting its cells against each other."""

    results: dict[str, LatestResult]
    """By scenario, in the study's order."""
    rows: list[Row]
    """By rank; then, if they were asked for, those without one by name."""
    outdated_elsewhere: list[str]
    """Outdated scenarios that are in the results but not in this table."""

    @property
    def scenarios(self) -> list[str]:
        return list(self.results)

    def heading(self, scenario: str) -> str:
        """Its name, marked if it is outdated."""
        return f"{scenario} {OUTDATED_MARK}" if self.results[scenario].outdated else scenario

    def varying(self) -> list[Row]:
        """The rows whose cells are not all alike."""
        return [row for row in self.rows if len({row.cell(name) for name in self.results}) > 1]

    def notes(self) -> list[str]:
        """Sentences to go under the table."""
        alike = defaultdict(list)
        for name, result in self.results.items():
            if result.outdated:
                alike[result.outdated, result.groups].append(name)
        notes = [self._outdated_note(names) for names in alike.values()]
        if mixed := [row.indicator for row in self.rows if len(row.units) > 1]:
            notes.append(f"Figures in different currencies or units cannot be compared: {listed(mixed)}.")
        if note := self._references_note():
            notes.append(note)
        if self.outdated_elsewhere:
            notes.append(f"Outdated, and not shown here: {listed(self.outdated_elsewhere)}.")
        return notes

    def _references_note(self) -> str | None:
        against = defaultdict(list)
        for name, result in self.results.items():
            if result.reference:
                against[result.reference].append(name)
        if set(against) <= {"base"}:
            return None
        parts = (f"against {reference} for {listed(names)}" for reference, names in against.items())
        return f"Gains and benefits are {'; '.join(parts)}."

    def _outdated_note(self, names: list[str]) -> str:
        """For scenarios of one run that are outdated for the same reasons."""
        own = self.results[names[0]]
        note = f"{OUTDATED_MARK} {listed(names)}: outdated ({own.outdated})."
        apart = [name for name, other in self.results.items() if not own.is_comparable_with(other)]
        return f"{note} Not comparable with {listed(apart)}." if apart else note


def compare(folder: Path, scenarios: Sequence[str] = (), everything: bool = False) -> Comparison:
    """The named scenarios and sweeps, or all; the indicators that have a rank, or `everything`.

    Raises `NoResultsError` for a name that has no results.
    """
    with opened(folder) as session:
        latest = latest_results(session)
    if unknown := set(scenarios) - {name for each in latest for name in (each.scenario, each.sweep)}:
        known = ", ".join(each.scenario for each in latest[:20])
        raise NoResultsError(f"there are no results for '{min(unknown)}'; there are for {known}")
    chosen = {
        each.scenario: each for each in latest if not scenarios or each.scenario in scenarios or each.sweep in scenarios
    }
    rows = _rows(chosen, everything)
    return Comparison(chosen, rows, [each.scenario for each in latest if each.outdated and each.scenario not in chosen])


def as_markdown(comparison: Comparison) -> str:
    """A table with a line for each scenario, and the notes under it."""

    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(_escaped, cells))} |"

    rows = comparison.rows
    table = [line(["scenario", *(row.label for row in rows)]), "|---|" + "--:|" * len(rows)]
    table += [line([comparison.heading(name), *(row.cell(name) for row in rows)]) for name in comparison.scenarios]
    return "\n\n".join(["\n".join(table), *map(_escaped, comparison.notes())])


def _rows(chosen: dict[str, LatestResult], everything: bool) -> list[Row]:
    by_indicator: dict[str, dict[str, Figure]] = defaultdict(dict)
    for scenario, result in chosen.items():
        for indicator, figure in result.figures.items():
            by_indicator[indicator][scenario] = figure
    rows = [Row(indicator, own) for indicator, own in by_indicator.items()]
    rows.sort(key=lambda row: (row.rank is None, row.rank, row.indicator))
    headlines = [row for row in rows if row.rank is not None]
    return rows if everything or not headlines else headlines


def _decimals(values: list[float]) -> int:
    """The same for all of them, so that they line up."""
    largest = max(map(abs, values))
    if largest >= 1000 or all(value.is_integer() for value in values):
        return 0
    return 1 if largest >= 20 else 2


def _escaped(text: str) -> str:
    return "".join(f"\\{letter}" if letter in "\\|*_`[]<>&" else letter for letter in text)
