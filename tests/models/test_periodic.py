"""Periodic timetables against every timetable."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest

from support.operations import timetable
from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.geodata.readers.activities import COLUMNS, read_activities
from trunkline.models.timetables.periodic.given.network import network_of
from trunkline.models.timetables.periodic.given.solve import Search, solve_network
from trunkline.models.timetables.periodic.lines import retime
from trunkline.models.timetables.periodic.settings import PeriodicSettings
from trunkline.models.timetables.periodic.tables import Activities
from trunkline.models.timetables.retiming import shifted
from trunkline.models.travel.connections.tables import Connections

PERIOD = 6


def activities(arcs, period=PERIOD):
    rows = [(f"a{number}", str(tail), str(head), *rest) for number, (tail, head, *rest) in enumerate(arcs)]
    return pd.DataFrame(rows, columns=COLUMNS).assign(period_min=period)


def solved(arcs, period=PERIOD, **rules):
    return solve_network(
        Activities(activities(arcs, period)), PeriodicSettings(activities=Source(path=__file__), **rules)
    )


def random_arcs(random, events, count):
    """A ring through all the events, and more arcs at random."""
    ends = [*pairwise([*range(events), 0]), *(random.integers(0, events, 2) for _ in range(count - events))]
    lowers, spans = random.integers(0, 2 * PERIOD, count), random.choice([0, 2, 3, 4, 5, 5, 5, 9], count)
    return [
        (*pair, lower, lower + span, random.integers(0, 9))
        for pair, lower, span in zip(ends, lowers, spans, strict=True)
    ]


def every_timetable(arcs, events):
    """The times, each arc's duration, and the weighted slack, of all that keep the bounds."""
    times = np.array(list(product(range(PERIOD), repeat=events)))
    tail, head, lower, upper, weight = np.array(arcs).T
    slack = (times[:, head] - times[:, tail] - lower) % PERIOD
    kept = (slack <= upper - lower).all(axis=1)
    return times[kept], (lower + slack)[kept], slack[kept] @ weight


@pytest.mark.parametrize("seed", range(25))
def test_the_annealing_alone_and_the_solver_both_find_the_best_timetable(seed):
    arcs = random_arcs(np.random.default_rng(seed), 6, 8 + seed % 9)
    _, _, slacks = every_timetable(arcs, 6)
    if not len(slacks):
        with pytest.raises(InputError, match="no timetable keeps"):
            solved(arcs)
        return
    plan = solved(arcs).periodic_plan.iloc[0]
    assert (plan.status, plan.slack_min, plan.bound_min) == ("optimal", slacks.min(), pytest.approx(slacks.min()))
    search = Search(network := network_of(activities(arcs), PeriodicSettings()))
    for progress in np.linspace(0.81, 1, 8):
        search.advance(progress)
    assert network.slack_min(search.best) == slacks.min()


def apart(times, one, other):
    return np.minimum((times[:, one] - times[:, other]) % PERIOD, (times[:, other] - times[:, one]) % PERIOD)


def on_single_track(times, durations):
    """Each run holds the track for its duration and a minute more, and no minute is held twice."""
    held = [(np.arange(PERIOD) - times[:, [arc]]) % PERIOD <= durations[:, [arc]] for arc in (0, 2)]
    return ~(held[0] & held[1]).any(axis=1)


RULES = {
    "headways": (
        [{"events": ["0", "2", "3"], "minutes": 2}],
        lambda t, _: np.min([apart(t, 0, 2), apart(t, 0, 3), apart(t, 2, 3)], axis=0) >= 2,
    ),
    "fixed": ({"1": 4, "3": 3}, lambda t, _: (t[:, 1] == 4) & (t[:, 3] == 3)),
    "circuits": (
        [{"activities": [f"a{arc}" for arc in range(5)], "max_vehicles": 1}],
        lambda _, x: x[:, :5].sum(axis=1) <= PERIOD,
    ),
    "single_tracks": ([{"activities": ["a0", "a2"], "margin_min": 1}], on_single_track),
}


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_gives_the_best_of_the_timetables_that_keep_it(rule):
    stated, keeps = RULES[rule]
    binding = 0
    for seed in range(8):
        random = np.random.default_rng(seed)
        ring = [(tail, head, 1, 5, 0) for tail, head in pairwise([*range(5), 0])]
        arcs = ring + [
            (*random.integers(0, 5, 2), lower, lower + 5, random.integers(1, 9)) for lower in random.integers(0, 6, 6)
        ]
        times, durations, slacks = every_timetable(arcs, 5)
        best = slacks[keeps(times, durations)].min()
        assert solved(arcs, **{rule: stated}).periodic_plan.slack_min[0] == best
        binding += best > slacks.min()
    assert binding


@pytest.mark.parametrize("seed", range(6))
def test_symmetry_gives_the_best_of_the_mirrored_timetables_in_quarter_minutes(seed):
    arcs = [
        (tail, head, lower, lower + 5, weight)
        for tail, head, lower, _, weight in random_arcs(np.random.default_rng(seed), 4, 7)
    ]
    times = np.array([(a, b, 1 - b, 1 - a) for a, b in product(np.arange(0, PERIOD, 0.25), repeat=2)])
    tail, head, lower, _, weight = np.array(arcs).T
    slacks = (times[:, head] - times[:, tail] - lower) % PERIOD
    result = solved(arcs, symmetry={"pairs": [["0", "3"], ["1", "2"]], "axis_min": 0.5})
    assert result.periodic_plan.slack_min[0] == (slacks @ weight)[(slacks <= 5).all(axis=1)].min()


