"""Waiting rules and hindsight, against a day that is played through by hand.

A run is a list of stops with their minutes. A call is a run's number and a place in it.
"""

import random
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from support.runs import timetable_of
from trunkline.models.disruption.delays import hindsight
from trunkline.models.disruption.delays.settings import DelaySettings
from trunkline.models.disruption.delays.sources import days_of
from trunkline.models.disruption.delays.study import study_delays
from trunkline.models.disruption.delays.tables import SourceDelays
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.journeys.change_points import points_of
from trunkline.models.travel.journeys.earliest import FOREVER, Asked, Ways, earliest_arrivals
from trunkline.models.travel.journeys.tables import AssignedJourneys

CHANGE_MIN = 1


class Case(NamedTuple):
    runs: list
    journeys: list
    late: dict
    missed_min: int
    margin: float

    def planned(self, call):
        run, place = call
        _, minute = self.runs[run][place]
        return minute


class Day(NamedTuple):
    score: float
    arrives: dict
    """The real minute of each call."""


def network(runs, journeys, walks=()):
    """A journey is its riders and its rides, each a run's number and two places in it. Times are in minutes."""
    timetable = timetable_of(*(("r", 0, *calls) for calls in runs))
    rides = [
        (number, place, f"t{run}", start, end, bool(stays_on))
        for number, (_, *own) in enumerate(journeys)
        for place, (run, start, end, *stays_on) in enumerate(own)
    ]
    columns = ["journey", "ride", "vehicle_run", "from_sequence", "to_sequence", "stays_on"]
    assigned = AssignedJourneys.of(
        journeys=pd.DataFrame({"riders": [float(riders) for riders, *_ in journeys]}),
        journey_rides=pd.DataFrame(rides, columns=columns),
    )
    links = [*((stop, stop, CHANGE_MIN) for stop in timetable.stops.stop_id), *walks]
    return (
        timetable,
        assigned,
        Connections.of(transfer_links=pd.DataFrame(links, columns=["from_stop", "to_stop", "minutes"])),
    )


def studied(runs, journeys, late, **keys):
    """`late` is minutes by call."""
    rows = [
        (f"row {row}", f"t{run}", runs[run][place][0], place, minutes)
        for row, ((run, place), minutes) in enumerate(late.items())
    ]
    given = SourceDelays(pd.DataFrame(rows, columns=["place", "vehicle_run", "stop_id", "sequence", "minutes"]))
    settings = DelaySettings(**{"running_margin": 0, "compare": []} | keys)
    return study_delays(*network(runs, journeys), given, settings).delay_days.set_index("policy")


def random_case(seed):
    draws, runs, journeys = random.Random(seed), [], []
    for _ in range(9):
        times = np.cumsum([draws.randrange(20), *draws.choices(range(2, 7), k=3)]).tolist()
        runs.append(list(zip(draws.sample("ABCDE", 4), times, strict=True)))
    for _ in range(22):
        run, start, rides = draws.randrange(9), draws.randrange(3), []
        while True:
            end = draws.randint(start + 1, 3)
            rides.append((run, start, end))
            stop, time = runs[run][end]
            onward = [
                (n, place)
                for n, calls in enumerate(runs)
                for place, (at, leaves) in enumerate(calls[:3])
                if at == stop and 1 <= leaves - time <= 6 and n != run
            ]
            if not onward or draws.random() < 0.25:
                break
            run, start = draws.choice(onward)
        journeys.append((draws.choice([1, 3, 10, 40]), *rides))
    late = {(draws.randrange(9), draws.randint(1, 3)): draws.randint(2, 9) for _ in range(draws.randint(1, 5))}
    return Case(runs, journeys, late, draws.choice([6, 15]), draws.choice([0, 0.25]))


def changes_of(rides):
    """Each as the call alighted at, and the call boarded at."""
    return [((feeder, off), (onward, on)) for (feeder, _, off), (onward, on, _) in pairwise(rides)]


def changes_in(case):
    return sorted({change for _, *rides in case.journeys for change in changes_of(rides)})


