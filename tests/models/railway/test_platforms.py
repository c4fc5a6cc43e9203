"""Platform tracks against every set of visits on every track, and visits from a timetable."""

import random
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from support.railways import network_of
from support.runs import timetable_of
from trunkline.core.problems import InputError, collected_warnings
from trunkline.models.railway.platforms import assign as assigning
from trunkline.models.railway.platforms.gather import tasks_of
from trunkline.models.railway.platforms.replay import first_fault
from trunkline.models.railway.platforms.settings import PlatformSettings
from trunkline.models.railway.platforms.station import StationTrack, station_of
from trunkline.models.railway.platforms.tables import PlatformFiles
from trunkline.models.railway.traffic import Trains, traffic_on
from trunkline.models.solving.deadline import Deadline


def visits_from(rows):
    """Each is an arrival, a departure, both sides, and perhaps a length."""
    table = [
        (f"v{number:02}", arrives, leaves, *sides, length[0] if length else 100)
        for number, (arrives, leaves, sides, *length) in enumerate(rows)
    ]
    return pd.DataFrame(table, columns=["train", "arrival_s", "departure_s", "in_side", "out_side", "length_m"])


def assigned(visits, given=(), period=0, queueing=True):
    rules = list(given), 0, period, queueing
    plan = assigning.assign(station_of(visits, *rules), Deadline.after(60))
    assert plan.is_proven and first_fault(visits.assign(track=plan.tracks + 1), *rules) is None
    return plan


def random_visits(draws, count, sides=("LL", "LR", "RL", "RR"), comes=20, stay=(0, 12)):
    arrivals = [draws.randrange(comes) for _ in range(count)]
    return visits_from((a, a + draws.randint(*stay), draws.choice(sides), draws.choice([100, 200])) for a in arrivals)


def fewest_by_replay(visits, given, period, queueing):
    """Tracks beyond the given ones, then all tracks: by trying every set of visits on every track."""

    def fit(track):
        sets = (own for size in range(len(visits)) for own in combinations(range(len(visits)), size + 1))
        return [
            frozenset(own)
            for own in sets
            if not first_fault(visits.take(own).assign(track=1), [track], 0, period, queueing)
        ]

    used, on_any = {frozenset(): 0}, fit(StationTrack())
    for track in given:
        fitting = fit(track)
        for placed, count in list(used.items()):
            for own in (own for own in fitting if not own & placed):
                used[placed | own] = min(used.get(placed | own, 99), count + 1)
    for further in range(len(visits) + 1):
        if (count := used.get(frozenset(range(len(visits))))) is not None:
            return further, count + further
        for placed, count in list(used.items()):
            for own in on_any:
                used[placed | own] = min(used.get(placed | own, 99), count)


@pytest.mark.parametrize("seed", range(40))
def test_the_tracks_are_the_fewest_on_which_the_trains_can_be_replayed(seed):
    draws = random.Random(seed)
    visits, period, queueing = random_visits(draws, 6, comes=12), draws.choice([0, 14]), draws.random() < 0.8
    given = [StationTrack(draws.choice([150, 300, np.inf]), draws.choice(["", "", "L", "R"])) for _ in range(seed % 4)]
    tracks = set(assigned(visits, given, period, queueing).tracks)
    assert (len(tracks - set(range(len(given)))), len(tracks)) == fewest_by_replay(visits, given, period, queueing)


def test_the_papers_four_trains_need_two_tracks_in_queues_and_four_otherwise():
    visits = visits_from([(-4, 1, "RL"), (-2, 2, "RL"), (-1, 4, "LL"), (-3, 3, "RR")])
    assert station_of(visits, [], 0, 0, True).conflicts == [{2}, {2, 3}, {0, 1}, {1}]
    assert (assigned(visits).bound, assigned(visits, queueing=False).bound) == (2, 4)


