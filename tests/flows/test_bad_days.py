"""Delays, a reduced service and a rescue in the made-up town."""

import zipfile

import pytest

from support.commands import Trunkline, indicators, refusal_of, rows, run_directly
from support.files import write_files
from support.town import write_study
from trunkline.flows import check_study


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = write_files(
        tmp_path_factory.mktemp("bad"), {"late.csv": "vehicle_run,stop_id,minutes\nbus0-1000,C,6\nbus0-1020,C,14\n"}
    )
    scenarios = {
        "never": {"delays": {"sources": "late.csv", "policy": "never"}},
        "always": {"delays": {"sources": "late.csv", "policy": "always"}},
        "strike": {"reduced_service": {"routes": ["bus"]}},
        "all_out": {"reduced_service": {"max_hours": 0}, "delays": {"sources": "late.csv"}},
        "failure": {"rescue": {"vehicles": {"hire_cost": 10}}},
    }
    return run_directly(write_study(folder, scenarios=scenarios))


def test_policies_are_scored_on_one_assignment_and_leave_the_planned_day_alone(town):
    figures = indicators(town)
    assert figures["never", "delay_missed_riders"] == pytest.approx(25)  # half of those from A to D
    assert figures["always", "delay_passenger_min"] < figures["never", "delay_passenger_min"]
    assert figures["never", "consumer_surplus"] == figures["failure", "consumer_surplus"] == 0


def test_the_kept_runs_are_the_scenarios_timetable_and_its_export(town, tmp_path):
    figures = indicators(town)
    [(kept, cancelled)] = rows(
        town, "SELECT count(*) FILTER (kept), count(*) FILTER (NOT kept) FROM reduced_runs WHERE scenario = 'strike'"
    )
    assert (kept, kept + cancelled) == (figures["strike", "runs"], figures["base", "runs"])
    assert rows(town, "FROM reduced_runs WHERE scenario = 'strike' AND vehicle_run LIKE 'train%' AND NOT kept") == []
    assert figures["strike", "operating_cost"] < figures["base", "operating_cost"]
    assert ("strike", "net_benefit") not in figures
    Trunkline()("export", town, "--scenario", "strike", "--format", "gtfs", "--to", tmp_path)
    with zipfile.ZipFile(tmp_path / "strike" / "timetable.gtfs.zip") as feed:
        assert len(feed.read("trips.txt").splitlines()) == kept + 1


def test_with_no_hours_nothing_runs_and_nobody_rides(town):
    figures = indicators(town)
    assert (figures["all_out", "reduced_service_hours"], figures["all_out", "transit_trips"]) == (0, 0)


def test_a_shortage_of_vehicles_is_compared_with_a_reference_that_has_enough(tmp_path):
    groups = {"bus": {"routes": ["bus"]}, "train": {"routes": ["train"]}}
    short = {"reduced_service": {"routes": ["bus"]}, "rotations": {"groups": groups, "stock": {"bus": 1}}}
    study = write_study(tmp_path, scenarios={"short": short})
    write_files(tmp_path, {"profile.csv": "kind,time,until,share\ndepart,7:00,19:00,1\n"})
    assert indicators(run_directly(study))["short", "consumer_surplus"] < 0


def test_by_default_the_fullest_train_is_the_one_that_fails(town):
    [(fullest,)] = rows(town, "SELECT max(load) FROM hop_loads WHERE scenario = 'failure' AND route_id = 'train'")
    figures = indicators(town)
    assert figures["failure", "rescue_stranded_passengers"] == pytest.approx(fullest)
    assert 0 < figures["failure", "rescue_cost"] < 25 * fullest


def test_a_feed_alone_can_be_reduced_by_the_criteria(tmp_path):
    figures = indicators(run_directly(write_study(tmp_path, zones=None, demand=None, fares=None, reduced_service={})))
    full_hours = 102 * 16 / 60 + 68 * 5 / 60
    assert 0.4 * full_hours < figures["base", "reduced_service_hours"] <= full_hours / 2 + 1e-6


@pytest.mark.parametrize("section", ["reduced_service", "rescue", "compositions"])
def test_a_section_that_goes_by_single_runs_is_warned_of_riders_who_all_travel_at_one_instant(tmp_path, section):
    study = write_study(tmp_path, **{section: {}})
    assert any(f"`{section}` goes by those loads" in warning for warning in check_study(study))
    write_files(tmp_path, {"profile.csv": "kind,time,until,share\ndepart,7:00,19:00,1\n"})
    assert check_study(study) == []


LATE, REQUESTS = "vehicle_run,stop_id,minutes\n", "origin,destination,passengers,time,due\n"


@pytest.mark.parametrize(
    ("section", "key", "text", "message"),
    [
        ("delays", "sources", LATE + "bus9,C,5\n", "row 2: the timetable has no run 'bus9'"),
        ("delays", "sources", LATE + "bus0-300,D,5\n", "row 2: 'bus0-300' does not call at 'D'"),
        ("delays", "sources", LATE + "bus0-300,C,-5\n", "row 2: `minutes` must be at least 0"),
        ("reduced_service", "priorities", "vehicle_run,priority\nbus9,5\n", "row 2: the timetable has no run 'bus9'"),
        ("rescue", "requests", REQUESTS + "C,Z,5,7:00,7:10\n", "row 2: the railway has no station 'Z'"),
        ("rescue", "requests", REQUESTS + "C,D,5,7:00,6:10\n", "row 2: it is `due` before its `time`"),
    ],
)
def test_check_names_the_row_at_fault(tmp_path, section, key, text, message):
    write_files(tmp_path, {"given.csv": text})
    assert message in refusal_of(write_study(tmp_path, **{section: {key: "given.csv"}}))
