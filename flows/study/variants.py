"""The scenarios and sweeps of a study file, each merged over what it extends."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from trunkline.core import limits
from trunkline.core.problems import InputError, Problems

from .document import Block, Place
from .merging import merged, nested
from .scenarios import SweptValue, suggestion
from .schema import SECTIONS, Launches, Sweep
from .sections import BASE
from .validator import Validator

LONGEST_LINE_OF_EXTENDS = 100


@dataclass(frozen=True)
class Variant:
    """A scenario before it is validated."""

    name: str
    values: Block
    roots: list[Place]
    """The places in the file that `values` was merged from, the last laid first."""
    sweep: str | None = None
    swept: dict[str, SweptValue] = field(default_factory=dict)


@dataclass
class Variants:
    validator: Validator
    base: Variant
    launches: Launches

    def all(self, problems: Problems) -> Iterator[Variant]:
        """Every scenario but the base. One that cannot be put together is added to `problems`."""
        self._refuse_too_many()
        for name in self.launches.scenarios:
            with problems.caught():
                self._check_name(name, ("scenarios", name))
                yield self._scenario(name, ("scenarios", name))
        for name, sweep in self.launches.sweeps.items():
            with problems.caught():
                self._check_name(name, ("sweeps", name))
                yield from self._points(name, sweep)

    def _error(self, place: Place, text: str) -> InputError:
        return InputError(self.validator.fault(place, text))

    def _refuse_too_many(self) -> None:
        count = 1 + len(self.launches.scenarios)
        for sweep in self.launches.sweeps.values():
            count += math.prod(map(len, sweep.grid.values())) * max(1, len(sweep.cases))
        if count > limits.SCENARIOS:
            raise self._error(("sweeps",), f"the study has {count:,} scenarios; the limit is {limits.SCENARIOS:,}")

    def _check_name(self, name: str, place: Place) -> None:
        if name == BASE:
            raise self._error(place, "choose another name; the study itself is `base`")
        used_twice = name in self.launches.scenarios and name in self.launches.sweeps
        if used_twice or not name.strip() or "/" in name or not name.isprintable():
            raise self._error(place, "choose another name; names must differ, be printable, and hold no `/`")

    def _scenario(self, name: str, asked_at: Place, extended_by: tuple[str, ...] = ()) -> Variant:
        if name == BASE:
            return self.base
        if name not in self.launches.scenarios:
            known = [BASE, *self.launches.scenarios]
            raise self._error(asked_at, f"there is no scenario '{name}'; {suggestion(name, known)}")
        if name in extended_by or len(extended_by) > LONGEST_LINE_OF_EXTENDS:
            raise self._error(asked_at, f"goes round in a circle: {' → '.join((*extended_by, name))}")
        own = dict(self.launches.scenarios[name] or {})
        place = ("scenarios", name)
        parent = self._scenario(str(own.pop("extends", None) or BASE), (*place, "extends"), (*extended_by, name))
        return Variant(name, _laid_over(parent, own, name), [place, *parent.roots])

    def _points(self, name: str, sweep: Sweep) -> Iterator[Variant]:
        parent = self._scenario(sweep.extends, ("sweeps", name, "extends"))
        labels = set()
        for number, case in enumerate(sweep.cases or [{}]):
            for point in product(*sweep.grid.values()):
                values = case | dict(zip(sweep.grid, point, strict=True))
                swept = {key: _as_written(value) for key, value in values.items()}
                label = _label(swept)
                if label in labels:
                    raise self._error(("sweeps", name), f"the point {label} stands twice; keep one")
                labels.add(label)
                roots: list[Place] = [("sweeps", name, "grid"), ("sweeps", name, "list", number), *parent.roots]
                scenario = f"{name}/{label}"
                yield Variant(scenario, _laid_over(parent, nested(values), scenario), roots, name, swept)


def _laid_over(parent: Variant, own: Block, name: str) -> Block:
    """The values of the scenario `name`: its `own` over its parent's, without the parent's description."""
    values: Block = {"description": None} | own
    for key, block in own.items():
        if isinstance(block, dict) and key in SECTIONS and SECTIONS[key].fitted_where_set:
            values[key] = {"reference": name} | block
    return merged(parent.values, values)


def _label(swept: dict[str, SweptValue]) -> str:
    """Like `base=1,per_zone=0.5`: each key by its last part, or in full where two end alike."""
    last_part = {key: key.rpartition(".")[2] for key in swept}
    uses = Counter(last_part.values())
    shown = {key: part if uses[part] == 1 else key for key, part in last_part.items()}
    return ",".join(f"{shown[key]}={value}" for key, value in swept.items())


def _as_written(value: object) -> SweptValue:
    """A swept value for the database: a number where it is one, else text."""
    if value is None:
        return None
    if not isinstance(value, str):
        return json.dumps(value).replace('"', "")
    for kind in (int, float):
        try:
            number = kind(value)
            return number if math.isfinite(number) else value
        except (ValueError, OverflowError):
            continue
    return value
