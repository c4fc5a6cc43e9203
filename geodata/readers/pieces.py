"""A large table in consecutive pieces, because as text it takes ten times the memory of its numbers."""

import codecs
import io
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from trunkline.core.problems import InputError
from trunkline.core.settings import Source

from .decoding import evident_encoding, guessed_code_page, plain_text
from .files import CHUNK_BYTES, ending, opened, unpacked_size
from .grids import WORKBOOKS, Grid, find_delimiter, grid_of_frame, parse_text, read_grid, unreadable_parquet

PIECE_CHARACTERS = 12_000_000
PIECE_CELLS = 2_000_000
MOST_LINES_IN_A_CELL = 100


def read_pieces(source: Source) -> Iterator[Grid]:
    """The cells that `read_grid` gives, in one or more grids with consecutive rows. The first holds the header."""
    if ending(source.path) == ".parquet":
        return _parquet_pieces(source)
    if ending(source.path) in WORKBOOKS or unpacked_size(source.path) <= PIECE_CHARACTERS:
        return iter([read_grid(source)])
    return _text_pieces(source)


def _text_pieces(source: Source) -> Iterator[Grid]:
    encoding, errors = _encoding(source)
    delimiter, first_row = None, 1
    try:
        with opened(source.path) as file:
            for text, is_last in _texts(io.TextIOWrapper(file, encoding, errors, newline="")):
                content = plain_text(source.name, text)
                delimiter = delimiter or find_delimiter(content)
                if first_row > 1 and not content.strip():
                    first_row += len(content.splitlines())
                    continue
                grid = parse_text(source.name, content, source.decimal, delimiter, first_row)
                first_row += len(grid.cells)
                yield replace(grid, ends_the_file=is_last)
    except UnicodeError:
        raise InputError(f"{source.name} is not readable as {encoding}; save it as UTF-8") from None


def _encoding(source: Source) -> tuple[str, str]:
    """The encoding that `decode` would use, and what it does with bytes that are not in it."""
    with opened(source.path) as file:
        chunk = file.read(CHUNK_BYTES)
        if encoding := source.encoding or evident_encoding(chunk):
            return encoding, "strict"
        decoder = codecs.getincrementaldecoder("utf-8")()
        while chunk:
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError as error:
                return guessed_code_page(source.name, chunk[error.start :]), "replace"
            chunk = file.read(CHUNK_BYTES)
    return "utf-8", "strict"


def _texts(file: IO[str]) -> Iterator[tuple[str, bool]]:
    """Each piece, and whether it is the last. A short end joins the piece before it, which keeps a footer whole."""
    text = _whole_rows(file)
    while len(following := _whole_rows(file)) >= PIECE_CHARACTERS:
        yield text, False
        text = following
    yield text + following, True


def _whole_rows(file: IO[str]) -> str:
    """The next piece of text, up to a line break that is not within quotation marks."""
    lines = [file.read(PIECE_CHARACTERS), file.readline()]
    marks = lines[0].count('"') + lines[1].count('"')
    while marks % 2 == 1 and len(lines) < MOST_LINES_IN_A_CELL:
        lines.append(file.readline())
        marks += lines[-1].count('"')
    return "".join(lines)


def _parquet_pieces(source: Source) -> Iterator[Grid]:
    try:
        file = pq.ParquetFile(source.path, pre_buffer=False, buffer_size=2**16)
        rows, rows_each = file.metadata.num_rows, max(1, PIECE_CELLS // max(1, file.metadata.num_columns))
        if rows <= rows_each:
            yield read_grid(source)
            return
        done = 0
        for batch in file.iter_batches(rows_each):
            cells = grid_of_frame(source.name, batch.to_pandas()).cells
            cells.index = pd.RangeIndex(done, done + len(cells))
            below_header = cells.iloc[1:] if done else cells
            done += len(batch)
            yield Grid(source.name, below_header, ".", ends_the_file=done == rows)
    except (pa.ArrowException, OSError) as error:
        raise unreadable_parquet(source, error) from None
