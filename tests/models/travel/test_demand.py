"""Gravity matrices, tours, growth and the profile of the day."""

import numpy as np
import pandas as pd
import pytest

from support.town import matrix
from trunkline.core.problems import InputError
from trunkline.models.travel.demand.build import build_demand
from trunkline.models.travel.demand.gravity import fit_gravity
from trunkline.models.travel.demand.settings import DemandSettings


def build(trips, profile=None, **keys):
    return build_demand(trips, DemandSettings(file=__file__, **keys), profile)


@pytest.mark.parametrize("power", [False, True])
def test_a_gravity_matrix_meets_both_totals_and_the_mean_with_one_decay(power):
    random = np.random.default_rng(0)
    produced, attracted, km = random.uniform(1, 99, 6), random.uniform(1, 99, 7), random.uniform(1, 20, (6, 7))
    trips = fit_gravity(produced, attracted, km, 9, power).trips(km)
    assert trips.sum(axis=1) == pytest.approx(produced)
    assert trips.sum(axis=0) == pytest.approx(attracted * produced.sum() / attracted.sum(), rel=1e-6)
    assert (trips * km).sum() / trips.sum() == pytest.approx(9)
    cross = [np.diff(np.diff(table, axis=0), axis=1) for table in (np.log(trips), np.log(km) if power else km)]
    assert np.ptp(cross[0] / cross[1]) < 1e-6


@pytest.mark.parametrize(
    ("mean_km", "message"), [(9, "with no decay at all trips average 3.00"), (0.5, "no less than about 1.00")]
)
def test_a_mean_that_cannot_be_met_says_what_can(mean_km, message):
    with pytest.raises(InputError, match=message):
        fit_gravity(np.ones(2), np.ones(2), np.array([[1.0, 5], [5, 1]]), mean_km)


def test_tours_go_out_to_arrive_and_come_back_transposed_while_trips_do_not():
    tours = build(matrix({("A", "B"): 30, ("B", "A"): 10}), tours=True).demand
    assert tours[["trips", "arrive_share"]].to_numpy().tolist() == [[40, 0.75], [40, 0.25]]
    trips = build(matrix({("A", "B"): 30})).demand
    assert trips[["trips", "arrive_share"]].to_numpy().tolist() == [[30, pytest.approx(0.5)]]


def test_repeats_are_summed_growth_applies_by_purpose_and_both_are_checked(warned):
    trips = pd.DataFrame(
        {"origin": "A", "destination": "B", "purpose": ["work", "work", "study"], "trips": [1.0, 2, 4]}
    )
    assert list(build(trips, growth={"work": 2}).demand.trips) == [4, 6]
    assert "repeats 1 pair" in warned[0]
    with pytest.raises(InputError, match="names the purpose 'wrok'"):
        build(trips, growth={"wrok": 2})


@pytest.mark.parametrize("names", [("Work", "work"), ("1", "1.0"), ("école", "e\u0301cole")])
def test_purposes_that_differ_only_in_spelling_are_kept_apart_with_a_warning(names, warned):
    trips = pd.DataFrame({"origin": "A", "destination": "B", "purpose": [*names, "other"], "trips": 1.0})
    assert len(build(trips).demand) == 3
    assert "kept apart" in warned[0]
    assert "other" not in warned[0]


def test_the_default_profile_has_the_stated_peaks():
    profile = build(matrix({("A", "B"): 1}).assign(purpose="work")).demand_profile
    peaks = profile.loc[profile.groupby("kind").share.idxmax()].set_index("kind").time_s / 3600
    assert (peaks["arrive"] + 0.125, peaks["depart"] + 0.125) == pytest.approx((7.25, 18), abs=0.13)
    for _, rows in profile.groupby("kind"):
        assert list(rows.time_s[1:]) == list(rows.until_s[:-1])


def test_a_profile_in_percent_is_scaled_with_a_warning(warned):
    demand = build(
        matrix(), pd.DataFrame({"purpose": "", "kind": ["arrive", "depart"], "time_s": [0, 60], "share": [20.0, 80]})
    )
    assert set(demand.demand.arrive_share) == {0.2}
    assert "sum to 100" in warned[0]
