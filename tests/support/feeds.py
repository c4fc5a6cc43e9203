"""Made-up feeds written in a line or two. Stop A is at 20° E 45° N, and each further letter lies 2 km east."""

from datetime import date

from trunkline.core.settings import Source
from trunkline.geodata.gtfs.feeds import read_timetable

from .files import write_files

DAY = date(2026, 3, 4)  # a Wednesday
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DEGREES_PER_KM = 1 / 78.847


def lon_of(stop):
    return 20 + 2 * (ord(stop[0]) - ord("A")) * DEGREES_PER_KM


def small_feed(*trips, zone="UTC", operator="Buses", **files):
    """Each trip is like "t1 R1 A 8:00 B 8:10", with "/b" after its id for the block b. `files` replace or add some."""
    trip_rows, time_rows, stops, routes = "", "", {}, {}
    for trip in trips:
        name, route, *calls = trip.split()
        name, _, block = name.partition("/")
        trip_rows += f"{route},all,{name},{block}\n"
        routes[route] = f"{route},3\n"
        for place, (stop, time) in enumerate(zip(calls[::2], calls[1::2], strict=True)):
            time_rows += f"{name},{time}:00,{time}:00,{stop},{place}\n"
            stops[stop] = f"{stop},{lon_of(stop)},45\n"
    texts = {
        "agency": f"agency_name,agency_timezone\n{operator},{zone}\n",
        "calendar": WEEK + "all,1,1,1,1,1,1,1,20260101,20261231\n",
        "routes": "route_id,route_type\n" + "".join(routes.values()),
        "stops": "stop_id,stop_lon,stop_lat\n" + "".join(stops.values()),
        "trips": "route_id,service_id,trip_id,block_id\n" + trip_rows,
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + time_rows,
    }
    return {f"{name}.txt": text for name, text in (texts | files).items()}


def read_feeds(folder, *feeds, day=DAY):
    """The timetable and its date."""
    sources = [Source(path=write_files(folder / f"feed{number}", feed)) for number, feed in enumerate(feeds)]
    return read_timetable(sources, day)[:2]


def read_feed(path, day=DAY):
    """The timetable in a folder or a zip file."""
    return read_timetable([Source(path=path)], day)[0]


def edited(feed, file, old, new):
    assert old in feed[f"{file}.txt"]
    return feed | {f"{file}.txt": feed[f"{file}.txt"].replace(old, new)}