def test_half_minutes_are_kept():
    result = solved([(0, 1, 2.5, 2.5, 1), (1, 0, 1, 9, 2)], 10, fixed={"0": 9})
    assert (result.periodic_events.minute.tolist(), result.periodic_plan.slack_min[0]) == ([9, 1.5], 13)


def test_bounds_that_cannot_hold_name_an_activity_to_loosen():
    with pytest.raises(InputError, match="such an `upper`: 'a[01]: 4'"):
        solved([(0, 1, 2, 2, 1), (1, 0, 2, 2, 1)])


def test_a_pesplib_file_reads_like_its_table(tmp_path):
    (tmp_path / "a.txt").write_text("# made up\r\n2 2 60\r\n1; 1; 2; 3; 4; 5\r\n\r\n2;2;1;70;80;0 # back\r\n")
    (tmp_path / "a.csv").write_text("Activity;From event;To event;Lower;Upper;Weight\n1;1;2;3;4;5\n2;2;1;70;80;0\n")
    pd.testing.assert_frame_equal(
        read_activities(Source(path=tmp_path / "a.txt"), None), read_activities(Source(path=tmp_path / "a.csv"), 60.0)
    )


@pytest.mark.parametrize(
    ("content", "period", "message"),
    [
        ("1; 1; 2; 3; 4; 5\n", None, "set `periodic.period_min`"),
        ("1 2 60\n1; 1; 2; 3; 4; 5\n", 30, "has a period of 60"),
        ("2 2 60\n1; 1; 2; 3; 4; 5\n2; 1; 2; 3\n", None, "row 3"),
        ("1 2 60\n1; 1; 2; 5; 4; 5\n", None, "row 2: `upper` must not be below"),
    ],
)
def test_a_bad_network_file_is_refused(tmp_path, content, period, message):
    (tmp_path / "a.txt").write_text(content)
    with pytest.raises(InputError, match=message):
        read_activities(Source(path=tmp_path / "a.txt"), period)


LINES = [("p", 0, "ABC", 6), ("p", 1, "CBA", 6), ("q", 0, "ABD", 4), ("q", 1, "DBA", 4)]
LINKS = Connections.of(transfer_links=pd.DataFrame({"from_stop": ["B"], "to_stop": "B", "minutes": 2.0}))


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
    return calls, timetable(*runs), riders, pd.DataFrame(rows, columns=[*columns, "riders"])


def by_listing_runs(calls, riders):
    """The waiting, the vehicles and the least separation, from the runs of twelve minutes, after which all repeats."""
    every = [calls[line] + LINES[line][3] * np.arange(-15, 15)[:, None] for line in range(4)]
    cycle = [runs[15 : 15 + 12 // line[3]] for runs, line in zip(every, LINES, strict=True)]
    waiting = sum(
        count * np.mean([min(every[b][every[b][:, 1] >= run[1] + 2, 1]) - run[1] - 2 for run in cycle[a]])
        for (a, b), count in riders.items()
    )
    vehicles = sum(
        (min(every[line ^ 1][every[line ^ 1][:, 0] >= calls[line, 2] + 3, 0]) - calls[line, 0]) / LINES[line][3]
        for line in range(4)
    )
    gaps = [
        np.abs(every[a][:, call, None] - cycle[a + 2][:, call]).min()
        for a, shared in ((0, (0, 1)), (1, (1, 2)))
        for call in shared
    ]
    return waiting, round(vehicles), min(gaps)


@pytest.mark.parametrize(
    ("seed", "extra", "separation", "provable"), list(product(range(3), (0, 1), (0, 1), (0, 1e10)))
)
def test_no_other_shifts_of_the_lines_make_riders_wait_less(seed, extra, separation, provable, monkeypatch):
    monkeypatch.setattr(retime, "MOST_TIMETABLES_TO_PROVE", provable or 1)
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
            retime.shift_lines(table, changes, LINKS, settings, 3)
        return
    result = retime.shift_lines(table, changes, LINKS, settings, 3)
    plan, after = result.periodic_plan.iloc[0], result.stop_events.arrival_s.to_numpy()[:12].reshape(4, 3) // 60
    assert (plan.slack_before_min, plan.vehicles_before) == (pytest.approx(before), vehicles)
    assert by_listing_runs(after, riders)[:2] == (pytest.approx(best), plan.vehicles)
    assert (plan.slack_min, plan.status == "optimal" or not provable) == (pytest.approx(best), True)


def test_a_block_is_cut_where_its_vehicle_would_miss_the_next_run(warned):
    table = timetable(*[("r", n % 2, ("AB"[n % 2], 25 * n), ("BA"[n % 2], 25 * n + 20)) for n in range(4)])
    table = replace(table, vehicle_runs=table.vehicle_runs.assign(block_id="b"))
    assert shifted(table, np.array([0, 300, -60, 0])).vehicle_runs.block_id.tolist() == ["b", "b", "b/2", "b/2"]
    assert "1 time" in warned[0]
