"""Read the time of each row, from one column or from several."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from typing import Any, Self

from .._support.text import printable, quoted
from .columns import is_missing
from .dates import date_readings, depends_on_order, read_datetime, settle_order, split_clock
from .errors import InputError
from .names import DATE, mentions
from .numbers import proven_mark, readings
from .options import DATE_ORDERS, ReadOptions
from .source import Note

Sample = list[dict[str, Any]]

_EPOCH = datetime(1970, 1, 1)
_EPOCH_UTC = _EPOCH.replace(tzinfo=UTC)
_EPOCH_SECONDS = 3e8, 4.2e9
"""A number is taken for an epoch time if it falls between 1979 and 2103."""

_DAY_ZERO, _SERIAL_DAYS = datetime(1899, 12, 30), (25_569, 73_050)
"""In a column that is named a date, a number is a spreadsheet's if it falls in 1970 to 2099."""

_MOSTLY = 0.9
"""The share of a column's numbers that must fall in such a range."""

_TICKS = (1, 10**3, 10**6, 10**9)
"""A second, in the units that epoch times come in."""

_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?")
_MONTH = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?$")


class Kind(Enum):
    DATE = auto()
    COMPACT = auto()
    """Digits such as 20250131, or in a column that is named a date, 250131."""
    EPOCH = auto()
    SERIAL = auto()
    """A spreadsheet's count of days."""
    CLOCK = auto()
    NUMBER = auto()
    OTHER = auto()
    """Handed back as written, but never compared."""


_SPELLED = (Kind.DATE, Kind.COMPACT)
DATED = (*_SPELLED, Kind.EPOCH, Kind.SERIAL)
"""The kinds that name a moment. Times of day and bare numbers may well start again."""


class Moment(datetime):
    """A real time for the detector, which remembers how the file wrote it."""

    __slots__ = ("written",)
    written: Any

    @classmethod
    def of(cls, time: datetime, written: Any) -> Self:
        moment = cls.combine(time.date(), time.timetz())
        moment.written = written
        return moment


def as_written(time: Any) -> Any:
    """The cell behind a time that `Times.read` gave."""
    return getattr(time, "written", str(time)) if isinstance(time, datetime) else time


def seconds(time: datetime) -> float:
    """A number that orders moments. One without an offset counts as UTC."""
    return (time - (_EPOCH if time.tzinfo is None else _EPOCH_UTC)).total_seconds()


