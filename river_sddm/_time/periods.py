"""The option `period`, and the cycles that it asks for."""

import datetime
import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral
from operator import itemgetter
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from .._arrays.series import fill_gaps, realign
from .._arrays.types import Floats, Ints
from .clock import DAY, HOUR, MONTH, WEEK, in_equal_months
from .cycles import MIN_ROWS, Cycle
from .ids import own_ids, with_periods

Length: TypeAlias = int | datetime.timedelta
Period: TypeAlias = str | Length | tuple[Length, ...] | list[Length] | None

_MAX_PERIODS = 6
_MAX_MULTIPLE = 14
"""A period shares the bins of one that fits into it a whole number of times, up to this many."""


class Adjusted(NamedTuple):
    """(columns, rows): the values without the cycles, and the cycles."""

    values: Floats
    cycle: Floats


class Group(NamedTuple):
    """Periods that share their bins, in seconds if they are `timed` and otherwise in rows.

    They are learned from rows that lie `closest` to `farthest` apart. With `by_month`, all months
    are equally long.
    """

    timed: bool
    lengths: tuple[float, ...]
    closest: float = 0
    farthest: float = math.inf
    by_month: bool = False

    def times(self, start: int, seconds: Floats) -> Floats:
        """The times of rows from stream position `start`, in the unit of `lengths`."""
        if not self.timed:
            return np.arange(start, start + len(seconds), dtype=float)
        return in_equal_months(seconds) if self.by_month else seconds

    def begin(self, start: int, seconds: Floats) -> Cycle | None:
        """A cycle for these rows, unless they are too close together or too far apart."""
        if self.timed and not self.closest <= _usual_gap(seconds) <= self.farthest:
            return None
        times = self.times(start, seconds)
        gaps = np.diff(times)
        if not (gaps > 0).any():
            return None
        return Cycle.begin(self.lengths, float(times[0]), float(np.median(gaps[gaps > 0])))


_AUTO = [
    Group(True, (DAY, WEEK), farthest=WEEK / MIN_ROWS),
    Group(True, (HOUR,), farthest=HOUR / 12),
    Group(True, (MONTH,), closest=HOUR / 4, farthest=2 * DAY, by_month=True),
    Group(True, (12 * MONTH,), closest=DAY / 4, by_month=True),
]
"""Saved state holds the cycles in this order. In rows that are more than five minutes apart, the
day holds the hour as well. The month and the year are left alone where a turn has thousands of
rows, since their bins would cost memory for a long time before they were of use."""


def groups_of(period: Period) -> list[Group]:
    """Check the option, and group its periods."""
    if period is None:
        return []
    if isinstance(period, str) and period == "auto":
        return _AUTO
    given = period if isinstance(period, tuple | list) else [period]
    if len(given) > _MAX_PERIODS:
        raise ValueError(f"period may hold {_MAX_PERIODS} lengths at most, got {len(given)}")
    groups: list[Group] = []
    for timed, length in sorted(set(map(_length, given))):
        for i, group in enumerate(groups):
            nested = length % group.lengths[-1] == 0 and length <= _MAX_MULTIPLE * group.lengths[0]
            if nested and timed == group.timed:
                groups[i] = Group(timed, (*group.lengths, length))
                break
        else:
            groups.append(Group(timed, (length,)))
    return groups


