"""Reading and writing the made-up town's feed, tidy or not."""

import re
import zipfile
from datetime import date

import pandas as pd
import pytest

from support.feeds import DAY, read_feed
from support.files import write_files
from support.town import degrees, feed_files
from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.geodata.gtfs.fares import read_feed_fares
from trunkline.geodata.gtfs.feeds import read_timetable
from trunkline.geodata.gtfs.write import write_feed

RUNS = 2 * 51 + 2 * 34
HEADER = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"


def read(folder, changes=None, day=DAY):
    return read_feed(write_files(folder, feed_files() | (changes or {})), day)


def one_trip(stop_times, **more):
    return {
        "trips.txt": "route_id,service_id,trip_id,shape_id\nbus,day,t," + ("s\n" if "shapes" in more else "\n"),
        "stop_times.txt": HEADER + stop_times,
    } | {f"{name}.txt": text for name, text in more.items()}


def test_runs_modes_operators_and_distances_are_read(tmp_path):
    timetable = read(tmp_path)
    assert timetable.run_count == RUNS
    assert timetable.routes[["mode", "operator"]].to_numpy().tolist() == [["bus", "Buses"], ["rail", "Trains"]]
    assert list(timetable.stop_events.km[:3]) == pytest.approx([0, 2, 4], abs=0.005)


def test_a_zip_with_a_subfolder_and_mac_litter_equals_the_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for name, content in feed_files().items():
            archive.writestr(f"feed/{name}", "\ufeff" + content.replace(",", " , ").replace("\n", "\r\n"))
            archive.writestr(f"__MACOSX/feed/{name}", b"\0\5")
    zipped = read_feed(tmp_path / "feed.zip")
    pd.testing.assert_frame_equal(zipped.stop_events, read(tmp_path / "plain").stop_events)


def test_clashing_ids_of_two_feeds_are_kept_apart(tmp_path):
    later = feed_files() | {
        "stop_times.txt": re.sub(r"(\d):00,", lambda found: f"{int(found[1]) + 1}:00,", feed_files()["stop_times.txt"])
    }
    feeds = [write_files(tmp_path / "north", feed_files()), write_files(tmp_path / "south", later)]
    timetable, *_ = read_timetable([Source(path=path) for path in feeds], DAY)
    assert timetable.run_count == timetable.vehicle_runs.vehicle_run.nunique() == 2 * RUNS
    assert {"north:A", "south:A"} <= set(timetable.stops.stop_id) == set(timetable.stop_events.stop_id)


def test_a_day_without_service_lists_the_span_and_no_date_takes_a_weekday(tmp_path, warned):
    with pytest.raises(InputError, match="nothing runs on Sunday 2026-03-08: .* covers 2020-01-01 to 2099-12-31"):
        read(tmp_path, day=date(2026, 3, 8))
    assert read(tmp_path, day=None).run_count == RUNS
    assert "a typical day was taken" in warned[0]


def test_exceptions_add_and_remove_days(tmp_path):
    exceptions = {"calendar_dates.txt": "service_id,date,exception_type\nday,20260304,2\nday,20260308,1\n"}
    assert read(tmp_path / "a", exceptions | {"calendar.txt": None}, date(2026, 3, 8)).run_count == RUNS
    with pytest.raises(InputError, match="nothing runs"):
        read(tmp_path / "b", exceptions)


@pytest.mark.parametrize(("day", "arrivals"), [(DAY, [85800, 87000, -600, 600]), (date(2026, 3, 2), [85800, 87000])])
def test_last_nights_run_is_there_after_midnight_but_not_counted(tmp_path, day, arrivals):
    timetable = read(tmp_path, one_trip("t,23:50:00,23:50:00,A,1\nt,24:10:00,24:10:00,B,2\n"), day)
    assert (list(timetable.stop_events.arrival_s), timetable.run_count) == (arrivals, 1)