class Times:
    """Turns the cells of the columns `names` into times, in the way that a sample suggests."""

    def __init__(self, names: Sequence[str], sample: Sample, decimal: str) -> None:
        self.names = tuple(names)
        self.label = printable(", ".join(map(quoted, names)))
        self._has_seconds = any(re.fullmatch(r"\d{5,6}", str(x.get(names[-1]))) for x in sample)
        self.texts = [str(cell) for cell in map(self.written, sample) if _is_filled(cell)]
        self._mark = proven_mark(map(readings, self.texts)) or decimal or "."
        self._ticks = 1
        self.kind = self._find_kind()
        self.order = settle_order(self.texts).order if self.kind in _SPELLED else "dmy"
        self._rivals: tuple[str, ...] = ()
        self._note: Note = lambda _: None
        self._is_settled = self._is_final = False
        self._latest: tuple[Any, datetime | float | None] = None, None  # As written, and as read.

    def written(self, row: dict[str, Any]) -> Any:
        """A row's time as the file has it, or `None`. Several cells are joined into one text."""
        if len(self.names) > 1:
            return _join([row.get(name) for name in self.names], self._has_seconds)
        cell = row.get(self.names[0])
        return None if cell == "" or cell != cell else cell

    def read(self, row: dict[str, Any]) -> Any:
        """A row's time for the detector: a `Moment` if it has a date, or else as written."""
        written = self.written(row)
        value = self._value(written)
        return Moment.of(value, written) if isinstance(value, datetime) else written

    def instant(self, row: dict[str, Any]) -> float | None:
        """A number that orders a row's time, unless that cannot be read."""
        value = self._value(self.written(row))
        return seconds(value) if isinstance(value, datetime) else value

    def settle(
        self, rows: Iterable[Any] | None, options: ReadOptions, note: Note, state: Any = None
    ) -> None:
        """Decide whether day or month comes first: by a state, all rows, or a pipe's sample."""
        self._is_final = options.growing
        if state:
            self._resume(state)
        if options.date_order:
            self.order, self._rivals, self._is_settled = options.date_order, (), True
        if not self._is_settled and any(map(depends_on_order, self.texts)):
            self._find_order(rows, options, note)
        self._latest = None, None
        if state and self.kind is not Kind.OTHER and {*map(self._value, self.texts)} == {None}:
            raise InputError(f"{quoted(self.texts[0])} in {self.label} is unlike the state's times")

    def _find_order(self, rows: Iterable[Any] | None, options: ReadOptions, note: Note) -> None:
        verdict = settle_order(map(str, map(self.written, rows)) if rows else self.texts)
        self.order, self._is_settled = verdict.order, True
        if verdict.clash and not options.keep_order:
            one, other = (quoted(day) for day in verdict.clash)
            raise InputError(
                f"the dates in {self.label} mix day first and month first, as in {one} and "
                f"{other}; mend them, or pass --keep-order"
            )
        if verdict.rivals:
            choices = [verdict.order, *verdict.rivals]
            ways = " or ".join(DATE_ORDERS[order] for order in choices)
            doubt = f"the dates in {self.label} may be {ways}"
            if verdict.matters and not options.keep_order:
                flags = " or ".join(f"--date-order {order}" for order in choices)
                raise InputError(f"{doubt}, which changes the order of the rows; pass {flags}")
            note(f"{doubt}, and were read {DATE_ORDERS[self.order]}; --date-order settles it")
            self._rivals, self._note = verdict.rivals, note

    def to_state(self) -> dict[str, Any]:
        order = {"order": self.order, "rivals": self._rivals} if self._is_settled else {}
        kind = {"kind": self.kind.name, "ticks": self._ticks}
        return kind | order | {"has_seconds": self._has_seconds}

    def _resume(self, state: dict[str, Any]) -> None:
        """Read on like the times that gave this state. Dates may change their spelling."""
        if not (self.kind in DATED and Kind[state["kind"]] in DATED):
            self.kind, self._ticks = Kind[state["kind"]], state["ticks"]
        self._has_seconds |= state["has_seconds"]
        if "order" in state:
            self.order, self._rivals, self._is_settled = state["order"], state["rivals"], True

    def _find_kind(self) -> Kind:
        def most(test: Callable[[str], object]) -> bool:
            return 2 * sum(bool(test(text)) for text in self.texts) > len(self.texts)

        numbers = [number for number in map(self._number, self.texts) if number is not None]
        if 2 * len(numbers) <= len(self.texts):
            if most(lambda text: date_readings(split_clock(text).day) or read_datetime(text, "")):
                return Kind.DATE
            return Kind.CLOCK if most(lambda text: _clock(text) is not None) else Kind.OTHER
        if sum(bool(_COMPACT.fullmatch(text)) for text in self.texts) == len(numbers):
            return Kind.COMPACT
        is_date = mentions(self.names[0], DATE)
        if is_date and _mostly_within(numbers, *_SERIAL_DAYS):
            return Kind.SERIAL
        is_month = all(map(_MONTH.fullmatch, self.texts))
        if is_date and not is_month and all(map(date_readings, self.texts)):
            return Kind.COMPACT
        for ticks in _TICKS:
            if _mostly_within([number / ticks for number in numbers], *_EPOCH_SECONDS):
                self._ticks = ticks
                return Kind.EPOCH
        return Kind.NUMBER

    def _value(self, written: Any) -> datetime | float | None:
        """A time is asked for several times in a row, and so the latest is kept."""
        if written != self._latest[0]:
            self._latest = written, None if written is None else self._parse(str(written))
        return self._latest[1]

    def _parse(self, text: str) -> datetime | float | None:
        if self.kind in _SPELLED:
            if text[8:9].isdecimal() and self.kind is Kind.COMPACT:
                text = f"{text[:8]}T{text[8:]}"
            return read_datetime(text, self.order) or self._by_rival(text)
        if self.kind is Kind.OTHER:
            return None
        if self.kind is Kind.CLOCK:
            return _clock(text)
        number = self._number(text)
        if self.kind is Kind.NUMBER or number is None:
            return number
        with suppress(OverflowError):
            if self.kind is Kind.SERIAL:
                return _DAY_ZERO + timedelta(seconds=round(86_400 * number, 3))
            return _EPOCH_UTC + timedelta(seconds=number / self._ticks)
        return None

    def _by_rival(self, text: str) -> datetime | None:
        """In a pipe, a later date may show that the first ones were read the wrong way round."""
        for order in self._rivals:
            if time := read_datetime(text, order):
                if self._is_final:
                    raise InputError(
                        f"{quoted(text)} is {DATE_ORDERS[order]}, unlike the state's dates; begin "
                        f"anew with --date-order {order}, or insist on --date-order {self.order}"
                    )
                self._note(f"from {quoted(text)} on, dates are read {DATE_ORDERS[order]}")
                self.order, self._rivals = order, ()
                return time
        return None

    def _number(self, text: str) -> float | None:
        if text.isdecimal() and len(text) < 20:
            return float(text)
        found = readings(text)
        number = found.get(self._mark, next(iter(found.values()), math.nan))
        return number if math.isfinite(number) else None


def _is_filled(cell: Any) -> bool:
    return cell is not None and not is_missing(str(cell))


def _mostly_within(numbers: list[float], low: float, high: float) -> bool:
    return sum(low <= number < high for number in numbers) > _MOSTLY * len(numbers)


def _clock(text: str) -> float | None:
    """The seconds since midnight, for a time of day without a date."""
    day, clock, _ = split_clock(text)
    return None if day or clock is None else clock.total_seconds()


def _join(cells: list[Any], has_seconds: bool) -> str | None:
    """One text for a date or a year, month and day; then a time of day or an hour, minute, ..."""
    if not all(map(_is_filled, cells)):
        return None
    parts = [str(cell).removesuffix(".0").zfill(2) for cell in cells]
    n_date = 3 if len(parts[0]) == 4 else 1
    day, clock = _MIDNIGHT.sub("", "-".join(parts[:n_date])), ":".join(parts[n_date:])
    if _COMPACT.fullmatch(day):
        day = f"{day[:4]}-{day[4:6]}-{day[6:]}"
    if clock.isdecimal():
        clock = clock.zfill(6 if has_seconds else len(clock) + len(clock) % 2)
        clock = ":".join(re.findall("..", clock.ljust(4, "0")))
    return f"{day} {clock}".strip()
