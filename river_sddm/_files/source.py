"""From bytes to lines of text: compression, encoding and the limit on a line's length."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from .errors import InputError

MAX_LINE = 1_000_000
"""Characters."""

Note = Callable[[str], None]
"""Tells the user something about how the file was read."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ZIP, PARQUET = b"PK\x03\x04", b"PAR1\x15"
_NEED_A_FILE = {ZIP: "a zip archive or a spreadsheet", PARQUET: "a Parquet file"}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"%PDF-": "a PDF",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh91AY": "compressed with bzip2",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
}
_UNDECODED = re.compile("[\udc80-\udcff]+")
_CONTROL = re.compile("[\x00-\x06\x0e-\x19]")


def read_lines(stream: io.BufferedIOBase, encoding: str | None, note: Note) -> Iterator[str]:
    """Yield the lines of a stream, with their ends, as soon as each arrives."""
    number, noted = 0, False
    try:
        head, stream = _peek(stream)
        if head.startswith(b"\x1f\x8b"):
            head, stream = _peek(gzip.GzipFile(fileobj=stream))
        for start, name in _OTHER_FORMATS.items():
            if head.startswith(start):
                raise InputError(f"the file is {name}; save it as CSV, JSON Lines or .xlsx")
        for start, name in _NEED_A_FILE.items():
            if head.startswith(start):
                raise InputError(
                    f"the data is {name}, which cannot be read from a pipe or from gzip; "
                    "pass the file itself by its name"
                )
        encoding = encoding or _marked_encoding(head)
        errors = "strict" if encoding else "surrogateescape"
        text = io.TextIOWrapper(stream, encoding or "utf-8", errors, newline="")  # type: ignore[type-var]
        for number in count(1):
            line = text.readline(MAX_LINE + 1)
            if len(line) > MAX_LINE and not _CONTROL.search(line):
                raise InputError(f"line {number} is longer than the limit, {MAX_LINE:,} characters")
            if not (line := line.removesuffix("\x1a")):  # DOS ends a file with Ctrl-Z.
                return
            if "\0" in line or 20 * len(_CONTROL.findall(line)) > len(line) + 60:
                raise InputError(
                    f"line {number} is binary data, not text; for UTF-16, pass --encoding"
                )
            if _UNDECODED.search(line):
                line = _UNDECODED.sub(_as_windows, line)
                if not noted:
                    note(
                        f"line {number} is not UTF-8 and was read as Windows-1252; "
                        "if names look wrong, pass --encoding"
                    )
                noted = True
            yield line.lstrip("\ufeff")
    except UnicodeError:
        raise InputError(
            f"the file is not {encoding} at line {number} or soon after; pass the right --encoding"
        ) from None
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(
            f"the gzip data is damaged or cut off near line {number}: {error}"
        ) from None


def _as_windows(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _marked_encoding(head: bytes) -> str | None:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    # UTF-16 without a mark: every other byte of ASCII text is 0.
    for high, low, name in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return name
    return None


def _peek(stream: io.BufferedIOBase) -> tuple[bytes, io.BufferedIOBase]:
    """The first bytes of a stream that may be a pipe, and a stream that still has them."""
    head = stream.read(32)
    return head, io.BufferedReader(_Rejoined(head, stream))


class _Rejoined(io.RawIOBase):
    def __init__(self, head: bytes, rest: io.BufferedIOBase) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read1(len(buffer))
        buffer[: len(data)] = data
        return len(data)
