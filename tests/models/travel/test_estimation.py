"""Estimating a logit from a survey, against closed forms and simulated choices."""

from math import log

import numpy as np
import pytest

from trunkline.core.problems import InputError
from trunkline.models.travel.choice.estimation import estimate_logit


def test_a_constant_alone_is_estimated_as_the_log_odds_with_the_textbook_error():
    chosen = np.array([0] * 30 + [1] * 10)
    fit = estimate_logit(["first"], np.tile([[1.0], [0]], (40, 1, 1)), np.ones((40, 2), bool), chosen, np.ones(40))
    assert (fit.table.value[0], fit.table.std_error[0]) == pytest.approx((log(3), (1 / 30 + 1 / 10) ** 0.5))
    assert (fit.log_likelihood, fit.null_log_likelihood) == pytest.approx(
        (30 * log(0.75) + 10 * log(0.25), 40 * log(0.5))
    )


def test_simulated_choices_give_back_their_coefficients():
    random = np.random.default_rng(2)
    attributes = random.uniform(0, 2, (8000, 3, 2))
    available = np.column_stack([np.ones((8000, 2), bool), random.random(8000) < 0.6])
    chosen = np.where(available, attributes @ [-2, -0.5] + random.gumbel(size=(8000, 3)), -np.inf).argmax(axis=1)
    fit = estimate_logit(["ride_h", "cost"], attributes, available, chosen, np.ones(8000))
    assert (np.abs(fit.table.value - [-2, -0.5]) < 3 * fit.table.std_error).all()
    assert fit.values_of_time() == pytest.approx({"ride_h": 4}, rel=0.15)


def test_coefficients_that_cannot_be_told_apart_are_named():
    with pytest.raises(InputError, match="cannot tell 'a', 'b' apart"):
        estimate_logit(
            ["a", "b"], np.tile(np.eye(2), (4, 1, 1)), np.ones((4, 2), bool), np.array([0, 1, 0, 0]), np.ones(4)
        )