def test_a_ring_of_five_conflicts_needs_three_tracks_though_no_three_conflict():
    visits = visits_from([(-1, 4, "RR"), (-8, 7, "RR"), (-10, 3, "LR"), (-7, 2, "RR"), (-2, 10, "LR")])
    assert (assigned(visits, period=16).bound, assigned(visits).bound) == (3, 2)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        ({"comes": 50, "stay": (50, 100)}, {}),
        ({"comes": 99, "stay": (1, 40), "sides": ("LR", "RL")}, {}),
        ({"comes": 60, "stay": (1, 50), "sides": ("LR", "RL")}, {"period": 60}),
        ({"comes": 99, "stay": (0, 40)}, {"queueing": False}),
    ],
    ids=["all stay overnight", "through trains", "periodic through trains", "no queues"],
)
def test_the_direct_algorithms_prove_their_cases_without_a_solver(kind, rules, seed, monkeypatch):
    monkeypatch.delattr(assigning, "build_model")
    plan = assigned(random_visits(random.Random(seed), 40, **kind), **rules)
    assert plan.tracks.max() + 1 == plan.bound > 3


def tasks(*runs, files=None, places=None, route_type=2, **keys):
    timetable = timetable_of(*runs, route_type=route_type, **places or {})
    railway = network_of(timetable=timetable).railway
    trains = Trains(railway, timetable, traffic_on(railway, timetable, None))
    return tasks_of(trains, files or PlatformFiles.of(), PlatformSettings(**keys))


def test_a_run_that_ends_forms_the_first_free_run_in_reach_and_others_stand_for_the_least_turn():
    ending = [("r", 0, ("A", 0), ("B", minute)) for minute in (10, 12, 40)]
    starting = [("r", 0, ("B", minute), (to, 99)) for minute, to in ((15, "A"), (16, "C"), (43, "A"))]
    [task] = tasks(*ending, *starting, ("x", 0, ("C", 50), ("A", 60)), stations="B")
    visits = task.visits.assign(sides=task.visits.in_side + task.visits.out_side)
    assert [(row.train, row.arrival_s / 60, row.departure_s / 60, row.sides) for row in visits.itertuples()][:5] == [
        ("t3", 9, 15, "LL"),
        ("t0", 10, 16, "LR"),
        ("t1", 12, 18, "LL"),
        ("t5", 37, 43, "LL"),
        ("t2", 40, 46, "LL"),
    ]
    assert visits.sides.tolist()[5:] == ["RL"]


def test_a_metro_is_told_that_the_usual_turns_are_a_trains():
    runs = ("r", 0, ("A", 0), ("B", 10)), ("r", 1, ("B", 13), ("A", 23))
    with collected_warnings() as warnings:
        quick, usual = (tasks(*runs, route_type=1, stations="B", **keys)[0] for keys in ({"min_turn_min": 2}, {}))
    assert (len(quick.visits), len(usual.visits), len(warnings)) == (1, 2, 1)


def test_at_a_junction_the_branches_face_the_trunk_wherever_they_lie():
    runs = [("r", 0, ("A", 0), ("B", 5), (branch, 10)) for branch in "CN"]
    assert tasks(*runs, places={"N": (1, 3)}, stations="B")[0].sides == {"A": "L", "N": "R", "C": "R"}


def test_a_dead_end_is_named_by_its_neighbour_and_lengths_need_the_trains():
    rows = pd.DataFrame({"place": "row", "station": "B", "length_m": [200.0], "open_side": "C"})
    given = {"files": PlatformFiles.of(given_tracks=rows), "stations": "B"}
    run = "r", 0, ("A", 0), ("B", 5), ("C", 10)
    [task] = tasks(run, **given, train_length_m={"all": 50, "r": 80})
    assert (task.tracks, task.visits.length_m[0]) == ([StationTrack(200, "R")], 80)
    with pytest.raises(InputError, match="set `train_length_m`"):
        tasks(run, **given)
