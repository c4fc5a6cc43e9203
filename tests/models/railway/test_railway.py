"""The railway that a timetable shows, and its checker against the rules as they are written."""

import random
from collections import Counter

import pytest

from support.railways import as_times, broken_rules, network_of, random_network, random_trains
from support.runs import timetable_of
from trunkline.core.problems import InputError, collected_warnings
from trunkline.geodata.timetable import Timetable, join_timetables
from trunkline.models.railway.passing import passing_times
from trunkline.models.railway.rules import breaches
from trunkline.models.railway.traffic import traffic_on

LOCAL = ("r", 0, ("A", 0), ("B", 2), ("C", 8), ("D", 12))
EXPRESS = ("x", 0, ("A", 20), ("D", 26))


def sections(network):
    return {row.from_station + row.to_station: row.run_min for row in network.railway.railway_sections.itertuples()}


@pytest.mark.parametrize("seed", range(25))
def test_the_checker_finds_what_the_written_rules_forbid(seed):
    draws = random.Random(seed)
    network = random_network(draws)
    trains = random_trains(draws, network, 9)
    found, expected = breaches(as_times(trains), network), list(broken_rules(trains, network))
    pairs = Counter((row.rule, frozenset((row.first_run, row.second_run))) for row in found.itertuples())
    of_pairs = Counter((rule, frozenset(names)) for rule, names in expected if rule != "station tracks")
    assert {key: count for key, count in pairs.items() if key[0] != "station tracks"} == of_pairs
    overfilling = {name for rule, names in expected if rule == "station tracks" for name in names}
    assert {name for rule, names in pairs if rule == "station tracks" for name in names} == overfilling


def test_an_express_adds_no_section_and_passes_in_proportion_to_the_running_times():
    timetable = timetable_of(LOCAL, EXPRESS, ("r", 1, ("D", 30), ("C", 34), ("B", 40), ("A", 45)))
    network = network_of(timetable=timetable)
    assert sections(network) == {"AB": 2, "BC": 6, "CD": 4}
    times = passing_times(timetable, network).query("vehicle_run == 't1'")
    assert list(zip(times.station, times.arrival_s / 60, times.calls, strict=True)) == [
        ("A", 20, True),
        ("B", 21, False),
        ("C", 24, False),
        ("D", 26, True),
    ]


@pytest.mark.parametrize(("north_km", "expected"), [(1.6, {"AB", "BC"}), (1.7, {"AB", "BC", "AC"})])
def test_a_direct_line_is_its_own_section_once_the_way_round_is_1_3_times_as_long(north_km, expected):
    timetable = timetable_of(("r", 0, ("A", 0), ("B", 3), ("C", 6)), ("x", 0, ("A", 9), ("C", 12)), B=(2, north_km))
    assert set(sections(network_of(timetable=timetable))) == expected


def test_a_train_beside_a_metro_keeps_its_own_track():
    metro, train = timetable_of(LOCAL, route_type=1), timetable_of(("x", 0, ("A", 0), ("D", 20)))
    frames = {name: getattr(train, name).replace("t0", "train") for name in ("routes", "vehicle_runs", "stop_events")}
    timetable = join_timetables(metro, Timetable.of(**frames))
    network = network_of(timetable=timetable)
    assert sections(network) == {"AB": 2, "BC": 6, "CD": 4, "AD": 20}
    assert passing_times(timetable, network).query("vehicle_run == 'train'").station.tolist() == ["A", "D"]


def test_stops_of_one_name_are_one_station_only_within_500_m():
    timetable = timetable_of(LOCAL, ("r", 1, ("B2", 20), ("A2", 22)), A2=(0, 0.45), B2=(2, 0.55))
    timetable.stops["station_name"] = "Stop " + timetable.stops.stop_id.str[0]
    names = network_of(timetable=timetable).names
    assert [names.require(each, "") for each in ("A2", "stop a", "B2")] == ["A", "A", "B2"]
    with pytest.raises(InputError, match="several stations are named 'Stop B'; use one of the ids 'B', 'B2'"):
        names.require("Stop B", "")


def test_a_row_replaces_what_it_states_in_either_direction_and_keeps_the_rest():
    rows = [("B", "A", 1, None), ("B", "C", None, 7), ("D", "E", None, 3)]
    network = network_of(rows, timetable=timetable_of(LOCAL))
    assert (sections(network), network.single) == ({"BA": 2, "BC": 7, "CD": 4, "DE": 3}, {("A", "B")})


def test_a_loop_within_a_section_is_passed_once_the_section_is_removed():
    timetable, loop = timetable_of(LOCAL), [("B", "L", 1, 4), ("L", "C", 1, 4)]
    with collected_warnings() as warnings:
        network_of(loop, timetable=timetable)
    assert "from 'B' to 'C' without passing 'L'" in warnings[0]
    network = network_of([*loop, ("B", "C", 0, None)], timetable=timetable)
    assert passing_times(timetable, network).set_index("station").arrival_s["L"] == 5 * 60
    with pytest.raises(InputError, match="leaves no track from 'B' to 'C'"):
        passing_times(timetable, network_of([("B", "C", 0, None)], timetable=timetable))


def test_the_long_side_of_a_triangle_is_pointed_out_with_the_row_that_adds_it():
    runs = (
        ("r", 0, ("A", 0), ("B", 3), ("N", 6)),
        ("s", 0, ("C", 10), ("B", 13), ("N", 16)),
        ("x", 0, ("A", 20), ("C", 25)),
    )
    timetable = timetable_of(*runs, B=(2, 1), N=(2, 4))
    with collected_warnings() as warnings:
        traffic_on(network_of(timetable=timetable).railway, timetable, None)
        traffic = traffic_on(network_of([("A", "C", None, 5)], timetable=timetable).railway, timetable, None)
    assert len(warnings) == 1 and "`A,C,5`" in warnings[0]
    assert traffic.railway_times.calls.all()
