"""Rows that are left out on purpose: `--skip`."""

import io
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from .._files.dates import read_datetime
from .._files.errors import InputError
from .._files.reader import Reader, Row
from .._files.source import read_lines
from .._files.times import Kind, seconds
from .._support.text import quoted


class _Bound(NamedTuple):
    """Seconds since 1970 in UTC, or on the rows' own clock; or a bare number."""

    value: float
    scale: str


class Skipper:
    """Leaves out the rows in some spans of time. A row without a time goes with the one before."""

    def __init__(self, arguments: Iterable[str]) -> None:
        self._spans = [_span(text) for argument in arguments for text in _texts(argument)]
        self.n_skipped = 0

    def kept(self, reader: Reader) -> Iterator[Row]:
        scales = {bound.scale for span in self._spans for bound in span}
        if scales - {"number"} and not reader.has_dates:
            raise InputError("--skip: the file has no dates; name them with --time")
        if "number" in scales and reader.time_kind is not Kind.NUMBER:
            raise InputError("--skip: the file's times are no bare numbers; give dates")
        return self._kept(reader, "utc" in scales) if self._spans else iter(reader)

    def _kept(self, rows: Iterable[Row], needs_offset: bool) -> Iterator[Row]:
        skips = False
        for row in rows:
            if (instant := row.entry.instant) is not None:
                offset = row.time.utcoffset() if isinstance(row.time, datetime) else None
                if offset is None and needs_offset:
                    raise InputError(
                        f"--skip: the time in line {row.entry.line} has no offset from UTC, so "
                        "give START and END without one"
                    )
                wall = instant + (offset.total_seconds() if offset else 0)
                at = {"utc": instant, "wall": wall, "number": instant}
                skips = any(
                    a.value <= at[a.scale] and at[b.scale] < b.value for a, b in self._spans
                )
            self.n_skipped += skips
            if not skips:
                yield row


def _texts(argument: str) -> list[str]:
    if not argument.startswith("@"):
        return [argument]
    data: Any = io.BytesIO(Path(argument[1:]).read_bytes())
    lines = read_lines(io.BufferedReader(data), None, lambda _: None)
    return [text for line in lines if (text := line.partition("#")[0].strip())]


def _span(text: str) -> tuple[_Bound, _Bound]:
    with suppress(ValueError, OverflowError):
        day = date.fromisoformat(text)
        text = f"{day}/{day + timedelta(1)}"
    match [_bound(part.strip()) for part in text.split("/")]:
        case [_Bound() as start, _Bound() as end]:
            if start.scale == end.scale and start.value >= end.value:
                raise InputError(f"--skip: {quoted(text)} must end after it starts")
            return start, end
    raise InputError(
        f"--skip: {quoted(text)} is neither a day such as 2026-03-01, nor START/END such as "
        "2026-03-01T02:00/2026-03-01T03:30"
    )


def _bound(text: str) -> _Bound | None:
    with suppress(ValueError):
        return _Bound(float(text), "number") if math.isfinite(float(text)) else None
    time = read_datetime(text, "ymd") if text[:4].isdecimal() else None
    return _Bound(seconds(time), "wall" if time.tzinfo is None else "utc") if time else None
