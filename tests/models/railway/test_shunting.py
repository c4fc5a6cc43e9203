"""Shunting against every minute, path and failure."""

import random
from itertools import permutations, product
from typing import NamedTuple

import pandas as pd
import pytest

from support.railways import network_of
from support.runs import timetable_of
from trunkline.core.settings import Source
from trunkline.models.railway.shunting.moves import feed_platforms, moves_at
from trunkline.models.railway.shunting.plan import plan_shunting
from trunkline.models.railway.shunting.settings import ShuntingSettings
from trunkline.models.railway.shunting.tables import KINDS, MOVE, ShuntingFiles
from trunkline.models.railway.traffic import traffic_on

PATHS = [("line", "1", 0, "a 1"), ("line", "2", 0, "s 2"), ("1", "yard", 0, "1 s")]


class Move(NamedTuple):
    """A row of `MOVE`, in minutes."""

    name: str
    kind: str
    start: str
    end: str
    earliest: int
    latest: int
    next_move: str

    @property
    def is_fixed(self):
        return self.kind != "shunt"


class Made(NamedTuple):
    minute: int
    rank: int
    elements: set


def planned(moves, paths=PATHS, norms=None):
    """Times are in minutes. `norms` are the least minutes between two kinds of move."""
    table = pd.DataFrame(moves, columns=list(MOVE))
    table[["earliest_s", "latest_s"]] = (60 * table[["earliest_s", "latest_s"]]).round()
    files = ShuntingFiles.of(
        given_paths=pd.DataFrame(paths, columns=["from_track", "to_track", "rank", "elements"]),
        given_separations=pd.DataFrame([(*kinds, minutes) for kinds, minutes in (norms or {}).items()]),
    )
    return plan_shunting("Here", table, files, ShuntingSettings(paths=Source(path=__file__)))


def options(move, paths):
    """Each minute and path; and for a shunt None, which is to fail."""
    own = [(rank, set(uses.split())) for start, end, rank, uses in paths if {start, end} == {move.start, move.end}]
    made = [Made(minute, *path) for minute in range(move.earliest, move.latest + 1) for path in own]
    return made if move.is_fixed else [*made, None]


def clashes(plan, norms):
    """Yields the moves of each broken rule."""
    for one, other in permutations(plan, 2):
        later_by, gap = plan[other].minute - plan[one].minute, norms[one.kind, other.kind]
        if one.next_move == other.name:  # the train stands on its track between the two
            if later_by < gap and not (one.is_fixed and other.is_fixed):
                yield one, other
            for third, made in plan.items():
                is_meanwhile = plan[one].minute <= made.minute <= plan[other].minute
                if third not in (one, other) and one.end in made.elements and is_meanwhile:
                    yield one, other, third
        elif other.next_move != one.name and plan[one].elements & plan[other].elements and 0 <= later_by < gap:
            yield tuple(sorted([one, other]))


def best_by_enumeration(moves, paths, norms):
    """The least clashes of fixed moves, then failures, then ranks. No shunt may be in a clash."""
    scores = []
    for chosen in product(*(options(move, paths) for move in moves)):
        plan = {move: made for move, made in zip(moves, chosen, strict=True) if made}
        found = set(clashes(plan, norms))
        if all(move.is_fixed for clash in found for move in clash):
            scores.append((len(found), chosen.count(None), sum(made.rank for made in plan.values())))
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
        comes, goes = f"{train}-in", f"{train}-out"
        if kind == "starts":
            moves.append(Move(comes, "shunt", "yard", at, time - 3, time, goes))
        else:
            moves.append(Move(comes, "arrival", "line", at, time, time, goes))
        if kind == "ends":
            moves.append(Move(goes, "shunt", at, "yard", time + 1, time + 4, ""))
        else:
            moves.append(Move(goes, "departure", at, "line", time + 1, time + 1, ""))
    figures = planned(moves, paths, norms).indicators()
    fixed_clashes, failures, ranks = best_by_enumeration(moves, paths, norms)
    assert (figures["shunt_fixed_clashes"] > 0) == (fixed_clashes > 0)
    assert (figures["shunt_failures"], figures["shunt_path_ranks"]) == (failures, ranks)


def test_a_shunt_fails_where_the_next_train_comes_before_the_way_is_clear_and_says_so(warned):
    """It can go three minutes after X, at 17, which must be three minutes before Q."""

    def moves(minute):
        return [
            ("P", "arrival", "line", "1", 10, 10, "S"),
            ("S", "shunt", "1", "yard", 13, 25, ""),
            ("X", "arrival", "line", "2", 14, 14, ""),
            ("Q", "arrival", "line", "1", minute, minute, ""),
        ]

    assert planned(moves(20)).shunt_plan.time_s[1] == 17 * 60
    assert warned == []
    plan = planned(moves(19))
    assert plan.station_moves.loc[1, ["blocked_by", "blocked_at"]].tolist() == ["X", "s"]
    assert "no room for 'S', mostly on s" in warned[0]


def test_a_run_stays_for_the_next_that_starts_soon_and_others_are_shunted():
    runs = [("r", 0, ("A", 0), ("B", 20)), ("r", 0, ("B", 31), ("A", 40))]
    runs += [("r", 0, ("A", 40), ("B", 50)), ("r", 0, ("B", 62), ("C", 70))]
    timetable = timetable_of(*runs)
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


def test_a_shunt_finds_the_one_second_between_two_trains_at_odd_seconds():
    trains = [
        (name, "arrival", "line", "2", minute + 1 / 6, minute + 1 / 6, "") for name, minute in (("X", 10), ("Y", 16))
    ]
    plan = planned([("S", "shunt", "1", "yard", 11, 17, ""), *trains])
    assert (plan.shunt_plan.time_s[0], plan.shunt_outcome.status[0]) == (13 * 60 + 10, "optimal")


def test_a_lone_stop_is_no_platform_even_if_a_track_has_its_id():
    timetable = timetable_of(("r", 0, ("A", 0), ("B", 20)))
    times = traffic_on(network_of(timetable=timetable).railway, timetable, None).railway_times
    assert feed_platforms("B", times, timetable, pd.DataFrame({"from_track": ["A"], "to_track": ["B"]})) is None
