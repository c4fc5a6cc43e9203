"""Decisions on the order of trains, against many drawn ones."""

import numpy as np
import pytest

from support.runs import timetable_of
from trunkline.models.railway.sequencing.decisions import decisions_in
from trunkline.models.railway.sequencing.estimate import effects_of
from trunkline.models.railway.sequencing.settings import KindSettings, SequencingSettings


@pytest.mark.parametrize(("gap", "reluctance", "second"), [(3, 1, None), (0, -1, None), (1.5, 0, 2.4)])
def test_the_cost_of_a_decision_on_order_is_that_of_many_drawn_ones(gap, reluctance, second):
    draws, count, headway = np.random.default_rng(1), 1_000_000, 1.5
    first, other = draws.exponential(1.8, (2, count))
    lead = first - other - gap
    swaps, should = lead + draws.normal(0, 2, count) > reluctance, lead > 0

    def delays(swapped):
        kept = np.array([first, np.maximum(other, first - gap + headway)])
        return np.where(swapped, [np.maximum(first, other + gap + headway), other], kept)

    limits = [3.5] if second is None else [3.5, 3.5 + second]
    late = sum(((delays(swaps) > limit).sum() - (delays(should) > limit).sum()) for limit in limits)
    drawn = (swaps != should).mean(), (delays(swaps) - delays(should)).sum() / count, late / count
    settings = SequencingSettings(reluctance_min=reluctance, second_point_min=second)
    effects = effects_of(gap, KindSettings(headway_s=90, recovery_min=0.5), np.array([2.0]), settings)
    assert np.ravel(effects) == pytest.approx(drawn, rel=0.02)


def test_only_neighbours_from_different_stations_make_a_decision():
    def run(start, minute):
        return "r", 0, *([(start, 0)] if start else []), ("C", minute), ("D", 99)

    runs = run("A", 10), run("A", 12), run("B", 15), run(None, 28), run(None, 29), run("A", 43)
    decisions, trains = decisions_in(timetable_of(*runs), SequencingSettings())
    assert (decisions.gap_min.tolist(), set(decisions.name), trains) == ([3, 13], {"C"}, 6)
