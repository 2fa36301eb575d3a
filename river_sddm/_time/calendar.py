"""Find the features that merely repeat the calendar, such as the month or the weekday."""

from collections.abc import Hashable

import numpy as np

from .._arrays.types import Floats
from .._rows.values import NUMBER, TEXT, Labels
from .._rows.window import Columns
from .clock import DAY, HOUR

_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTHS = "january february march april may june july august september october november december"
_NAMES = [
    {name[:length] for name in names.split() for length in (3, 9)} for names in (_DAYS, _MONTHS)
]


def calendar_features(
    columns: Columns, labels: Labels, start: int, seconds: Floats
) -> list[Hashable]:
    """The features that hold names of days or months, or a part of each row's time as a number.

    `seconds` is the wall time of the rows from stream position `start`.
    """
    found = []
    named = [{code for code, text in labels.items() if text.lower() in names} for names in _NAMES]
    timed, parts = seconds[-1] == seconds[-1], None
    for (key, kind), (positions, values) in columns.items():
        if kind == TEXT and any(values[-1] in c and c >= set(values.tolist()) for c in named):
            found.append(key)
        elif kind == NUMBER and timed and values[-1] % 1 == 0 and 0 <= values[-1] < 10_000:
            parts = _parts(seconds) if parts is None else parts
            for part in parts[np.abs(parts[:, positions[-1] - start] - values[-1]) <= 1]:
                if np.ptp(values / 2) > 0 and np.ptp(part[positions - start] - values / 1) == 0:
                    found.append(key)
                    break
    return found


def _parts(seconds: Floats) -> Floats:
    """(parts, rows): each may be counted from 0 or from 1."""
    seconds = np.nan_to_num(seconds).astype(np.int64)
    days, row_day = np.unique(seconds // DAY, return_inverse=True)
    weekday = (days + 3) % 7
    dates, thursdays = days.astype("M8[D]"), (days + 3 - weekday).astype("M8[D]")
    months, years = dates.astype("M8[M]"), dates.astype("M8[Y]")
    month = months.astype(int) % 12
    by_day = [
        *(weekday, (weekday + 1) % 7, weekday >= 5, weekday < 5),
        *((dates - first).astype(int) for first in (months, years)),
        (thursdays - thursdays.astype("M8[Y]")).astype(int) // 7,
        *(month, month // 3, years.astype(int) + 1970),
    ]
    by_row = [seconds // HOUR % 24, seconds // 60 % 60]
    return np.vstack([np.array(by_day, dtype=float)[:, row_day], *by_row])
