import random
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

from support.railways import network_of, rail_timetable
from trunkline.core.problems import collected_warnings
from trunkline.core.settings import Source
from trunkline.models.railway.sequencing.decisions import decisions_in
from trunkline.models.railway.sequencing.estimate import effects_of
from trunkline.models.railway.sequencing.settings import KindSettings, SequencingSettings
from trunkline.models.railway.shunting.moves import feed_platforms, moves_at
from trunkline.models.railway.shunting.plan import plan_shunting
from trunkline.models.railway.shunting.settings import ShuntingSettings
from trunkline.models.railway.shunting.tables import KINDS, MOVE, ShuntingFiles
from trunkline.models.railway.traffic import traffic_on

PATHS = [("line", "1", 0, "a 1"), ("line", "2", 0, "s 2"), ("1", "yard", 0, "1 s")]


def planned(moves, paths=PATHS, norms=None):
    """Times are in minutes."""
    table = pd.DataFrame(moves, columns=list(MOVE))
    table[["earliest_s", "latest_s"]] = (60 * table[["earliest_s", "latest_s"]]).round()
    files = ShuntingFiles.of(
        given_paths=pd.DataFrame(paths, columns=["from_track", "to_track", "rank", "elements"]),
        given_separations=pd.DataFrame([(*kinds, minutes) for kinds, minutes in (norms or {}).items()]),
    )
    with collected_warnings() as warnings:
        return plan_shunting("Here", table, files, ShuntingSettings(paths=Source(path=__file__))), warnings


def best_by_enumeration(moves, paths, norms):
    """The least clashes of fixed moves, failures and ranks, over every minute, path and failure."""

    def options(_, kind, start, end, earliest, latest, __):
        own = [(rank, set(uses.split())) for a, b, rank, uses in paths if {a, b} == {start, end}]
        return [(time, *path) for time in range(earliest, latest + 1) for path in own] + [None] * (kind == "shunt")

    def broken(plan):
        for (one, (time, _, uses)), (other, (its_time, _, its_uses)) in permutations(plan.items(), 2):
            gap, are_fixed = norms[one[1], other[1]], "shunt" not in (one[1], other[1])
            if one[6] == other[0]:
                if not are_fixed and its_time < time + gap:
                    yield False, None
                for third, (when, _, elements) in plan.items():
                    if third not in (one, other) and one[3] in elements and time <= when <= its_time:
                        yield are_fixed and third[1] != "shunt", (third, one)
            elif other[6] != one[0] and uses & its_uses and 0 <= its_time - time < gap:
                yield are_fixed, frozenset((one, other))

    scores = []
    for chosen in product(*(options(*move) for move in moves)):
        found = set(broken({move: option for move, option in zip(moves, chosen, strict=True) if option}))
        if all(is_fixed for is_fixed, _ in found):
            scores.append((len(found) > 0, len(found), chosen.count(None), sum(each[1] for each in chosen if each)))
    return min(scores)


@pytest.mark.parametrize("seed", range(40))
def test_failures_and_ranks_are_the_least_of_all_minutes_and_paths(seed):
    draws = random.Random(seed)
    paths = [
        (end, platform, rank, f"{platform} {draws.choice('abc')} {draws.choice('12de')}")
        for end, platform in product(("line", "yard"), "12")
        for rank in range(draws.randint(1, 2))
    ]
    norms, moves = {kinds: draws.randrange(4) for kinds in product(KINDS, KINDS)}, []
    for train in "pqr":
        at, time, kind = draws.choice("12"), draws.randrange(5, 17), draws.choice(["ends", "starts", "ends", "through"])
        if kind != "starts":
            moves.append((f"{train}-in", "arrival", "line", at, time, time, f"{train}-out"))
        else:
            moves.append((f"{train}-in", "shunt", "yard", at, time - 3, time, f"{train}-out"))
        out = (
            ("shunt", at, "yard", time + 1, time + 4)
            if kind == "ends"
            else ("departure", at, "line", time + 1, time + 1)
        )
        moves.append((f"{train}-out", *out, ""))
    figures = planned(moves, paths, norms)[0].indicators()
    has_clashes, _, failures, ranks = best_by_enumeration(moves, paths, norms)
    assert (figures["shunt_fixed_clashes"] > 0, figures["shunt_failures"], figures["shunt_path_ranks"]) == (
        has_clashes,
        failures,
        ranks,
    )


def test_a_shunt_fails_where_the_next_train_comes_before_the_way_is_clear_and_says_so():
    """It can go three minutes after X, at 17, which must be three minutes before Q."""

    def moves(minute):
        return [
            ("P", "arrival", "line", "1", 10, 10, "S"),
            ("S", "shunt", "1", "yard", 13, 25, ""),
            ("X", "arrival", "line", "2", 14, 14, ""),
            ("Q", "arrival", "line", "1", minute, minute, ""),
        ]

    plan, warnings = planned(moves(20))
    assert (plan.shunt_plan.time_s[1], warnings) == (17 * 60, [])
    plan, warnings = planned(moves(19))
    assert plan.station_moves.loc[1, ["blocked_by", "blocked_at"]].tolist() == ["X", "s"]
    assert "no room for 'S', mostly on s" in warnings[0]


def test_a_run_stays_for_the_next_that_starts_soon_and_others_are_shunted():
    runs = [("r", 0, ("A", 0), ("B", 20)), ("r", 0, ("B", 31), ("A", 40))]
    runs += [("r", 0, ("A", 40), ("B", 50)), ("r", 0, ("B", 62), ("C", 70))]
    timetable = rail_timetable(*runs)
    network, files = network_of(timetable=timetable), ShuntingFiles.of()
    times = traffic_on(network.railway, timetable, None).railway_times
    moves = moves_at("B", times, {"B": "1"}, files.given_paths, network, ShuntingSettings())
    assert [(row.move, row.earliest_s / 60, row.latest_s / 60, row.next_move) for row in moves.itertuples()] == [
        ("t0:arrival", 20, 20, "t1:departure"),
        ("t1:departure", 31, 31, ""),
        ("t2:arrival", 50, 50, "t2:shunt"),
        ("t3:shunt", 51, 59, "t3:departure"),
        ("t2:shunt", 53, 61, ""),
        ("t3:departure", 62, 62, ""),
    ]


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
    decisions, trains = decisions_in(rail_timetable(*runs), SequencingSettings())
    assert (decisions.gap_min.tolist(), set(decisions.name), trains) == ([3, 13], {"C"}, 6)


def test_a_shunt_finds_the_one_second_between_two_trains_at_odd_seconds():
    trains = [
        (name, "arrival", "line", "2", minute + 1 / 6, minute + 1 / 6, "") for name, minute in (("X", 10), ("Y", 16))
    ]
    plan, _ = planned([("S", "shunt", "1", "yard", 11, 17, ""), *trains])
    assert (plan.shunt_plan.time_s[0], plan.shunt_outcome.status[0]) == (13 * 60 + 10, "optimal")


def test_a_lone_stop_is_no_platform_even_if_a_track_has_its_id():
    timetable = rail_timetable(("r", 0, ("A", 0), ("B", 20)))
    times = traffic_on(network_of(timetable=timetable).railway, timetable, None).railway_times
    assert feed_platforms("B", times, timetable, pd.DataFrame({"from_track": ["A"], "to_track": ["B"]})) is None
