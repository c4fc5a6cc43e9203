"""Multinomial logit coefficients by maximum likelihood."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_softmax

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.core.problems import InputError, quoted


@dataclass(frozen=True)
class Estimate:
    """The coefficients that fit a survey best, and how well they do."""

    table: pd.DataFrame
    """`coefficient, value, std_error, t, robust_t`."""
    observations: int
    log_likelihood: float
    null_log_likelihood: float
    """With every coefficient zero."""

    @property
    def rho_squared(self) -> float:
        return 1 - self.log_likelihood / self.null_log_likelihood

    def values_of_time(self) -> dict[str, float]:
        """Money for an hour, for each coefficient whose name ends in `_h`, if there is one named `cost`."""
        values = dict(zip(self.table.coefficient, self.table.value, strict=True))
        return {
            name: value / values["cost"] for name, value in values.items() if name.endswith("_h") and values.get("cost")
        }


def estimate_logit(names: list[str], attributes: Floats, available: Flags, chosen: Ints, weights: Floats) -> Estimate:
    """The coefficients of greatest likelihood, which Newton's method finds because the log likelihood is concave.

    `attributes` is observation × alternative × coefficient.
    """
    rows, weights = np.arange(len(chosen)), weights / weights.mean()

    def fit(beta: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood, each observation's gradient of it, and the information matrix."""
        logs = log_softmax(np.where(available, attributes @ beta, -np.inf), axis=1)
        centred = attributes - np.einsum("na,nak->nk", np.exp(logs), attributes)[:, None]
        information = np.einsum("na,nak,nal->kl", np.exp(logs) * weights[:, None], centred, centred, optimize=True)
        return float(weights @ logs[rows, chosen]), weights[:, None] * centred[rows, chosen], information

    beta = np.zeros(len(names))
    likelihood, scores, information = fit(beta)
    null, at_start = likelihood, np.diag(information).copy()
    _refuse_unidentified(names, information)
    for _ in range(200):
        step = np.linalg.lstsq(information, scores.sum(axis=0), rcond=None)[0]
        if scores.sum(axis=0) @ step < 1e-12:
            break
        while (trial := fit(beta + step))[0] < likelihood - 1e-9:
            step /= 2
        beta, (likelihood, scores, information) = beta + step, trial
    if (vanished := np.diag(information) < 1e-9 * at_start).any():
        raise InputError(
            f"{quoted(np.array(names)[vanished])} predict some choices perfectly, "
            "so they have no finite estimate; drop them or add observations"
        )
    covariance = np.linalg.inv(information)
    error, robust = np.sqrt(np.diag(covariance)), np.sqrt(np.diag(covariance @ scores.T @ scores @ covariance))
    table = pd.DataFrame(
        {"coefficient": names, "value": beta, "std_error": error, "t": beta / error, "robust_t": beta / robust}
    )
    return Estimate(table, len(chosen), likelihood, null)


def _refuse_unidentified(names: list[str], information: Floats) -> None:
    scale = np.sqrt(np.maximum(np.diag(information), 1e-18))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    tangled = (np.abs(vectors[:, values < 1e-10]) > 1e-4).any(axis=1) | (np.diag(information) < 1e-18)
    if tangled.any():
        raise InputError(
            f"the survey cannot tell {quoted(np.array(names)[tangled], 12)} apart; drop one. "
            "One alternative must go without a constant"
        )
