"""From a file to the detector's rows: choose the time, series and features, and read them."""

import io
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from .._rows.reading import MAX_FEATURES
from .._support.text import printable
from .arrange import Arranger
from .columns import MAX_DISTINCT, Column, Conventions, decimal_marks
from .errors import InputError
from .formats import can_reread, open_records
from .names import names_series, names_time, resolve
from .options import NONE, ReadOptions
from .order import Entry
from .records import SAMPLE, Record
from .series import find_candidates
from .source import Note
from .time_columns import find_time
from .times import DATED, Kind, Times


class Row(NamedTuple):
    """A row's features, its time, its series or `None`, and its line in the file."""

    x: dict[str, Any]
    time: Any
    key: Hashable
    line: int


class Reader:
    """Iterates once over the rows of a stream, in order of time and in bounded memory.

    A file is first surveyed, and `progress` gets to wrap the records of each such look.
    """

    def __init__(
        self,
        stream: io.BufferedIOBase,
        options: ReadOptions,
        note: Note,
        progress: Callable[[Iterator[Record]], Iterable[Record]] = iter,
    ) -> None:
        start = stream.tell() if can_reread(stream) else None
        records = open_records(stream, start, options, note)
        sample = list(islice(records.rows, SAMPLE))
        if not sample:
            raise InputError("the file has no rows of data")
        self.format, self._unnamed = records.format, records.unnamed

        def scan() -> Iterable[Record]:
            return progress(open_records(stream, start, options, note).rows)

        cells: dict[str, list[Any]] = {}
        for _, row in sample:
            for name, cell in row.items():
                cells.setdefault(name, []).append(cell)
        marks = set[str]().union(*map(decimal_marks, cells.values()))
        self._conventions = Conventions(
            options.decimal,
            marks.pop() if len(marks) == 1 else records.decimal,
            tuple(value.strip() for value in options.missing),
        )
        self._chosen = resolve(options.columns, cells, "--columns")
        self._ignored = dict.fromkeys(resolve(options.ignore, cells, "--ignore"), "--ignore")
        by = _stated(options.by, cells, "--by")
        self._times = self._find_time(options, [row for _, row in sample], cells, by or ())
        self.time = self._times.names if self._times else ()
        self._ignored |= dict.fromkeys(self.time, "time column")
        if clash := set(self.time).intersection(by or ()):
            raise InputError(f"{printable(clash.pop())!r} cannot serve both --time and --by")
        if self._times:
            every_row = None if start is None else lambda: (row for _, row in scan())
            self._times.settle(every_row, options, note)

        others = {name: column for name, column in cells.items() if name not in self.time}
        candidates = find_candidates(others if len(others) > 1 else {})
        arranger = Arranger(self._times, by, candidates, options, note)
        if start is None:
            entries = arranger.pipe(list(self._entries(sample)), self._entries(records.rows))
        else:
            entries = arranger.file(lambda: self._entries(scan()))
        self._arranged, self.by = arranger.counted(entries), arranger.by
        self._ignored |= dict.fromkeys(self.by, "names the series")
        self._options = options
        self._columns: dict[str, Column] = {}
        for name, column in cells.items():
            self._column(name, column)
        self._n_untimed, self._first_untimed = 0, 0

    @property
    def has_dates(self) -> bool:
        return self._times is not None and self._times.kind in DATED

    def __iter__(self) -> Iterator[Row]:
        for entry in self._arranged:
            line, instant, row = entry
            if len(row) > MAX_FEATURES:
                raise InputError(
                    f"line {line} has {len(row):,} values; the limit is {MAX_FEATURES:,}"
                )
            x = {}
            for name, cell in row.items():
                if column := self._columns.get(name) or self._column(name, [cell]):
                    x[name] = column.read(cell, line)
            if instant is None:
                self._n_untimed += 1
                self._first_untimed = self._first_untimed or line
            yield Row(x, self._times.read(row) if self._times else None, entry.key(self.by), line)

    def features(self) -> dict[str, str]:
        """The kind of each column that has had a value."""
        return {name: kind for name, column in self._columns.items() if (kind := column.kind)}

    def ignored(self) -> dict[str, str]:
        """The other columns, each with the reason. Blank ones without a name are not listed."""
        empty = [n for n, c in self._columns.items() if not c.kind and n not in self._unnamed]
        return self._ignored | dict.fromkeys(empty, "empty")

    def doubts(self, names: Sequence[str]) -> list[str]:
        """What the user should know about the rows so far, and about the columns `names`."""
        doubts = [d for name in names for d in (*self._hint(name), *self._columns[name].doubts())]
        if self._times and self._times.kind is Kind.OTHER:
            doubts.append(f"{self._times.label} is not read as times, so the file's order was kept")
        elif self._times and self._n_untimed:
            doubts.append(
                f"{self._n_untimed:,} row(s) have no readable time, such as line "
                f"{self._first_untimed}; each stays beside the row before it"
            )
        return doubts

    def _hint(self, name: str) -> Iterator[str]:
        """A note on a feature whose name suggests another role, which the rows did not prove."""
        column, shown = self._columns[name], repr(printable(name))
        watched = f"{shown} is watched as a feature"
        if self._chosen or column.n_values < 2:
            return
        if column.kind == "number" and column.n_values >= MAX_DISTINCT:
            if names_time(name) and not (self._times or self._options.time):
                yield f"{watched}; to sort the rows by it, pass --time {shown}"
        elif names_series(name) and not (self.by or self._options.by):
            yield f"{watched}; if it names several series, pass --by {shown}"

    def _find_time(
        self,
        options: ReadOptions,
        rows: list[dict[str, Any]],
        cells: dict[str, list[Any]],
        by: Sequence[str],
    ) -> Times | None:
        decimal = options.decimal or self._conventions.likely_decimal
        stated = _stated([] if options.time is None else [options.time], cells, "--time")
        if stated is not None:
            return Times(stated, rows, decimal) if stated else None
        taken = {*self._ignored, *self._chosen, *by}
        return find_time([name for name in cells if name not in taken], rows, decimal)

    def _entries(self, records: Iterable[Record]) -> Iterator[Entry]:
        for line, row in records:
            yield Entry(line, self._times.instant(row) if self._times else None, row)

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


def _stated(arguments: Sequence[str], known: dict[str, Any], option: str) -> list[str] | None:
    """The columns that an option names: an empty list for "none", and `None` if it is not given."""
    if list(arguments) == [NONE] and NONE not in known:
        return []
    return resolve(arguments, known, option) or None
