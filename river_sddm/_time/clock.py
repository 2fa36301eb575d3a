"""Read the `t` of rows as a time on the wall, and notice when it runs backwards."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import NoneType
from typing import Any, Self

import numpy as np

from .._arrays.types import Floats
from .._rows.window import Window

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
MONTH = 31 * DAY

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_NIGHT = 4 * HOUR
"""Clocks are put back, by an hour at most, before this time of day."""


@dataclass(frozen=True)
class Clock:
    """The wall time of the rows up to stream position `stop`, NaN for a `t` that is no time.

    The order of the rows before `n_checked` has been checked.
    """

    seconds: Floats = field(default_factory=lambda: np.empty(0))
    stop: int = 0
    n_checked: int = 0
    first_out_of_order: int | None = None

    def advanced(self, window: Window) -> Self:
        """With the times of the whole window."""
        kept = window.n_seen - window.start
        new = wall_seconds(window.latest_times(min(window.n_seen - self.stop, kept)))
        seconds = np.concatenate([self.seconds, new])[-kept:]
        return type(self)(seconds, window.n_seen, self.n_checked, self.first_out_of_order)

    def checked(self, window: Window) -> Self:
        """`advanced`, and with the first row that is out of order, if there is one."""
        clock, first = self.advanced(window), self.first_out_of_order
        n_rows = min(window.n_seen - self.n_checked + 1, len(clock.seconds))
        if first is None:
            back = first_step_back(window.latest_times(n_rows), clock.seconds[-n_rows:])
            first = None if back is None else window.n_seen - n_rows + back
        return type(self)(clock.seconds, clock.stop, clock.stop, first)

    def to_state(self) -> dict[str, Any]:
        return {"first_out_of_order": self.first_out_of_order}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(first_out_of_order=state["first_out_of_order"])


def wall_seconds(times: Sequence[Any]) -> Floats:
    """Seconds since 1970 in each time's own zone; NaN for what is no time."""
    if set(map(type, times)) <= {NoneType}:
        return np.full(len(times), np.nan)
    return np.array([_wall(as_time(t)) for t in times], dtype=float)


def in_equal_months(seconds: Floats) -> Floats:
    """Wall time on a calendar whose months all have 31 days.

    A short month skips days before its last three, so that months' ends line up as their starts do.
    """
    months = (seconds // DAY).astype("M8[D]").astype("M8[M]")
    first = months.min()
    starts = np.arange(first, months.max() + 2).astype("M8[s]").astype(float)
    month = (months - first).astype(int)
    gone, left = seconds - starts[month], starts[month + 1] - seconds
    return np.asarray(months.astype(int) * MONTH + np.where(left > 3 * DAY, gone, MONTH - left))


def as_time(t: Any) -> datetime.date | None:
    """`t` as a date or a datetime, if it is one or spells one in ISO 8601."""
    if isinstance(t, datetime.date):
        return t if t == t else None
    if isinstance(t, np.datetime64):
        t = t.astype("datetime64[us]").item()
        return t if isinstance(t, datetime.date) else None
    if isinstance(t, str) and t[4:5] == "-":
        try:
            return datetime.datetime.fromisoformat(t)
        except ValueError:
            return None
    return as_time(t.to_timestamp()) if type(t).__name__ == "Period" else None


def first_step_back(times: Sequence[Any], seconds: Floats) -> int | None:
    """The first of `times` that lies before its predecessor, other than by daylight saving."""
    for i in (np.flatnonzero(seconds[1:] < seconds[:-1]) + 1).tolist():
        before, after = (_offset(t) for t in times[i - 1 : i + 1])
        back = seconds[i - 1] - seconds[i]
        if before is None or after is None:
            if back > HOUR or seconds[i] % DAY >= _NIGHT or seconds[i - 1] % HOUR < HOUR - back:
                return int(i)
            if (np.diff(seconds[i : i + 3]) < 0).any():
                return int(i)
        elif back > before - after:
            return int(i)
    return None


def _wall(t: datetime.date | None) -> float:
    if t is None:
        return math.nan
    seconds = (t.toordinal() - _EPOCH) * DAY
    if isinstance(t, datetime.datetime):
        return seconds + t.hour * HOUR + t.minute * 60 + t.second + t.microsecond / 1e6
    return seconds


def _offset(t: Any) -> float | None:
    time = as_time(t)
    offset = time.utcoffset() if isinstance(time, datetime.datetime) else None
    return None if offset is None else offset.total_seconds()
