"""A user's table: its header found, titles and totals set aside, and its columns read with named faults."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from trunkline.core.arrays import Flags, Floats
from trunkline.core.problems import InputError, counted, listed, quoted, warn
from trunkline.core.settings import CLOCK_PATTERN, Source

from .footers import footer_rows
from .grids import Grid, read_grid
from .numbers import NOTHING, decimal_evidence, parse_numbers

ALIASES = {
    "zone_id": ("zone", "taz", "taz_id", "zone_no", "geo_code", "geoid", "id", "code"),
    "zone": ("zone_id",),
    "fare_zone": ("zone", "zone_id", "name", "id"),
    "stop": ("stop_id",),
    "site": ("site_id", "id", "name"),
    "node": ("node_id", "id"),
    "name": ("zone_name",),
    "population": ("pop", "inhabitants", "residents"),
    "jobs": ("employment",),
    "lon": ("longitude", "long", "lng"),
    "lat": ("latitude",),
    "x": ("easting",),
    "y": ("northing",),
    "geometry": ("wkt", "geom"),
    "origin": ("o", "from", "orig", "origin_id", "from_zone"),
    "destination": ("d", "to", "dest", "destination_id", "to_zone"),
    "trips": ("demand", "flow"),
    "demand": ("trips",),
    "metres": ("meters", "distance_m"),
}


def plain_header(header: str) -> str:
    """A header as it is compared: in lower case, with one underscore between its words."""
    return re.sub(r"[\s_-]+", "_", header.strip().lower())


@dataclass(frozen=True)
class RawTable:
    """A user's table as text. Each method that reads a column raises `InputError` with the rows at fault.

    A column is asked for by the project's name for it, and is found under any of its `spellings`.
    """

    name: str
    headers: list[str]
    cells: pd.DataFrame
    """Columns go by position, and the index is the row number that the user sees."""
    decimal: str | None = None
    comma_separated: bool = False
    renamed: dict[str, str] = field(default_factory=dict)
    """The user's own header for a column, from `Source.columns`."""
    feed: str | None = None
    """The GTFS feed that holds the table. The study names that, and cannot rename its columns."""

    def __len__(self) -> int:
        return len(self.cells)

    def position(self, column: str) -> int | None:
        """Returns the position of a column, or None if the table does not have it."""
        plain = [plain_header(header) for header in self.headers]
        for spelling in spellings(column, self.renamed):
            if plain.count(spelling) > 1:
                raise InputError(f"{self.name} has two columns named '{spelling}'; rename one")
            if spelling in plain:
                return plain.index(spelling)
        return None

    def has(self, *columns: str) -> bool:
        """Returns whether the table has all these columns."""
        return all(self.position(column) is not None for column in columns)

    def require(self, *columns: str) -> None:
        """Raises `InputError` unless the table has all these columns."""
        if missing := [self.renamed.get(column, column) for column in columns if not self.has(column)]:
            in_study = f"Rename it, or name yours: {{path: {self.name}, columns: {{{missing[0]}: ...}}}}"
            raise InputError(
                f"{self.name} has no column {quoted(missing)}; it has {quoted(filter(None, self.headers), 12)}. "
                + ("Rename it, or add it" if self.feed else in_study)
            )

    def warn_of_other_columns(self, *known: str) -> None:
        """For a table whose columns are optional, where one with a misspelt header would otherwise be lost."""
        absent = [column for column in known if not self.has(column)]
        taken = {self.position(column) for column in known}
        for position, header in enumerate(self.headers):
            meant = difflib.get_close_matches(plain_header(header), absent, n=1)
            if meant and position not in taken:
                warn(f"{self.name}: the column '{header}' is not read; if it is `{meant[0]}`, rename it")

    def places(self) -> pd.Series:
        """Returns the file's name with each row's number, for messages that a later stage gives."""
        return pd.Series([f"{self.name}, row {row}" for row in self.cells.index], self.cells.index, dtype="str")

    def where(self, rows: Flags) -> "RawTable":
        """Returns the table with only the flagged rows, which keep their numbers."""
        return replace(self, cells=self.cells[rows])

    def fault(self, rows: Flags | pd.Series, message: str) -> str:
        """Returns `message`, led by the file's name and the numbers of the flagged rows."""
        numbers = self.cells.index[np.asarray(rows)]
        return f"{self.name}, row{'s' if len(numbers) > 1 else ''} {listed(numbers)}: {message}"

    def refuse(self, rows: Flags | pd.Series, message: str) -> None:
        """Raises `InputError` with `message` if any row is flagged."""
        if rows.any():
            raise InputError(self.fault(rows, message))

    def text(self, column: str, default: str | None = None) -> pd.Series:
        """Returns a column's trimmed cells. Only with a `default` may the column be absent or have blanks."""
        if default is not None and not self.has(column):
            return pd.Series(default, index=self.cells.index, dtype="str")
        self.require(column)
        values = self.cells[self.position(column)].str.strip()
        if default is None:
            self.refuse(values == "", f"`{column}` is blank; fill it in or remove the row")
        return values.mask(values == "", default) if default else values

    def ids(self, column: str) -> pd.Series:
        """Returns a column in which no cell is blank and none is repeated."""
        values = self.text(column)
        repeated = values.duplicated(keep=False)
        self.refuse(repeated, f"`{column}` repeats {quoted(values[repeated])}; give each row its own")
        return values

    def choice(self, column: str, options: Sequence[str], default: str | None = None) -> pd.Series:
        """Returns a column in lower case, in which each cell is one of `options`. `default` is as in `text`.

        A code that was saved as `1.0` or `01` is `1`.
        """
        meant = self._codes(column, default)
        odd = ~meant.isin(options)
        if odd.any():
            written = self.text(column, default)[odd]
            self.refuse(odd, f"`{column}` is {quoted(written)}; it must be one of {quoted(options, 12)}")
        return meant

    def lenient_choice(self, column: str, options: Sequence[str], default: str, otherwise: str) -> pd.Series:
        """Returns a column as `choice` does, but any other code counts as `otherwise`, with a warning."""
        meant = self._codes(column, default)
        odd = ~meant.isin(options)
        if odd.any():
            message = f"`{column}` is {quoted(meant[odd])}, which is none of {quoted(options, 12)}"
            warn(self.fault(odd, f"{message}; it counts as '{otherwise}'"))
        return meant.mask(odd, otherwise)

    def _codes(self, column: str, default: str | None) -> pd.Series:
        codes, written = pd.factorize(self.text(column, default))
        meant = written.str.lower().str.replace(r"^0*(\d+)(?:[.,]0*)?$", r"\1", regex=True)
        return pd.Series(meant.take(codes), index=self.cells.index, dtype="str")

    def numbers(
        self, column: str, blank: float | None = None, least: float | None = None, most: float | None = None
    ) -> Floats:
        """Returns a column of numbers from `least` to `most`. A blank or a dash stands for `blank` if that is given."""
        self.require(column)
        cells = self.text(column, "")
        values = parse_numbers(cells, self.decimal_mark(cells))
        empty = cells.isin(NOTHING).to_numpy()
        unreadable = np.isnan(values) if blank is None else np.isnan(values) & ~empty
        faults = []
        if unreadable.any():
            faults.append(self.fault(unreadable, f"`{column}` must be a number, not {quoted(cells[unreadable])}"))
        if least is not None and (values < least).any():
            low = values < least
            faults.append(self.fault(low, f"`{column}` must be at least {least:g}, not {listed(cells[low])}"))
        if most is not None and (values > most).any():
            faults.append(self.fault(values > most, f"`{column}` must be at most {most:,}"))
        if faults:
            raise InputError(*faults)
        return values if blank is None else np.where(empty, blank, values)

    def optional_numbers(self, column: str, least: float | None = None) -> Floats:
        """Returns a column of numbers that may be absent or have blanks, which become NaN."""
        return self.numbers(column, blank=np.nan, least=least) if self.has(column) else np.full(len(self), np.nan)

    def decimal_mark(self, cells: pd.Series) -> str:
        """Returns the decimal mark for some cells: the file's, else what they show, else what other columns show."""
        if mark := self.decimal or decimal_evidence(cells):
            return mark
        doubtful = cells[cells.str.fullmatch(r"[-+]?\d+,\d+" if self.comma_separated else r"[-+]?\d+[.,]\d+")]
        if doubtful.empty:
            return "."
        for _, other in self.cells.items():
            if mark := decimal_evidence(other.str.strip()):
                return mark
        # Decimals are written either to a fixed length, with no bare whole number, or trimmed, with some shorter ones.
        # So many numbers like 1.234 beside many like 567 have a mark for thousands.
        bare_count = cells.str.fullmatch(r"[1-9]\d{0,2}").sum()
        marks = doubtful.str[-4]
        if len(doubtful) >= 30 and bare_count >= 30 and marks.nunique() == 1:
            warn(
                f"{self.name}: the mark in numbers like '{doubtful.iloc[0]}' was taken for thousands; "
                "set `decimal` if not"
            )
            return "." if "," in doubtful.iloc[0] else ","
        raise InputError(
            f"{self.name}, row {doubtful.index[0]}: is the mark in '{doubtful.iloc[0]}' for decimals or thousands? "
            f"Say so: {{path: {self.feed or self.name}, decimal: ','}} or decimal: '.'"
        )

    def seconds(self, column: str, blank: float | None = None) -> Floats:
        """Returns a column of times such as `7:05`, `25:10:00` or `5:30 PM` as seconds after midnight.

        If `blank` is given, it stands for each blank cell, and the column may be absent.
        """
        cells = self.text(column) if blank is None else self.text(column, "")
        codes, distinct = pd.factorize(cells)  # a feed has millions of times, but few different ones
        values = _clock_seconds(distinct)
        wrong = np.isnan(values) & (distinct != "")
        self.refuse(wrong[codes], f"`{column}` must be a time like 7:05 or 25:10:00, not {quoted(distinct[wrong])}")
        if blank is not None:
            values = np.where(distinct == "", blank, values)
        return values[codes]


