"""From fare files to the revenue of the made-up town, worked out by hand.

100 riders go from A to C by bus. 50 go from A to D and 30 from D to B, changing between bus and train at C.
"""

import io
import zipfile
from datetime import date

import pandas as pd
import pytest

from support.commands import indicators, run_directly
from support.feeds import DAY
from support.files import write_files
from support.town import NEW_LINE, feed_files, write_study
from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.flows.engine.plan import make_plan
from trunkline.geodata.currency_codes import iso_code
from trunkline.geodata.gtfs.fare_files import fare_files
from trunkline.geodata.gtfs.fare_products import Rider
from trunkline.geodata.gtfs.fares import fares_of_feed, read_feed_fares
from trunkline.geodata.gtfs.feeds import open_feeds, read_timetable
from trunkline.geodata.gtfs.write import write_feed

RIDES = 100 + 2 * 50 + 2 * 30
PRODUCTS = "fare_product_id,rider_category_id,fare_media_id,amount,currency\n"
CATEGORIES = "rider_category_id,is_default_fare_category\n"
ATTRIBUTES = "fare_id,price,currency_type,transfers,agency_id\n"
V2 = {
    "fare_products": PRODUCTS + "1,,,1,EUR\n2,,,2,EUR\n5,,,5,EUR\n",
    "fare_leg_rules": "leg_group_id,network_id,fare_product_id\n01,01,1\n02,02,2\n",
    "route_networks": "network_id,route_id\n01,bus\n02,train\n",
    "stop_areas": "area_id,stop_id\ncity,A\ncity,B\ncity,C\ncity,D\ncore,A\ncore,C\n",
}


def texts(files):
    return {f"{name}.txt": text for name, text in files.items()}


def feed(folder, files):
    return [Source(path=write_files(folder, feed_files() | texts(files)))]


def study_with(folder, files, **sections):
    study = write_study(folder, **{"fares": {"system": "gtfs"}} | sections)
    write_files(folder / "gtfs", texts(files))
    return study


def takings(study):
    """The revenue, and the trips that have no fare."""
    found = indicators(run_directly(study))
    return round(found["base", "revenue"], 6), found.get(("base", "unpriced_trips"), 0)


def stops_with(column, values):
    stops = pd.read_csv(io.StringIO(feed_files()["stops.txt"]), dtype=str)
    return stops.assign(**{column: values}).to_csv(index=False)


@pytest.mark.parametrize(
    ("products", "categories", "rider", "price"),
    [
        ("p,,,3,EUR\np,child,,0,EUR", "child,0", {}, 3),
        ("p,,,3,EUR\np,child,,0,EUR", None, {}, 3),
        ("p,,,3,EUR\np,child,,0,EUR\np,old,,1,EUR", "child,0\nold,", {}, 3),
        ("p,,,3,EUR\np,child,,0,EUR", "child,0", {"rider_category": "child"}, 0),
        ("p,,,3,EUR\np,child,,0,EUR", "child,0\nadult,1", {"rider_category": "adult"}, 3),
        ("p,1.0,,3,EUR\np,2.0,,1,EUR", "01,1.0\n02,0.0", {}, 3),
        ("p,1.0,,3,EUR\np,2.0,,1,EUR", "01,1.0\n02,0.0", {"rider_category": "2"}, 1),
        ("p,,,2,EUR\np,,cash,3,EUR", None, {"fare_media": "cash"}, 3),
        ("p,,cash,3,EUR\np,child,,1,EUR", None, {"fare_media": "cash", "rider_category": "child"}, 1),
    ],
)
def test_a_rider_pays_the_least_price_that_is_meant_for_them(tmp_path, products, categories, rider, price):
    files = {
        "fare_products": PRODUCTS + products,
        "rider_categories": categories and CATEGORIES + categories,
        "fare_leg_rules": "fare_product_id\np\n",
    }
    assert list(read_feed_fares(feed(tmp_path, files), DAY, **rider).feed_leg_rules.price) == [price]


@pytest.mark.parametrize("asked", [None, "student"])
def test_a_feed_with_nothing_but_a_concession_asks_for_a_category(tmp_path, asked):
    files = {
        "fare_products": PRODUCTS + "p,child,,1,EUR",
        "rider_categories": CATEGORIES + "child,0",
        "fare_leg_rules": "fare_product_id\np\n",
    }
    with pytest.raises(InputError, match="'child'; name one as `fares.rider_category`"):
        read_feed_fares(feed(tmp_path, files), DAY, asked)


