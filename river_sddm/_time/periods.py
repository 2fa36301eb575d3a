"""The option `period`, and the cycles that it asks for."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from .._arrays.series import fill_gaps
from .._arrays.types import Floats, Ints
from .clock import DAY, WEEK
from .cycles import MIN_ROWS, Adjusted, Cycle

Length: TypeAlias = int | datetime.timedelta
Period: TypeAlias = str | Length | tuple[Length, ...] | list[Length] | None

_MAX_PERIODS = 6
_MAX_MULTIPLE = 14
"""A period shares the bins of one that fits into it a whole number of times, up to this many."""


class Group(NamedTuple):
    """Periods that share their bins, in seconds if they are `timed` and otherwise in rows."""

    timed: bool
    lengths: tuple[float, ...]


def groups_of(period: Period) -> list[Group]:
    """Check the option, and group its periods."""
    if period is None:
        return []
    if isinstance(period, str) and period == "auto":
        return [Group(True, (DAY, WEEK))]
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
        """Learn from the window `F` and take the cycles out of it.

        Also returns new ids, which change whenever a column takes up another period.
        """
        each, total, stop = [], np.zeros(F.shape), start + F.shape[1]
        for i, group in enumerate(groups_of(period)):
            cycle = self.each[i] if i < len(self.each) else None
            if (times := _times(group, start, seconds)) is None:
                if period != "auto":
                    raise ValueError("period holds a duration, so the rows need times as t")
            else:
                if cycle is None or cycle.runs_past(times[-1]):
                    cycle = Cycle.begin(group.lengths, times)
                if cycle:
                    cycle = cycle.learned(F, ids, times, stop)
                    F, part = cycle.adjust(F, times, start)
                    total += part
                    ids = ids + (cycle.choice.periods // cycle.periods[0] << 32 + 4 * i)
            each.append(cycle)
        return type(self)(tuple(each)), Adjusted(F, total), ids

    def after_change(self, period: Period, ids: Collection[int], row: int, seconds: float) -> Self:
        """Tell the cycles that some columns changed at a stream position and a wall time."""
        each = [
            cycle and cycle.after_change(ids, seconds if group.timed else row)
            for cycle, group in zip(self.each, groups_of(period), strict=False)
        ]
        return type(self)(tuple(each))

    def to_state(self) -> list[dict[str, Any] | None]:
        return [cycle.to_state() if cycle else None for cycle in self.each]

    @classmethod
    def from_state(cls, state: list[dict[str, Any] | None]) -> Self:
        return cls(tuple(None if one is None else Cycle.from_state(one) for one in state))


def _times(group: Group, start: int, seconds: Floats) -> Floats | None:
    if not group.timed:
        return np.arange(start, start + len(seconds), dtype=float)
    return fill_gaps(seconds[None])[0] if (seconds == seconds).any() else None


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
