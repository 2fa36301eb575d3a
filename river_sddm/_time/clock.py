"""Read the `t` of rows as a time on the wall, and notice when it runs backwards."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from types import NoneType
from typing import Any, Self

import numpy as np

from .._arrays.types import Floats
from .._rows.window import Window
from .._saved.arrays import pack, unpack
from .zone import Zone

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
MONTH = 31 * DAY

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_NIGHT = 4 * HOUR
"""Clocks are put back, by an hour at most, before this time of day."""

_MONTH_END = 3 * DAY
"""The last days of a month, which line up with those of other months."""


@dataclass(frozen=True)
class Clock:
    """The wall time of the rows up to stream position `stop`, NaN for a `t` that is no time.

    Times with a UTC offset are all read in the stream's `zone`. The order of the rows before
    `n_checked` has been checked.
    """

    seconds: Floats = field(default_factory=lambda: np.empty(0))
    stop: int = 0
    n_checked: int = 0
    first_out_of_order: int | None = None
    zone: Zone = field(default_factory=Zone)

    def advanced(self, window: Window) -> Self:
        """With the times of the whole window."""
        n_kept = window.n_seen - window.start
        n_new = min(window.n_seen - self.stop, n_kept)
        new, zone = _read(window.latest_times(n_new), self.zone)
        seconds = np.concatenate([self.seconds, new])[-n_kept:]
        return type(self)(seconds, window.n_seen, self.n_checked, self.first_out_of_order, zone)

    def checked(self, window: Window) -> Self:
        """`advanced`, and with the first row that is out of order, if there is one."""
        clock, first = self.advanced(window), self.first_out_of_order
        if first is None:
            n_rows = min(window.n_seen - self.n_checked + 1, len(clock.seconds))
            back = _first_step_back(window.latest_times(n_rows), clock.seconds[-n_rows:])
            if back is not None:
                first = window.n_seen - n_rows + back
        return replace(clock, n_checked=clock.stop, first_out_of_order=first)

    def to_state(self) -> dict[str, Any]:
        """As long as all times have had one offset, the window's times give the seconds again."""
        state = {"first_out_of_order": self.first_out_of_order, "zone": tuple(self.zone)}
        if self.zone.has_switched:
            return state | {"seconds": pack(self.seconds), "stop": self.stop}
        return state

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        zone = Zone(*state.get("zone", ()))
        clock = cls(first_out_of_order=state["first_out_of_order"], zone=zone)
        if zone.has_switched:
            return replace(clock, seconds=unpack(state["seconds"]), stop=state["stop"])
        return clock


def wall_seconds(times: Sequence[Any]) -> Floats:
    """Seconds since 1970 on the wall, in the `Zone` of these times; NaN for what is no time."""
    return _read(times, Zone())[0]


def in_equal_months(seconds: Floats) -> Floats:
    """Wall time on a calendar whose months all have 31 days.

    A short month skips days before its last three, so that months' ends line up as their starts do.
    """
    months = (seconds // DAY).astype("M8[D]").astype("M8[M]")
    first = months.min()
    starts = np.arange(first, months.max() + 2).astype("M8[s]").astype(float)
    month = (months - first).astype(int)
    gone, left = seconds - starts[month], starts[month + 1] - seconds
    within_month = np.where(left > _MONTH_END, gone, MONTH - left)
    return np.asarray(months.astype(int) * MONTH + within_month)


def as_time(t: Any) -> datetime.date | None:
    """`t` as a date or a datetime, if it is one or spells one in ISO 8601."""
    if isinstance(t, datetime.date):
        return t if t == t else None  # pandas' NaT is a datetime.
    if isinstance(t, np.datetime64):
        t = t.astype("datetime64[us]").item()
        return t if isinstance(t, datetime.date) else None
    if isinstance(t, str) and t[4:5] == "-":
        try:
            return datetime.datetime.fromisoformat(t)
        except ValueError:
            return None
    return as_time(t.to_timestamp()) if type(t).__name__ == "Period" else None


def _read(times: Sequence[Any], zone: Zone) -> tuple[Floats, Zone]:
    """The wall time of each of `times`, and the zone after them."""
    if set(map(type, times)) <= {NoneType}:
        return np.full(len(times), np.nan), zone
    seconds = []
    for time in map(as_time, times):
        wall, offset = _wall(time), _offset(time)
        if offset is not None:
            if offset != zone.written:
                zone = zone.after(offset, wall - offset)
            assert zone.offset is not None
            wall += zone.offset - offset
        seconds.append(wall)
    return np.array(seconds, dtype=float), zone


def _first_step_back(times: Sequence[Any], seconds: Floats) -> int | None:
    """The first of `times` that lies before its predecessor, other than by daylight saving."""
    for i in (np.flatnonzero(seconds[1:] < seconds[:-1]) + 1).tolist():
        before, after = _instant(times[i - 1]), _instant(times[i])
        if before is None or after is None:
            if not _is_put_back(seconds[i - 1], seconds[i : i + 3]):
                return int(i)
        elif after < before:
            return int(i)
    return None


def _is_put_back(before: float, after: Floats) -> bool:
    """Whether a wall clock went back as in autumn: at night, by an hour, and only once."""
    back = before - after[0]
    is_at_night = after[0] % DAY < _NIGHT
    is_late_in_hour = before % HOUR >= HOUR - back
    falls_again = (np.diff(after) < 0).any()
    return bool(back <= HOUR and is_at_night and is_late_in_hour and not falls_again)


def _wall(time: datetime.date | None) -> float:
    if time is None:
        return math.nan
    seconds = (time.toordinal() - _EPOCH) * DAY
    if isinstance(time, datetime.datetime):
        return seconds + time.hour * HOUR + time.minute * 60 + time.second + time.microsecond / 1e6
    return seconds


def _offset(time: datetime.date | None) -> float | None:
    if not isinstance(time, datetime.datetime) or time.tzinfo is None:
        return None
    offset = time.utcoffset()
    return None if offset is None else offset.total_seconds()


def _instant(t: Any) -> float | None:
    """Seconds since 1970 in UTC, if `t` has an offset."""
    time = as_time(t)
    offset = _offset(time)
    return None if offset is None else _wall(time) - offset
