"""Loading a study: merging, sweeps, schedules, currencies, and the message for each fault."""

import json
from datetime import UTC, date, datetime, timedelta

import jsonschema
import pytest
import yaml

from support.files import write_files
from support.town import NEW_LINE, write_study
from trunkline.examples.write import write_example
from trunkline.flows import InputError, check_study
from trunkline.flows.study.load import load_study
from trunkline.flows.study.reference import json_schema
from trunkline.flows.study.schedule import next_firing

START = "zones: {file: zones.csv}\ndemand: {file: od.csv}\ntransit:\n  gtfs: gtfs\n"


def load(folder, more, **options):
    write_study(folder).write_text(START + more)
    return load_study(folder / "study.yaml", **{"serving": True} | options)


def settings_of(folder, more, **options):
    return load(folder, more, **options).scenarios["base"].settings


def test_scenarios_merge_key_by_key_and_a_named_fare_system_starts_afresh(tmp_path):
    scenarios = load(
        tmp_path,
        """fares: {system: distance, base: 1, per_km: 0.1, cap: 5}
description: Today
scenarios:
  dearer: {fares: {base: 2, cap: null}}
  flat: {extends: dearer, fares: {system: flat, base: 3}}
  free: {fares: null}
  no:
""",
    ).scenarios
    dearer, flat = scenarios["dearer"].settings.fares, scenarios["flat"].settings.fares
    assert (dearer.base, dearer.per_km, dearer.cap, flat.base, flat.per_km) == (2, 0.1, None, 3, 0)
    assert scenarios["free"].settings.fares is None
    assert (scenarios["no"].settings.fares.cap, scenarios["no"].settings.description) == (5, None)


def test_times_dates_and_ids_mean_the_same_quoted_or_not(tmp_path):
    more = "  date: 20260304\nstations: {count: 2, radius_m: 9, forced: [007]}\nnetwork: {}\nservice: {last: 17:30}\n"
    settings = settings_of(tmp_path, more)
    assert settings.transit.date == date(2026, 3, 4)
    assert settings.stations.forced == ["007"]
    assert settings.service.last == 17.5 * 3600


def test_a_relative_date_counts_from_the_day_of_the_run(tmp_path):
    assert settings_of(tmp_path, "  date: next Tuesday\n", today=date(2026, 3, 4)).transit.date == date(2026, 3, 10)


def test_overrides_edit_the_file_and_say_where_they_do_not_reach(tmp_path):
    study = load(
        tmp_path,
        "fares: {system: flat, base: 1}\nscenarios: {a: {fares: {base: 2}}, b: {}}\n",
        overrides={"fares.base": "4", "scenarios.b.demand.growth": 2},
    )
    assert [scenario.settings.fares.base for scenario in study.scenarios.values()] == [4, 2, 4]
    assert study.scenarios["b"].settings.demand.growth == 2
    assert "does not reach 'a'" in study.notes[0]


def test_a_sweep_is_every_listed_case_at_every_point_of_its_grid(tmp_path):
    study = load(
        tmp_path,
        "fares: {system: flat, base: 1}\nsweeps:\n  s:\n    grid: {fares.base: [1, 2.5]}\n    list: "
        "[{demand.growth: 1}, {demand.growth: 3}]\n",
    )
    points = {
        scenario.name: (scenario.settings.demand.growth, scenario.settings.fares.base)
        for scenario in study.select(["s"])
    }
    assert points == {
        "s/growth=1,base=1": (1, 1),
        "s/growth=1,base=2.5": (1, 2.5),
        "s/growth=3,base=1": (3, 1),
        "s/growth=3,base=2.5": (3, 2.5),
    }


