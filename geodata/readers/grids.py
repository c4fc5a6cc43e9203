"""Any tabular file as a grid of text cells, numbered by the file's own rows."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from trunkline.core import limits
from trunkline.core.memory import require_memory
from trunkline.core.problems import InputError, quoted, warn
from trunkline.core.settings import Source, clock

from .files import ending, opened, refuse_oversized, unpacked_size

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
BYTES_PER_BYTE = 8
"""The memory that a file takes while it is read whole, as text and then as cells."""
BYTES_PER_PARQUET_CELL = 50

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
            _require_room(source.name, BYTES_PER_PARQUET_CELL * shape.num_rows * shape.num_columns)
        return grid_of_frame(source.name, pq.read_table(source.path).to_pandas())
    except (pa.ArrowException, OSError) as error:
        raise unreadable_parquet(source, error) from None


def unreadable_parquet(source: Source, error: Exception) -> InputError:
    """Returns the error to raise for a file that Arrow could not read."""
    return InputError(f"{source.name} cannot be read as Parquet ({error}); export it again")


def read_text(source: Source) -> str:
    """Returns the whole text of a file, as `read_bytes` and `decode` give it."""
    return decode(source.name, read_bytes(source.path), source.encoding)


def read_bytes(path: Path) -> bytes:
    """Returns a file's content, unpacked if it is gzipped. Raises `InputError` if it is unreadable or too large."""
    _require_room(path.name, BYTES_PER_BYTE * unpacked_size(path))
    with opened(path) as file:
        return file.read()


def _require_room(name: str, needed: float) -> None:
    require_memory(needed, f"Reading {name}", "Cut it to the study area")


def open_zip(path: Path) -> zipfile.ZipFile:
    """Opens a zip file. Raises `InputError` if it is damaged, or would be too large when unpacked."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(f"{path.name} is damaged or not what its ending says; save or download it again") from None
    refuse_oversized(path.name, _zipped_bytes(archive))
    return archive


def _zipped_bytes(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def decode(name: str, data: bytes, encoding: str | None = None) -> str:
    """Returns the text in `data`, which messages call `name`. Raises `InputError` if it is no text.

    It is read in the stated `encoding`, else in the one that it shows, else as UTF-8, else in a guessed code page,
    of which a warning tells.
    """
    encoding = encoding or evident_encoding(data)
    try:
        content = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise InputError(f"{name} is not readable as {encoding}; save it as UTF-8") from None
        content = data.decode(guessed_code_page(name, data), errors="replace")
    return plain_text(name, content)


def plain_text(name: str, content: str) -> str:
    """Decoded text without the marks at its ends. Raises `InputError` if it is no text."""
    if "\0" in content:
        raise InputError(f"{name} is not a text file; save it as CSV")
    return content.lstrip("\ufeff").rstrip("\x1a")  # a byte-order mark, and the end-of-file mark of DOS


def evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 if the text starts with many zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None


def guessed_code_page(name: str, data: bytes) -> str:
    """The likeliest code page of text that is not UTF-8, with a warning."""
    encoding = _code_page(data)
    warn(f"{name} is not UTF-8 and was read as {encoding}. If names look wrong, set the file's `encoding`")
    return encoding


def _code_page(data: bytes) -> str:
    # Detectors confuse the Latin code pages on short names, so they are asked only about other alphabets.
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if best := from_bytes(data[:200_000]).best():
            return best.encoding
    return "cp1252"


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
        _require_room(source.name, 3 * _zipped_bytes(archive))  # its cells take a few times the bytes of their XML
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
