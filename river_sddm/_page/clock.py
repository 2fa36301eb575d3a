"""Times as numbers, and the axis that a run of them makes."""

import contextlib
import datetime as dt
import math
import numbers
from typing import Any, NamedTuple

import numpy as np

from .._arrays.types import Floats

ROWS, NUMBERS, DATES = "rows", "numbers", "dates"
"""What an axis shows. Dates are milliseconds since 1970."""

DAY = 86_400_000
"""In milliseconds."""

_EPOCH = dt.datetime(1970, 1, 1)
_UTC_EPOCH = _EPOCH.replace(tzinfo=dt.UTC)
_MILLISECOND = dt.timedelta(milliseconds=1)
_YEARS = range(200, 9800)
"""Other years stand for "no date", and an axis with margins could not show them."""
_MAX_NUMBER = 1e300
"""The length of an axis between larger numbers could overflow."""
_MAX_STRAYS = 0.05
"""The share of times that may run backwards, as in the hour that autumn repeats."""


class Instant(NamedTuple):
    """A time as a number. With an `offset` from UTC, the number is in UTC."""

    kind: str
    value: float
    offset: dt.timedelta | None = None

    @property
    def reading(self) -> float:
        """The number that a clock at `offset` shows."""
        return self.value if self.offset is None else self.value + self.offset / _MILLISECOND

    def beside(self, other: "Instant") -> float:
        """The value to compare with `other`'s. If only one has an offset, both are local times."""
        if self.kind != other.kind:
            return math.nan
        if other.offset is None:
            return self.reading
        if self.offset is None:
            return self.value - other.offset / _MILLISECOND
        return self.value


class Axis(NamedTuple):
    kind: str
    title: str
    x: Floats
    daily: bool = False
    """Whether its dates have no time of day."""


NO_TIME = Instant(ROWS, math.nan)


def read_time(time: Any) -> Instant:
    """Dates, ISO text, numbers and durations have a place on an axis; nothing else has."""
    if isinstance(time, str):
        with contextlib.suppress(ValueError):
            time = float(time)
        with contextlib.suppress(ValueError, TypeError):
            time = dt.datetime.fromisoformat(time)
    if isinstance(time, np.datetime64 | np.timedelta64):
        time = time.astype(f"{time.dtype.char}8[us]").item()
    if isinstance(time, dt.date) and time.year in _YEARS:
        if not isinstance(time, dt.datetime):
            time = dt.datetime.combine(time, dt.time())
        offset = time.utcoffset()
        since = dt.datetime.__sub__(time, _EPOCH if offset is None else _UTC_EPOCH)
        return Instant(DATES, since / _MILLISECOND, offset)
    if isinstance(time, dt.timedelta):
        time = time.total_seconds()
    if isinstance(time, numbers.Real) and abs(float(time)) < _MAX_NUMBER:
        return Instant(NUMBERS, float(time))
    return NO_TIME


def make_axis(rows: Floats, times: Floats, like: Instant, daily: bool) -> Axis:
    """The times, in the zone of `like`; or the rows, if the times do not run forwards."""
    known = ~np.isnan(times)
    if len(rows) < 2 or 2 * known.sum() <= len(rows):
        return Axis(ROWS, "row", rows)
    forward = np.maximum.accumulate(times[known])
    if forward[-1] == forward[0] or np.mean(times[known] < forward) > _MAX_STRAYS:
        return Axis(ROWS, "row (the times do not run forwards)", rows)
    zone_shift = like._replace(value=0).reading
    x = zone_shift + np.interp(rows, rows[known], forward)
    if daily:  # Summer time moves midnight by an hour.
        return Axis(DATES, "date", DAY * np.round(x / DAY), daily=True)
    if like.offset is None:
        return Axis(like.kind, "time", x)
    return Axis(DATES, f"time ({dt.timezone(like.offset)})", x)
