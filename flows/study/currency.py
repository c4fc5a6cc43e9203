"""Which currency each scenario's money is in, so that defaults in euros are never mixed with another."""

from collections.abc import Iterable, Mapping

from trunkline.core.currencies import EURO, code_of

from .schema import present
from .sections import BASE, Sections


def currencies(scenarios: Mapping[str, Sections]) -> dict[str, str]:
    """By scenario: the one that it states, or else the study's.

    The study's is that of the base scenario. Where that has no prices at all, it is the one that the others agree on.
    A currency that is spelt in several ways keeps the first, so that its sums can be compared.
    """
    stated = {name: _stated(sections) for name, sections in scenarios.items()}
    of_study = stated.get(BASE)
    if of_study is None and BASE in scenarios and not any(section.currency for section in present(scenarios[BASE])):
        of_study = _only(stated.values())
    written = {name: own or of_study or EURO for name, own in stated.items()}
    spellings: dict[str, str] = {}
    return {name: spellings.setdefault(code_of(own), own) for name, own in written.items()}


def _stated(sections: Sections) -> str | None:
    named = [section.currency(sections[section], sections) for section in present(sections) if section.currency]
    return _only(named) or sections.currency


def _only(names: Iterable[str | None]) -> str | None:
    named = [name for name in names if name]
    return named[0] if len(set(map(code_of, named))) == 1 else None
