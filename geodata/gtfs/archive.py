"""The text files of one feed, wherever they lie in its zip or folder."""

import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from trunkline.core.problems import InputError, counted, quoted, warn
from trunkline.core.settings import Source
from trunkline.geodata.readers.decoding import decode
from trunkline.geodata.readers.files import open_zip, read_bytes
from trunkline.geodata.readers.grids import parse_text
from trunkline.geodata.readers.tables import RawTable, plain_header, table_of_grid


class Archive:
    """One feed's zip or folder. Raises `InputError` unless it holds exactly one feed."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.name = source.name
        if source.path.is_dir():
            names = [path.relative_to(source.path).as_posix() for path in source.path.rglob("*") if path.is_file()]
        else:
            with open_zip(source.path) as archive:
                names = archive.namelist()
        paths = [PurePosixPath(name) for name in names if "__MACOSX" not in name]
        folders = sorted({path.parent for path in paths if path.name.lower() == "stop_times.txt"})
        if not folders:
            raise InputError(f"{self.name} is no GTFS feed: it has no stop_times.txt")
        if len(folders) > 1:
            raise InputError(
                f"{self.name} holds several feeds ({quoted(folders)}); unpack it and list each under `gtfs`"
            )
        self._members = {path.name.lower(): str(path) for path in paths if path.parent == folders[0]}

    def required(self, file: str, *columns: str) -> RawTable:
        """A file that must have rows, and these columns."""
        table = self.optional(file, *columns)
        if not len(table):
            raise InputError(f"{self.name}: {file} is missing or has no rows; a GTFS feed needs it")
        return table

    def optional(self, file: str, *columns: str) -> RawTable:
        """A file without its repeated rows; one that is absent or header-only comes back with no rows."""
        name = f"{self.name}/{file}"
        content = decode(name, self._bytes(file), self.source.encoding) if file in self._members else ""
        has_second_line = "\n" in content.strip() or "\r" in content.strip()
        if not has_second_line:
            self._warn_if_lost(file, content, columns)
            return RawTable(name, list(columns), pd.DataFrame(columns=range(len(columns)), dtype="str"), ".")
        grid = parse_text(name, content, self.source.decimal)
        if grid.comma_separated:
            grid = replace(grid, decimal=grid.decimal or ".")  # as GTFS says; only a resaved file can differ
        table = replace(table_of_grid(grid, columns), feed=self.name)
        table.require(*columns)
        repeated = table.cells.duplicated().to_numpy()
        if repeated.any():
            warn(f"{name}: {counted(int(repeated.sum()), 'repeated row')} read once")
        return table.where(~repeated)

    def _warn_if_lost(self, file: str, content: str, columns: Sequence[str]) -> None:
        """A file that seems empty may have been saved under another ending, or without its header."""
        stem = file.removesuffix("txt")
        renamed = [member for member in self._members if member.startswith(stem)]
        if renamed and file not in renamed:
            warn(f"{self.name} has no {file}, and {quoted(renamed)} is not read; save it as text, named {file}")
        if content.strip() and columns and not any(column in plain_header(content) for column in columns):
            warn(f"{self.name}/{file} has one line, which is not its header, so it is not used; add the header")

    def _bytes(self, file: str) -> bytes:
        if self.source.path.is_dir():
            return read_bytes(self.source.path / self._members[file])
        try:
            with open_zip(self.source.path) as archive:
                return archive.read(self._members[file])
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, KeyError, ValueError):
            raise InputError(f"{self.name}: {file} cannot be unpacked; download the feed again") from None
