"""Another headway or frequency keeps what a route is: its directions, branches and short turns."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from support.runs import regular_services
from trunkline.core.problems import InputError
from trunkline.models.resources.operations.count import operations
from trunkline.models.timetables.service.changes import change_routes
from trunkline.models.timetables.service.settings import RouteChange


def changed(*services, **change):
    """The stops and the first departure of each run, in order of time."""
    events = change_routes(regular_services(*services), [RouteChange(routes="r0", **change)]).stop_events
    runs = events.groupby("vehicle_run").agg(calls=("stop_id", "".join), start=("departure_s", "min"))
    return [(run.calls, run.start / 60) for run in runs.sort_values(["start", "calls"]).itertuples()]


def counts(runs):
    return Counter(calls for calls, _ in runs)


BRANCHES = ("ABC", range(420, 540, 20)), ("ABD", range(430, 540, 20))


@pytest.mark.parametrize(
    ("change", "headway"), [({"frequency_factor": 0.5}, 20), ({"headway_min": 20}, 20), ({"frequency_factor": 2}, 5)]
)
def test_branches_still_take_turns_at_the_new_headway(change, headway):
    calls, starts = zip(*changed(*BRANCHES, **change), strict=True)
    assert list(starts) == list(range(420, 531, headway))
    assert abs(calls.count("ABC") - calls.count("ABD")) <= 1
    # An odd number of runs cannot start on one branch, end on the other and alternate throughout.
    assert sum(one == other for one, other in pairwise(calls)) <= len(calls) % 2


@pytest.mark.parametrize("change", [{"frequency_factor": 1}, {"headway_min": 10}])
def test_the_present_frequency_changes_nothing(change):
    before = regular_services(*BRANCHES, ("CBA", range(425, 600, 10)), ("ZA", [300, 1300]), ("BC", [433]))
    after = change_routes(before, [RouteChange(routes="r0", **change)])
    ordered = [each.stop_events.sort_values(["vehicle_run", "sequence"], ignore_index=True) for each in (before, after)]
    pd.testing.assert_frame_equal(*ordered)


def test_extras_from_midway_stay_two_and_one_that_fills_a_slot_keeps_it():
    regular = [start for start in range(360, 1201, 30) if start != 720]
    runs = changed(("ABC", regular), ("BC", [385, 1165]), ("ABCE", [720]), headway_min=15)
    assert counts(runs) == {"ABC": 56, "ABCE": 1, "BC": 2}


def test_a_headway_holds_where_short_turns_join_and_they_keep_to_their_peaks():
    peaks = [*range(420, 540, 20), *range(1020, 1140, 20)]
    runs = changed(("ABC", range(360, 1321, 20)), ("BC", peaks), headway_min=5)
    assert sorted(start + 10 * (calls == "ABC") for calls, start in runs) == list(range(370, 1331, 5))
    short = [start for calls, start in runs if calls == "BC"]
    assert len(short) == 24  # half of the departures of four hours
    assert all(410 <= start <= 540 or 1010 <= start <= 1140 for start in short)


def test_the_two_directions_are_told_apart_though_they_share_a_loop():
    runs = changed(("APQBCE", range(400, 521, 30)), ("ECBPQA", range(410, 531, 30)), headway_min=10)
    assert counts(runs) == {"APQBCE": 13, "ECBPQA": 13}


@pytest.mark.parametrize("seed", range(10))
def test_any_factor_keeps_each_patterns_share_and_every_stop(seed):
    random = np.random.default_rng(seed)
    patterns, factor = ["ABC", "ABD", "ABCE", "AB"], random.choice([0.3, 0.5, 0.8, 1.5, 3])
    starts, turn = 360 + np.cumsum(random.integers(4, 15, 80)), random.choice(4, 80, p=[0.4, 0.25, 0.2, 0.15])
    after = counts(changed(*((calls, starts[turn == n]) for n, calls in enumerate(patterns)), frequency_factor=factor))
    for number, calls in enumerate(patterns):
        assert after[calls] == pytest.approx(factor * (turn == number).sum(), abs=max(factor, 1) + 0.5)


def test_a_branch_that_no_run_is_left_for_is_named(warned):
    assert len(changed(*BRANCHES, headway_min=240)) == 1
    assert "too few runs to keep calling at" in warned[0]


def test_factors_that_multiply_past_the_limit_are_refused_at_once():
    with pytest.raises(InputError, match="the limit is 100,000,000"):
        change_routes(regular_services(*BRANCHES), [RouteChange(routes="r0", frequency_factor=20)] * 6)


@pytest.mark.parametrize(
    ("change", "runs"), [({"drop": True}, 0), ({"headway_min": 100}, 2 * 11), ({"frequency_factor": 2}, 2 * 101)]
)
def test_a_route_can_be_dropped_or_run_at_another_frequency(town_feed, change, runs):
    changed = change_routes(town_feed, [RouteChange(routes="1", **change)])
    service = operations(changed, 5).route_service.set_index("route_id")
    assert (service.runs.get("bus", 0), service.runs["train"]) == (runs, 68)
    assert service.vehicle_hours.get("bus", 0) == pytest.approx(runs * 16 / 60)
    assert changed.vehicle_runs.vehicle_run.is_unique


def test_an_unknown_route_is_refused(town_feed):
    with pytest.raises(InputError, match="no route '9'"):
        change_routes(town_feed, [RouteChange(routes="9", drop=True)])
