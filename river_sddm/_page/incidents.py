"""Past incidents that the user has listed, and which of them were found."""

import datetime as dt
from typing import Any, NamedTuple

from .._reports.drift import Drift


class Incident(NamedTuple):
    """A moment or a span. `start` and `end` are times like those of the rows, or else rows.

    `drift` is the report that found it, if any. `wait` is the time from `start` to the row that
    confirmed that report: a duration, a number in the time column's unit, or a number of rows.
    """

    text: str
    start: Any
    end: Any
    drift: Drift | None = None
    wait: dt.timedelta | float | None = None


class Check(NamedTuple):
    """The reports held against the incidents. `others` neither found one nor lie within one."""

    incidents: list[Incident]
    others: list[Drift]
