"""Read rows, times and spans as numbers on one axis, and pair reports with known changes there."""

import datetime
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._rows.values import plain
from ._support.options import check_number
from ._time.clock import as_time

ROW, LOCAL_TIME, ZONED_TIME = "a row", "a time without a zone", "a time with a zone"
"""The kinds of place. Only those of one kind can be compared."""

MICROSECOND = datetime.timedelta(microseconds=1)
_EPOCH = datetime.datetime(1970, 1, 1)


class Place(NamedTuple):
    """A row by its number, or a time by its microseconds since 1970."""

    kind: str
    number: int


class Mark(NamedTuple):
    """A known change as it was `given`, and the numbers of its places. Only a span has an `end`."""

    given: Any
    kind: str
    start: int
    end: int | None


class Pairing(NamedTuple):
    """Which report found which mark. Each is named by its position in its list."""

    found: dict[int, int]
    others: list[int]
    """The reports that found no mark and lie in no span."""


def read_place(value: Any, what: str) -> Place:
    """The place that a value stands for. `what` names the value in an error."""
    value = plain(value)
    if (time := as_time(value)) is not None:
        if not isinstance(time, datetime.datetime):
            time = datetime.datetime.combine(time, datetime.time())
        if time.utcoffset() is None:
            return Place(LOCAL_TIME, (time - _EPOCH) // MICROSECOND)
        return Place(ZONED_TIME, (time - _EPOCH.replace(tzinfo=datetime.UTC)) // MICROSECOND)
    problem = f"{what} must be a row or a time, got {value!r}"
    if isinstance(value, np.datetime64 | np.timedelta64):
        raise ValueError(problem)
    try:
        return Place(ROW, int(value))
    except (TypeError, ValueError, OverflowError):
        raise ValueError(problem) from None


def read_marks(changes: Iterable[Any]) -> list[Mark]:
    """The marks in order of their starts. All must be of one kind."""
    marks = [_read_mark(change) for change in changes]
    for mark in marks:
        if mark.kind != marks[0].kind:
            raise ValueError(
                f"the changes must be of one kind, but {marks[0].given!r} is {marks[0].kind} "
                f"and {mark.given!r} is {mark.kind}"
            )
    return sorted(marks, key=lambda mark: mark.start)


def is_duration(tolerance: Any) -> bool:
    return isinstance(tolerance, datetime.timedelta | np.timedelta64)


def read_tolerance(tolerance: Any) -> float:
    """A number of rows as it is, and a duration in microseconds."""
    if not is_duration(tolerance):
        check_number("tolerance", tolerance, 0)
        return float(tolerance)
    microseconds = float(tolerance / np.timedelta64(1, "us"))
    if not microseconds >= 0:
        raise ValueError(f"tolerance must be a duration of at least 0, got {tolerance!r}")
    return microseconds


def pair(
    reports: Sequence[int],
    marks: Sequence[Mark],
    tolerance: float,
    may_find: Callable[[int, int], bool] = lambda report, mark: True,
) -> Pairing:
    """Let each mark in turn take the closest free report within `tolerance` of its start.

    `reports` are the numbers of their places, in rising order.
    """
    found: dict[int, int] = {}
    free = set(range(len(reports)))
    for m, mark in enumerate(marks):
        near = _between(reports, mark.start - tolerance, mark.start + tolerance)
        distances = [
            (abs(reports[r] - mark.start), r) for r in near if r in free and may_find(r, m)
        ]
        if distances:
            _, found[m] = min(distances)
            free.remove(found[m])
    for mark in marks:
        if mark.end is not None:
            free.difference_update(_between(reports, mark.start, mark.end + tolerance))
    return Pairing(found, sorted(free))


def _between(numbers: Sequence[int], low: float, high: float) -> range:
    return range(bisect_left(numbers, low), bisect_right(numbers, high))


def _read_mark(change: Any) -> Mark:
    if not isinstance(change, tuple | list) and not np.ndim(change):
        place = read_place(change, "each change")
        return Mark(place.number if place.kind == ROW else change, *place, None)
    if len(change) != 2:
        raise ValueError(f"a span must be (start, end), got {change!r}")
    start, end = (read_place(edge, "each end of a span") for edge in change)
    if start.kind != end.kind:
        raise ValueError(f"the span {change!r} starts with {start.kind} and ends with {end.kind}")
    if end.number < start.number:
        raise ValueError(f"the span {change!r} ends before it starts")
    given = (start.number, end.number) if start.kind == ROW else tuple(change)
    return Mark(given, start.kind, start.number, end.number)
