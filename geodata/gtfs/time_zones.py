"""Bringing the feeds to one clock, which is the first feed's."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo, available_timezones

from trunkline.core.problems import InputError, quoted, warn
from trunkline.geodata.readers.tables import RawTable


def feed_time_zone(agencies: RawTable) -> str:
    """The time zone of a feed's times, from its agency.txt; empty if it names none."""
    zones = [zone for zone in agencies.text("agency_timezone", "").unique() if zone]
    if len(zones) > 1:
        warn(f"{agencies.name} names the time zones {quoted(zones)}; a feed has one, so all times are in the first")
    return zones[0] if zones else ""


def clock_shift_s(name: str, own: str, study: str, day: date) -> int:
    """The seconds to add to the times of the feed `name`, in the zone `own`, to have them in the zone `study`."""
    if own.casefold() == study.casefold():
        return 0
    if not own or not study:
        warn(f"{name} or the first feed has no `agency_timezone`, so their times are taken to be on one clock")
        return 0
    # GTFS counts a day's times from twelve hours before its noon, even when the clocks change that night.
    own_noon, study_noon = (datetime.combine(day, time(12), _zone_named(zone)).timestamp() for zone in (own, study))
    shift = round(own_noon - study_noon)
    if shift:
        warn(f"{name} is in {own} time; its times were moved by {shift / 3600:+g} h to the first feed's, {study}")
    return shift


def _zone_named(name: str) -> ZoneInfo:
    """The time zone of that name, in any case. Raises `InputError` if there is none."""
    for zone in available_timezones():
        if zone.casefold() == name.casefold():
            return ZoneInfo(zone)
    raise InputError(
        f"agency.txt: '{name}' is no time zone, so the feeds cannot be put on one clock; write it like Europe/Madrid"
    )
