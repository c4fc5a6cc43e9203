"""The stages from `periodic` to `crews` in a study: what they hand to the assignment, the appraisal and the export."""

import pytest

from support.commands import indicators, rows, run_directly
from support.feeds import read_feed, small_feed
from support.files import write_files
from support.pages import card, choose, opened
from support.town import NEW_LINE, PLACES, degrees, write_study
from trunkline.dashboards.build import build_dashboard
from trunkline.flows import InputError, check_study
from trunkline.flows.commands.export import export_results

PLANS = {"compositions": {}, "rotations": {}, "duties": {"max_gap": 0.1}, "crews": {"max_gap": 0.2}}
FILES = {
    "od.csv": "origin,destination,trips\nA,D,600\nD,A,300\nA,B,500\nB,D,400\nE,A,10\n",
    "profile.csv": "kind,time,until,share\ndepart,7:00,19:00,1\n",
    "empty.csv": "from_stop,to_stop,minutes,km\nA,C,10,4\nC,X,10,4\n",
    "late.csv": "day,from_stop,to_stop,minutes\nMonday,A,C,2\n",
    "network.txt": "3 3 10\n1;1;2;2;4;3\n2;2;3;3;5;2\n3;3;1;1;3;1\n",
}


def study(folder, **sections):
    path = write_study(folder, **sections)
    write_files(folder, FILES)
    return path


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    scenarios = {
        "shifted": {"periodic": {}},
        "padded": {"supplements": {"share": 0.2}},
        "planned": PLANS,
        "all": {"periodic": {}, "supplements": {"share": 0.2}, **PLANS},
        "train_crews": {"duties": PLANS["duties"], "crews": PLANS["crews"] | {"routes": "R"}},
        "line": NEW_LINE | {"rotations": {"routes": "new"}},
        "given": {"periodic": {"activities": "network.txt"}},
    }
    return run_directly(study(tmp_path_factory.mktemp("plan"), scenarios=scenarios))


def test_shifted_lines_are_assigned_again_and_their_riders_gain_at_the_changes(results):
    found = indicators(results)
    before, after = found["shifted", "periodic_slack_before_min"], found["shifted", "periodic_slack_min"]
    assert 0 < found["shifted", "periodic_gain_percent"] == pytest.approx(100 * (before - after) / before)
    assert ("given", "periodic_gain_percent") not in found
    assert found["shifted", "surplus_changes"] > 0
    moved = "SELECT DISTINCT route_id, direction, (a.departure_s - b.departure_s) // 60 "
    moved += "FROM stop_events a JOIN vehicle_runs USING (scenario, vehicle_run) "
    moved += "JOIN stop_events b USING (vehicle_run, sequence) WHERE a.scenario = 'shifted' AND b.scenario = 'base'"
    shifts = "SELECT route_id, direction, shift_min FROM periodic_shifts WHERE scenario = 'shifted'"
    assert sorted(rows(results, moved)) == sorted(rows(results, shifts))


def test_the_delay_that_supplements_save_is_a_benefit(results):
    """A minute on board is worth a sixth of a euro, and one of delay two and a half times that."""
    [(saved,)] = rows(
        results,
        "SELECT sum(alightings * (delay_before_min - delay_min)) FROM arrival_delays "
        "JOIN hop_loads USING (scenario, vehicle_run, sequence) WHERE scenario = 'padded'",
    )
    found = indicators(results)
    assert found["padded", "punctuality_gain"] == pytest.approx(2.5 * saved / 6) and saved > 0
    assert found["padded", "net_benefit"] == pytest.approx(
        300 * (found["padded", "consumer_surplus"] + 2.5 * saved / 6)
    )


def test_plans_replace_the_estimates_and_are_no_benefit_by_themselves(results):
    found = indicators(results)
    [(standing,)] = rows(results, "SELECT sum(standing) FROM set_compositions WHERE scenario = 'planned'")
    planned = sum(found["planned", name] for name in ("composition_cost", "rotation_cost", "crew_cost"))
    assert found["planned", "operating_cost"] == pytest.approx(planned - 3 * standing)
    assert found["planned", "operating_cost"] > found["base", "operating_cost"]
    assert found["planned", "net_benefit"] == pytest.approx(0, abs=1e-3)


def test_each_cost_says_where_it_comes_from(results):
    sources = "SELECT operator, source FROM operator_costs WHERE scenario = '{}' AND item = '{}' ORDER BY ALL"
    assert rows(results, sources.format("train_crews", "crew")) == [("Buses", "duties"), ("Trains", "crews")]
    assert [source for _, source in rows(results, sources.format("line", "vehicles"))].count("rotations") == 1
    assert rows(results, "SELECT DISTINCT source FROM operator_costs WHERE scenario = 'base'") == [("estimate",)]


