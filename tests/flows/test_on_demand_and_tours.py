"""Vehicles on demand and a tour in the made-up town."""

import pytest

from support.commands import indicators, refusal_of, rows, run_directly
from support.files import write_files
from support.town import write_study

REQUESTS = "origin,destination,passengers,time\n"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = write_files(tmp_path_factory.mktemp("town"), {"few.csv": REQUESTS + "Stop C,D,2,8:10\nD,Stop C,1,8:40\n"})
    scenarios = {
        "given": {"on_demand": {"requests": "few.csv", "method": "exact", "per_vehicle_day": 100, "per_hour": 60}},
        "drawn": {"on_demand": {"share": 1, "max_party": 1, "days": 50}},
        "fewer": {"extends": "drawn", "on_demand": {"vehicles": 1}},
        "tour": {"tour": {"home": "A", "visits": [{"stop": "Stop D", "stay_min": 30}]}},
    }
    return run_directly(write_study(folder, scenarios=scenarios))


def test_the_vehicles_are_set_beside_the_trains_and_their_cost_is_added(town):
    figures = indicators(town)
    assert figures["given", "operating_cost"] - figures["base", "operating_cost"] == pytest.approx(100 + 10)
    assert not {("given", "net_benefit"), ("given", "benefit_cost_ratio")} & set(figures)
    query = "SELECT service, wait_min, ride_min FROM on_demand_comparison WHERE scenario = 'given' ORDER BY service"
    assert rows(town, query) == [("on demand", 0, 5), ("timetable", 20, 5)]
    stations = "SELECT DISTINCT station FROM on_demand_stops WHERE scenario = 'given' ORDER BY 1"
    assert rows(town, stations) == [("D",), ("Stop C",)]


def test_drawn_days_have_the_demands_trips_and_are_the_same_for_any_fleet(town):
    figures = indicators(town)
    assert figures["drawn", "on_demand_requests"] == pytest.approx(80, abs=4)  # A to D, and D to B
    assert figures["fewer", "on_demand_served"] < figures["drawn", "on_demand_served"]
    query = "SELECT day, origin, time_s FROM on_demand_requests WHERE scenario = '{}' ORDER BY ALL"
    assert rows(town, query.format("drawn")) == rows(town, query.format("fewer"))


def test_a_trip_beyond_the_stations_books_the_part_between_them(railway_example):
    query = (
        "SELECT avg(('Hadley Junction' IN (origin, destination))::int), count(DISTINCT origin) FROM on_demand_requests"
    )
    [(at_the_junction, stations)] = rows(railway_example, query)
    assert at_the_junction > 0.6 and stations == 5


def test_the_tour_takes_the_bus_and_the_train_there_and_back(town):
    """A 8:00, C 8:16 and 8:30, D 8:35 and 9:30, C 9:35 and 9:40, A 9:56."""
    assert indicators(town)["tour", "tour_min"] == 116


@pytest.mark.parametrize(
    ("sections", "text", "message"),
    [
        ({"on_demand": {"requests": "given.csv"}}, REQUESTS + "C,Z,1,7:00\n", "row 2: the railway has no station 'Z'"),
        ({"on_demand": {"requests": "given.csv"}}, REQUESTS + "C,D,1.5,7:00\n", "row 2: `passengers` must be a whole"),
        ({"on_demand": {"replaces": "tram"}}, "", "on_demand.replaces"),
        (
            {"tour": {"home": "A", "visits": "given.csv"}},
            "stop\nStop DD\n",
            "row 2: there is no stop 'Stop DD'; did you",
        ),
    ],
)
def test_check_names_the_row_at_fault(tmp_path, sections, text, message):
    write_files(tmp_path, {"given.csv": text})
    assert message in refusal_of(write_study(tmp_path, **sections))
