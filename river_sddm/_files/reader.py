"""From a file to the detector's rows: choose the time, series and features, and read them."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from .._rows.reading import MAX_FEATURES
from .._support.text import ARRIVALS, quoted
from .arrange import Arranger
from .columns import MAX_DISTINCT, Column, decimal_mark
from .errors import InputError, NoRows
from .formats import can_reread, opener
from .names import names_series, names_time, resolve
from .options import NONE, ReadOptions
from .order import Entry
from .records import SAMPLE, Record, check_width
from .series import find_candidates
from .source import Note, Source
from .time_columns import find_time
from .times import DATED, Kind, Sample, Times


class Row(NamedTuple):
    """A row's features, its time, its series or `None`, and what it was read from."""

    x: dict[str, Any]
    time: Any
    key: Hashable
    entry: Entry


class Reader:
    """Iterates once over the rows of a stream, in order of time and in bounded memory.

    A file is first surveyed, and `progress` gets to wrap the records of each such look. To read
    like an earlier reader, pass its state as `kept`, with its rows as `earlier` if they were few.
    """

    def __init__(
        self,
        source: Source,
        options: ReadOptions,
        note: Note,
        progress: Callable[[Iterator[Record]], Iterable[Record]] = iter,
        kept: dict[str, Any] | None = None,
        earlier: Sample | None = None,
    ) -> None:
        is_file, read = can_reread(source), opener(source, options, note)
        records = read(())
        sample = list(islice(records.rows, SAMPLE))
        if not sample:
            raise NoRows("the file has no rows of data")
        self.format, self._records, self._options = records.format, records, options

        rows = [row for _, row in sample]
        self.names = {name for row in rows for name in row}
        rows[:0] = [row for row in earlier or () if row not in rows]
        cells: dict[str, list[Any]] = {}
        for row in rows:
            for name, cell in row.items():
                cells.setdefault(name, []).append(cell)
        self._known = known = dict.fromkeys([*cells, *(kept["watched"] if kept else ()), ARRIVALS])
        settled = kept if kept and earlier is None else {}
        self._decimal: str = options.decimal or settled.get("decimal") or ""
        self._decimal = self._decimal or decimal_mark(cells.values()) or records.decimal
        self._chosen = dict.fromkeys(resolve(options.columns, known, "--columns"))
        self._ignored = dict.fromkeys(resolve(options.ignore, known, "--ignore"), "--ignore")
        check_width(len(self._chosen) or len(cells) - len(self._ignored))
        by = _stated(options.by, known, "--by")
        if (stated := _stated([options.time] if options.time else [], known, "--time")) is None:
            taken = {*self._ignored, *self._chosen, *(by or ())}
            self._times = find_time([n for n in cells if n not in taken], rows, self._decimal)
        else:
            self._times = Times(stated, rows, self._decimal) if stated else None
        self.time = self._times.names if self._times else ()
        self._ignored |= dict.fromkeys(self.time, "time column")
        if clash := set(self.time).intersection(by or ()):
            raise InputError(f"{quoted(clash.pop())} cannot serve both --time and --by")
        others = {name: column for name, column in cells.items() if name not in self.time}

        def scan(wanted: Collection[str]) -> Iterator[Entry]:
            yield from self._entries(progress(read(others.keys() - wanted).rows))

        if self._times:
            every_row = chain(earlier or (), (entry.cells for entry in scan(())))
            resumed = settled["times"] if settled.get("time") == self.time else None
            self._times.settle(every_row if is_file else None, options, note, resumed)
        candidates = find_candidates(others if len(others) > 1 else {})
        arranger = Arranger(self._times, by, candidates, options, note)
        if is_file:
            entries = arranger.file(scan, [n for n in cells if options.growing or self.watches(n)])
        else:
            entries = arranger.pipe(list(self._entries(sample)), self._entries(records.rows))
        self._arranged, self.by = arranger.counted(entries), arranger.by
        self.is_timed = self.has_dates or (
            self.time_kind is Kind.NUMBER and not arranger.may_restart
        )
        self._ignored |= dict.fromkeys(self.by, "names the series")
        self._columns: dict[str, Column] = {}
        for name, column in cells.items():
            self._column(name, column)
        self._resumed: dict[str, Any] = settled.get("columns", {})
        for name, state in self._resumed.items():
            if resumed_column := self._columns.get(name) or self._column(name, []):
                resumed_column.resume(state)
        self._n_untimed, self._first_untimed = 0, 0

    @property
    def time_kind(self) -> Kind | None:
        return self._times.kind if self._times else None

    @property
    def has_dates(self) -> bool:
        return self.time_kind in DATED

    @property
    def labels(self) -> Collection[str]:
        """The columns that a header leaves blank, as pandas does above its row numbers."""
        return self._records.unnamed if self.names - self._records.unnamed else ()

    def watched(self) -> dict[str, bool]:
        """Each column so far, and whether it is a feature."""
        return {name: self.watches(name) for name in (*self._known, *self._columns)}

    def watches(self, name: str) -> bool:
        """Whether a column of that name is a feature, or would be."""
        asked = name in self._chosen if self._chosen else name not in self._records.aside
        return asked and name not in self._ignored

    def __iter__(self) -> Iterator[Row]:
        for entry in self._arranged:
            if entry.instant is None:
                self._n_untimed += 1
                self._first_untimed = self._first_untimed or entry.line
            yield self.row(entry)

    def row(self, entry: Entry) -> Row:
        x = {}
        for name, cell in entry.cells.items():
            if column := self._columns.get(name) or self._column(name, [cell]):
                x[name] = column.read(cell, entry.line)
        check_width(len(x))
        time = self._times.read(entry.cells) if self._times else None
        return Row(x, time, entry.key(self.by), entry)

    def rows_of(self, cells: Sample) -> list[Row]:
        return list(map(self.row, self._entries(enumerate(cells, 1))))

    def to_state(self) -> dict[str, Any]:
        """How the rows are read, as built-in values. An empty column has nothing to remember."""
        columns = {
            n: c.to_state() for n, c in self._columns.items() if c.kind or n in self._resumed
        }
        times = self._times.to_state() if self._times else None
        roles = {"time": self.time, "by": self.by, "watched": self.watched()}
        return roles | {"times": times, "columns": columns, "decimal": self._decimal}

    def features(self) -> dict[str, str]:
        """The kind of each column that has had a value."""
        return {name: kind for name, column in self._columns.items() if (kind := column.kind)}

    def ignored(self) -> dict[str, str]:
        """The other columns, each with the reason. Blank ones without a name are not listed."""
        empty = (n for n, c in self._columns.items() if not (c.kind or n in self._records.unnamed))
        return self._ignored | dict.fromkeys(empty, self._records.blank)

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
        column, shown = self._columns[name], quoted(name)
        watched = f"{shown} is watched as a feature"
        if self._chosen or column.n_values < 2:
            return
        if column.kind == "number" and column.n_values >= MAX_DISTINCT:
            if names_time(name) and not (self._times or self._options.time):
                yield f"{watched}; to sort the rows by it, pass --time {shown}"
        elif names_series(name) and not (self.by or self._options.by):
            yield f"{watched}; if it names several series, pass --by {shown}"

    def _entries(self, records: Iterable[Record]) -> Iterator[Entry]:
        for line, row in records:
            yield Entry(line, self._times.instant(row) if self._times else None, row)

    def _column(self, name: str, sample: list[Any]) -> Column | None:
        """Start reading a column, unless it is left out. Beyond the limit, it is not listed."""
        if self.watches(name):
            column = Column(name, sample, self._options, self._decimal)
            if len(self._columns) < MAX_FEATURES:
                self._columns[name] = column
            return column
        is_blank = name in self._records.unnamed and not any(sample)
        if len(self._ignored) < MAX_FEATURES and not is_blank:
            self._ignored.setdefault(name, "not in --columns" if self._chosen else "has no name")
        return None


def _stated(arguments: Sequence[str], known: dict[str, Any], option: str) -> list[str] | None:
    """The columns that an option names: an empty list for "none", and `None` if it is not given."""
    if list(arguments) == [NONE] and NONE not in known:
        return []
    return resolve(arguments, known, option) or None
