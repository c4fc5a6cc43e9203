"""A study as it has been read: its scenarios, and which of them need which."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from trunkline.core.problems import InputError, quoted

from .schedule import Schedule
from .schema import present
from .sections import BASE, Sections

SweptValue = int | float | str | None


@dataclass(frozen=True)
class Scenario:
    """One scenario with all its settings. A point of a sweep also has the name of that, and its values."""

    name: str
    position: int
    settings: Sections
    sweep: str | None = None
    swept: dict[str, SweptValue] = field(default_factory=dict)

    @property
    def references(self) -> dict[str, str]:
        """For each section that is compared with a scenario, that scenario."""
        sections = self.settings
        named = {each.key: each.reference(sections[each]) for each in present(sections) if each.reference}
        return {key: name for key, name in named.items() if name}

    @property
    def fitted_in_base(self) -> list[str]:
        """The sections that take over what was fitted in the base scenario."""
        sections = self.settings
        return [each.key for each in present(sections) if each.fitted_in_base and each.fitted_in_base(sections[each])]

    @property
    def needs(self) -> set[str]:
        """The other scenarios whose results it reads."""
        names = set(self.references.values())
        if self.fitted_in_base:
            names.add(BASE)
        return names - {self.name}


@dataclass(frozen=True)
class Study:
    """A study file that has been checked. `notes` are what the user should be told about it."""

    path: Path
    name: str
    scenarios: dict[str, Scenario]
    schedules: dict[str, Schedule]
    notes: list[str]

    def select(self, names: Sequence[str]) -> list[Scenario]:
        """The named scenarios and those of the named sweeps; without names, all."""
        known = list(dict.fromkeys(scenario.sweep or scenario.name for scenario in self.scenarios.values()))
        for name in names:
            if name not in known and name not in self.scenarios:
                raise InputError(f"{self.path.name} has no scenario '{name}'; {suggestion(name, known)}")
        return [each for each in self.scenarios.values() if not names or each.name in names or each.sweep in names]

    def waves(self, chosen: Sequence[Scenario]) -> list[list[Scenario]]:
        """The chosen scenarios and those that they need, in groups that need only earlier groups."""
        needs: dict[str, set[str]] = {}
        waiting = [scenario.name for scenario in chosen]
        while waiting:
            name = waiting.pop()
            if name not in needs:
                needs[name] = self.scenarios[name].needs
                waiting += needs[name]
        order = TopologicalSorter(needs)
        try:
            order.prepare()
        except CycleError as error:
            circle = quoted(sorted(error.args[1]))
            raise InputError(
                f"{self.path.name}: the `appraisal.reference` of {circle} goes round in a circle"
            ) from None
        waves = []
        while ready := order.get_ready():
            waves.append([scenario for name, scenario in self.scenarios.items() if name in ready])
            order.done(*ready)
        return waves


def suggestion(name: str, known: Sequence[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    near = difflib.get_close_matches(name, known, n=1)
    return f"did you mean '{near[0]}'?" if near else f"there are {quoted(known, 12)}"