@dataclass(frozen=True)
class Cycles:
    """A cycle for each group of periods, once it has begun. Each sees what the one before left."""

    each: tuple[Cycle | None, ...] = ()

    def adjust(
        self, period: Period, F: Floats, ids: Ints, start: int, seconds: Floats
    ) -> tuple[Self, Adjusted, Ints]:
        """Learn from the window `F` and take the cycles out of it, the shortest first.

        Also returns new ids, which change whenever a column takes up another period.
        """
        groups = groups_of(period)
        has_times = not np.isnan(seconds).all()
        if not has_times and period != "auto" and any(group.timed for group in groups):
            raise ValueError("period holds a duration, so the rows need times as t")
        seconds, stop = _filled(seconds), start + F.shape[1]
        each = list(self.each) + [None] * (len(groups) - len(self.each))
        total = np.zeros(F.shape)
        for i, group in sorted(enumerate(groups), key=itemgetter(1)):
            if group.timed and not has_times:
                continue
            cycle = each[i]
            if cycle is None or cycle.runs_past(group.times(stop - 1, seconds[-1:])[0]):
                cycle = group.begin(start, seconds)
            if cycle:
                cycle = cycle.advanced(F, ids, group.times(start, seconds), stop)
                for forecast, residuals in cycle.taken:
                    follows = cycle.choice.periods == forecast.period
                    F = F.copy()
                    F[follows] = residuals.values
                    total[follows] += residuals.cycle
                ids = with_periods(ids, i, cycle.choice.periods // cycle.periods[0])
            each[i] = cycle
        return type(self)(tuple(each)), Adjusted(F, total), ids

    def ahead(
        self, period: Period, F: Floats, ids: Ints, start: int, seconds: Floats, n: int
    ) -> Floats:
        """`F` without the cycles in its last `n` rows, which are all that came since `adjust`."""
        seconds, F = _filled(seconds), F.copy()
        for group, cycle in self._running(period, seconds):
            for forecast, residuals in cycle.taken:
                places = cycle.bins.number(group.times(start, seconds))
                js = realign(np.arange(len(ids)), ids, own_ids(forecast.ids), 0)
                F[js, -n:] = residuals.ahead(forecast, F[js], places, n)
        return F

    def rows_to_next_choice(self, period: Period, start: int, seconds: Floats) -> float:
        """About how many rows will come until a cycle is to be chosen anew."""
        seconds, wait = _filled(seconds), math.inf
        for group, cycle in self._running(period, seconds):
            first, last = cycle.bins.number(group.times(start, seconds)[[0, -1]])
            if last > first:
                wait = min(wait, (cycle.choice.next_review - last) * len(seconds) / (last - first))
        return wait

    def after_change(self, period: Period, ids: Collection[int], row: int, seconds: float) -> Self:
        """Tell the cycles that some columns changed at a stream position and a wall time."""
        each = []
        for cycle, group in zip(self.each, groups_of(period), strict=False):
            if cycle is None or (group.timed and math.isnan(seconds)):
                each.append(cycle)
            else:
                each.append(cycle.after_change(ids, group.times(row, np.array([seconds]))[0]))
        return type(self)(tuple(each))

    def usual_error(self, period: Period, column_id: int, start: int, seconds: Floats) -> float:
        """`Cycle.usual_error` for the rows from stream position `start`, or 0 without a cycle."""
        seconds = _filled(seconds)
        for group, cycle in reversed(self._running(period, seconds)):
            if (error := cycle.usual_error(column_id, group.times(start, seconds))) is not None:
                return error
        return 0.0

    def age(self, period: Period) -> float:
        """For about how many seconds the day has been learned; infinite if it is not."""
        for cycle, group in zip(self.each, groups_of(period), strict=False):
            if cycle and group.timed and DAY in group.lengths:
                return (cycle.bins.last - cycle.bins.first) * cycle.bins.width
        return math.inf

    def means_of(self, column_id: int) -> Floats:
        """The means of a column's own values in the bins of the first cycle."""
        bins = next((cycle.bins for cycle in self.each if cycle), None)
        return bins.means[bins.ids == column_id].ravel() if bins else np.empty(0)

    def _running(self, period: Period, seconds: Floats) -> list[tuple[Group, Cycle]]:
        """The cycles that can place rows with these times, in the order of `adjust`."""
        has_times = not np.isnan(seconds).all()
        pairs = zip(groups_of(period), self.each, strict=False)
        found = [
            (group, cycle) for group, cycle in pairs if cycle and (has_times or not group.timed)
        ]
        return sorted(found, key=itemgetter(0))

    def to_state(self) -> list[dict[str, Any] | None]:
        return [cycle.to_state() if cycle else None for cycle in self.each]

    @classmethod
    def from_state(cls, state: list[dict[str, Any] | None]) -> Self:
        return cls(tuple(None if one is None else Cycle.from_state(one) for one in state))


def _filled(seconds: Floats) -> Floats:
    """A row without a time gets that of the row before it."""
    return np.asarray(fill_gaps(seconds[None])[0])


def _usual_gap(seconds: Floats) -> float:
    """The upper median of the steps forward; NaN if there is none."""
    gaps = np.diff(seconds)
    gaps = np.sort(gaps[gaps > 0])
    return float(gaps[len(gaps) // 2]) if len(gaps) else math.nan


def _length(period: object) -> tuple[bool, float]:
    message = (
        f"period must be 'auto', None, a number of rows (at least {MIN_ROWS}), a positive "
        f"timedelta, or a tuple of rows and timedeltas, got {period!r}"
    )
    if isinstance(period, np.timedelta64):
        period = period.astype("timedelta64[us]").item()
    if isinstance(period, datetime.timedelta):
        if period.total_seconds() <= 0:
            raise ValueError(message)
        return True, period.total_seconds()
    if isinstance(period, bool) or not isinstance(period, Integral | str):
        raise TypeError(message)
    if isinstance(period, str) or int(period) < MIN_ROWS:
        raise ValueError(message)
    return False, float(period)
