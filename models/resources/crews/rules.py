"""What makes a pairing legal, and what it costs. This is written apart from the search, and checks what that finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from trunkline.geodata.timetable import DAY_S

from .legs import Sites
from .settings import CrewSettings

Duty = tuple[int, ...]
"""Positions of legs, in order."""
Pairing = tuple[Duty, ...]
"""One duty from a base back to it, or two with a night between them."""


def legs_in(*pairings: Pairing) -> list[int]:
    """The legs of all their duties, in turn. A leg comes once for each crew that is on board."""
    return [leg for pairing in pairings for duty in pairing for leg in duty]


class Rules(NamedTuple):
    """The limits in whole seconds, and the pay."""

    change_s: int
    signing_s: int
    max_span_s: int
    """From the first departure to the last arrival."""
    max_work_s: int
    break_s: int
    max_stretch_s: int
    min_rest_s: int
    min_paid_s: int
    per_duty: float
    per_second: float
    per_night: float


def rules_of(settings: CrewSettings, per_hour: float) -> Rules:
    """`per_hour` is the section's, or else the appraisal's."""
    signing = settings.sign_on_min + settings.sign_off_min
    return Rules(
        change_s=round(60 * settings.change_min),
        signing_s=round(60 * signing),
        max_span_s=round(60 * (settings.max_duty_min - signing)),
        max_work_s=round(60 * settings.max_work_min),
        break_s=round(60 * settings.break_min),
        max_stretch_s=round(60 * settings.max_stretch_min),
        min_rest_s=round(60 * settings.min_rest_min),
        min_paid_s=round(60 * settings.min_paid_min),
        per_duty=float(settings.per_duty),
        per_second=per_hour / 3600,
        per_night=float(settings.per_night),
    )


class Leg(NamedTuple):
    """What the rules read of a leg."""

    start: int
    end: int
    leaves: int
    arrives: int
    before: int


@dataclass(frozen=True)
class Problem:
    """The legs that one pool of drivers has to cover."""

    table: pd.DataFrame
    """As `cut_into_legs` gives it."""
    sites: Sites
    rules: Rules
    stated_per_uncovered_leg: float | None

    @cached_property
    def legs(self) -> list[Leg]:
        return [Leg(*row) for row in self.table[list(Leg._fields)].to_numpy().tolist()]

    @property
    def dearest(self) -> float:
        """No pairing costs more."""
        duty = self.pay(self.rules.max_span_s)
        return 2 * duty + self.rules.per_night if self.sites.is_night_stop.any() else duty

    @property
    def per_uncovered_leg(self) -> float:
        return 10 * (self.dearest or 1) if self.stated_per_uncovered_leg is None else self.stated_per_uncovered_leg

    def pay(self, span_s: int) -> float:
        """For a duty that lasts so long from its first departure to its last arrival."""
        return self.rules.per_duty + self.rules.per_second * max(span_s + self.rules.signing_s, self.rules.min_paid_s)

    def cost(self, pairing: Pairing) -> float:
        """Its pay, and its night if it has one."""
        spans = (self.legs[duty[-1]].arrives - self.legs[duty[0]].leaves for duty in pairing)
        return sum(map(self.pay, spans)) + self.rules.per_night * (len(pairing) - 1)

    def base(self, pairing: Pairing) -> int:
        """The place where it starts."""
        return self.legs[pairing[0][0]].start

    def total_cost(self, plan: Sequence[Pairing]) -> float:
        """What is minimised."""
        covered = set(legs_in(*plan))
        return sum(map(self.cost, plan)) + self.per_uncovered_leg * (len(self.legs) - len(covered))

    def keeps_the_limits(self, duty: Duty) -> bool:
        """Whether a driver may work these legs in turn, wherever they start and end."""
        rules, legs = self.rules, [self.legs[leg] for leg in duty]
        stretch_from, longest = legs[0].leaves, legs[0].arrives - legs[0].leaves
        for position, (earlier, leg) in enumerate(pairwise(legs)):
            gap = leg.leaves - earlier.arrives
            if leg.start != earlier.end or (gap < rules.change_s and leg.before != duty[position]):
                return False
            stretch_from = leg.leaves if gap >= rules.break_s else stretch_from
            longest = max(longest, leg.arrives - stretch_from)
        span, work = legs[-1].arrives - legs[0].leaves, sum(leg.arrives - leg.leaves for leg in legs)
        return longest <= rules.max_stretch_s and span <= rules.max_span_s and work <= rules.max_work_s

    def may_rest_between(self, out: Duty, back: Duty) -> bool:
        """Whether a crew that ends one duty can start the other the next day."""
        last, first = self.legs[out[-1]], self.legs[back[0]]
        rest_s = DAY_S + first.leaves - last.arrives - self.rules.signing_s
        is_away = last.end == first.start != self.legs[out[0]].start
        return is_away and bool(self.sites.is_night_stop[last.end]) and rest_s >= self.rules.min_rest_s

    def is_legal(self, pairing: Pairing) -> bool:
        """It leads from a base back to the same one, and keeps every limit."""
        base = self.base(pairing)
        comes_home = bool(self.sites.is_base[base]) and self.legs[pairing[-1][-1]].end == base
        rests = all(self.may_rest_between(*duties) for duties in pairwise(pairing))
        return comes_home and len(pairing) <= 2 and rests and all(map(self.keeps_the_limits, pairing))

    def recheck(self, plan: Sequence[Pairing]) -> None:
        """Raises unless every pairing is legal, and every base within its limit."""
        for base, most in self.sites.max_duties.items():
            if sum(len(pairing) for pairing in plan if self.base(pairing) == base) > most:
                raise RuntimeError("the crews' plan gives a base too many duties")
        if not all(map(self.is_legal, plan)):
            raise RuntimeError("the crews' plan has a duty that breaks a rule")
