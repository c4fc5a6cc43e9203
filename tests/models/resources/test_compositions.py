"""The units of each train set, against every make-up."""

from itertools import product

import numpy as np
import pytest

from support.operations import ESTIMATES, loads
from support.runs import timetable_of
from trunkline.core.problems import InputError
from trunkline.models.resources.compositions.plan import plan_compositions
from trunkline.models.resources.compositions.settings import CompositionSettings

UNITS = {
    "old": {"seats": 250, "count": 3, "max_coupled": 2, "per_km": 125},
    "new": {"seats": 330, "count": 2, "max_coupled": 2, "per_km": 165},
}


def composed(peaks, runs=None, **settings):
    """By default each load has a set of its own, which runs 2 km."""
    runs = runs or [("r", 0, ("A", 480 + n), ("B", 500)) for n in range(len(peaks))]
    assigned = loads([(f"t{n}", 0, peak, peak) for n, peak in enumerate(peaks)])
    return plan_compositions(timetable_of(*runs), assigned, [100.0], CompositionSettings(**settings), ESTIMATES)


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
