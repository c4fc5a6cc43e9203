"""Key stations for what they add to today's rail, in the made-up town."""

import pytest

from support.commands import rows, run_directly
from support.files import write_files
from support.town import matrix, write_study
from trunkline.core.problems import InputError
from trunkline.flows import check_study


def test_trips_along_todays_rail_draw_no_station_but_other_trips_from_its_stations_do(tmp_path):
    """From C to D the train takes 15 minutes of waiting and 5 on board, and the car 11."""
    study = write_study(
        tmp_path,
        transit={"gtfs": ["gtfs"], "date": "2026-03-04"},
        fares=None,
        stations={"count": 2, "radius_m": 500, "candidates": "zones"},
        scenarios={
            "added": {"stations": {"well_served_ratio": 2}},
            "demanding": {"stations": {"well_served_ratio": 1}},
            "uncovered": {"stations": {"existing": True}},
        },
    )
    trips = {("C", "D"): 1000, ("C", "E"): 300, ("A", "B"): 100, ("B", "B"): 150}
    write_files(tmp_path, {"od.csv": matrix(trips).to_csv(index=False)})
    results = run_directly(study)
    chosen = "SELECT scenario, string_agg(station, '' ORDER BY station) FROM key_stations GROUP BY ALL"
    assert dict(rows(results, chosen)) == {"base": "CD", "added": "CE", "demanding": "CD", "uncovered": "BE"}
    totals = "SELECT covered_weight, total_weight FROM station_solution WHERE scenario = 'added'"
    assert rows(results, totals) == [pytest.approx((600, 800))]


def test_the_setting_needs_a_feed(tmp_path):
    stations = {"count": 2, "radius_m": 500, "well_served_ratio": 2}
    with pytest.raises(InputError, match="a feed under `transit` for `well_served_ratio`"):
        check_study(write_study(tmp_path, transit=None, fares=None, stations=stations))
