"""Periodic networks against every timetable."""

from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest

from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.geodata.readers.activities import COLUMNS, read_activities
from trunkline.models.timetables.periodic.given.network import network_of
from trunkline.models.timetables.periodic.given.solve import Search, solve_network
from trunkline.models.timetables.periodic.settings import PeriodicSettings
from trunkline.models.timetables.periodic.tables import Activities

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
    network = network_of(activities(arcs), PeriodicSettings())
    search = Search(network)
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
        lambda times, _: np.min([apart(times, *pair) for pair in ((0, 2), (0, 3), (2, 3))], axis=0) >= 2,
    ),
    "fixed": ({"1": 4, "3": 3}, lambda times, _: (times[:, 1] == 4) & (times[:, 3] == 3)),
    "circuits": (
        [{"activities": [f"a{arc}" for arc in range(5)], "max_vehicles": 1}],
        lambda _, durations: durations[:, :5].sum(axis=1) <= PERIOD,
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