CASES = {
    "ids through a spreadsheet": (
        {
            "fare_leg_rules": "leg_group_id,network_id,fare_product_id\n01,1,1.0\n02,2.0,2.0\n",
            "fare_transfer_rules": "from_leg_group_id,to_leg_group_id,fare_transfer_type,fare_product_id\n"
            "1,2,2.0,5.0\n2,1,0.0,\n",
        },
        (100 * 1 + 50 * 5 + 30 * 2, 0),
    ),
    "an exact match comes before an empty field": (
        {"fare_leg_rules": "from_area_id,to_area_id,fare_product_id\ncore,core,5\n,,1\n"},
        (100 * 5 + 50 * (5 + 1) + 30 * (1 + 1), 0),
    ),
    "with priorities an empty field matches all": (
        {"fare_leg_rules": "network_id,fare_product_id,rule_priority\n01,5,1\n02,5,\n,2,0\n"},
        (100 * 5 + 80 * (5 + 2), 0),
    ),
    "a network that is named for others only has no fare": (
        {
            "fare_products": PRODUCTS + "1,,,1,EUR\n2,child,,0,EUR\n",
            "fare_leg_rules": "network_id,fare_product_id\n02,2\n,1\n",
        },
        (180 * 1, 80),
    ),
    "joined rides are one leg": (
        {
            "route_networks": "network_id,route_id\nn,bus\nn,train\n",
            "fare_leg_rules": "network_id,fare_product_id\nn,2\n",
            "fare_leg_join_rules": "from_network_id,to_network_id,from_stop_id,to_stop_id\nn,n,C,C\n",
        },
        (180 * 2, 0),
    ),
    "timeframes go by the stop's own time zone": (
        {
            "stops": stops_with("stop_timezone", ["Etc/GMT-12", "", "", ""]),
            "timeframes": "timeframe_group_id,start_time,end_time,service_id\nnight,19:00:00,22:00:00,day\n",
            "fare_leg_rules": "from_timeframe_group_id,fare_product_id,rule_priority\nnight,5,1\n,1,0\n",
        },
        (RIDES + 150 / 2 * 4, 0),  # the morning's riders from A
    ),
    "v1 zones through a spreadsheet, past a stop without one": (
        {
            "fare_leg_rules": None,
            "stops": stops_with("zone_id", ["01", "", "02", "03"]),
            "fare_attributes": ATTRIBUTES + "1,3,eur,0,\n2,10,EUR,0,\n",
            "fare_rules": "fare_id,contains_id\n1.0,1.0\n1.0,2.0\n",
        },
        (100 * 3 + 50 * (3 + 10) + 30 * (10 + 10), 0),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_revenue_follows_the_fare_files(tmp_path, name):
    files, expected = CASES[name]
    assert takings(study_with(tmp_path, V2 | files)) == pytest.approx(expected)


def test_a_fare_with_an_agency_covers_new_lines_as_one_without_does(tmp_path):
    fares = {"none": "f,2,EUR,0,\n", "each": "f,2,EUR,0,b\ng,2,EUR,0,r\n"}
    without, with_agency = (
        takings(study_with(tmp_path / name, {"fare_attributes": ATTRIBUTES + rows}, **NEW_LINE))
        for name, rows in fares.items()
    )
    assert with_agency == without
    _, unpriced = without
    assert unpriced == 0


V1 = {"fare_leg_rules": None, "fare_attributes": ATTRIBUTES + "f,1,EUR,0,\n"}
JOINS = "from_network_id,to_network_id,from_stop_id,to_stop_id\n"


@pytest.mark.parametrize(
    "files",
    [
        *(V1 | {"fare_rules": f"fare_id,{key}_id\nf,odd\n"} for key in ("route", "origin", "destination", "contains")),
        V1 | {"fare_attributes": ATTRIBUTES + "f,1,EUR,0,odd\n"},
        *(
            {"fare_leg_rules": f"fare_product_id,{key}_id\n1,odd\n"}
            for key in ("network", "from_area", "to_area", "from_timeframe_group", "to_timeframe_group")
        ),
        *({"fare_transfer_rules": f"fare_transfer_type,{end}_leg_group_id\n0,odd\n"} for end in ("from", "to")),
        {"fare_leg_join_rules": JOINS + "odd,odd,,\n"},
        {"fare_leg_join_rules": JOINS + "01,01,C,odd\n"},
        {"stop_areas": "area_id,stop_id\ncity,odd\n"},
        {"stop_areas": "area_id,stop_id\nodd,A\n", "areas": "area_id\ncity\n"},
        {"route_networks": "network_id,route_id\n01,odd\n"},
        {"route_networks": "network_id,route_id\nodd,bus\n", "networks": "network_id\n01\n"},
        {"timeframes": "timeframe_group_id,service_id\npeak,odd\n"},
        {"fare_products": V2["fare_products"] + "9,odd,,1,EUR\n", "rider_categories": CATEGORIES + "adult,1\n"},
        {"fare_products": V2["fare_products"] + "9,,odd,1,EUR\n", "fare_media": "fare_media_id\ncash\n"},
    ],
)
def test_a_reference_to_nothing_is_reported_with_its_row(tmp_path, warned, files):
    read_feed_fares(feed(tmp_path, V2 | files), DAY)
    assert any("'odd' is no" in message and ", row " in message for message in warned), warned


def test_a_shifted_clock_carries_timeframes_over_midnight(tmp_path):
    files = V2 | {"timeframes": "timeframe_group_id,start_time,end_time,service_id\nlate,22:00:00,24:00:00,day\n"}
    [opened] = open_feeds(feed(tmp_path, files))
    frames = fares_of_feed(opened, date(2026, 3, 6), Rider(), clock_shift_s=3600)["feed_timeframes"]
    assert (frames[["start_s", "end_s"]] / 3600).to_numpy().tolist() == [[-25, -23], [-1, 1], [23, 25]]  # to Friday


def test_a_fare_table_matches_zones_by_their_number(tmp_path):
    write_files(tmp_path, {"table.csv": "origin;destination;fare\n1.0;02;1,5\n2.0;01;2,5\n"})
    study = write_study(tmp_path, fares={"system": "od", "table": "table.csv"})
    assert takings(study) == (150 * 1.5 + 30 * 2.5, 0)


@pytest.mark.parametrize(
    ("fares", "message"),
    [
        ({"system": "zones", "count": "touched", "per_zone": 1}, "at most 124 fare zones"),
        ({"system": "zones", "count": "touched", "per_zone": 1, "zones": {"grid_km": 0.5}}, "at most 124 fare zones"),
        ({"system": "gtfs"}, "125 zones as `contains_id`"),
    ],
)
def test_too_many_zones_are_refused_before_the_run(tmp_path, fares, message):
    stops = range(125)
    files = {
        "stops": "stop_id,stop_lon,stop_lat,zone_id\n" + "".join(f"{n},{-33 + n / 100},41.5,{n}\n" for n in stops),
        "trips": "route_id,service_id,trip_id\nbus,day,t\n",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(f"t,{8 + n // 60}:{n % 60:02}:00,{8 + n // 60}:{n % 60:02}:00,{n},{n}\n" for n in stops),
        "fare_attributes": ATTRIBUTES + "f,1,EUR,0,\n",
        "fare_rules": "fare_id,contains_id\n" + "".join(f"f,{n}\n" for n in stops),
    }
    with pytest.raises(InputError, match=message):
        make_plan(study_with(tmp_path, files, fares=fares), None, (), {})


@pytest.mark.parametrize(
    ("prices", "revenue"),
    [({("", ""): 2}, 180 * 2), ({("1", "1"): 1, ("2", "2"): 1, ("1", "2"): 3, ("2", "1"): 4}, 150 * 3 + 30 * 4)],
)
def test_exported_fares_name_each_operator_and_hold_across_them(tmp_path, prices, revenue):
    timetable = read_timetable(feed(tmp_path / "feed", {}), DAY)[0]
    write_feed(timetable, tmp_path / "out.zip", (DAY, DAY), "UTC", fare_files(prices, "usd", timetable))
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        fares, agencies = (pd.read_csv(archive.open(name)) for name in ("fare_attributes.txt", "agency.txt"))
    assert set(fares.agency_id) == set(agencies.agency_id) == {"Buses", "Trains"}
    assert fares.fare_id.is_unique
    assert set(fares.currency_type) == {"USD"}
    transit = {"gtfs": ["out.zip"], "date": str(DAY), "max_access_m": 1000}
    assert takings(write_study(tmp_path, transit=transit, fares={"system": "gtfs"})) == (revenue, 0)


def test_money_without_a_code_is_exported_as_no_currency(warned):
    assert [iso_code(name) for name in ("€", "clp", "$")] == ["EUR", "CLP", "XXX"]
    assert len(warned) == 1
