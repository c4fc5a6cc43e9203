"""Supplements against published gains, a closed form, and every plan in whole minutes."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from support.operations import loads
from support.runs import timetable_of
from trunkline.core.problems import InputError
from trunkline.models.timetables.supplements.delays import expected_delays
from trunkline.models.timetables.supplements.place import place_supplements
from trunkline.models.timetables.supplements.settings import SupplementSettings
from trunkline.models.timetables.supplements.tables import Disturbances

STOPS = "ABCDEFGHIJKLMNOP"


def train(hops, start=480, route="r"):
    """Twenty minutes a hop, of which 5 % is one minute."""
    return (route, 0, *((stop, start + 20 * place) for place, stop in enumerate(STOPS[: hops + 1])))


def placed(runs, days=None, riders=None, **settings):
    """`days` has the minutes that were lost on each day and hop."""
    observed = None
    if days is not None:
        rows = [(str(day), STOPS[hop], STOPS[hop + 1], lost) for (day, hop), lost in np.ndenumerate(days)]
        observed = Disturbances(pd.DataFrame(rows, columns=["day", "from_stop", "to_stop", "minutes"]))
    return place_supplements(timetable_of(*runs), riders, None, observed, SupplementSettings(**settings))


@pytest.mark.parametrize(
    ("hops", "share", "gain"),
    [(2, 0.05, 1.2), (5, 0.05, 9.5), (10, 0.05, 16.3), (15, 0.05, 20.1), (10, 0.025, 17.8), (10, 0.1, 2.9)],
)
def test_the_gains_are_those_of_kroon_dekker_and_vromans(hops, share, gain):
    result = placed([train(hops)], share=share, disturbance_share=0.05, samples=10_000)
    assert result.indicators()["supplement_gain_percent"] == pytest.approx(gain, abs=0.5)
    assert result.run_supplements.after_min.sum() == pytest.approx(20 * share * hops)
    plan = result.supplement_plan.iloc[0]
    assert 0.97 * plan.planned_delay_min < plan.bound_min <= plan.planned_delay_min


@pytest.mark.parametrize("first", [0, 1, 1.183, 2])
def test_the_exact_delay_of_two_hops_is_the_closed_form(first):
    delays = expected_delays(np.array([True, False]), np.ones(2), np.array([first, 2.0 - first]))
    assert delays.sum() == pytest.approx(np.exp(-first) + np.exp(first - 2) + (3 - first) * np.exp(-2))


def test_the_exact_delay_of_unequal_hops_is_that_of_many_random_days():
    means, supplements = np.array([1, 0, 0.02, 3, 2]), np.array([0.3, 0.5, 1, 0, 4])
    delay, simulated = 0, []
    for mean, supplement in zip(means, supplements, strict=True):
        delay = np.maximum(delay + np.random.default_rng(len(simulated)).exponential(mean, 400_000) - supplement, 0)
        simulated.append(delay.mean())
    assert expected_delays(np.arange(5) == 0, means, supplements) == pytest.approx(simulated, rel=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_on_observed_days_no_plan_in_whole_minutes_gives_riders_less_delay(seed):
    random = np.random.default_rng(seed)
    days, alighting = random.integers(0, 4, (9, 4)), random.integers(1, 50, 4)

    def mean_delay(plan):
        delay, means = 0, []
        for lost, supplement in zip(days.T, plan, strict=True):
            delay = np.maximum(delay + lost - supplement, 0)
            means.append(delay.mean())
        return np.average(means, weights=alighting)

    best = min(mean_delay(plan) for plan in product(range(5), repeat=4) if sum(plan) == 4)
    result = placed([train(4)], days, loads([("t0", hop, 0, riders) for hop, riders in enumerate(alighting)]))
    assert result.supplement_plan[["status", "delay_min"]].to_numpy().tolist() == [["optimal", pytest.approx(best)]]


@pytest.mark.parametrize("seed", range(6))
def test_for_trains_that_hinder_each_other_no_plan_in_whole_minutes_is_better(seed):
    """The second train follows the first by three minutes and must keep two. It is slower on its last hop."""
    days = np.random.default_rng(seed).integers(0, 6, (7, 3))
    today = np.array([[0, 20, 40, 60], [3, 23, 43, 83]])
    least = 0.95 * np.diff(today)

    def mean_delay(plan):
        ahead, delays = np.full((4, len(days)), -np.inf), []
        for own, runs_in in zip(plan, least, strict=True):
            times = [np.maximum(own[0], ahead[0] + 2)]
            for hop in range(3):
                times.append(
                    np.maximum(np.maximum(times[-1] + runs_in[hop] + days[:, hop], own[hop + 1]), ahead[hop + 1] + 2)
                )
            ahead = np.array(times)
            delays.append(ahead[1:] - own[1:, None])
        return np.mean(delays)

    plans = (today + np.pad(np.reshape(shifts, (2, 2)), ((0, 0), (1, 1))) for shifts in product(range(-2, 4), repeat=4))
    best = min(
        mean_delay(plan) for plan in plans if (np.diff(plan) >= least - 1e-9).all() and (plan[1] - plan[0] >= 2).all()
    )
    result = placed([("r", 0, *zip("ABCD", times, strict=True)) for times in today], days, headway_min=2)
    assert result.indicators()["supplement_delay_before_min"] == pytest.approx(mean_delay(today))
    assert result.indicators()["supplement_delay_min"] == pytest.approx(best)
    assert (np.diff(result.stop_events.arrival_s.to_numpy().reshape(2, 4), axis=0) >= 120).all()


def test_a_close_follower_inherits_delay_and_a_distant_one_does_not():
    before = [
        placed([train(5), train(5, 480 + gap)], headway_min=headway).indicators()["supplement_delay_before_min"]
        for gap, headway in ((3, None), (60, 3), (3, 3))
    ]
    assert before[0] == pytest.approx(before[1], rel=0.03)
    assert before[2] > 1.2 * before[0]


def test_only_the_inner_calls_of_the_chosen_routes_move():
    runs = [train(4), train(4, 600), train(4, route="other")]
    moves = placed(runs, routes="r").stop_events.arrival_s - timetable_of(*runs).stop_events.arrival_s
    first, second, other = moves.to_numpy().reshape(3, 5)
    assert first.tolist() == second.tolist()
    assert first[1:-1].any()
    assert first[0] == first[-1] == 0
    assert not other.any()


def test_disturbances_that_fit_no_hop_are_refused():
    with pytest.raises(InputError, match="no chosen run goes from 'A to B'"):
        placed([("r", 0, ("A", 0), ("C", 20), ("B", 40))], np.ones((1, 1)))
