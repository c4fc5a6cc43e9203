"""Values by origin and destination, from a long table, a square one, OMX or TNTP."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.core.blocks import joined
from trunkline.core.memory import require_memory
from trunkline.core.problems import InputError, Problems, quoted, warn
from trunkline.core.progress import stop_if_cancelled
from trunkline.core.settings import Source

from .cells import pair_rows
from .decoding import read_text
from .files import ending
from .ids import known_ids, locate_ids
from .numbers import decimal_evidence
from .omx import omx_blocks
from .pieces import read_pieces
from .squares import square_blocks, square_header
from .tables import RawTable, find_header, table_below, table_of_body

ENDS = ("origin", "destination")
BYTES_PER_ROW = 40
"""For a row as it is read here, and for the row of demand or of car times that is made from it."""
LARGEST_TRIPS = 1e12


def read_matrix(
    source: Source, zones: pd.DataFrame, columns: Sequence[str], blank: float = 0.0, by_name: bool = False
) -> pd.DataFrame:
    """Returns a file's values as rows of `origin, destination, value`, and `purpose` where the file has one.

    `zones` has `zone_id` and `name`. `columns` are the columns (or OMX matrices) to add up; a file with a single matrix
    gives that one, unless they are wanted `by_name`. An empty cell is worth `blank`; cells of a square that equal it
    are left out. The text of a large matrix is categorical.
    """
    matrix = joined(_while_they_fit(source.name, _blocks(source, zones, columns, blank, by_name)))
    if blank == 0 and matrix.value.max() > LARGEST_TRIPS:
        raise InputError(
            f"{source.name} has a cell of {matrix.value.max():g} trips; if that marks a missing cell, leave it blank"
        )
    return matrix


def _while_they_fit(name: str, blocks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """No file says beforehand how many of its cells are filled."""
    rows = 0
    for block in blocks:
        stop_if_cancelled()
        rows += len(block)
        require_memory(BYTES_PER_ROW * rows, f"The first {rows:,} cells of {name}", "Merge small zones")
        yield block


def _blocks(
    source: Source, zones: pd.DataFrame, columns: Sequence[str], blank: float, by_name: bool
) -> Iterator[pd.DataFrame]:
    suffix = ending(source.path)
    if suffix in (".omx", ".h5"):
        return _turned(source, omx_blocks(source, zones, columns, blank, by_name))
    if suffix == ".tntp":
        return _long_blocks(source, [_tntp_trips(source)], zones, columns if by_name else ["trips"], blank)
    pieces = read_pieces(source)
    first = next(pieces)
    _, ends_named = find_header(first, ENDS, source.columns)
    row_of_zones = square_header(first, zones) if ends_named < len(ENDS) else None
    if row_of_zones is not None:
        if by_name:
            raise InputError(
                f"{source.name} is a single square, so it has no {quoted(columns)}; use a long table or OMX"
            )
        return _turned(source, square_blocks(first, pieces, row_of_zones, zones, blank))
    header, _ = find_header(first, [*ENDS, *columns], source.columns)
    table = table_below(first, header, source.columns)
    later = (table_of_body(piece, table.headers, source.columns) for piece in pieces)
    return _long_blocks(source, chain([table], later), zones, columns, blank)


def _turned(source: Source, blocks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """The blocks of a square, with their ends swapped if it is `transposed`."""
    for block in blocks:
        yield block.assign(origin=block.destination, destination=block.origin) if source.transposed else block


def _long_blocks(
    source: Source, tables: Iterable[RawTable], zones: pd.DataFrame, columns: Sequence[str], blank: float
) -> Iterator[pd.DataFrame]:
    """A block for each piece of a long table. Faults are told for the first piece that has any."""
    if source.transposed:
        warn(f"{source.name} names its origins and destinations, so `transposed` does not apply")
    marks: dict[str, str | None] = dict.fromkeys(columns)
    labels = {end: pd.Index([], dtype="str") for end in ENDS}
    for table in tables:
        table.require(*ENDS, *columns)
        # What one piece shows of a column's decimal mark holds for the later ones.
        marks = {name: mark or table.decimal or decimal_evidence(table.text(name, "")) for name, mark in marks.items()}
        values = np.zeros(len(table))
        ends = {}
        with Problems() as problems:
            for column in columns:
                with problems.caught():
                    values += replace(table, decimal=marks[column]).numbers(column, blank=blank, least=0)
            for end in ENDS:
                with problems.caught():
                    ends[end], written = _zone_positions(table, end, zones, values if blank == 0 else None)
                    labels[end] = labels[end].union(written, sort=False)
        block = pair_rows(ends["origin"], ends["destination"], values, zones)
        if table.has("purpose"):
            block.insert(2, "purpose", pd.Categorical(table.text("purpose")))
        yield block
    if labels["origin"].empty:
        raise InputError(f"{source.name} has a header but no rows")
    for written in labels.values():
        locate_ids(pd.Series(written), zones.zone_id, source.name)  # one warning for all pieces


def _zone_positions(table: RawTable, end: str, zones: pd.DataFrame, trips: Floats | None) -> tuple[Ints, pd.Index]:
    """The position of each row's zone, and the distinct ids as they are written."""
    codes, written = pd.factorize(table.text(end))
    found = locate_ids(pd.Series(written), zones.zone_id)
    if (found < 0).any():
        known_ids(table, end, zones.zone_id, "zone", trips)  # raises, with the rows and their trips
    return found[codes], written


def _tntp_trips(source: Source) -> RawTable:
    """A TNTP trip table: a line `Origin 1`, then lines of `2 : 100.0; 3 : 50.0;`. Comments start with `~`."""
    content = read_text(source)
    rows, line_numbers = [], []
    origin = None
    for number, line in enumerate(content.splitlines(), 1):
        if found := re.match(r"\s*origin\s+(\S+)", line, re.IGNORECASE):
            origin = found[1]
        elif origin is not None and not line.lstrip().startswith("~"):
            for entry in filter(str.strip, line.split(";")):
                destination, _, trips = entry.partition(":")
                rows.append((origin, destination, trips.strip() or "missing"))
                line_numbers.append(number)
    if not rows:
        raise InputError(f"{source.name} has no `Origin` blocks, so it is no TNTP trip table")
    return RawTable(source.name, ["origin", "destination", "trips"], pd.DataFrame(rows, line_numbers, dtype="str"), ".")
