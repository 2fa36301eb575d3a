"""Choose the columns that hold the time, from the first rows of a file."""

import re
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice, takewhile

from .._rows.values import looks_like_time
from .dates import MAX_LENGTH, split_clock
from .names import CALENDAR, OTHER_DATE, TIME, mentions, names_part, names_time
from .order import Entry, Steps, count_steps
from .times import DATED, Kind, Sample, Times

_RISING_NAME = re.compile(r"(.*[ _.@-])?(time|timestamp|date|datetime|ts|t|epoch|year)", re.I)
_DOTTED_CLOCK = re.compile(r"[0-2]?\d\.[0-5]\d\.[0-5]\d")
_HOUR = re.compile(r"([01]?\d|2[0-4])([0-5]\d)?(\.0)?")
_DIGIT_CLOCK = re.compile(r"([01]\d|2[0-3])[0-5]\d[0-5]\d")
_DATE_LIKE = re.compile(r"\d[-/:MQT年]|\d\.\s?\d+\.|Q\d|[^\W\d_]{3}.*\d")
_TIME_LIKE = re.compile(r"\d:\d\d|\d[-/_年]\d+[-/_月]\d|\d [^\W\d]{3,}\.? \d")
_STAMP = re.compile(r"\d+[-/.年] ?\d+[-/.月] ?\d.{0,12}\d:\d\d.{0,12}$")
_MAX_DATES = 8
"""Columns of dates that are compared."""

_GLANCE = 20
"""Cells of a column, of which one must look like a date."""

_HEADERLESS = "column 1"


def find_time(names: list[str], sample: Sample, decimal: str) -> Times | None:
    """The best of the dates in `names`; or else times of day, or numbers that are named a time."""
    singles = [Times([name], sample, decimal) for name in names if _may_be_time(name, sample)]
    dates = [times for times in singles if _is_date(times, sample)][:_MAX_DATES]
    choices = [
        *(choice for times in dates for choice in _with_hours(times, names, sample, decimal)),
        *_from_parts(names, sample, decimal),
    ]
    if choices:
        ranks = [_rank(times, sample) for times in choices]
        best = [times for times, rank in zip(choices, ranks, strict=True) if rank == min(ranks)]
        finest = max(len(set(times.texts)) for times in best)
        return next(times for times in best if 2 * len(set(times.texts)) > finest)
    for times in singles:
        is_named = names_time(times.names[0])
        looks = _TIME_LIKE.search if is_named else _STAMP.match
        alike = (looks_like_time(text) or looks(text) for text in times.texts)
        if 2 * sum(map(bool, alike)) > len(times.texts):
            if not (is_named or _steps(times, sample).orderly):
                times.kind = Kind.OTHER  # Perhaps durations.
            return times
    return next((times for times in singles if _counts_time(times, sample)), None)


def _may_be_time(name: str, sample: Sample) -> bool:
    """A quick look, since a file may have thousands of columns."""
    if mentions(name, TIME) or name == _HEADERLESS:
        return True
    texts = (cell for row in sample if isinstance(cell := row.get(name), str) and cell)
    return any(_DATE_LIKE.search(text[:MAX_LENGTH]) for text in islice(texts, _GLANCE))


def _is_date(times: Times, sample: Sample) -> bool:
    """Whether a column holds dates. Numbers need a fitting name, since they could be anything."""
    if times.kind is Kind.DATE:
        return not mentions(times.names[0], OTHER_DATE)
    name, steps = times.names[0], _steps(times, sample)
    in_order = steps.orderly and (mentions(name, TIME) or name == _HEADERLESS)
    return times.kind in DATED and (names_time(name) or in_order)


def _with_hours(date: Times, names: list[str], sample: Sample, decimal: str) -> Iterator[Times]:
    """A date, after its combinations with a column of hours. A well-named one replaces it."""
    moments = (date.read(row) for row in sample)
    has_clock = any(isinstance(m, datetime) and m.time() != time() for m in moments)
    for name in () if has_clock or date.kind in (Kind.EPOCH, Kind.SERIAL) else names:
        texts = [str(cell) for row in sample if (cell := row.get(name)) not in (None, "")]
        is_hour = names_part(name, CALENDAR[3])
        if name in date.names or not texts:
            continue
        if is_hour and all(map(_HOUR.fullmatch, texts)):
            yield Times([*date.names, name, *_parts(names, CALENDAR[4:])], sample, decimal)
            return
        in_digits = names_time(name) and max(map(len, texts)) > 4
        if in_digits and all(_DIGIT_CLOCK.fullmatch(text.zfill(6)) for text in texts):
            yield Times([*date.names, name], sample, decimal)
        elif _is_clock(texts[0]) and 2 * sum(map(_is_clock, texts)) > len(texts):
            yield Times([*date.names, name], sample, decimal)
            if is_hour or names_time(name):
                return
    yield date


def _from_parts(names: list[str], sample: Sample, decimal: str) -> list[Times]:
    """The columns of a year, a month and so on, as one time."""
    parts = _parts(names, CALENDAR)
    found = [Times(parts, sample, decimal)] if len(parts) > 1 else []
    return [times for times in found if times.kind is Kind.DATE]


def _parts(names: list[str], wanted: tuple[set[str], ...]) -> list[str]:
    """The column for each of the wanted parts of a time, up to the first that has none."""
    found = (next((name for name in names if names_part(name, part)), "") for part in wanted)
    return list(takewhile(bool, found))


def _is_clock(text: str) -> bool:
    return not split_clock(text).day or _DOTTED_CLOCK.fullmatch(text) is not None


def _rank(times: Times, sample: Sample) -> int:
    """The lower, the likelier that these are the times of the rows."""
    steps = _steps(times, sample)
    if steps.orderly and steps.moves > 0:
        return 0
    if names_time(times.names[0]):
        return 1
    return 3 if steps.moves else 2  # A constant date at least contradicts no order.


def _counts_time(times: Times, sample: Sample) -> bool:
    """Whether bare numbers are a time: they keep rising, or are named so and move in even steps."""
    name, steps = times.names[0], _steps(times, sample)
    if times.kind is not Kind.NUMBER:
        return False
    varied = 2 * len(set(times.texts)) > len(times.texts)
    if _RISING_NAME.fullmatch(name) and varied and not steps.down:
        return True
    regular = not steps.against or (steps.orderly and steps.are_mostly_even)
    return names_time(name) and steps.moves > 1 and regular


def _steps(times: Times, sample: Sample) -> Steps:
    return count_steps(Entry(0, times.instant(row), row) for row in sample)