def by_hand(case, kept=(), held_until=None):
    """The day on which departures wait for the changes that are `kept`, and until the minutes in `held_until`."""
    arrives, leaves = {}, {}
    calls = [(run, place) for run, own in enumerate(case.runs) for place in range(len(own))]
    for call in sorted(calls, key=case.planned):
        (run, place), planned = call, case.planned(call)
        arrives[call] = planned + case.late.get(call, 0)
        if place:
            running = (planned - case.planned((run, place - 1))) * (1 - case.margin)
            arrives[call] = max(arrives[call], leaves[run, place - 1] + running)
        for_feeders = [arrives[feeder] + CHANGE_MIN for feeder, departure in kept if departure == call]
        leaves[call] = max(arrives[call], (held_until or {}).get(call, 0), *for_feeders)
    score = 0
    for riders, *rides in case.journeys:
        is_broken = any(leaves[departure] < arrives[feeder] + CHANGE_MIN for feeder, departure in changes_of(rides))
        run, _, end = rides[-1]
        delay = arrives[run, end] - case.planned((run, end))
        score += riders * (case.missed_min if is_broken else min(case.missed_min, delay))
    return Day(score, arrives)


def scores(case, **keys):
    return studied(case.runs, case.journeys, case.late, missed_min=case.missed_min, running_margin=case.margin, **keys)


@pytest.mark.parametrize("seed", range(60))
def test_hindsight_is_the_best_of_all_sets_of_holds_and_no_rule_beats_it(seed):
    case = random_case(seed)
    never, always = by_hand(case), by_hand(case, changes_in(case))
    at_risk = [
        (feeder, to) for feeder, to in changes_in(case) if always.arrives[feeder] + CHANGE_MIN > case.planned(to)
    ]
    least = min(by_hand(case, kept).score for size in range(len(at_risk) + 1) for kept in combinations(at_risk, size))
    days = scores(case, policy="hindsight", compare="all")
    assert days.loc["hindsight", ["passenger_min", "bound_min"]].tolist() == pytest.approx([least, least])
    assert days.passenger_min[["never", "always"]].tolist() == pytest.approx([never.score, always.score])
    assert days.passenger_min.min() >= least - 1e-6
    assert days.missed_riders["always"] == 0
    assert len(days) == 16


@pytest.mark.parametrize("seed", range(25))
def test_least_delay_takes_the_hold_that_scores_best_on_what_is_known_by_then(seed):
    case, held = random_case(seed), {}
    for now, departure in sorted({(case.planned(to), to) for _, to in changes_in(case)}):
        known = case._replace(late={call: late for call, late in case.late.items() if case.planned(call) <= now})
        arrives = by_hand(case, held_until=held).arrives
        options = sorted({0, *(arrives[feeder] + CHANGE_MIN for feeder, to in changes_in(case) if to == departure)})
        foreseen = [round(by_hand(known, held_until=held | {departure: until}).score, 6) for until in options]
        held[departure] = options[np.argmin(foreseen)]
    expected = by_hand(case, held_until=held).score
    assert scores(case, policy="least_delay").passenger_min.iloc[0] == pytest.approx(expected)


def test_where_delays_never_meet_hindsight_needs_no_solver(monkeypatch):
    """A late feeder, whose 20 changers ride with 50 others, and 5 of all these change again among 200."""
    monkeypatch.delattr(hindsight, "HoldModel")
    runs = [[("A", 0), ("B", 10)], [("B", 13), ("C", 20)], [("C", 22), ("D", 30)]]
    journeys = [(20, (0, 0, 1), (1, 0, 1)), (50, (1, 0, 1)), (5, (1, 0, 1), (2, 0, 1)), (200, (2, 0, 1))]
    assert studied(runs, journeys, {(0, 1): 7}, policy="hindsight").passenger_min.iloc[0] == 70 * 5 + 5 * 30


@pytest.mark.parametrize("seed", range(40))
def test_on_one_line_the_online_rule_costs_at_most_twice_hindsight(seed):
    draws, stops = random.Random(seed), "ABCDE"
    runs, journeys, late = [[(stop, 10 + 10 * place) for place, stop in enumerate(stops)]], [], {}
    for start in range(4):
        runs.append([("Z", 0), (stops[start], 9 + 10 * start)])
        journeys.append((draws.choice([1, 9, 90]), (0, start, draws.randint(start + 1, 4))))
        journeys.append((draws.choice([1, 9, 90]), (start + 1, 0, 1), (0, start, draws.randint(start + 1, 4))))
        late[start + 1, 1] = draws.choice([0, 2])
    days = studied(runs, journeys, late, compare="hindsight", missed_min=10, regret_min=draws.choice([8, 9, 10]))
    least, online = days.passenger_min[["hindsight", "online"]]
    assert least - 1e-6 <= online <= 2 * least + 1e-6


JUNCTION = [[("A", 0), ("B", 10)], [("B", 12), ("C", 20), ("D", 30)], [("C", 24), ("E", 30)], [("B", 50), ("C", 58)]]
RIDERS = [(10, (0, 0, 1), (1, 0, 1)), (90, (0, 0, 1)), (40, (1, 0, 1)), (30, (1, 1, 2)), (1, (1, 0, 1), (2, 0, 1))]


