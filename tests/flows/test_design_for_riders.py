"""Lines chosen by the forecast, in the made-up town."""

import pytest

from support.commands import indicators, rows, run_directly
from support.town import write_study
from trunkline.core.problems import InputError
from trunkline.flows import check_study
from trunkline.flows.scenario import ScenarioFailedError

STATIONS = {"count": 5, "radius_m": 500, "candidates": "zones", "forced": list("ABCDE")}
NETWORK = {"max_length": 4.5, "cost_per_km": 0.01, "station_cost": 0.01, "congestion": 3, "finalists": 30}
FREE_TO_RUN = {"metro": {"per_km": 0, "per_hour": 0, "per_vehicle_year": 0, "co2_g_per_km": 0}}


def designed(folder, objectives, **sections):
    scenarios = {
        name: {"stations": STATIONS, "network": NETWORK | keys, "secondary_stations": {}}
        for name, keys in objectives.items()
    }
    return write_study(folder, **{"choice": {}, "scenarios": scenarios} | sections)


def test_the_line_that_is_built_is_the_best_in_the_forecast_and_the_estimate_is_near_it(tmp_path):
    """There are so few networks that all are finalists."""
    objectives = {name: {"objective": name} for name in ("covered_trips", "riders", "net_benefit")}
    results = run_directly(designed(tmp_path, objectives, appraisal=FREE_TO_RUN, demand={"file": "od.csv"}))
    found = indicators(results)
    listed = "SELECT riders, estimated_riders, net_benefit, chosen FROM network_finalists"
    listed += " WHERE scenario = '{}' ORDER BY finalist"
    riders, estimates, _, chosen = zip(*rows(results, listed.format("riders")), strict=True)
    gained = {name: found[name, "transit_trips"] - found["base", "transit_trips"] for name in objectives}
    assert len(riders) > 4
    assert gained["riders"] == pytest.approx(max(riders)) == riders[chosen.index(True)]
    assert gained["covered_trips"] == pytest.approx(riders[0])
    assert estimates == pytest.approx(riders, abs=0.2 * max(riders))
    benefits = [row[2] for row in rows(results, listed.format("net_benefit"))]
    assert found["net_benefit", "net_benefit"] == pytest.approx(max(benefits))
    statuses = dict(rows(results, "SELECT scenario, status FROM network_solution"))
    assert statuses == {"covered_trips": "optimal", "riders": "searched", "net_benefit": "searched"}
    assert found["riders", "covered_trips_bound"] == found["covered_trips", "covered_trips"]


def test_no_line_is_built_where_none_pays_unless_one_must_be(tmp_path):
    keys = {"objective": "net_benefit", "finalists": 2}
    found = indicators(
        run_directly(designed(tmp_path, {"free": keys, "forced": keys | {"min_length": 1}}, choice=None))
    )
    assert (found["free", "network_length"], found["free", "net_benefit"]) == (0, 0)
    assert found["forced", "net_benefit"] < 0 < found["forced", "network_length"]


def test_a_town_without_any_transit_gets_its_first_line(tmp_path):
    study = designed(tmp_path, {"first": {"objective": "riders", "finalists": 2}}, transit=None)
    assert indicators(run_directly(study))["first", "transit_trips"] > 0


def test_a_total_budget_covers_the_secondary_stations(tmp_path):
    """The line from A to C passes B, which is no key station here. It costs 4 km + 2 stations = 6."""
    stations = STATIONS | {"count": 2, "forced": ["A", "C"]}
    line = {"lines": [{}], "cost_per_km": 1, "station_cost": 1}
    scenarios = {
        str(budget): {
            "stations": stations,
            "network": line | {"max_total_cost": budget},
            "secondary_stations": {"cost_each": 1, "minutes_per_weight": 100},
        }
        for budget in (6.9, 7.1)
    }
    found = indicators(run_directly(write_study(tmp_path, scenarios=scenarios)))
    assert [found[name, "secondary_stations"] for name in scenarios] == [0, 1]


@pytest.mark.parametrize(
    ("keys", "sections", "message"),
    [
        ({}, {"choice": None}, "a `choice` section for `objective: riders`"),
        ({"lines": "any"}, {}, "needs lines to run"),
    ],
)
def test_an_objective_that_cannot_be_forecast_is_refused(tmp_path, keys, sections, message):
    with pytest.raises(InputError, match=message):
        check_study(designed(tmp_path, {"new": {"objective": "riders", **keys}}, **sections))


def test_a_line_gets_the_same_secondary_stations_in_either_direction(tmp_path):
    scenarios = {
        start: {
            "stations": STATIONS | {"count": 2, "forced": ["A", "C"]},
            "network": {"lines": [{"from": start}]},
            "secondary_stations": {"minutes_per_weight": 100},
        }
        for start in "AC"
    }
    results = run_directly(write_study(tmp_path, scenarios=scenarios))
    one, other = rows(results, "SELECT lon, lat FROM secondary_stations")
    assert one == pytest.approx(other, abs=1e-7)


def test_a_finalist_that_needs_too_many_vehicles_is_passed_over(tmp_path):
    study = designed(tmp_path, {"new": {"objective": "riders", "finalists": 9, "max_length": 12}})
    limit = {"scenarios.new.frequencies": "{max_fleet: 6, headways_min: 5, max_headway_min: 5, min_headway_min: 5}"}
    found = rows(run_directly(study, overrides=limit), "SELECT chosen, refusal FROM network_finalists")
    assert (True, None) in found
    assert any("max_fleet: 6 is too few" in (refusal or "") for _, refusal in found)


def test_sections_for_the_new_lines_do_nothing_where_none_is_built(tmp_path):
    study = designed(tmp_path, {"new": {"objective": "net_benefit", "finalists": 2}}, choice=None)
    sections = {f"scenarios.new.{key}": "{routes: new}" for key in ("frequencies", "periodic", "supplements", "crews")}
    assert indicators(run_directly(study, overrides=sections))["new", "net_benefit"] == 0


def test_a_total_budget_that_is_too_small_is_named(tmp_path):
    study = designed(tmp_path, {"new": {"lines": [{"from": "A", "to": "C"}], "max_total_cost": 0.001}})
    with pytest.raises(ScenarioFailedError, match="`max_total_cost` is 0.001"):
        run_directly(study)
