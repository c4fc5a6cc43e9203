"""The quick estimates of units and drivers, against every choice."""

from itertools import combinations_with_replacement, count, product

import numpy as np
import pytest

from support.operations import ESTIMATES, loads, random_runs, timetable
from trunkline.core.problems import InputError
from trunkline.models.resources.compositions.plan import plan_compositions
from trunkline.models.resources.compositions.settings import CompositionSettings
from trunkline.models.resources.duties.plan import plan_duties
from trunkline.models.resources.duties.settings import DutySettings
from trunkline.models.resources.duties.weighting import find_duties
from trunkline.models.solving.deadline import Deadline

UNITS = {
    "old": {"seats": 250, "count": 3, "max_coupled": 2, "per_km": 125},
    "new": {"seats": 330, "count": 2, "max_coupled": 2, "per_km": 165},
}


def composed(peaks, runs=None, **settings):
    """By default each load has a set of its own, which runs 2 km."""
    runs = runs or [("r", 0, ("A", 480 + n), ("B", 500)) for n in range(len(peaks))]
    assigned = loads([(f"t{n}", 0, peak, peak) for n, peak in enumerate(peaks)])
    return plan_compositions(timetable(*runs), assigned, [100.0], CompositionSettings(**settings), ESTIMATES)


@pytest.mark.parametrize(("per_standing_rider", "cost"), [(1, 1100), (10, 1260)])
def test_dearer_standing_buys_seats(per_standing_rider, cost):
    result = composed([260, 340, 480], units=UNITS, per_standing_rider=per_standing_rider)
    assert result.indicators()["composition_cost"] == cost


@pytest.mark.parametrize("seed", range(15))
def test_compositions_cost_the_least_of_all_make_ups(seed):
    peaks, costs = np.random.default_rng(seed).uniform(50, 480, 4), []
    for make_ups in product(product(UNITS, (1, 2)), repeat=len(peaks)):
        seats = np.array([UNITS[kind]["seats"] * units for kind, units in make_ups])
        in_stock = all(
            sum(units for kind, units in make_ups if kind == name) <= unit["count"] for name, unit in UNITS.items()
        )
        if in_stock and (peaks - seats <= 0.2 * peaks).all():
            costs.append(seats.sum() + 4 * np.maximum(peaks - seats, 0).sum())
    settings = {"units": UNITS, "per_standing_rider": 4, "max_standing_share": 0.2}
    if costs:
        assert composed(peaks, **settings).indicators()["composition_cost"] == pytest.approx(min(costs))
    else:
        with pytest.raises(InputError, match="would do with a `count` of"):
            composed(peaks, **settings)


def test_a_departure_takes_the_set_that_has_waited_longest_and_may_change_its_make_up_between_periods(warned):
    calls = [("A", 0, "B"), ("A", 10, "B"), ("B", 24, "A"), ("B", 35, "A"), ("B", 60, "A"), ("A", 200, "B")]
    runs = [("r", 0, (start, leaves), (end, leaves + 20)) for start, leaves, end in calls]
    periods = [{"from": "0:00", "to": "1:00"}, {"from": "1:00", "to": "2:00"}]
    rows = composed([10, 190, 10, 150, 10, 10], runs, periods=periods).run_compositions
    assert rows.train_set.tolist() == ["r/1", "r/2", "r/3", "r/1", "r/2", "r/3"]
    assert rows.units.fillna(0).tolist() == [2, 2, 1, 2, 1, 0]
    assert "leave out 1 run" in warned[0]


def test_a_load_that_no_train_can_take_names_a_share_that_would_do():
    with pytest.raises(InputError, match="660 seats; .* `max_standing_share` to 0.34"):
        composed([1000], units=UNITS)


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
    found = plan_duties(timetable(*runs), DutySettings(**SLOTS, max_mean_length_min=limit), ESTIMATES).indicators()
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
    result = plan_duties(timetable(*runs), DutySettings(**SLOTS), ESTIMATES)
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