def test_default_sums_of_money_are_converted_and_stated_ones_are_not(tmp_path):
    settings = settings_of(tmp_path, "units_per_euro: 5\nchoice: {}\nappraisal: {bus: {per_km: 2}}\n")
    assert (settings.car.cost_per_km, settings.appraisal.bus.per_km, settings.appraisal.bus.per_hour) == (0.5, 2, 175)
    assert settings.assignment.weights_for("all", "depart").fare == 1.2


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("  dat: 2026-03-04\n", "study.yaml, line 5: `transit.dat` is not a known key; did you mean `date`?"),
        ("scenario: {}\n", "line 5: `scenario` is not a known key; did you mean `scenarios`?"),
        (
            "scenarios:\n  a:\n    stations: {count: 2, radius: 5}\n",
            "line 7: `stations.radius` is not a known key; did you mean `radius_m`?",
        ),
        ("stations: {count: two, radius_m: 5}\n", "line 5: `stations.count` must be a whole number, not 'two'"),
        ("stations: {count: 2, radius_m: -5}\n", "`stations.radius_m` must be greater than 0"),
        ("stations: {count: 2}\n", "`stations.radius_m` is needed"),
        ("stations: {count: 2, radius_m: 5, candidates: anywere}\n", "there is no file anywere.*'anywhere'"),
        ("  access: lost.csv\n", "line 5: `transit.access`: there is no file lost.csv"),
        ("  date: 03/04/2026\n", "could be 2026-04-03 or 2026-03-04"),
        (
            "fares: {system: zones, per_zone: 1, zones: {grid: 5}}\n",
            "`fares.zones.grid` is not a known key; did you mean `grid_km`?",
        ),
        ("fares: {system: flat, base: 1, per_km: 2}\n", "`per_km` has no meaning for `system: flat`"),
        ("fares: {system: flat, base: {bus: 1}}\n", "`fares.base.rail` is needed"),
        ("network: {lines: many}\n", "`network.lines` must be a whole number; or 'any'"),
        ("network: {lines: 2}\n", "line 5: `network`: this section needs a `stations` section"),
        ("zones: {}\n", "line 5: `zones` stands twice \\(first on line 1\\)"),
        ("fares: [1,\n", "not valid YAML"),
        ("scenarios: {a: {extends: b}, b: {extends: a}}\n", "goes round in a circle"),
        ("scenarios: {a: {extends: bas}}\n", "there is no scenario 'bas'; did you mean 'base'?"),
        ("scenarios: {base: {}}\n", "the study itself is `base`"),
        ("sweeps:\n  s:\n    grid:\n      demand.groth: [1]\n", "line 8: `demand.groth` is not a known key"),
        ("schedules: {s: {cron: often}}\n", "is no cron expression"),
        ("schedules: {s: {cron: '0 0 6 * * 1'}}\n", "line 5: .* has 6 fields, not five; leave out the seconds"),
        ("schedules: {s: {cron: '0 6 30 2 *'}}\n", "names no day that exists"),
        ("schedules: {s: {cron: 'H 6 * * *'}}\n", "is no cron expression"),
        (
            "scenarios: {a: {appraisal: {reference: bas}}}\n",
            "line 5: `appraisal.reference`: there is no scenario 'bas'",
        ),
        ("scenarios: {a: {choice: {observed_shares: {car: 0.5}}}}\n", "its `choice` is fitted in the base scenario"),
        ("scenarios: {a: {zones: null, demand: null, transit: null}}\n", "'a' has nothing to run"),
        ("schedules: {s: {cron: '0 6 * * *', timezone: Mars}}\n", "is no time zone"),
        (
            f"sweeps: {{s: {{grid: {{a: {list(range(40))}, b: {list(range(40))}}}}}}}\n",
            "1,601 scenarios; the limit is 1,000",
        ),
        ("x: " + "[" * 5000 + "]" * 5000, "nested deeper than the limit"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)),
            "aliases expand past the limit",
        ),
        ("x: &x [*x]\n", "aliases expand past the limit"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_in_the_study_file_is_named_with_its_line(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, more)


def test_a_fault_in_an_override_is_laid_at_its_door(tmp_path):
    with pytest.raises(InputError, match="--set demand.groth: `demand.groth` is not a known key"):
        load(tmp_path, "", overrides={"demand.groth": 2})


def test_the_check_reports_the_faults_of_all_files_and_scenarios_at_once(tmp_path):
    study = write_study(
        tmp_path,
        scenarios={
            "line": NEW_LINE | {"stations": {"count": 2, "radius_m": 9, "weight": "beds"}},
            "sunday": {"transit": {"date": "2026-03-08"}},
        },
    )
    (tmp_path / "od.csv").write_text("origin,destination,trips\nA,Q,5\n")
    (tmp_path / "profile.csv").write_text("kind,time,share\nleave,8:00,1\n")
    with pytest.raises(InputError) as caught:
        check_study(study)
    for words in ("'Q' is no zone", "'leave'", "no numeric column 'beds'", "nothing runs on Sunday"):
        assert words in str(caught.value)


def test_zones_with_swapped_coordinates_are_recognised_by_their_distance_from_the_stops(tmp_path):
    study = write_study(tmp_path)
    (tmp_path / "zones.csv").write_text((tmp_path / "zones.csv").read_text().replace("lon,lat", "lat,lon"))
    with pytest.raises(
        InputError, match="km from the nearest stop; most likely their longitude and latitude are swapped"
    ):
        check_study(study)


def test_the_json_schema_accepts_the_example_and_rejects_a_wrong_key(tmp_path):
    schema = json.loads(json_schema())
    example = yaml.safe_load(write_example(tmp_path).read_text("utf-8").replace("2026-03-10", "'2026-03-10'"))
    jsonschema.validate(example, schema)
    example["scenarios"]["zones_low"]["fares"]["bass"] = 1
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(example, schema)


def test_a_schedule_fires_on_the_weekday_and_at_the_hour_that_it_names():
    fires = next_firing("30 6 * * 1", "America/Sao_Paulo")
    assert (f"{fires:%A %H:%M}", str(fires.tzinfo)) == ("Monday 06:30", "America/Sao_Paulo")
    assert timedelta(0) < fires - datetime.now(UTC) <= timedelta(7)


def test_a_scenario_comes_after_its_reference_and_a_circle_of_references_is_refused(tmp_path):
    study = load(tmp_path, "scenarios: {a: {appraisal: {reference: b}}, b: {}, c: {}}\n")
    assert [[each.name for each in wave] for wave in study.waves(study.select(["a"]))] == [["base"], ["b"], ["a"]]
    study = load(tmp_path, "scenarios: {a: {appraisal: {reference: b}}, b: {appraisal: {reference: a}}}\n")
    with pytest.raises(InputError, match="'a', 'b' goes round in a circle"):
        study.waves(study.select([]))


@pytest.mark.parametrize(
    ("key", "section"),
    [
        ("assignment.purposes", {"assignment": {"purposes": {"play": {}}}}),
        ("fares.discounts", {"fares": {"system": "flat", "base": 1, "discounts": {"play": 0.5}}}),
        ("choice.coefficients", {"choice": {"coefficients": {"play": {}}}}),
        ("choice.no_car", {"choice": {"no_car": "play"}}),
    ],
)
def test_the_check_refuses_a_purpose_that_the_demand_lacks(tmp_path, key, section):
    with pytest.raises(InputError, match=f"`{key}` names the purpose 'play'"):
        check_study(write_study(tmp_path, **section))


def test_a_schedule_that_prefect_cannot_follow_fails_the_check_but_not_a_run_by_hand(tmp_path):
    [note] = load(tmp_path, "schedules: {s: {cron: '0 6 * * 5L'}}\n", serving=False).notes
    assert "L5" in note
    with pytest.raises(InputError, match="L5"):
        check_study(tmp_path)


def test_a_currency_is_converted_at_its_known_rate_and_holds_for_the_whole_study(tmp_path):
    scenarios = load(
        tmp_path,
        """fares: {system: flat, base: 4, currency: BRL}
scenarios:
  afresh: {fares: {system: distance, per_km: 1}}
  free: {fares: null}
  own_rate: {units_per_euro: 4}
""",
    ).scenarios
    found = {name: (each.settings.currency, each.settings.appraisal.bus.per_km) for name, each in scenarios.items()}
    assert found == dict.fromkeys(["base", "afresh", "free"], ("BRL", 6.3072)) | {"own_rate": ("BRL", 4)}


def test_a_currency_is_one_currency_however_it_is_spelt(tmp_path):
    others = "scenarios: {small: {currency: gbp}, code: {currency: GBP}, euros: {currency: €}}\n"
    scenarios = load(tmp_path, "currency: £\n" + others).scenarios
    found = {name: (each.settings.currency, each.settings.exchange_rate) for name, each in scenarios.items()}
    assert found == dict.fromkeys(["base", "small", "code"], ("£", 0.85679)) | {"euros": ("€", 1)}


def test_a_feeds_fares_bring_their_currency_and_an_unknown_one_is_asked_about(tmp_path):
    def priced_in(currency, more=""):
        write_files(tmp_path / "gtfs", {"fare_attributes.txt": f"fare_id,price,currency_type\nf,2,{currency}\n"})
        return settings_of(tmp_path, "fares: {system: gtfs}\n" + more)

    assert priced_in("USD").appraisal.bus.per_km == 1.13
    assert any("converted at 1.13 USD a euro" in warning for warning in check_study(tmp_path))
    with pytest.raises(InputError, match="line 5: .* say how many CLP make a euro"):
        priced_in("CLP")
    assert priced_in("CLP", "units_per_euro: 1000\n").appraisal.bus.per_km == 1000


def test_converted_defaults_and_a_misnamed_end_of_a_profile_are_warned_of_without_fares(tmp_path):
    study = write_study(tmp_path, fares=None, currency="BRL")
    write_files(tmp_path, {"profile.csv": "kind,time,end,share\ndepart,7:00,9:00,1\n"})
    warnings = "\n".join(check_study(study))
    assert "BRL a euro" in warnings and "the column 'end' is not used" in warnings


def test_values_for_all_rail_hold_where_a_type_of_vehicle_has_none(tmp_path):
    more = "units_per_euro: 2\nappraisal: {rail: {per_km: 3}, metro: {per_km: 7}}\n"
    values = settings_of(tmp_path, more).appraisal
    assert (values.tram.per_km, values.metro.per_km, values.train.per_km, values.tram.per_hour) == (3, 7, 3, 140)
