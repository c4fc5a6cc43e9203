"""Any tabular file as a grid of text cells, numbered by the file's own rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from trunkline.core import limits
from trunkline.core.problems import InputError, quoted
from trunkline.core.settings import Source, clock

from .decoding import read_text
from .files import ending, open_zip, require_room, zipped_bytes

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
BYTES_PER_PARQUET_CELL = 50


@dataclass(frozen=True)
class Grid:
    """All the cells of a file, before its header is known."""

    name: str
    cells: pd.DataFrame
    """Text; the index is the row number that the user sees in an editor."""
    decimal: str | None
    """The decimal mark, if the format or the user has settled it."""
    comma_separated: bool = False
    ends_the_file: bool = True
    """False for a piece of a large file that other pieces follow."""

    def widened(self, width: int) -> "Grid":
        """The same grid with blank columns on its right, so that it has at least `width`."""
        if self.cells.shape[1] >= width:
            return self
        return replace(self, cells=self.cells.reindex(columns=range(width), fill_value="").astype("str"))


def read_grid(source: Source) -> Grid:
    """The cells of a workbook, a Parquet file, or any text with separators, which may be gzipped."""
    suffix = ending(source.path)
    if suffix in (".xls", ".ods"):
        raise InputError(f"{source.name}: {suffix} files are not read; save it as .xlsx or .csv")
    if suffix in WORKBOOKS:
        return _read_workbook(source)
    if suffix == ".parquet":
        return _read_parquet(source)
    return parse_text(source.name, read_text(source), source.decimal)


def _read_parquet(source: Source) -> Grid:
    try:
        if source.path.is_file():
            shape = pq.read_metadata(source.path)
            require_room(source.name, BYTES_PER_PARQUET_CELL * shape.num_rows * shape.num_columns)
        return grid_of_frame(source.name, pq.read_table(source.path).to_pandas())
    except (pa.ArrowException, OSError) as error:
        raise unreadable_parquet(source, error) from None


def unreadable_parquet(source: Source, error: Exception) -> InputError:
    """Returns the error to raise for a file that Arrow could not read."""
    return InputError(f"{source.name} cannot be read as Parquet ({error}); export it again")


def parse_text(
    name: str, content: str, decimal: str | None = None, delimiter: str | None = None, first_row: int = 1
) -> Grid:
    """The cells of a text whose separator is a comma, a semicolon, a tab or a bar. By default that is found."""
    if not content.strip():
        raise InputError(f"{name} is empty; it needs a header row and data")
    try:
        delimiter = delimiter or find_delimiter(content)
        cells = _regular_cells(content, delimiter)
        if cells is None:
            cells = _irregular_cells(name, content, delimiter, first_row)
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as CSV ({error}); look for a quotation mark left open") from None
    cells.index = pd.RangeIndex(first_row, first_row + len(cells))
    return Grid(name, cells, decimal, comma_separated=delimiter == ",")


def _rows(content: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(content, newline=""), delimiter=delimiter, skipinitialspace=True)


def find_delimiter(content: str) -> str:
    """The separator that gives the most rows of one width; a comma loses ties, since it may be a decimal mark."""
    if declared := re.match(r'"?sep=(.)"?\s', content):
        return declared[1]

    def regularity(delimiter: str) -> tuple[int, bool]:
        try:
            widths = Counter(len(row) for row in islice(_rows(content[:1_000_000], delimiter), 200) if len(row) > 1)
        except csv.Error:
            return 0, False
        if not widths:  # a file of one column is taken as comma-separated
            return 0, delimiter == ","
        return max(widths.values()), delimiter != ","

    return max(",;\t|", key=regularity)


def _regular_cells(content: str, delimiter: str) -> pd.DataFrame | None:
    """The quick way, for files whose rows are all equally wide and plainly quoted."""
    width = len(next(_rows(content[:1_000_000], delimiter)))
    plainly_quoted = f'{delimiter} "' not in content and content.count('"') % 2 == 0
    if not plainly_quoted or not 1 < width <= limits.TABLE_COLUMNS:
        return None
    names = [str(column) for column in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**24),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.to_pandas().set_axis(range(len(names)), axis=1)


def _irregular_cells(name: str, content: str, delimiter: str, first_row: int) -> pd.DataFrame:
    rows = list(_rows(content, delimiter))
    if content.count('"') % 2 == 1 and "\n" in "".join(rows[-1]).rstrip():
        last_row = first_row + len(rows) - 1
        raise InputError(f"{name}, row {last_row}: a quotation mark is never closed; close or remove it")
    return _frame_of_rows(name, rows)


def _frame_of_rows(name: str, rows: list[list[str]]) -> pd.DataFrame:
    width = max(map(len, rows), default=0)
    if width > limits.TABLE_COLUMNS:
        raise InputError(f"{name} has {width:,} columns; the limit is {limits.TABLE_COLUMNS:,}")
    if not width:
        raise InputError(f"{name} is empty; it needs a header row and data")
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype="str")


def _read_workbook(source: Source) -> Grid:
    import openpyxl

    with open_zip(source.path) as archive:
        require_room(source.name, 3 * zipped_bytes(archive))  # its cells take a few times the bytes of their XML
    try:
        with source.path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                if source.layer in (None, sheet.title):
                    sheet.reset_dimensions()
                    sheets[sheet.title] = [[_cell_text(cell) for cell in row] for row in sheet.values]
    except Exception as error:  # openpyxl passes on whatever its XML and zip parsers raise
        raise InputError(f"{source.name} cannot be read as a workbook ({error}); save it again") from None
    filled = {title: rows for title, rows in sheets.items() if any(map(any, rows))}
    if len(filled) != 1:
        raise InputError(
            f"{source.name} has the sheets {quoted(book.sheetnames, 20)}; name a filled one as its `layer`"
        )
    cells = _frame_of_rows(source.name, *filled.values())
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return Grid(source.name, cells, source.decimal or ".")


def _cell_text(value: object) -> str:
    match value:
        case None:
            return ""
        case float() if value.is_integer():
            return str(int(value))
        case datetime():
            return value.date().isoformat()
        case time():
            return value.isoformat("seconds")
        case timedelta():
            return clock(value.total_seconds())
    return str(value)


def grid_of_frame(name: str, frame: pd.DataFrame) -> Grid:
    """Typed columns as text, so that they pass the same checks as a CSV file. Whole numbers lose their `.0`."""
    if any(frame.index.names):
        frame = frame.reset_index()
    elif frame.index.dtype == "str":  # the labels down the side of a square
        frame = frame.reset_index(names="")
    columns = {}
    for position, (header, values) in enumerate(frame.items()):
        are_whole = values.dtype.kind == "f" and (values.dropna() % 1 == 0).all()
        if are_whole and values.abs().max() < 2**53:  # beyond that, a float is whole only for lack of digits
            values = values.astype("Int64")
        body = values.map(_cell_text, na_action="ignore") if values.dtype == object else values
        columns[position] = pd.concat([pd.Series([str(header)]), body.astype("str").fillna("")], ignore_index=True)
    return Grid(name, pd.DataFrame(columns), ".")
