"""Find the features that merely repeat the calendar, such as the month or the weekday."""

from collections.abc import Hashable

import numpy as np

from .._arrays.types import Floats, Ints
from .._rows.values import NUMBER, TEXT, Labels
from .._rows.window import Columns
from .clock import DAY, HOUR

_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTHS = "january february march april may june july august september october november december"

_THURSDAY, _SATURDAY = 3, 5
"""Counted from Monday. 1 January 1970 was a Thursday, and a week's Thursday decides its year."""

_LARGEST_PART = 9999
"""The last year that a date can have."""


def calendar_features(
    columns: Columns, labels: Labels, start: int, seconds: Floats
) -> list[Hashable]:
    """The features that hold names of days or months, or a part of each row's time as a number.

    `seconds` is the wall time of the rows from stream position `start`.
    """
    found, parts = [], None
    name_codes = [_codes_of(_DAYS, labels), _codes_of(_MONTHS, labels)]
    has_times = not np.isnan(seconds[-1])
    for (key, kind), (positions, values) in columns.items():
        latest = values[-1]
        if kind == TEXT:
            if any(latest in codes and codes.issuperset(values.tolist()) for codes in name_codes):
                found.append(key)
        elif kind == NUMBER and has_times and latest % 1 == 0 and 0 <= latest <= _LARGEST_PART:
            if parts is None:
                parts = _parts(seconds)
            if _is_a_part(values, parts, positions - start):
                found.append(key)
    return found


def _codes_of(names: str, labels: Labels) -> set[float]:
    """The categories that spell one of the `names`, in full or by its first three letters."""
    if not labels:
        return set()
    spellings = {spelling for name in names.split() for spelling in (name, name[:3])}
    return {code for code, text in labels.items() if text.lower() in spellings}


def _is_a_part(values: Floats, parts: Floats, rows: Ints) -> bool:
    """Whether `values` vary, and equal one of the `parts` in their `rows`, give or take 1."""
    if values.min() == values.max():
        return False
    for part in parts[np.abs(parts[:, rows[-1]] - values[-1]) <= 1]:
        offsets = values - part[rows]
        if offsets.min() == offsets.max():
            return True
    return False


def _parts(seconds: Floats) -> Floats:
    """(parts, rows): the numbers that a calendar gives each row, counted from 0."""
    seconds = np.nan_to_num(seconds).astype(np.int64)
    days, day_of_row = np.unique(seconds // DAY, return_inverse=True)
    dates = days.astype("M8[D]")
    months, years = dates.astype("M8[M]"), dates.astype("M8[Y]")
    weekday, month = (days + _THURSDAY) % 7, months.astype(int) % 12
    thursdays = (days + _THURSDAY - weekday).astype("M8[D]")
    by_day = {
        "weekday from Monday": weekday,
        "weekday from Sunday": (weekday + 1) % 7,
        "weekend": weekday >= _SATURDAY,
        "working day": weekday < _SATURDAY,
        "day of the month": (dates - months).astype(int),
        "day of the year": (dates - years).astype(int),
        "ISO week": (thursdays - thursdays.astype("M8[Y]")).astype(int) // 7,
        "month": month,
        "quarter": month // 3,
        "year": years.astype(int) + 1970,
    }
    hour, minute = seconds // HOUR % 24, seconds // 60 % 60
    return np.vstack([np.array(list(by_day.values()), dtype=float)[:, day_of_row], hour, minute])
