"""The best holds for one part of a day, as a MIP: Schöbel's TDM-B, with a delay only where a hold may change it.

Times are in minutes.
"""

from collections import defaultdict
from itertools import pairwise

import pyomo.environ as pyo

from trunkline.models.solving.mip import Expression, Model

from .presolve import Bounds, Group, Part


class HoldModel:
    """`delay` for each departure with a connection at risk, and `broken` for each such connection."""

    def __init__(self, bounds: Bounds, part: Part) -> None:
        self.bounds, self.part, self.events, self.changes = bounds, part, bounds.day.events, bounds.day.changes
        self.missed = bounds.day.missed_s / 60
        self.departures: dict[int, list[int]] = defaultdict(list)
        for event in sorted({int(self.changes.boarded[change]) for change in part.changes}):
            self.departures[self.events.run[event]].append(event)
        model: Model = pyo.ConcreteModel()
        limits = bounds.low.departure_s, bounds.high.departure_s
        model.delay = pyo.Var(
            [event for own in self.departures.values() for event in own],
            bounds=lambda _, event: tuple(each[event] / 60 for each in limits),
        )
        model.broken = pyo.Var(part.changes, domain=pyo.Binary)
        model.lost = pyo.VarList(domain=pyo.NonNegativeReals)
        model.any_broken = pyo.VarList(bounds=(0, 1))
        model.given_up = pyo.VarList(domain=pyo.Binary)
        model.rules = pyo.ConstraintList()
        self.model = model
        self._any_broken: dict[tuple[int, ...], Expression] = {}
        self.pass_delays_along_runs()
        self.keep_or_break_connections()
        model.score = pyo.Objective(expr=pyo.quicksum(group.riders * self.loss_of(group) for group in part.groups))

    def pass_delays_along_runs(self) -> None:
        """delay ≥ that of the run's departure before − the time that it can make up."""
        for own in self.departures.values():
            for before, event in pairwise(own):
                made_up = (self.events.spare_out_s[event] - self.events.spare_out_s[before]) / 60
                self.model.rules.add(self.model.delay[event] >= self.model.delay[before] - made_up)

    def keep_or_break_connections(self) -> None:
        """delay ≥ the feeder's − the slack − M · broken, where M is the most by which that could fail."""
        for change in self.part.changes:
            boarded, broken = self.changes.boarded[change], self.model.broken[change]
            delay, least = self.model.delay[boarded], self.bounds.low.departure_s[boarded] / 60
            low, high = (self.bounds.need_s(times, change) / 60 for times in (self.bounds.low, self.bounds.high))
            if self.changes.is_through[change]:
                broken.setub(0)
            if low > least:
                self.model.rules.add(delay >= low - (low - least) * broken)
            if (arrival := self._arrival(self.changes.feeder[change])) is not None:
                self.model.rules.add(delay >= arrival - self.changes.slack_s[change] / 60 - (high - least) * broken)

    def loss_of(self, group: Group) -> Expression:
        """lost ≥ the last arrival's delay, or else the fixed time if they miss a connection or are later than that."""
        low, high = (times.arrival_s[group.last] / 60 for times in (self.bounds.low, self.bounds.high))
        missing, arrival = self._missing(group.changes), self._arrival(group.last)
        if arrival is None:
            return low + (self.missed - low) * missing
        if high > self.missed:
            missing, before = self.model.given_up.add(), missing
            self.model.rules.add(missing >= before)
        lost = self.model.lost.add()
        self.model.rules.add(lost >= low + (self.missed - low) * missing)
        self.model.rules.add(lost >= arrival + (self.missed - high) * missing)
        return lost

    def kept(self) -> list[int]:
        """What the variables hold."""
        return [change for change, broken in self.model.broken.items() if not broken.value]

    def _missing(self, changes: tuple[int, ...]) -> Expression:
        if len(changes) < 2:
            return sum(self.model.broken[change] for change in changes)
        if changes not in self._any_broken:
            self._any_broken[changes] = self.model.any_broken.add()
            for change in changes:
                self.model.rules.add(self._any_broken[changes] >= self.model.broken[change])
        return self._any_broken[changes]

    def _arrival(self, event: int) -> Expression | None:
        """What reaches an arrival of the delay of its run's last departure in the model; None if nothing can."""
        if not self.bounds.causes(event):
            return None
        before = max(each for each in self.departures[self.events.run[event]] if each < event)
        return self.model.delay[before] - (self.events.spare_in_s[event] - self.events.spare_out_s[before]) / 60
