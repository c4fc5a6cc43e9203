"""A network of events and activities in whole ticks, with the study's rules turned into further arcs."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.core.problems import InputError, quoted
from trunkline.models.timetables.periodic.settings import PeriodicSettings

MOST_TICKS = 1440
"""In a period."""
TICKS_A_MINUTE = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


@dataclass(frozen=True)
class Network:
    """Each arc lasts from `lower` to `lower + span` ticks: the time from its tail to its head plus whole periods.

    The user's activities come first. The last event is an anchor at time 0, to which fixed events are tied.
    """

    events: pd.Index
    """The user's ids; the anchor has none."""
    per_minute: int
    period: int
    tail: Ints
    head: Ints
    lower: Ints
    span: Ints
    weight: Floats
    circuits: list[tuple[Ints, int]]
    """Arcs, and the most slack that they may have together."""
    mirrors: Ints
    """Rows of two events whose times sum to `mirror_sum`, plus whole periods."""
    mirror_sum: int

    @property
    def anchor(self) -> int:
        return len(self.events)

    def slacks(self, times: Ints) -> Ints:
        """By how much each arc lasts longer than its least."""
        return (times[self.head] - times[self.tail] - self.lower) % self.period

    def slack_min(self, times: Ints) -> float:
        """What is minimised."""
        return float(self.weight @ self.slacks(times)) / self.per_minute

    def allows(self, times: Ints) -> bool:
        """Whether a timetable keeps every rule."""
        slacks = self.slacks(times)
        mirrored = (times[self.mirrors].sum(axis=1) - self.mirror_sum) % self.period == 0
        within = all(slacks[arcs].sum() <= most for arcs, most in self.circuits)
        return bool(times[self.anchor] == 0 and (slacks <= self.span).all() and mirrored.all() and within)


def network_of(activities: pd.DataFrame, settings: PeriodicSettings) -> Network:
    """From the table `given_activities`. Raises `InputError` for a rule that names the unknown, or that cannot hold."""
    period = float(activities.period_min.iloc[0])
    events = pd.Index(pd.concat([activities.from_event, activities.to_event]).unique())
    tails, heads = events.get_indexer(activities.from_event), events.get_indexer(activities.to_event)
    arcs = list(zip(tails, heads, activities.lower, activities.upper, strict=True))
    circuits = _circuits(arcs, pd.Index(activities.activity), period, settings)
    for rule in settings.headways:
        if len(set(rule.events)) < len(rule.events):
            raise InputError(f"periodic.headways: one of {quoted(rule.events)} is listed twice; keep it once")
        if len(rule.events) * rule.minutes > period + 1e-9:
            raise InputError(
                f"periodic.headways: {quoted(rule.events)} can be at most {period / len(rule.events):g} minutes apart"
            )
        pairs = combinations(_positions(events, rule.events, "headways", "event"), 2)
        arcs += [(one, other, rule.minutes, period - rule.minutes) for one, other in pairs]
    fixed = _positions(events, list(settings.fixed), "fixed", "event")
    for event, minute in zip(fixed, settings.fixed.values(), strict=True):
        arcs.append((len(events), event, minute, minute))
    mirrored = [event for pair in settings.symmetry.pairs for event in pair] if settings.symmetry else []
    mirror_sum = 2 * settings.symmetry.axis_min if settings.symmetry else 0

    tail, head, least, most = np.array(arcs, float).T
    per_minute = _ticks_a_minute(np.concatenate([least, most, [period, mirror_sum]]), period, 2 if mirrored else 1)
    lower, upper = (np.round(per_minute * minutes).astype(np.int64) for minutes in (least, most))
    ticks = round(per_minute * period)
    span, limits = np.minimum(upper - lower, ticks - 1), []
    for members, vehicles in circuits:
        limits.append((members, vehicles * ticks - int(lower[members].sum())))
        span[members] = np.minimum(span[members], limits[-1][1])
    return Network(
        events=events,
        per_minute=per_minute,
        period=ticks,
        tail=tail.astype(np.int64),
        head=head.astype(np.int64),
        lower=lower,
        span=span,
        weight=np.pad(activities.weight.to_numpy(float), (0, len(arcs) - len(activities))),
        circuits=limits,
        mirrors=_positions(events, mirrored, "symmetry", "event").reshape(-1, 2),
        mirror_sum=round(per_minute * mirror_sum),
    )


def _circuits(
    arcs: list[tuple[int, int, float, float]], ids: pd.Index, period: float, settings: PeriodicSettings
) -> list[tuple[Ints, int]]:
    """The arcs of each circuit, and its vehicles. A single track is a circuit of one, closed by two new arcs."""
    circuits = []
    for circuit in settings.circuits:
        members = _positions(ids, circuit.activities, "circuits", "activity")
        for earlier, later in zip(members, np.roll(members, -1), strict=True):
            if arcs[earlier][1] != arcs[later][0]:
                raise InputError(
                    f"periodic.circuits: '{ids[later]}' does not start where '{ids[earlier]}' ends; list a whole round"
                )
        if (needed := int(np.ceil(sum(arcs[arc][2] for arc in members) / period - 1e-9))) > circuit.max_vehicles:
            raise InputError(f"periodic.circuits: {quoted(circuit.activities)} need `max_vehicles: {needed}` at least")
        circuits.append((members, circuit.max_vehicles))
    for track in settings.single_tracks:
        one, other = _positions(ids, track.activities, "single_tracks", "activity")
        if (needed_min := arcs[one][2] + arcs[other][2] + 2 * track.margin_min) > period + 1e-9:
            raise InputError(
                f"periodic.single_tracks: {quoted(track.activities)} need a period of {needed_min:g} minutes"
            )
        arcs += [
            (arcs[first][1], arcs[second][0], track.margin_min, period)
            for first, second in ((one, other), (other, one))
        ]
        circuits.append((np.array([one, len(arcs) - 2, other, len(arcs) - 1]), 1))
    return circuits


def _positions(known: pd.Index, names: list[str], key: str, noun: str) -> Ints:
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"periodic.{key}: there is no {noun} {quoted(unknown)}; ids look like {quoted(known, 3)}")
    return known.get_indexer(names)


def _ticks_a_minute(minutes: Floats, period: float, split: int) -> int:
    """The fewest with which all those times are whole, times `split`. Symmetric times can lie on half steps."""
    possible = [ticks for ticks in TICKS_A_MINUTE if ticks * period <= MOST_TICKS]
    for ticks in possible:
        if np.allclose(minutes * ticks, np.round(minutes * ticks), rtol=0, atol=1e-3):
            return ticks * split
    raise InputError(
        f"periodic: the times must be multiples of one step, of {60 / possible[-1]:g} s or more; round them"
    )
