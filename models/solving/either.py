"""Conditions of the form "this one or that one" on whole numbers, as rows of a MIP."""

from dataclasses import dataclass

import pyomo.environ as pyo

from .mip import Expression, Model


@dataclass(frozen=True, eq=False)
class Bounded:
    """A whole-numbered linear expression, with the least and the most that it can be."""

    value: Expression
    low: int
    high: int

    def __sub__(self, other: "Bounded") -> "Bounded":
        return Bounded(self.value - other.value, self.low - other.high, self.high - other.low)

    def at_least(self, limit: int) -> "Bounded":
        """The condition value ≥ limit, as an expression that is at least 0 where it holds."""
        return self - constant(limit)

    def at_most(self, limit: int) -> "Bounded":
        """The condition value ≤ limit, in the same form."""
        return constant(limit) - self


def constant(number: int) -> Bounded:
    """A number, to be compared with expressions."""
    return Bounded(number, number, number)


class Conditions:
    """Adds binaries and rows to a model, but none for what the bounds decide. Each big M is as small as they allow."""

    def __init__(self, model: Model) -> None:
        self._model = model
        model.holds = pyo.VarList(domain=pyo.Binary)
        model.only_if_it_holds = pyo.ConstraintList()

    def any_of(self, *conditions: Bounded) -> Expression:
        """An expression that can be 1 or more only where one of them holds. It is 0 or 1 if the bounds decide."""
        if any(each.low >= 0 for each in conditions):
            return 1
        return sum(self._implying(self._model.holds.add(), each) for each in conditions if each.high >= 0)

    def require_either(self, one: Bounded, other: Bounded) -> None:
        """One of the two must hold."""
        if one.low >= 0 or other.low >= 0:
            return
        first = self._model.holds.add()
        self._implying(first, one)
        self._implying(1 - first, other)

    def _implying(self, switch: Expression, condition: Bounded) -> Expression:
        """condition ≥ its lowest value · (1 − switch)."""
        self._model.only_if_it_holds.add(condition.value >= condition.low * (1 - switch))
        return switch
