"""What a decision on train order is expected to cost, after Gouweloos and Bartholomeus (2007).

Train A is planned a gap ahead of B. With exponential delays of mean m, x = A's delay − B's has the density
exp(−|x| / m) / 2m, and the lesser delay is independent of it. So each expectation is one integral over x. Swapping the
trains is right where v = x − gap is positive.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from trunkline.core.arrays import Floats
from trunkline.core.progress import stop_if_cancelled

from .settings import KindSettings, SequencingSettings
from .tables import Sequencing

OTHER_ERRORS = (0.25, 0.5, 0.75, 1, 1.25, 1.5)  # times the stated one
MEANS_INTEGRATED = 25
STEPS = 4000


class Effects(NamedTuple):
    """Of one decision. Each has a value for each error of the dispatcher."""

    wrong: Floats
    loss_min: Floats
    late_trains: Floats


def effects_of(gap_min: float, kind: KindSettings, errors_min: Floats, settings: SequencingSettings) -> Effects:
    """By the midpoint rule on each side of v = 0, where the chance of an error jumps. Steps are finest there."""
    mean_min, headway_min = settings.mean_delay_min, kind.headway_s / 60
    edges = (gap_min + MEANS_INTEGRATED * mean_min) * np.linspace(0, 1, STEPS + 1) ** 2
    edges = np.r_[-edges[:0:-1], edges]
    v = (edges[:-1] + edges[1:]) / 2
    x = v + gap_min
    weights = np.diff(edges) * np.exp(-abs(x) / mean_min) / (2 * mean_min)
    is_wrong = weights * ndtr((np.sign(v) * settings.reluctance_min - abs(v)) / errors_min[:, None])
    b_loses, a_loses = np.maximum(headway_min + v, 0), np.maximum(headway_min - v, 0)

    def made_late(lead_min: Floats, loss_min: Floats, late_min: float) -> Floats:
        """The chance that the loss is what makes a train late, whose delay is that much above the lesser one."""
        spare_min = late_min - np.maximum(lead_min, 0)
        late_with_loss = np.exp(-2 * np.maximum(spare_min - loss_min, 0) / mean_min)
        late_anyway = np.exp(-2 * np.maximum(spare_min, 0) / mean_min)
        return late_with_loss - late_anyway

    limits_min = [settings.late_min + kind.recovery_min]
    if settings.second_point_min is not None:
        limits_min.append(limits_min[0] + settings.second_point_min)
    by_keeping = sum(made_late(-x, b_loses, limit) - made_late(x, a_loses, limit) for limit in limits_min)
    return Effects(is_wrong.sum(axis=1), is_wrong @ abs(a_loses - b_loses), is_wrong @ (np.sign(v) * by_keeping))


def estimate(decisions: pd.DataFrame, trains: int, settings: SequencingSettings) -> Sequencing:
    """The punctuality that a day's wrong decisions cost its `trains`.

    `decisions` has the columns `kind`, `gap_min` and `decisions`, and perhaps their places.
    """
    errors_min, known = settings.error_min * np.array(OTHER_ERRORS), {}
    cases = list(zip(decisions.kind, decisions.gap_min, strict=True))
    for kind, gap_min in set(cases):
        stop_if_cancelled()
        known[kind, gap_min] = effects_of(gap_min, settings.kinds[kind], errors_min, settings)
    effects = np.array([known[case] for case in cases]).reshape(len(cases), len(Effects._fields), len(errors_min))
    points = 100 * decisions.decisions.to_numpy()[:, None] * effects[:, -1] / (trains * settings.points_per_train)
    stated = OTHER_ERRORS.index(1)
    figures = dict(zip(Effects._fields, effects[:, :, stated].T, strict=True))
    rows = decisions.reindex(columns=["station", "name", "to_name", "kind", "gap_min", "decisions"])
    punctual = 1 - np.exp(-settings.late_min / settings.mean_delay_min)
    return Sequencing(
        rows.assign(**figures, points=points[:, stated]),
        pd.DataFrame({"error_min": errors_min, "points": points.sum(axis=0)}),
        pd.DataFrame([{"trains": trains, "error_min": settings.error_min, "punctual": punctual}]),
    )