def test_frequencies_start_at_the_band_and_stop_before_its_end(tmp_path):
    bands = (
        "trip_id,start_time,end_time,headway_secs,exact_times\nt,07:00:00,07:30:00,600,1\nt,07:30:00,07:59:00,900,\n"
    )
    events = read(
        tmp_path, one_trip("t,03:00:00,03:00:00,A,1\nt,03:05:00,03:05:00,B,2\n", frequencies=bands)
    ).stop_events
    assert list(events.arrival_s[events.stop_id == "B"] // 60 - 420) == [5, 15, 25, 35, 50]


def test_blank_padded_unsorted_and_repeated_stop_times_are_put_right(tmp_path, warned):
    events = read(
        tmp_path,
        one_trip(
            "t, 8:30:00 ,,D,30\nt,,,B,9\nt,08:00:00,08:00:00,A,2\nt,,,B,9\n",
            transfers="from_stop_id,to_stop_id,transfer_type\n",
        ),
    ).stop_events
    assert list(zip(events.stop_id, events.departure_s // 60, strict=True)) == [("A", 480), ("B", 490), ("D", 510)]
    assert len(warned) == 2


def test_a_trip_that_runs_backwards_is_left_out_and_listed(tmp_path, warned):
    times = feed_files()["stop_times.txt"].replace("bus0-300,05:08:00,05:08:00", "bus0-300,04:08:00,04:08:00")
    assert read(tmp_path, {"stop_times.txt": times}).run_count == RUNS - 1
    assert "running backwards in time: 'bus0-300'" in warned[0]


def test_kilometres_follow_the_shape_even_round_a_loop(tmp_path):
    corners = degrees([(0, 0), (0, 1), (2, 1), (2, 0), (0, 0)])
    shape = "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\n" + "".join(
        f"s,{lon},{lat},{n}\n" for n, (lon, lat) in enumerate(corners)
    )
    events = read(
        tmp_path, one_trip("t,8:00:00,8:00:00,A,1\nt,8:10:00,8:10:00,B,2\nt,8:20:00,8:20:00,A,3\n", shapes=shape)
    ).stop_events
    assert list(events.km) == pytest.approx([0, 4, 6], abs=0.01)


def test_stations_entrances_and_rules_by_station_are_honoured(tmp_path):
    stops = "stop_id,stop_name,stop_lon,stop_lat,location_type,parent_station,zone_id\n"
    stops += "S,Hub,1,1,1,,Z\nA,,1,1,0,S,\nB,,1,1.001,,S,\nway,,,,3,S,\n"
    changes = one_trip(
        "",
        stops=stops,
        routes="route_id,route_type\nbus,109\n",
        agency="agency_name\nOnly\n",
        transfers="from_stop_id,to_stop_id,transfer_type,min_transfer_time\nS,S,2,180\nA,B,3,\nB,B,1,\n",
    )
    changes["stop_times.txt"] = (
        HEADER.strip() + ",pickup_type,drop_off_type\nt,8:00:00,8:00:00,A,1,1,\nt,8:01:00,8:01:00,B,2,0,1\n"
    )
    timetable = read(tmp_path, changes)
    assert timetable.stops[["stop_id", "station", "fare_zone"]].to_numpy().tolist() == [
        ["A", "S", "Z"],
        ["B", "S", "Z"],
    ]
    assert timetable.routes[["mode", "operator"]].to_numpy().tolist() == [["rail", "Only"]]
    assert timetable.stop_events[["pick_up", "drop_off"]].to_numpy().tolist() == [[False, True], [True, False]]
    rules = {
        (row.from_stop, row.to_stop): row.minutes if row.allowed else None
        for row in timetable.transfer_rules.itertuples()
    }
    assert rules == {("A", "A"): 3, ("B", "A"): 3, ("A", "B"): None, ("B", "B"): 0}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"stop_times.txt": "trip_id,stop_sequence,start_pickup_drop_off_window\nbus0-300,1,08:00:00\n"},
            "on-demand service",
        ),
        (one_trip("t,8:00:00,8:00:00,A,1\nt,8:10:00,8:10:00,Q,2\n"), "stop_times.txt, row 3: stop_id 'Q' is no stop"),
        (one_trip("t,8h00,8:00:00,A,1\n"), "row 2: `arrival_time` must be a time"),
        ({"routes.txt": None}, "routes.txt is missing"),
        (
            one_trip(
                "".join(f"t,8:00:00,8:00:00,A,{n}\n" for n in range(60)),
                frequencies="trip_id,start_time,end_time,headway_secs\nt,0:00:00,999:00:00,1\n",
            ),
            "the limit is 100,000,000",
        ),
    ],
)
def test_a_feed_that_cannot_be_used_says_why(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, changes)


def test_a_written_feed_reads_back_the_same(tmp_path):
    timetable = read(
        tmp_path / "first",
        {"transfers.txt": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nA,B,2,90\nC,C,3,\n"},
    )
    write_feed(timetable, tmp_path / "again.zip", (DAY, DAY), "UTC")
    again = read_feed(tmp_path / "again.zip")
    for name in ("vehicle_runs", "stop_events", "transfer_rules"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(timetable, name), atol=1e-4)


def test_fares_v2_outrank_v1_and_take_the_default_riders_cheapest_offer(tmp_path):
    files = feed_files() | {
        "fare_attributes.txt": "fare_id,price\nold,9\n",
        "rider_categories.txt": "rider_category_id,is_default_fare_category\nadult,1\nchild,0\n",
        "fare_products.txt": "fare_product_id,rider_category_id,fare_media_id,amount,currency\n"
        "p,adult,cash,3,EUR\np,adult,card,2.5,EUR\np,child,card,1,EUR\n",
        "fare_leg_rules.txt": "fare_product_id,from_timeframe_group_id\np,peak\n",
        "timeframes.txt": "timeframe_group_id,start_time,end_time,service_id\npeak,07:00:00,09:00:00,day\n",
    }
    sources = [Source(path=write_files(tmp_path, files))]
    fares = read_feed_fares(sources, date(2026, 3, 6))
    assert (fares.feed_fares.empty, list(fares.feed_leg_rules.price)) == (True, [2.5])
    assert list(fares.feed_timeframes.start_s / 3600) == [-17, 7]  # Thursday and Friday, but not Saturday
    assert list(read_feed_fares(sources, DAY, rider_category="child").feed_leg_rules.price) == [1]
    assert list(read_feed_fares(sources, DAY, fare_media="cash").feed_leg_rules.price) == [3]
