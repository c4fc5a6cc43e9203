"""The railway, added trains, platforms and shunting in the made-up town."""

import zipfile

import pytest

from support.commands import Trunkline, indicators, refusal_of, rows, run_directly
from support.files import write_files
from support.town import NEW_LINE, write_study

SERVICE = {"from": "Stop C", "to": "D", "earliest": "17:20", "latest": "17:25", "trains": 3, "min_interval_min": 15}
ONLY_FILES = {"zones": None, "demand": None, "transit": None, "fares": None}
SINGLE = "from,to,tracks\nC,D,1\n"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = write_files(tmp_path_factory.mktemp("track"), {"single.csv": SINGLE})
    scenarios = {
        "more": {"extra_trains": {"services": [SERVICE]}, "shunting": {"station": "D"}},
        "single": {"railway": {"sections": "single.csv"}},
        "closed": {
            "transit": {"changes": [{"routes": ["train"], "drop": True}]},
            "platforms": None,
            "sequencing": None,
        },
        "new_line": NEW_LINE | {"service": {"vehicle": "tram"}},
    }
    return run_directly(write_study(folder, railway={}, platforms={}, sequencing={}, scenarios=scenarios))


def test_added_trains_are_runs_with_riders_and_a_cost(town):
    figures = indicators(town)
    assert figures["more", "runs"] == figures["base", "runs"] + 3
    assert figures["more", "operating_cost"] > figures["base", "operating_cost"]
    assert figures["more", "platform_visits"] > figures["base", "platform_visits"]
    assert figures["more", "railway_conflicts"] == 0 < figures["more", "shunt_moves"]
    assert rows(town, "SELECT sum(boardings) > 0 FROM hop_loads WHERE vehicle_run LIKE 'extra:%'") == [(True,)]
    assert rows(town, "SELECT DISTINCT station FROM extra_train_times ORDER BY 1") == [("D",), ("Stop C",)]


def test_trains_that_leave_both_ends_of_single_track_together_conflict(town):
    assert indicators(town)["single", "railway_conflicts"] == 2 * 17  # every half hour from 5:00 to 22:00


def test_a_section_that_does_not_know_the_track_is_warned_of_only_where_it_adds_conflicts(tmp_path):
    write_files(tmp_path, {"single.csv": SINGLE})
    scenarios = {
        "trains": {"frequencies": {"routes": "R", "headways_min": 15, "max_headway_min": 15}},
        "buses": {"frequencies": {"routes": "1"}},
    }
    results = run_directly(write_study(tmp_path, railway={"sections": "single.csv"}, scenarios=scenarios))
    [(scenario, message)] = rows(results, "SELECT scenario, message FROM warnings WHERE stage = 'new conflicts'")
    assert scenario == "trains"
    assert (
        f"has {indicators(results)['trains', 'railway_conflicts']:.0f} conflicts on the railway, against 34" in message
    )


def test_a_dropped_route_keeps_its_track_and_a_designed_line_adds_to_it(town):
    figures = indicators(town)
    assert figures["closed", "railway_sections"] == figures["base", "railway_sections"] == 1
    assert figures["new_line", "railway_sections"] > 1
    assert figures["new_line", "platform_tracks"] > figures["base", "platform_tracks"]


def test_the_export_has_the_added_trains(town, tmp_path):
    Trunkline()("export", town, "--scenario", "more", "--format", "gtfs", "--to", tmp_path)
    with zipfile.ZipFile(tmp_path / "more" / "timetable.gtfs.zip") as feed:
        assert feed.read("trips.txt").count(b"extra:1-") == 3


def test_files_alone_are_a_railway_with_trains_and_platforms(tmp_path):
    write_files(tmp_path, {"line.csv": "from,to,tracks,run_min\n1,2,1,10\n2,3,1,10\n"})
    services = [{"from": a, "to": b, "earliest": "7:00", "latest": "7:00"} for a, b in ((1, 3), (3, 1))]
    sections = {"railway": {"sections": "line.csv"}, "extra_trains": {"services": services}}
    figures = indicators(run_directly(write_study(tmp_path, **ONLY_FILES, **sections, platforms={"stations": [2]})))
    assert (figures["base", "extra_train_journey_min"], figures["base", "platform_tracks"]) == (21, 2)


VISITS = "train,arrival,departure,in_side,out_side\n"
MOVES = "move,kind,from,to,earliest,latest,next\n"


@pytest.mark.parametrize(
    ("section", "key", "text", "message"),
    [
        ("railway", "sections", "from,to,tracks\nC,D,3\n", "row 2: `tracks` must be a whole number from 0 to 2"),
        ("railway", "sections", SINGLE + "Stop D,C,2\n", "row 3: an earlier row is for the same section"),
        ("railway", "sections", "from,to\nC,Z\n", "row 2: the timetable shows no section from 'C' to 'Z'"),
        ("railway", "stations", "station,tracks\nStopp C,2\n", "row 2: no train calls at 'Stopp C'"),
        ("railway", "stations", "station,lon\nC,2\n", "row 2: give both `lon` and `lat`"),
        ("platforms", "visits", VISITS + "a,7:10,7:00,L,R\n", "row 2: it leaves before it arrives"),
        ("platforms", "visits", VISITS + "a,7:00,7:10,L,up\n", "row 2: `out_side` is 'up'"),
        ("platforms", "tracks", "station,open_side\nC,north\n", "row 2: `open_side` is 'north'"),
        ("shunting", "moves", MOVES + "a,arrival,x,1,7:00,7:00,b\n", "row 2: next 'b' is no move"),
        ("shunting", "moves", MOVES + "a,arrival,x,1,7:00,7:05,\n", "row 2: only a shunt can have a window"),
        ("shunting", "paths", "from,to,rank,elements\nC,yard,0,a\n", "has no path between '1' and 'D'"),
        ("shunting", "separations", "first,second,minutes\nshunt,pass,1\n", "row 2: `second` is 'pass'"),
    ],
)
def test_check_names_the_row_at_fault(tmp_path, section, key, text, message):
    write_files(tmp_path, {"given.csv": text})
    assert message in refusal_of(write_study(tmp_path, **{section: {key: "given.csv"}}))


def test_check_finds_a_misspelt_station_before_anything_is_solved(tmp_path):
    study = write_study(tmp_path, extra_trains={"services": [SERVICE | {"to": "Stopp D"}]})
    assert "no station 'Stopp D'; did you mean 'Stop D'?" in refusal_of(study)