def _clock_seconds(times: pd.Index) -> Floats:
    """Seconds after midnight; NaN for a text that is no time."""
    pattern = re.compile(rf"{CLOCK_PATTERN}\s*([AaPp][Mm])?")
    values = np.full(len(times), np.nan)
    for position, text in enumerate(times.tolist()):
        if parts := pattern.fullmatch(text):
            hours, minutes, seconds, half_of_day = parts.groups()
            hour = int(hours) % 12 + 12 * (half_of_day.lower() == "pm") if half_of_day else int(hours)
            values[position] = hour * 3600 + int(minutes) * 60 + int(seconds or 0)
    return values


def spellings(column: str, renamed: dict[str, str]) -> list[str]:
    """The plain headers under which a column is looked for, best first."""
    if column in renamed:
        return [plain_header(renamed[column])]
    return [plain_header(column), *ALIASES.get(column, ())]


def read_table(source: Source, expected: Iterable[str]) -> RawTable:
    """Returns the table in a CSV, xlsx or Parquet file. `expected` names columns by which its header is known."""
    table = table_of_grid(read_grid(source), expected, source.columns)
    if not len(table):
        raise InputError(f"{source.name} has a header but no rows")
    return table


def find_header(grid: Grid, expected: Iterable[str], renamed: dict[str, str]) -> tuple[int, int]:
    """The position of the row that names most of the expected columns, and how many it names."""
    wanted = [set(spellings(column, renamed)) for column in expected]
    top = [{plain_header(cell) for cell in row} for row in grid.cells.head(50).to_numpy().tolist()]
    named = [sum(not names.isdisjoint(row) for names in wanted) for row in top]
    has_several_cells = [len(row - {""}) > 1 for row in top]  # which a title above the table has not
    best = max(range(len(top)), key=lambda row: (named[row], has_several_cells[row]))
    return best, named[best]


