"""From bytes to lines of text: compression, encoding and the limit on a line's length."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

from .errors import InputError

MAX_LINE = 1_000_000
"""Characters."""

Source = io.BufferedReader | Path
"""A stream, or a folder."""

Note = Callable[[str], None]
"""Tells the user something about how the file was read."""

ZIP, PARQUET = b"PK\x03\x04", b"PAR1\x15"
_GZIP, _END_IN_DOS = b"\x1f\x8b", "\x1a"
_HEAD = 32
"""Bytes that tell the format and the encoding."""

_BY_NAME = "which cannot be read from a pipe or from gzip; pass the file itself by its name"
_SAVE = "; save it as CSV, JSON Lines or .xlsx"
_OTHER_FORMATS = {
    ZIP: f"a zip archive or a spreadsheet, {_BY_NAME}",
    PARQUET: f"a Parquet file, {_BY_NAME}",
    b"\xd0\xcf\x11\xe0": f"an old Excel workbook (.xls), or one with a password{_SAVE}",
    b"%PDF-": f"a PDF{_SAVE}",
    b"\xfd7zXZ": f"compressed with xz{_SAVE}",
    b"BZh91AY": f"compressed with bzip2{_SAVE}",
    b"\x28\xb5\x2f\xfd": f"compressed with zstd{_SAVE}",
}
JSON_ARRAY = re.compile(r"\ufeff?\s*\[\s*(\{|\[|\]|$)")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_CONTROL = re.compile("[\x00-\x06\x0e-\x19]")
_UNUSUAL = re.compile("[\x00-\x06\x0e-\x1a\udc80-\udcff\ufeff]")
"""A line without any of these needs no closer look."""


class _Text(io.TextIOWrapper):
    def close(self) -> None:
        """Leave the stream open, as a file is read several times."""


def read_lines(
    stream: io.BufferedReader,
    encoding: str | None,
    note: Note,
    was_stopped: Callable[[], bool] = bool,
) -> Iterator[str]:
    """Yield the lines of a stream, with their ends, as each arrives; a JSON array's in pieces."""
    number, noted, is_array = 0, False, False
    try:
        data = _unpacked(stream)
        encoding = encoding or _marked_encoding(data.peek(_HEAD)[:_HEAD])
        errors = "strict" if encoding else "surrogateescape"
        text = _Text(data, encoding or "utf-8", errors, newline="")
        for number in count(1):
            line = text.readline(MAX_LINE + 1)
            if number == 1:
                is_array = JSON_ARRAY.match(line) is not None
            if len(line) > MAX_LINE and not is_array and not _CONTROL.search(line):
                raise InputError(f"line {number} is longer than the limit, {MAX_LINE:,} characters")
            if line in ("", _END_IN_DOS):
                return
            if _UNUSUAL.search(line):
                _check_is_text(line, number)
                if not noted and _UNDECODED.search(line):
                    noted = True
                    note(
                        f"line {number} is not UTF-8 and was read as Windows-1252; "
                        "if names look wrong, pass --encoding"
                    )
                line = _UNDECODED.sub(_as_windows, line).removesuffix(_END_IN_DOS).lstrip("\ufeff")
            yield line
    except UnicodeError:
        if not was_stopped():
            raise InputError(
                f"the file is not {encoding} at line {number} or soon after; "
                "pass the right --encoding"
            ) from None
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        if not was_stopped():
            raise InputError(
                f"the gzip data is damaged or cut off near line {number}: {error}"
            ) from None


def _unpacked(stream: io.BufferedReader) -> io.BufferedReader | gzip.GzipFile:
    data = gzip.GzipFile(fileobj=stream) if stream.peek().startswith(_GZIP) else stream
    head = data.peek(_HEAD)
    for start, name in _OTHER_FORMATS.items():
        if head.startswith(start):
            raise InputError(f"the file is {name}")
    return data


def _check_is_text(line: str, number: int) -> None:
    """Text may hold three control characters, and one more for every twenty others."""
    if "\0" in line or len(_CONTROL.findall(line)) > 3 + len(line) / 20:
        raise InputError(f"line {number} is binary data, not text; for UTF-16, pass --encoding")


def _as_windows(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _marked_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_LE, codecs.BOM_BE, codecs.BOM_UTF32_BE)):
        return json.detect_encoding(head)
    # UTF-16 without a mark: every other byte of ASCII text is 0.
    for high, low, name in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return name
    return None
