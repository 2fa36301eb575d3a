"""From a file to the detector's rows: choose the time and the features, and read their cells."""

import difflib
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

from .._rows.reading import MAX_FEATURES
from .._rows.values import looks_like_time
from .._support.text import printable
from .columns import Column, Conventions, is_missing
from .errors import InputError
from .numbers import proven_marks, readings
from .records import SAMPLE, read_records
from .source import Note, read_lines

_TIME_NAME = re.compile(
    r"(.*[ _.@-])?(time|timestamp|date|datetime|ts|t|epoch|year)", re.IGNORECASE
)


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about the file. `None` leaves it to the reader."""

    time: str | None = None
    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    missing: Sequence[str] = ()
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_line: int | None = None


class Reader:
    """Iterates over (features, time as written) for each row of a stream, in bounded memory."""

    def __init__(self, stream: io.BufferedIOBase, options: ReadOptions, note: Note) -> None:
        lines = read_lines(stream, options.encoding, note)
        self._records = read_records(lines, options.separator, options.header_line, note)
        self._sample = list(islice(self._records.rows, SAMPLE))
        if not self._sample:
            raise InputError("the file has no rows of data")
        self.format = self._records.format

        cells: dict[str, list[Any]] = {}
        for _, row in self._sample:
            for name, cell in row.items():
                cells.setdefault(name, []).append(cell)
        self._chosen = _resolve(options.columns, cells, "--columns")
        self._ignored = dict.fromkeys(_resolve(options.ignore, cells, "--ignore"), "--ignore")
        self.time: str | None
        if options.time is not None:
            _check_known(options.time, cells, "--time")
            self.time = options.time
        else:
            free = {k: v for k, v in cells.items() if k not in {*self._ignored, *self._chosen}}
            self.time = _obvious_time(free)
        if self.time is not None:
            self._ignored[self.time] = "time column"

        marks = proven_marks([c for column in cells.values() for c in column if isinstance(c, str)])
        usual = "." if self._records.separator == "," or self.format == "JSON Lines" else None
        self._conventions = Conventions(
            options.decimal,
            marks.pop() if len(marks) == 1 else usual,
            tuple(value.strip() for value in options.missing),
        )
        self._columns: dict[str, Column] = {}
        for name, sample in cells.items():
            self._column(name, sample)

    def __iter__(self) -> Iterator[tuple[dict[str, Any], Any]]:
        for line, row in chain(self._sample, self._records.rows):
            if len(row) > MAX_FEATURES:
                raise InputError(
                    f"line {line} has {len(row):,} values; the limit is {MAX_FEATURES:,}"
                )
            x = {}
            for name, cell in row.items():
                if (column := self._columns.get(name) or self._column(name, [cell])) is None:
                    continue
                if isinstance(cell, list):
                    raise InputError(
                        f"line {line}: {printable(name)!r} holds a list; leave it out with --ignore"
                    )
                x[name] = column.read(cell, line)
            time = row.get(self.time) if self.time is not None else None
            yield x, None if time == "" or time != time else time

    def features(self) -> dict[str, str]:
        """The kind of each column that has had a value."""
        return {name: kind for name, column in self._columns.items() if (kind := column.kind)}

    def ignored(self) -> dict[str, str]:
        """The other columns, each with the reason. Blank ones without a name are not listed."""
        empty = [
            n for n, c in self._columns.items() if not c.kind and n not in self._records.unnamed
        ]
        return self._ignored | dict.fromkeys(empty, "empty")

    def doubts(self, names: Sequence[str]) -> list[str]:
        return [doubt for name in names if (doubt := self._columns[name].doubt())]

    def _column(self, name: str, sample: list[Any]) -> Column | None:
        """Start reading a column, unless it is left out. Beyond the limit, it is not listed."""
        has_room = len(self._columns) + len(self._ignored) < MAX_FEATURES
        if name in self._ignored:
            return None
        if self._chosen and name not in self._chosen:
            if has_room:
                self._ignored[name] = "not in --columns"
            return None
        column = Column(name, sample, self._conventions)
        if has_room:
            self._columns[name] = column
        return column


def _resolve(arguments: Sequence[str], known: dict[str, Any], option: str) -> list[str]:
    """Column names from arguments that each hold one, or several with commas between."""
    names: list[str] = []
    for argument in arguments:
        names += [argument] if argument in known else map(str.strip, argument.split(","))
    for name in names:
        _check_known(name, known, option)
    return names


def _check_known(name: str, known: dict[str, Any], option: str) -> None:
    if name not in known:
        close = difflib.get_close_matches(name, list(known)[:1000], 1)
        listed = ", ".join(printable(column, 30) for column in islice(known, 12))
        hint = f"did you mean {printable(close[0])!r}?" if close else f"the file has {listed}"
        more = ", ..." * (not close and len(known) > 12)
        raise InputError(f"{option}: there is no column {printable(name)!r}; {hint}{more}")


def _obvious_time(cells: dict[str, list[Any]]) -> str | None:
    """The first column of dates or times, or else one named like time whose values keep rising."""
    texts = {
        name: [str(cell) for cell in column if not is_missing(str(cell))]
        for name, column in cells.items()
    }
    for name, column in texts.items():
        if 2 * sum(map(looks_like_time, column)) > len(column):
            return name
    for name, column in texts.items():
        if _TIME_NAME.fullmatch(name) and 2 * len(set(column)) > len(column):
            numbers = [min(found.values(), key=abs) for found in map(readings, column) if found]
            if all(a <= b for a, b in pairwise(numbers)):
                return name
    return None