def test_the_export_has_the_new_times_and_the_planned_blocks(results, tmp_path):
    [path] = export_results(results, ["gtfs"], ["all"], tmp_path)
    exported = read_feed(path)
    runs = exported.run_ends().sort_values("leaves")
    assert runs.block_id.nunique() == indicators(results)["all", "rotation_fleet"]
    assert (runs.leaves - runs.groupby("block_id").arrives.shift()).min() >= 300
    assert [(exported.stop_events.arrival_s.sum(),)] == rows(
        results, "SELECT sum(arrival_s) FROM stop_events WHERE scenario = 'all'"
    )


def test_the_dashboard_gives_each_answer(results, page):
    found = indicators(results)
    answers = {
        "Waits at each interchange": "takes the modelled wait at a change",
        "Supplement and delay along the line": f"to {found['all', 'supplement_delay_min']:.2f} minutes",
        "Seats against load": f"{found['all', 'composition_sets']:.0f} sets",
        "Drivers against need": f"about {found['all', 'duty_count']:.0f} duties",
        "Each vehicle’s day": f"a fleet of {found['all', 'rotation_fleet']:.0f}",
        "Each duty": f"{found['all', 'crew_duties']:.0f} duties cost",
        "Duty sheet": "sign on",
        "What the operating cost rests on": "compositions",
    }
    build_dashboard(results)
    opened(page, results, "scenario=all")
    for title, words in answers.items():
        assert words in card(page, title).inner_text()
    choose(page, "scenario", "given")
    assert "slack is 6 minutes" in card(page, "Slack of the activities").inner_text()


def test_supplements_keep_a_change_that_has_no_time_to_spare(tmp_path):
    """The bus reaches C at 16 past, and the train leaves two minutes later."""
    feed = small_feed("bus bus A 8:00 C 8:16 B 8:40", "train train B 7:50 C 8:18 D 8:20")
    scenarios = {str(keep): {"supplements": {"share": 0.2, "keep_changes": keep}} for keep in (True, False)}
    transit = {"gtfs": ["feed"], "date": "2026-03-04", "access": "access.csv"}
    path = study(tmp_path, transit=transit, scenarios=scenarios)
    write_files(tmp_path / "feed", feed)
    stops = "stop_id,stop_lon,stop_lat\n" + "".join(
        f"{name},{lon},{lat}\n" for name, (lon, lat) in zip(PLACES, degrees(list(PLACES.values())), strict=True)
    )
    files = {
        "access.csv": "zone,stop,minutes\nA,A,1\nC,C,1\nD,D,1\n",
        "od.csv": "origin,destination,trips\nA,D,10\nA,C,90\n",
        "profile.csv": "kind,time,share\ndepart,7:55,1\n",
        "feed/stops.txt": stops,
    }
    write_files(tmp_path, files)
    found = indicators(run_directly(path))
    assert [found[name, "transit_trips"] for name in ("base", "True", "False")] == [100, 100, 90]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"rotations": {"routes": "tram"}}, "rotations.routes: no route 'tram'"),
        ({"rotations": {"groups": {"g": {"routes": "tram"}}}}, "groups.g.routes: no route"),
        ({"rotations": {"stock": {"coach": 1}}}, "none of the `groups`"),
        ({"rotations": {"empty_runs": "empty.csv"}}, "empty.csv, row 3: to_stop 'X' is no stop"),
        ({"crews": {"bases": ["A", "X"]}}, "crews.bases: there is no stop 'X'"),
        ({"crews": {"bases": "C", "max_duties": {"C": 2}}}, "'C' is a base of 'Trains, train', 'Buses, bus'"),
        ({"crews": {"max_duties": {"B": 2}}}, "'B' is no base"),
        ({"rotations": {"groups": {"g": {"routes": "bus"}}}}, "none may work the routes 'train'"),
        ({"compositions": {"units": {"u": {"seats": 9, "routes": "bus"}}}}, "none may run on the routes 'train'"),
        ({"supplements": {"disturbances": "late.csv"}}, "no chosen run goes from 'A to C'"),
        ({"duties": {"routes": "new"}}, "a `network`"),
        ({"compositions": {}, "demand": None}, "`demand`"),
        ({"supplements": {"weights": "riders"}, "demand": None}, "`demand`"),
        ({"supplements": {"disturbances": "empty.csv"}}, "no column 'day'"),
        ({"periodic": {}, "demand": None}, "riders who change"),
        ({"periodic": {"activities": "network.txt", "extra_vehicles": 1}}, "own lines"),
        ({"periodic": {"activities": "network.txt", "fixed": {"9": 0}}}, "no event '9'"),
    ],
)
def test_check_finds_bad_input(tmp_path, sections, message):
    with pytest.raises(InputError, match=message):
        check_study(study(tmp_path, **sections))
