"""Calibrating demand and penalties to counts that a known model made."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from trunkline.models.travel.counts.calibrate import spiess
from trunkline.models.travel.counts.penalties import fitted_penalties, try_penalties
from trunkline.models.travel.counts.tables import Counts


@pytest.mark.parametrize("seed", range(5))
def test_the_error_falls_and_no_pair_loses_all_its_trips(seed):
    random = np.random.default_rng(seed)
    trips = random.uniform(1, 100, 40)
    counted = sparse.csr_array((random.random((8, 40)) < 0.3) * trips)
    observed = counted @ random.uniform(0.1, 2, 40)
    factor = spiess(counted, trips, observed)
    assert factor.min() > 0
    assert np.linalg.norm(counted @ factor - observed) < 0.1 * np.linalg.norm(counted.sum(axis=1) - observed)


def test_penalties_are_found_again_from_counts_that_they_made_whatever_the_held_out_ones_say():
    """Each count is of riders who choose between two ways by a logit, which differ in both penalties."""
    random = np.random.default_rng(0)
    differences, leads = random.integers(-1, 3, (30, 2)), random.uniform(0, 25, 30)

    def forecast(minutes):
        return 1000 / (1 + np.exp(0.1 * (differences @ minutes - leads)))

    held_out = np.arange(30) < 8
    counts = Counts.of(counts=pd.DataFrame({"riders": np.where(held_out, 0, forecast([12, 3])), "held_out": held_out}))
    trials = try_penalties([5, 0], counts, forecast, 20)
    assert trials[-1].minutes == pytest.approx([12, 3], abs=0.3)
    assert len(try_penalties([5, 0], counts, forecast, 6)) == 7


@pytest.mark.parametrize(("held_out_riders", "warnings"), [(82, 0), (98, 1)])
def test_a_fit_that_forecasts_the_held_out_counts_worse_is_warned_of(warned, held_out_riders, warnings):
    counts = Counts.of(counts=pd.DataFrame({"riders": [80.0, held_out_riders], "held_out": [False, True]}))
    trials = try_penalties([0], counts, lambda minutes: np.full(2, 100 - 2 * minutes[0]), 20)
    fitted_penalties(["per_rail"], trials, counts, 20, [])
    assert sum("raise the error on the held-out counts" in message for message in warned) == warnings


def test_a_penalty_that_moves_no_count_is_warned_of(warned):
    counts = Counts.of(counts=pd.DataFrame({"riders": [80.0], "held_out": False}))
    trials = try_penalties([0, 10], counts, lambda minutes: np.array([100 - 2 * minutes[0]]), 20)
    fitted_penalties(["per_rail", "feeder_wait_min"], trials, counts, 20, [])
    assert [message.partition(",")[0] for message in warned] == [
        "no count that is fitted to answers to 'feeder_wait_min'"
    ]
