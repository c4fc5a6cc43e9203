"""How disturbances spread along runs, and from one train to the next.

Times here are minutes after today's timetable. An event happens at the latest of its planned time, of the event before
it on its run plus the disturbance less today's supplement, and of the train ahead less today's spare headway.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.solving.compiled import kernel

NONE = -1


class Events(NamedTuple):
    """Events in an order in which each comes after those that it waits for."""

    shift: Ints
    """The number of the unknown by which its planned time moves."""
    before: Ints
    """On its run."""
    hop: Ints
    """That it ends; `NONE` for a departure."""
    supplement: Floats
    ahead: Ints
    """The like event of the train ahead."""
    spare: Floats
    weight: Floats
    """They sum to 1."""


class Days(NamedTuple):
    """A hop's disturbance on a day is its scale times `draws[offset + day]`."""

    number: int
    draws: Floats
    offsets: Ints
    scales: Floats


class Delays(NamedTuple):
    """Means over the days."""

    at_events: Floats
    slopes: Floats
    """Of the weighted mean delay, for each shift."""


def lone_runs(hops: pd.DataFrame, share: float) -> Events:
    """An arrival for each hop. Dwells absorb nothing, so departures need no events."""
    number, nothing = np.arange(len(hops)), np.full(len(hops), NONE)
    before = np.where(hops.sequence == 0, NONE, number - 1)
    weight = hops.weight.to_numpy(float) / hops.weight.sum()
    return Events(
        hops.to_shift.to_numpy(np.int64, copy=True),
        before,
        number,
        share * hops.minutes.to_numpy(),
        nothing,
        np.zeros(len(hops)),
        weight,
    )


def hindering_runs(hops: pd.DataFrame, share: float, positions: Floats, on_rails: Flags, headway_min: float) -> Events:
    """A departure and an arrival for each hop. Trains that are closer than the headway today may stay so."""
    count = len(hops)
    number, heading = np.arange(2 * count), np.repeat(positions[hops.to_stop] - positions[hops.from_stop], 2, axis=0)

    def in_turn(departures: pd.Series | float, arrivals: pd.Series | float) -> Floats:
        both = np.empty(2 * count)
        both[::2], both[1::2] = departures, arrivals
        return both

    events = pd.DataFrame(
        {
            "stop": in_turn(hops.from_stop, hops.to_stop),
            "time": in_turn(hops.leaves, hops.arrives) / 60,
            "is_arrival": number % 2,
            "shift": in_turn(hops.from_shift, hops.to_shift),
            "before": np.where(in_turn(hops.sequence, 1) == 0, NONE, number - 1),
            "hop": in_turn(NONE, hops.index.to_series()),
            "supplement": in_turn(0, share * hops.minutes),
            "weight": in_turn(0, hops.weight / hops.weight.sum()),
            "on_rails": np.repeat(on_rails, 2),
        }
    )
    first_heading = pd.DataFrame(heading).groupby([events.stop, events.is_arrival]).transform("first").to_numpy()
    events = events.assign(way=(heading * first_heading).sum(axis=1) > 0).sort_values("time", kind="stable")
    place = np.append(np.argsort(events.index.to_numpy()), NONE)
    events = events.reset_index(drop=True)
    ahead = events[events.on_rails].reset_index().groupby(["stop", "is_arrival", "way"])[["index", "time"]].shift()
    ahead = ahead.set_axis(events.index[events.on_rails]).reindex(events.index)
    return Events(
        events["shift"].to_numpy(np.int64),
        place[events.before],
        events.hop.to_numpy(np.int64),
        events.supplement.to_numpy(copy=True),
        ahead["index"].fillna(NONE).to_numpy(np.int64),
        (events.time - ahead.time - headway_min).clip(lower=0).fillna(0).to_numpy(copy=True),
        events.weight.to_numpy(copy=True),
    )


def random_days(means: Floats, count: int, random: np.random.Generator) -> Days:
    """Each hop reads its own stretch of one long series, which spares a draw for every hop on every day."""
    starts = max(len(means), 100_000)
    return Days(count, random.exponential(size=starts + count), random.choice(starts, len(means), replace=False), means)


def simulate(events: Events, days: Days, shifts: Floats) -> Delays:
    """The delays under the plan with those shifts."""
    return Delays(*_simulate(events, days, shifts))


@kernel
def _simulate(events: Events, days: Days, shifts: Floats) -> tuple[Floats, Floats]:
    """A late event moves with the planned time that its delay goes back to, and gains from a shift of its own."""
    count = len(events.shift)
    time, cause = np.empty(count), np.empty(count, np.int64)
    delays, slopes = np.zeros(count), np.zeros(len(shifts))
    for day in range(days.number):
        for event in range(count):
            own, before, ahead, hop = events.shift[event], events.before[event], events.ahead[event], events.hop[event]
            reached, source = (0.0, 0) if before == NONE else (time[before], cause[before])
            if hop != NONE:
                reached += days.scales[hop] * days.draws[days.offsets[hop] + day] - events.supplement[event]
            if ahead != NONE and time[ahead] - events.spare[event] > reached:
                reached, source = time[ahead] - events.spare[event], cause[ahead]
            is_late = reached > shifts[own]
            time[event], cause[event] = max(reached, shifts[own]), source if is_late else own
            delays[event] += time[event] - shifts[own]
            slopes[source] += events.weight[event] * is_late
            slopes[own] -= events.weight[event] * is_late
    return delays / days.number, slopes / days.number


@kernel
def expected_delays(starts_a_run: Flags, means: Floats, supplements: Floats) -> Floats:
    """The exact mean delay after each hop of runs that are alone, under exponential disturbances.

    What is left of a delay is a sum of exponential phases, one for each disturbance so far. `chance` holds the
    probability that each is the first one not yet made up; a supplement moves that along, in steps of a Poisson clock.
    """
    delays, chance, mean, term = np.zeros((4, len(means)))
    phases = 0
    for hop in range(len(means)):
        phases = 0 if starts_a_run[hop] else phases
        if means[hop] > 0:
            chance[phases], mean[phases] = 1 - chance[:phases].sum(), means[hop]
            phases += 1
        if not phases:
            continue
        quickest = mean[:phases].min()
        pieces = int(supplements[hop] / quickest / 8) + 1
        ticks = supplements[hop] / quickest / pieces
        for _ in range(pieces):
            for phase in range(phases):
                term[phase] = chance[phase] = chance[phase] * np.exp(-ticks)
            for tick in range(1, 40):
                inflow = 0.0
                for phase in range(phases):
                    outflow = term[phase] * quickest / mean[phase]
                    term[phase], inflow = (term[phase] - outflow + inflow) * ticks / tick, outflow
                    chance[phase] += term[phase]
        remaining = 0.0
        for phase in range(phases - 1, -1, -1):
            remaining += mean[phase]
            delays[hop] += chance[phase] * remaining
    return delays
