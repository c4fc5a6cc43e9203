"""The activities of a periodic network, from a PESPlib file or a table."""

import re

import pandas as pd

from trunkline.core.problems import InputError, Problems, warn, warn_of_twin_names
from trunkline.core.settings import Source

from .decoding import read_text
from .files import ending
from .grids import WORKBOOKS
from .ids import respelt
from .tables import RawTable, read_table

COLUMNS = ["activity", "from_event", "to_event", "lower", "upper", "weight"]
LARGEST = {"lower": 100_000, "upper": 100_000, "weight": 10**12}
_SIZES = re.compile(r"(\d+)\s+(\d+)\s+(\d+)")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?;]).*")
"""From `#` to the end of the line, unless that is a spreadsheet's error such as `#REF!`."""
_ACTIVITY = re.compile(r"\d+(\s*;[^;]*){5}")


def read_activities(source: Source, period_min: float | None) -> pd.DataFrame:
    """Returns rows of `COLUMNS` and `period_min`. The period is the file's own, or else the one given."""
    table, own_period = _pesplib(source) or (read_table(source, COLUMNS), None)
    if not any(map(table.has, COLUMNS)):
        raise InputError(f"{source.name} needs the header `{', '.join(COLUMNS)}`, or PESPlib's rows with `;` alone")
    table.require(*COLUMNS)
    period = own_period or period_min
    if period is None:
        raise InputError(f"{source.name} does not say how long its period is; set `periodic.period_min`")
    if period_min and period != period_min:
        raise InputError(f"{source.name} has a period of {period:g} minutes; leave out `periodic.period_min`")
    rows = pd.DataFrame({"activity": table.ids("activity"), "from_event": table.text("from_event")})
    rows["to_event"] = respelt(table.text("to_event"), rows.from_event, table.name)
    warn_of_twin_names(f"events of {table.name}", [*rows.from_event, *rows.to_event])
    with Problems() as problems:
        for name, most in LARGEST.items():
            with problems.caught():
                rows[name] = table.numbers(name, least=0, most=most)
    table.refuse(rows.upper < rows.lower, "`upper` must not be below `lower`")
    return rows.assign(period_min=period).reset_index(drop=True)


def _pesplib(source: Source) -> tuple[RawTable, float | None] | None:
    """Its activities and its period; None for any other file. It has no header, and comments start with `#`."""
    if ending(source.path) in (*WORKBOOKS, ".parquet"):
        return None
    content = read_text(source)
    lines = {
        number: _COMMENT.sub("", line).replace('"', "").strip(" \t;")
        for number, line in enumerate(content.splitlines(), 1)
    }
    lines = {number: line for number, line in lines.items() if line}
    first = next(iter(lines.values()), "")
    sizes = _SIZES.fullmatch(first)
    if not sizes and not _ACTIVITY.fullmatch(first):
        return None
    if sizes:
        del lines[min(lines)]
    cells = {number: line.split(";") for number, line in lines.items()}
    if not cells:
        raise InputError(f"{source.name} holds no activities")
    if odd := [number for number, row in cells.items() if len(row) != len(COLUMNS)]:
        raise InputError(f"{source.name}, row {odd[0]}: an activity is written `id; from; to; lower; upper; weight`")
    if sizes and not 1 <= int(sizes[3]) <= 1440:
        raise InputError(f"{source.name}: the period in its first line must be from 1 to 1440 minutes")
    if sizes and int(sizes[1]) != len(cells):
        warn(f"{source.name} has {len(cells):,} activities, though its first line says {sizes[1]}; is it whole?")
    table = RawTable(
        source.name, COLUMNS, pd.DataFrame(list(cells.values()), list(cells), dtype="str"), source.decimal or "."
    )
    return table, float(sizes[3]) if sizes else None
