"""The times of the rows that one series has had in a run, to go from a time to a row and back."""

import math
from array import array
from bisect import bisect_left
from datetime import datetime, timedelta, timezone
from functools import cached_property

import numpy as np

from .._files.reader import Row
from .spans import LOCAL, NUMBER, Bound, Span, utc_offset


class Timeline:
    """An instant is seconds since 1970 in UTC, or a bare number, or without times a row.

    Beyond its ends, the rows are taken to go on at their usual pace.
    """

    def __init__(self, start: int, is_timed: bool) -> None:
        self._start, self._is_timed = start, is_timed
        self._given, self._offsets = array("d"), array("f")  # NaN where a row has none.

    @property
    def stop(self) -> int:
        return self._start + len(self._given)

    def add(self, row: Row) -> None:
        instant = row.entry.instant if self._is_timed else self.stop
        offset = utc_offset(row.time)
        self._given.append(math.nan if instant is None else instant)
        self._offsets.append(math.nan if offset is None else offset)

    def instant_at(self, row: int) -> float:
        nearest = min(max(row, self._start), self.stop - 1)
        return self._instants[nearest - self._start] + (row - nearest) * self._step

    def instant_of(self, bound: Bound) -> float:
        return (
            bound.value - (self._offset_near(bound) or 0) if bound.scale == LOCAL else bound.value
        )

    def row_of(self, bound: Bound) -> int:
        """The first row at or after `bound`."""
        instant, instants = self.instant_of(bound), self._instants
        nearest = min(max(instant, instants[0]), instants[-1])
        beyond = math.ceil((instant - nearest) / self._step)
        return self._start + bisect_left(instants, nearest) + beyond

    def time_of(self, bound: Bound) -> datetime | float:
        """`bound` as a time like those of the rows."""
        if bound.scale == NUMBER:
            return bound.value
        offset = self._offset_near(bound)
        local = bound.value if bound.scale == LOCAL else bound.value + (offset or 0)
        zone = None if offset is None else timezone(timedelta(seconds=offset))
        return datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=local)

    def covers(self, span: Span) -> bool:
        """Whether an incident begins among the rows. A day may begin before them."""
        start = self.instant_of(span.start)
        latest_start = self.instant_of(span.end) if span.is_day and span.end else start
        return start <= self._instants[-1] and latest_start >= self._instants[0]

    @cached_property
    def _instants(self) -> "array[float]":
        """In rising order: a row without a time, or with one too high, has that of the next."""
        instants = np.fmin.accumulate(np.array(self._given)[::-1])[::-1]
        return array("d", np.nan_to_num(np.fmax.accumulate(instants)).tobytes())

    @cached_property
    def _step(self) -> float:
        """The usual time from one row to the next. Rows that share a time divide it."""
        steps = np.diff(self._instants)
        moves = steps[steps > 0]
        return float(np.median(moves)) * len(moves) / len(steps) if len(moves) else 1.0

    def _offset_near(self, bound: Bound) -> float | None:
        def offset_at(instant: float) -> float:
            return self._offsets[min(bisect_left(self._instants, instant), len(self._offsets) - 1)]

        offset = offset_at(bound.value)
        if bound.scale == LOCAL and not math.isnan(offset):
            offset = offset_at(bound.value - offset)
        return None if math.isnan(offset) else offset
