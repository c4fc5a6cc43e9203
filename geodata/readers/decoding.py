"""A file's bytes as text, in whatever encoding it was saved."""

import codecs
import re

from trunkline.core.problems import InputError, warn
from trunkline.core.settings import Source

from .files import read_bytes

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(source: Source) -> str:
    """Returns the whole text of a file, as `read_bytes` and `decode` give it."""
    return decode(source.name, read_bytes(source.path), source.encoding)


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
    return content.lstrip("\ufeff").rstrip("\x1a")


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
