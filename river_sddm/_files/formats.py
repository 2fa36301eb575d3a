"""Tell the format of a file from its first bytes, and start reading its records."""

import os
import stat
from collections.abc import Callable, Container
from pathlib import Path

from .errors import InputError
from .excel import load_sheet, read_sheet
from .options import ReadOptions
from .parquet import read_parquet
from .records import Records, read_records
from .source import PARQUET, ZIP, Note, Source, read_lines


def can_reread(stream: Source) -> bool:
    """Whether a stream is a file and no pipe, which on Windows also claims that it can seek."""
    if isinstance(stream, Path):
        return True
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return stream.seekable()


def opener(source: Source, options: ReadOptions, note: Note) -> Callable[[Container[str]], Records]:
    """A function that reads a stream or a folder from its start, given the columns it may omit."""
    if not isinstance(source, Path):
        stream, start = source, source.tell() if can_reread(source) else None
        head = b"" if start is None else stream.peek()
        if head.startswith(ZIP):
            sheet = load_sheet(stream, options.sheet, note)
            return lambda _: read_sheet(sheet, options, note)
    if options.sheet is not None:
        raise InputError("--sheet: the file is no Excel workbook")
    if isinstance(source, Path) or head.startswith(PARQUET):
        return lambda unread: read_parquet(source, options, unread, note)

    def read_text(_: object) -> Records:
        if start is not None:
            stream.seek(start)
        lines = read_lines(stream, options.encoding, note, options.was_stopped)
        return read_records(lines, options, note)

    return read_text
