"""A timetable as a GTFS feed."""

import zipfile
from collections.abc import Mapping
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from trunkline.core.settings import clock
from trunkline.geodata.dates import WEEKDAYS
from trunkline.geodata.geometry import globe_degrees, globe_metres, lonlat
from trunkline.geodata.timetable import CHANGE, DAY_S, PARTICULARS, Timetable

from .pathways import WALK_M_PER_MIN
from .transfers import FORBIDDEN, GET_OFF, LEAST_TIME, STAY_ON, TIMED


def write_feed(
    timetable: Timetable,
    path: Path,
    span: tuple[date, date],
    timezone: str,
    extra: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Writes the timetable to `path` as a zip whose runs operate daily throughout `span`.

    `extra` holds further files by name, such as fares.
    """
    files = feed_files(timetable, span, timezone) | dict(extra or {})
    with zipfile.ZipFile(path, "w") as archive:
        for name, frame in files.items():
            if len(frame):
                undated = zipfile.ZipInfo(name)  # its fixed time stamp keeps equal feeds equal, byte for byte
                archive.writestr(undated, frame.to_csv(index=False, lineterminator="\n"), zipfile.ZIP_DEFLATED)


def feed_files(timetable: Timetable, span: tuple[date, date], timezone: str) -> dict[str, pd.DataFrame]:
    """The files of a feed with the runs of the service date, by name."""
    today = timetable.keeping(timetable.vehicle_runs.day == 0)
    routes, runs, events = today.routes, today.vehicle_runs, today.stop_events
    # GTFS has no times before midnight, so a run that starts then goes to the end of the day.
    is_early = (events.arrival_s.to_numpy()[today.first_events()] < 0)[today.event_runs()]
    events = events.assign(**{name: events[name] + DAY_S * is_early for name in ("arrival_s", "departure_s")})
    operators = routes.operator.unique()
    spelt = {seconds: clock(seconds) for seconds in {*events.arrival_s.unique(), *events.departure_s.unique()}}
    files = {
        "agency.txt": {
            "agency_id": operators,
            "agency_name": operators,
            "agency_url": "https://example.org",
            "agency_timezone": timezone,
        },
        "calendar.txt": {
            "service_id": ["daily"],
            **dict.fromkeys(WEEKDAYS, 1),
            "start_date": f"{span[0]:%Y%m%d}",
            "end_date": f"{span[1]:%Y%m%d}",
        },
        "stops.txt": _stops(today.stops),
        "routes.txt": {
            "route_id": routes.route_id,
            "agency_id": routes.operator,
            "route_short_name": routes.name,
            "route_type": routes.route_type,
        },
        "trips.txt": {
            "route_id": runs.route_id,
            "service_id": "daily",
            "trip_id": runs.vehicle_run,
            "direction_id": runs.direction,
            "block_id": runs.block_id,
        },
        "stop_times.txt": {
            "trip_id": events.vehicle_run,
            "arrival_time": events.arrival_s.map(spelt),
            "departure_time": events.departure_s.map(spelt),
            "stop_id": events.stop_id,
            "stop_sequence": events.sequence,
            "pickup_type": (~events.pick_up).astype(int),
            "drop_off_type": (~events.drop_off).astype(int),
        },
        "transfers.txt": _transfers(today),
    }
    return {name: pd.DataFrame(columns) for name, columns in files.items()}


def _stops(stops: pd.DataFrame) -> pd.DataFrame:
    """The platforms, and then their parent stations, each amid its platforms."""
    has_parent = (stops.station != stops.stop_id) & ~stops.station.isin(stops.stop_id)
    platforms = stops.assign(location_type=0, parent_station=stops.station.where(has_parent, ""))
    children = stops[has_parent]
    stations = children.groupby("station").station_name.first().rename("name").rename_axis("stop_id").reset_index()
    centres = pd.DataFrame(globe_metres(lonlat(children))).groupby(children.station.to_numpy()).mean()
    stations[["lon", "lat"]] = globe_degrees(centres.to_numpy())
    places = pd.concat([platforms, stations.assign(location_type=1)], ignore_index=True).round({"lon": 7, "lat": 7})
    names = {"name": "stop_name", "lat": "stop_lat", "lon": "stop_lon", "fare_zone": "zone_id"}
    return places[["stop_id", *names, "location_type", "parent_station", "platform_code"]].rename(columns=names)


def _transfers(timetable: Timetable) -> pd.DataFrame:
    """The rules that name only routes and runs of this timetable. A walk along pathways becomes a least time."""
    walks, links = timetable.station_walks, timetable.linked_runs
    walks = walks.assign(allowed=True, minutes=walks.minutes + walks.metres / WALK_M_PER_MIN)
    stated = timetable.transfer_rules
    is_untimed = stated.allowed & stated.minutes.isna()  # so the walk says how long it takes
    general = pd.concat([stated[~is_untimed], walks, stated[is_untimed]]).drop_duplicates(list(CHANGE))
    rules = pd.concat([general, timetable.run_transfer_rules], ignore_index=True)
    cases = [~rules.allowed.astype(bool), rules.minutes == 0, rules.minutes > 0]
    rules["transfer_type"] = np.select(cases, [FORBIDDEN, TIMED, LEAST_TIME], "0")
    ends, ids = timetable.run_ends().set_index("vehicle_run"), timetable.stops.stop_id
    links = links.assign(
        transfer_type=np.where(links.stay_on, STAY_ON, GET_OFF),
        from_stop=links.from_run.map(ends.last_stop).map(ids.reset_index(drop=True)),
        to_stop=links.to_run.map(ends.first_stop).map(ids.reset_index(drop=True)),
    )
    # GTFS allows one row for two trips at two stops, and the link says more.
    rules = pd.concat([links, rules], ignore_index=True).fillna(dict.fromkeys(PARTICULARS, ""))
    rules = rules.drop_duplicates([*CHANGE, *PARTICULARS])
    for end in ("from", "to"):
        rules = rules[rules[f"{end}_stop"].isin(ids)]
        rules = rules[rules[f"{end}_route"].isin(["", *timetable.routes.route_id])]
        rules = rules[rules[f"{end}_run"].isin(["", *ends.index])]
    names = {column: column.replace("run", "trip") + "_id" for column in [*CHANGE, *PARTICULARS]}
    seconds = (rules.minutes.where(rules.transfer_type == LEAST_TIME).astype(float) * 60).round().astype("Int64")
    return rules[[*names, "transfer_type"]].rename(columns=names).assign(min_transfer_time=seconds)