def table_of_grid(grid: Grid, expected: Iterable[str], renamed: dict[str, str] | None = None) -> RawTable:
    """The table under the row that names most of the expected columns."""
    header, _ = find_header(grid, expected, renamed or {})
    return table_below(grid, header, renamed or {})


def table_below(grid: Grid, header: int, renamed: dict[str, str]) -> RawTable:
    """The table whose header is the row at that position, without blank rows, totals and notes at its end."""
    headers = [cell.strip() for cell in grid.cells.iloc[header]]
    warn_of_absent_columns(grid.name, headers, renamed)
    return table_of_body(replace(grid, cells=grid.cells.iloc[header + 1 :]), headers, renamed)


def table_of_body(grid: Grid, headers: list[str], renamed: dict[str, str]) -> RawTable:
    """The same for a grid that holds only rows below the header."""
    body = grid.widened(len(headers)).cells
    filled = np.column_stack([(cells.str.strip() != "").to_numpy() for _, cells in body.items()])
    width = max((position + 1 for position, name in enumerate(headers) if name), default=0)
    keep = np.array(filled.any(axis=1))
    if grid.ends_the_file:
        keep[list(footer_rows(grid.name, body, filled, width))] = False
    table = RawTable(grid.name, headers, body[keep], grid.decimal, grid.comma_separated, renamed)
    table.refuse(
        filled[keep, width:].any(axis=1),
        f"more cells than the header's {counted(width, 'column')}; put quotation marks around text or numbers "
        "that hold the separator",
    )
    return table


def warn_of_absent_columns(name: str, headers: Iterable[str], renamed: dict[str, str]) -> None:
    """An optional column would otherwise be lost to a slip in the source's `columns`."""
    plain = {plain_header(header) for header in headers}
    if absent := [header for header in renamed.values() if plain_header(header) not in plain]:
        warn(f"{name} has no column {quoted(absent)}, which its `columns` names")
