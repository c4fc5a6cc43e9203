"""The quick estimate of drivers, against every choice of duties."""

from itertools import combinations_with_replacement, count

import numpy as np
import pytest

from support.operations import ESTIMATES
from support.runs import random_runs, timetable_of
from trunkline.models.resources.duties.plan import plan_duties
from trunkline.models.resources.duties.settings import DutySettings
from trunkline.models.resources.duties.weighting import find_duties
from trunkline.models.solving.deadline import Deadline

TEMPLATES = {"long": {"length_min": 840, "breaks": [{"after_min": 360, "minutes": 120}]}, "short": {"length_min": 480}}
SLOTS = {"slot_min": 120, "turn_min": 0, "sign_on_min": 120, "sign_off_min": 120, "templates": TEMPLATES}


@pytest.mark.parametrize(
    ("needs", "limit", "duties"),
    [
        ([0, 2, 2, 2, 2, 2, 2, 2, 2], None, 6),
        ([0, 2, 2, 2, 2, 2, 2, 2, 2], 600, 7),
        ([0, 4, 4, 1, 1, 1, 1, 2, 2], None, 7),
    ],
)
def test_peaks_and_a_limit_on_the_mean_length_take_more_duties(needs, limit, duties):
    runs = [
        ("r", 0, ("A", 120 * slot), ("B", 120 * slot + 120)) for slot, need in enumerate(needs) for _ in range(need)
    ]
    found = plan_duties(timetable_of(*runs), DutySettings(**SLOTS, max_mean_length_min=limit), ESTIMATES).indicators()
    assert (found["duty_count"], found["duty_needed_hours"]) == (duties, 2 * sum(needs))


@pytest.mark.parametrize("seed", range(6))
def test_no_fewer_duties_cover_runs_that_go_past_midnight(seed):
    runs = random_runs(np.random.default_rng(seed), 3, hours=(14, 27), longest=150)
    under_way = np.zeros(1440)
    for *_, (_, leaves), (_, arrives) in runs:
        under_way[np.arange(leaves, arrives) % 1440] += 1
    needs = under_way.reshape(12, -1).max(axis=1)
    shapes = [
        np.roll(np.pad(shape, (0, 12 - len(shape))), start)
        for shape in ([0, 1, 1, 0, 1, 1], [0, 1, 1])
        for start in range(12)
    ]
    fewest = next(
        size
        for size in count(1)
        if any((sum(some) >= needs).all() for some in combinations_with_replacement(shapes, size))
    )
    result = plan_duties(timetable_of(*runs), DutySettings(**SLOTS), ESTIMATES)
    assert (result.duty_starts.duties.sum(), result.duty_coverage.needed.tolist()) == (fewest, needs.tolist())


def test_the_local_search_meets_rules_that_a_hidden_plan_just_meets():
    random = np.random.default_rng(0)
    factors = np.column_stack([random.integers(0, 4, (30, 12)) / 3, -np.ones(30)])
    least = random.integers(0, 2, 30) @ factors
    found = find_duties(factors, least, np.zeros(30, int), 400_000, Deadline.after(600), seed=0)
    assert (found @ factors >= least - 1e-9).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"slot_min": 7}, "does not divide a day"),
        ({"max_mean_length_min": 300}, "at least 360"),
        ({"min_mean_breaks": 3}, "at most 2"),
        ({"templates": {"x": {"length_min": 60, "breaks": [{"after_min": 50, "minutes": 30}]}}}, "must end within"),
        ({"templates": {"x": {"length_min": 20}}}, "time to drive"),
    ],
)
def test_impossible_duties_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        DutySettings(**settings)
