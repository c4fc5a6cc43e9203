"""A user's file as a stream of bytes: unpacked if it is gzipped, and refused if it is too large."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from trunkline.core import limits
from trunkline.core.memory import require_memory
from trunkline.core.problems import InputError

CHUNK_BYTES = 2**24
BYTES_PER_BYTE = 8
"""The memory that a file takes while it is read whole, as text and then as cells."""
_GZIP_MARK = b"\x1f\x8b"


def ending(path: Path) -> str:
    """The ending that tells a file's format, in lower case: `.csv` for `od.csv`, `OD.CSV.GZ` and `od.gz`."""
    if path.suffix.lower() == ".gz":
        return Path(path.stem).suffix.lower() or ".csv"
    return path.suffix.lower()


def refuse_oversized(name: str, size: int) -> None:
    """Raises `InputError` if `size` bytes are more than a file may hold."""
    if size > limits.UNZIPPED_BYTES:
        raise InputError(
            f"{name} holds {size / 2**30:,.1f} GB; the limit is {limits.UNZIPPED_BYTES // 2**30} GB. "
            "Cut it to the study area"
        )


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The file's content, unpacked. Raises `InputError` if it cannot be read."""
    try:
        with gzip.open(path) if _is_gzipped(path) else path.open("rb") as file:
            yield cast(IO[bytes], file)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path.name} is damaged and cannot be unpacked; save or download it again") from None
    except OSError as error:
        raise InputError(f"{path.name} cannot be read ({error.strerror}); name a readable file") from None


def unpacked_size(path: Path) -> int:
    """The bytes that `opened` gives. Raises `InputError` if they are too many, and holds none of them."""
    with opened(path) as file:
        size = path.stat().st_size
        refuse_oversized(path.name, size)
        if not _is_gzipped(path):
            return size
        size = 0  # the size that a gzip file states wraps round at 4 GB, so it is counted
        while chunk := file.read(CHUNK_BYTES):
            size += len(chunk)
            if size > limits.UNZIPPED_BYTES:
                raise InputError(
                    f"{path.name} unpacks to more than the limit of {limits.UNZIPPED_BYTES // 2**30} GB. "
                    "Cut it to the study area"
                )
        return size


def _is_gzipped(path: Path) -> bool:
    """By content, since browsers unpack a download and leave its name."""
    with path.open("rb") as file:
        return file.read(len(_GZIP_MARK)) == _GZIP_MARK


def read_bytes(path: Path) -> bytes:
    """Returns a file's content, unpacked if it is gzipped. Raises `InputError` if it is unreadable or too large."""
    require_room(path.name, BYTES_PER_BYTE * unpacked_size(path))
    with opened(path) as file:
        return file.read()


def require_room(name: str, needed: float) -> None:
    """Raises `InputError` if the machine lacks the bytes that reading the file needs."""
    require_memory(needed, f"Reading {name}", "Cut it to the study area")


def open_zip(path: Path) -> zipfile.ZipFile:
    """Opens a zip file. Raises `InputError` if it is damaged, or would be too large when unpacked."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(f"{path.name} is damaged or not what its ending says; save or download it again") from None
    refuse_oversized(path.name, zipped_bytes(archive))
    return archive


def zipped_bytes(archive: zipfile.ZipFile) -> int:
    """The size of all its members, unpacked."""
    return sum(member.file_size for member in archive.infolist())
