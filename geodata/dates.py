"""Dates as people write them."""

import re
from datetime import date, timedelta

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def parse_date(text: str, today: date) -> date:
    """A calendar date, or one relative to `today`: `today`, `tomorrow`, `next Tuesday`, `last Friday`."""
    words = " ".join(text.lower().replace(",", " ").split())
    if words in (days := {"yesterday": -1, "today": 0, "tomorrow": 1}):
        return today + timedelta(days[words])
    if (found := re.fullmatch(r"(next|last) (\w+)", words)) and found[2] in WEEKDAYS:
        sign = 1 if found[1] == "next" else -1
        return today + sign * timedelta((sign * (WEEKDAYS.index(found[2]) - today.weekday()) - 1) % 7 + 1)
    year, month, day = _calendar_parts(words, text)
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"'{text}' is not a day of the calendar") from None


def _calendar_parts(words: str, text: str) -> tuple[int, int, int]:
    year_first = r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ t]00:00(?::00)?)?"
    if found := re.fullmatch(year_first, words) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", words):
        return int(found[1]), int(found[2]), int(found[3])
    for pattern in (
        r"(?P<d>\d\d?)[ -](?P<m>[a-z]{3,9})[ -](?P<y>\d{4})",
        r"(?P<m>[a-z]{3,9}) (?P<d>\d\d?) (?P<y>\d{4})",
    ):
        if (found := re.fullmatch(pattern, words)) and found["m"][:3] in _MONTHS:
            return int(found["y"]), _MONTHS.index(found["m"][:3]) + 1, int(found["d"])
    if found := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", words):
        first, second, year = map(int, found.groups())
        if first <= 12 and second <= 12 and first != second:
            options = f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
            raise ValueError(f"'{text}' could be {options}; write the one you mean")
        return year, min(first, second), max(first, second)
    raise ValueError(f"'{text}' is not a date; write it like 2019-10-01, 1 Oct 2019 or 'next Tuesday'")
