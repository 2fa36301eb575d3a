"""A sheet's hours and minutes, which may be times of day or durations.

A sheet holds both as a share of a day. Its format tells them apart only sometimes: `h:mm` is also
used for durations, and `[h]:mm` for times of day.
"""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from .names import CALENDAR, names_part, names_time
from .options import ReadOptions
from .order import Entry, count_steps

_HOUR, _DAY = 3600, 86_400
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
"""Where a workbook's two ways to count days begin, by the year of their first days."""


class Clock(str):
    """A cell of hours and minutes. It is text until the whole column has shown what it is."""

    seconds: float
    is_elapsed: bool
    """Whether its format counts hours beyond 24."""


def as_clock(value: Any) -> Clock | None:
    """`value` of a cell, if it is a time without a date."""
    if isinstance(value, timedelta):
        elapsed = value
    elif isinstance(value, time):
        elapsed = datetime.combine(date.min, value) - datetime.min
    else:
        return None
    return _clock(elapsed, isinstance(value, timedelta))


def beyond_midnight(cell: Any) -> Any:
    """24:00 and later come as the first days of the calendar. Any other cell stays as it is."""
    if type(cell) is str and cell.startswith(("1900-01-", "1904-01-")):
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            return cell
        return _clock(moment.replace(tzinfo=None) - _DAY_ZERO[moment.year], is_elapsed=False)
    return cell


def holds_durations(
    name: str, clocks: Sequence[Clock], has_dates: bool, options: ReadOptions
) -> bool:
    """Whether a column that starts with `clocks` is a measurement, and no time of day."""
    seconds = [clock.seconds for clock in clocks]
    if min(seconds) < 0 or max(seconds) > _DAY:
        return True
    stated = _names([options.time or ""])
    if name in stated:
        return clocks[0].is_elapsed and not has_dates
    if name in _names(options.columns):
        return True
    steps = count_steps(Entry(0, instant, {}) for instant in seconds)
    is_named = names_time(name) or names_part(name, CALENDAR[3])
    if clocks[0].is_elapsed:
        fills_the_day = max(seconds) - min(seconds) > _DAY / 2
        return not (has_dates and is_named and (steps.orderly or fills_the_day))
    runs_like_a_clock = steps.orderly if is_named else not steps.against
    return not runs_like_a_clock and max(seconds) < _HOUR


def _clock(elapsed: timedelta, is_elapsed: bool) -> Clock:
    minutes, rest = divmod(elapsed, timedelta(minutes=1))
    fraction = f".{rest.microseconds:06}" if rest.microseconds else ""
    clock = Clock(f"{minutes // 60:02}:{minutes % 60:02}:{rest.seconds:02}{fraction}")
    clock.seconds, clock.is_elapsed = elapsed.total_seconds(), is_elapsed
    return clock


def _names(arguments: Iterable[str]) -> set[str]:
    return {name.strip() for argument in arguments for name in argument.split(",")}
