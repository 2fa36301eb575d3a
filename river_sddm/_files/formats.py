"""Tell the format of a file from its first bytes, and start reading its records."""

import io
import os
import stat

from .errors import InputError
from .excel import read_workbook
from .options import ReadOptions
from .parquet import read_parquet
from .records import Records, read_records
from .source import PARQUET, ZIP, Note, read_lines


def can_reread(stream: io.BufferedIOBase) -> bool:
    """Whether a stream is a file and no pipe, which on Windows also claims that it can seek."""
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return stream.seekable()


def open_records(
    stream: io.BufferedIOBase, start: int | None, options: ReadOptions, note: Note
) -> Records:
    """The records from the byte `start` on. For a pipe, it is `None`."""
    head = b""
    if start is not None:
        stream.seek(start)
        head = stream.read(len(PARQUET))
        stream.seek(start)
    if head.startswith(ZIP):
        return read_workbook(stream, options, note)
    if head.startswith(PARQUET):
        records = read_parquet(stream)
    else:
        lines = read_lines(stream, options.encoding, note)
        records = read_records(lines, options.separator, options.header_line, note)
    if options.sheet is not None:
        raise InputError("--sheet: the file is no Excel workbook")
    return records
