"""The timeframes of Fares v2, and the local time by which they go."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pandas as pd

from trunkline.core.problems import quoted, warn
from trunkline.geodata.readers.ids import matched_ids
from trunkline.geodata.readers.tables import RawTable
from trunkline.geodata.timetable import DAY_S

from .feeds import Feed


def timeframes(feed: Feed, table: RawTable, day: date, clock_shift_s: int) -> pd.DataFrame:
    """Returns the rows of timeframes.txt as they fall on `day` and on the days around it, which night runs reach into.

    `clock_shift_s` is added to each, so that one may pass midnight into the day before or after.
    """
    calendar = feed.calendar
    known = pd.concat([calendar.weekly.service_id, calendar.exceptions.service_id])
    services = matched_ids(table, "service_id", known, "service of the calendar", "its timeframe never holds")
    start, end = table.seconds("start_time", blank=0), table.seconds("end_time", blank=DAY_S)
    if (end > DAY_S).any():
        warn(table.fault(end > DAY_S, "a timeframe must end by 24:00:00; it is taken to go on into the next day"))
    if (end < start).any():
        warn(table.fault(end < start, "the timeframe ends before it starts; it is taken to end on the next day"))
    if (end == start).any():
        warn(table.fault(end == start, "the timeframe ends when it starts, so it never holds"))
    end = end + DAY_S * (end < start)
    names, parts = table.text("timeframe_group_id"), []
    for days in range(-3, 4):
        midnight = days * DAY_S + clock_shift_s
        rows = pd.DataFrame({"timeframe": names, "start_s": midnight + start, "end_s": midnight + end})
        within_reach = (rows.end_s > -DAY_S) & (rows.start_s < 2 * DAY_S)
        parts.append(rows[within_reach & services.isin(calendar.services(day + timedelta(days)))])
    return pd.concat(parts)


def stop_clocks(feed: Feed, stops: RawTable, day: date) -> pd.DataFrame:
    """Returns the stops whose local time is not the agency's on `day`. A platform goes by its station's time zone."""
    zone_of = pd.Series(stops.text("stop_timezone", "").array, index=stops.text("stop_id"))
    zones = feed.stops.station.map(zone_of).fillna("")
    zones = zones.mask(zones == "", feed.stops.stop_id.map(zone_of))
    offsets = {}
    for name in set(zones) - {"", feed.timezone}:
        try:
            offsets[name] = _utc_offset_s(name, day) - _utc_offset_s(feed.timezone, day)
        except (KeyError, ValueError, OSError):
            warn(
                f"{stops.name}: one of the time zones {quoted([name, feed.timezone])} is unknown, "
                "so timeframes go by the timetable's clock there"
            )
    clocks = pd.DataFrame({"stop_id": feed.own("stop", feed.stops.stop_id), "ahead_s": zones.map(offsets)})
    return clocks[clocks.ahead_s.fillna(0) != 0]


def _utc_offset_s(timezone: str, day: date) -> float:
    offset = datetime.combine(day, time(12), ZoneInfo(timezone)).utcoffset()
    assert offset is not None
    return offset.total_seconds()