@pytest.mark.parametrize(
    ("keys", "waits"),
    [
        ({"policy": "each_feeder", "threshold": 0.24}, True),  # 10 changers, and 41 others
        ({"policy": "all_feeders", "threshold": 0.25}, False),
        ({"policy": "each_feeder", "threshold": 0.24, "count_later": True}, False),  # and 30 later
        ({"policy": "all_feeders", "threshold": 0.25, "change_share": 0.11}, True),  # of the feeder's 100
        ({"policy": "always", "max_hold_min": 4}, True),
        ({"policy": "always", "max_hold_min": 3.9}, False),
        ({"policy": "by_rank"}, False),
        ({"policy": "own_connections"}, False),  # the change at C has 3 minutes to spare
        ({"policy": "own_connections", "running_margin": 0.125}, True),
        ({"policy": "no_alternative", "acceptable_min": 37}, True),  # the next run is 38 minutes later
        ({"policy": "no_alternative", "acceptable_min": 38}, False),
    ],
)
def test_each_rule_decides_a_hold_of_four_minutes_as_it_says(keys, waits):
    days = studied(JUNCTION, RIDERS, {(0, 1): 5}, **keys)
    assert (days.missed_riders.iloc[0] < 10) == waits


def test_those_who_miss_a_connection_really_lose_the_wait_for_the_next_run_or_are_stranded():
    [day] = studied(JUNCTION, RIDERS, {(0, 1): 5}, policy="never").itertuples()
    assert (day.passenger_min, day.rerouted_min, day.stranded_riders) == (90 * 5 + 10 * 30, 90 * 5 + 10 * 38, 0)
    assert studied(JUNCTION, RIDERS, {(0, 1): 45}, policy="never").stranded_riders.iloc[0] == 10


def test_a_vehicle_on_which_riders_stay_takes_its_delay_into_the_next_run():
    days = studied(JUNCTION, [(10, (0, 0, 1), (1, 0, 1, "stays on"))], {(0, 1): 5}, policy="never", compare="hindsight")
    assert days[["passenger_min", "missed_riders"]].to_numpy().tolist() == [[30, 0], [30, 0]]


@pytest.mark.parametrize("seed", range(10))
def test_the_ways_on_are_those_of_relaxing_every_ride_and_walk(seed):
    case, draws = random_case(seed), np.random.default_rng(seed)
    walks = [("A", "B", 3), ("D", "E", 2)]
    timetable, _, links = network(case.runs, case.journeys, walks)
    ways, times = Ways.of(timetable, points_of(timetable, links)), timetable.stop_events.arrival_s.to_numpy(np.int64)
    stops, changes = timetable.stop_events.stop_id.tolist(), links.transfer_links.to_numpy().tolist()
    start, target = draws.integers(len(times), size=200), draws.integers(5, size=200)
    from_s = times[start] - draws.integers(9, size=200)  # so that there are more searches than bits
    asked = Asked(start, from_s, target, np.full(200, 10**6))
    for event, stop, found in zip(start, target, earliest_arrivals(ways, times, times, asked, True, True), strict=True):
        seated = {later for later in range(event, len(times)) if later // 4 == event // 4}
        for _ in range(5):
            ready = [
                (to, times[each] + 60 * minutes) for each in seated for at, to, minutes in changes if at == stops[each]
            ]
            boarded = [
                each
                for each in range(len(times))
                if any(stops[each] == at and times[each] >= time for at, time in ready)
            ]
            seated |= {later for each in boarded for later in range(each + 1, each // 4 * 4 + 4)}
        arrivals = [*ready, *((stops[each], times[each]) for each in seated)]
        assert found == min((time for at, time in arrivals if at == "ABCDE"[stop]), default=FOREVER)


def test_drawn_days_have_the_stated_share_and_mean_and_do_not_depend_on_the_policy():
    timetable = timetable_of(*[("r", 0, ("A", 0), ("B", 5), ("C", 9))] * 200)
    one, other = (
        np.array(list(days_of(timetable, None, DelaySettings(policy=policy, random={"share": 0.3, "draws": draws}))))
        for policy, draws in (("never", 100), ("online", 3))
    )
    assert np.array_equal(one[:3], other) and not one[:, ::3].any()
    assert [(one[:, place::3] > 0).mean() for place in (1, 2)] == pytest.approx([0.15, 0.15], abs=0.01)
    assert one[one > 0].mean() == pytest.approx(300, rel=0.05)
