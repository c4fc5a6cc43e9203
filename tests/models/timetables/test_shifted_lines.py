"""Shifting a timetable's own lines, against every set of shifts."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from support.runs import timetable_of
from trunkline.core.problems import InputError
from trunkline.models.timetables.periodic.lines import retime
from trunkline.models.timetables.periodic.settings import PeriodicSettings
from trunkline.models.timetables.retiming import shifted
from trunkline.models.travel.connections.tables import Connections


class Line(NamedTuple):
    route: str
    direction: int
    stops: str
    headway: int


LINES = [Line("p", 0, "ABC", 6), Line("p", 1, "CBA", 6), Line("q", 0, "ABD", 4), Line("q", 1, "DBA", 4)]
WAY_BACK = [1, 0, 3, 2]
CHANGE_MIN, TURN_MIN = 2, 3


LINKS = Connections.of(transfer_links=pd.DataFrame({"from_stop": ["B"], "to_stop": "B", "minutes": float(CHANGE_MIN)}))


def two_routes(random):
    """Each line's three calls on its first run, its timetable, and riders who change at B."""
    calls = np.cumsum(np.column_stack([random.integers(0, 4, 4) + 720, random.integers(3, 9, (4, 2))]), axis=1)
    runs = [
        (route, way, *zip(stops, calls[line] + headway * turn, strict=True))
        for turn in range(3)
        for line, (route, way, stops, headway) in enumerate(LINES)
    ]
    riders = {pair: random.integers(1, 100) for pair in ((0, 2), (2, 0), (3, 0), (1, 2), (3, 1))}
    rows = [(f"t{one + 4}", 1, "B", f"t{other + 8}", 1, "B", count) for (one, other), count in riders.items()]
    columns = [f"{end}_{name}" for end in ("from", "to") for name in ("run", "sequence", "stop")]
    return calls, timetable_of(*runs), riders, pd.DataFrame(rows, columns=[*columns, "riders"])


def by_listing_runs(calls, riders):
    """The waiting, the vehicles and the least separation, from the runs of twelve minutes, after which all repeats."""
    every = [first + line.headway * np.arange(-15, 15)[:, None] for first, line in zip(calls, LINES, strict=True)]
    cycle = [runs[15 : 15 + 12 // line.headway] for runs, line in zip(every, LINES, strict=True)]

    def next_at(line, call, ready):
        return min(time for time in every[line][:, call] if time >= ready)

    waiting = sum(
        count * np.mean([next_at(onward, 1, ready) - ready for ready in cycle[feeder][:, 1] + CHANGE_MIN])
        for (feeder, onward), count in riders.items()
    )
    vehicles = sum(
        (next_at(WAY_BACK[line], 0, arrives + TURN_MIN) - leaves) / LINES[line].headway
        for line, (leaves, _, arrives) in enumerate(calls)
    )
    between_a_and_b = [(0, 2, 0), (0, 2, 1), (1, 3, 1), (1, 3, 2)]  # two lines, and a call that they share
    gaps = [np.abs(every[one][:, call, None] - cycle[other][:, call]).min() for one, other, call in between_a_and_b]
    return waiting, round(vehicles), min(gaps)


@pytest.mark.parametrize("provable", [False, True])
@pytest.mark.parametrize(("seed", "extra", "separation"), list(product(range(3), (0, 1), (0, 1))))
def test_no_other_shifts_of_the_lines_make_riders_wait_less(seed, extra, separation, provable, monkeypatch):
    monkeypatch.setattr(retime, "MOST_TIMETABLES_TO_PROVE", 1e10 if provable else 1)
    calls, table, riders, changes = two_routes(np.random.default_rng(seed + 1))
    before, vehicles, _ = by_listing_runs(calls, riders)
    # Moving one line alone loses nothing, as the others cover every phase.
    options = (
        by_listing_runs(calls + np.array([0, *shifts])[:, None], riders)
        for shifts in product(range(6), range(4), range(4))
    )
    best = min(
        (waiting for waiting, needed, gap in options if needed <= vehicles + extra and gap >= separation), default=None
    )
    settings = PeriodicSettings(extra_vehicles=extra, min_separation_min=separation)
    if best is None:
        with pytest.raises(InputError, match="would do"):
            retime.shift_lines(table, changes, LINKS, settings, TURN_MIN)
        return
    result = retime.shift_lines(table, changes, LINKS, settings, TURN_MIN)
    plan, after = result.periodic_plan.iloc[0], result.stop_events.arrival_s.to_numpy()[:12].reshape(4, 3) // 60
    assert (plan.slack_before_min, plan.vehicles_before) == (pytest.approx(before), vehicles)
    assert by_listing_runs(after, riders)[:2] == (pytest.approx(best), plan.vehicles)
    assert plan.slack_min == pytest.approx(best)
    assert plan.status == "optimal" or not provable


def test_a_block_is_cut_where_its_vehicle_would_miss_the_next_run(warned):
    table = timetable_of(*[("r", n % 2, ("AB"[n % 2], 25 * n), ("BA"[n % 2], 25 * n + 20)) for n in range(4)])
    table = replace(table, vehicle_runs=table.vehicle_runs.assign(block_id="b"))
    assert shifted(table, np.array([0, 300, -60, 0])).vehicle_runs.block_id.tolist() == ["b", "b", "b/2", "b/2"]
    assert "1 time" in warned[0]
