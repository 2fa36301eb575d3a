"""Times and spans of time as the user writes them, for `--skip` and `--incidents`."""

import io
import math
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from .._files.dates import read_datetime
from .._files.errors import InputError
from .._files.source import read_lines
from .._files.times import seconds
from .._support.text import quoted

UTC, LOCAL, NUMBER = "utc", "local", "number"
"""A bound is a time with an offset, one on the rows' own clock, or a bare number."""


class Bound(NamedTuple):
    """Seconds since 1970, or a bare number."""

    value: float
    scale: str


class Span(NamedTuple):
    """A moment has no `end`. `where` names the text in an error."""

    text: str
    where: str
    start: Bound
    end: Bound | None
    is_day: bool = False

    @property
    def scales(self) -> set[str]:
        return {bound.scale for bound in (self.start, self.end) if bound}


def read_spans(path: Path, option: str) -> list[Span]:
    """One on each line of a file. Blank lines and what follows a # are left out."""
    data: Any = io.BytesIO(path.read_bytes())
    try:
        lines = list(read_lines(io.BufferedReader(data), None, lambda _: None))
    except InputError as error:
        raise InputError(f"{option}: {path}: {error}") from None
    texts = (line.partition("#")[0].strip() for line in lines)
    return [
        read_span(text, f"{option}: {quoted(text)} in line {number} of {path}")
        for number, text in enumerate(texts, 1)
        if text
    ]


def read_span(text: str, where: str) -> Span:
    """A day, a moment, or START/END."""
    with suppress(ValueError, OverflowError):
        day = date.fromisoformat(text)
        start, end = (_bound(f"{edge}T00:00") for edge in (day, day + timedelta(1)))
        if start and end:
            return Span(text, where, start, end, is_day=True)
    match [_bound(part.strip()) for part in text.split("/")]:
        case [Bound() as start]:
            return Span(text, where, start, None)
        case [Bound() as start, Bound() as end] if (start.scale == NUMBER) == (end.scale == NUMBER):
            if start.scale == end.scale and start.value >= end.value:
                raise InputError(f"{where} must end after it starts")
            return Span(text, where, start, end)
    raise InputError(
        f"{where} is neither a day such as 2026-03-01, nor a time or START/END such as "
        "2026-03-01T02:00/2026-03-01T03:30"
    )


def check_scales(spans: Iterable[Span], has_dates: bool, has_numbers: bool) -> None:
    """Refuse a span that cannot be compared with the file's times."""
    for span in spans:
        if NUMBER in span.scales and not has_numbers:
            raise InputError(f"{span.where}: the file's times are no bare numbers; give dates")
        if NUMBER not in span.scales and not has_dates:
            raise InputError(f"{span.where}: the file has no dates; name them with --time")


def utc_offset(time: Any) -> float | None:
    """The seconds by which a row's time is ahead of UTC, if it says so."""
    offset = time.utcoffset() if isinstance(time, datetime) else None
    return None if offset is None else offset.total_seconds()


def lacks_offset(option: str, line: int) -> InputError:
    return InputError(
        f"{option}: the time in line {line} has no offset from UTC, so give START and END "
        "without one"
    )


def _bound(text: str) -> Bound | None:
    with suppress(ValueError):
        return Bound(float(text), NUMBER) if math.isfinite(float(text)) else None
    time = read_datetime(text, "ymd") if text[:4].isdecimal() else None
    return Bound(seconds(time), LOCAL if time.tzinfo is None else UTC) if time else None
