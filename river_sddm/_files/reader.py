"""From a file to the detector's rows: choose the time, series and features, and read them."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from .._rows.reading import MAX_FEATURES
from .._support.text import ARRIVALS, counted, quoted
from .arrange import Arranger
from .columns import MAX_DISTINCT, Column
from .errors import InputError, NoRows
from .formats import can_reread, opener
from .keys import Keys
from .marks import changed_mark, decimal_mark, with_other_mark
from .names import names_series, names_time, resolve
from .options import NONE, ReadOptions
from .order import Entry
from .records import SAMPLE, Record, check_width
from .series import find_candidates
from .source import Note, Source
from .time_columns import find_time
from .times import DATED, Kind, Sample, Times

_MAX_HELD = 200_000
"""A file of up to so many cells is held in memory, and not read again for each look at it."""

_CELLS_A_BLOCK = 20_000
"""A file's rows are read in blocks of so many cells."""


class Row(NamedTuple):
    """A row's features, its time, its series or `None`, and what it was read from."""

    x: dict[str, Any]
    time: Any
    key: Hashable
    entry: Entry


class Reader:
    """Iterates once over the rows of a stream, in order of time and in bounded memory.

    A file is first surveyed, and `progress` gets to wrap the records of each such look. To read
    like an earlier reader, pass its state as `kept`. If its rows were too few to settle the
    reading, pass them too, as `earlier`.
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
        self._options, self._note, self._progress = options, note, progress
        self.is_file, self._read = can_reread(source), opener(source, options, note)
        self._records, self._has_looked = self._read(()), False
        self._head = list(islice(self._records.rows, SAMPLE))
        if not self._head:
            raise NoRows("the file has no rows of data")
        self.format, self.earlier = self._records.format, earlier or []
        self.sample = [row for _, row in self._head]
        self.names = {name for row in self.sample for name in row}

        self._settled = kept if kept and earlier is None else {}
        new_marks = self._settle_decimal(kept)
        rows = [row for row in self.earlier if row not in self.sample] + self.sample
        cells = _by_column(rows)
        self._known = dict.fromkeys([*cells, *(kept["watched"] if kept else ()), ARRIVALS])
        by = self._choose_columns(cells)
        self._choose_time(rows, cells, by)
        self._arrange(cells, by)
        self._start_columns(cells, new_marks)
        self._n_untimed, self._first_untimed = 0, 0

    @property
    def time_kind(self) -> Kind | None:
        return self._times.kind if self._times else None

    @property
    def has_dates(self) -> bool:
        return self.time_kind in DATED

    @property
    def row_labels(self) -> Collection[str]:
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
        size = max(_CELLS_A_BLOCK // max(len(self.names), 1), 1) if self.is_file else 1
        entries = iter(self._arranged)
        while block := list(islice(entries, size)):
            if untimed := [entry.line for entry in block if entry.instant is None]:
                self._n_untimed += len(untimed)
                self._first_untimed = self._first_untimed or untimed[0]
            yield from self._rows(block)

    def row(self, entry: Entry) -> Row:
        line, _, cells = entry
        x = {}
        for name, cell in cells.items():
            if name in self._columns:
                x[name] = self._columns[name].read(cell, line)
            elif name not in self._ignored and (column := self._start_column(name, [cell])):
                x[name] = column.read(cell, line)
        check_width(len(x))
        time = self._times.read(cells) if self._times else None
        return Row(x, time, self.keys.of(cells) if self.by else None, entry)

    def rows_of(self, cells: Sample) -> list[Row]:
        return list(map(self.row, self._entries(enumerate(cells, 1))))

    def column(self, name: str) -> Column:
        """A new reader of the cells of one column, be it a feature or not."""
        return self._new_column(name, [row[name] for row in self.sample if name in row])

    def to_state(self) -> dict[str, Any]:
        """How the rows are read, as built-in values. An empty column has nothing to remember."""
        resumed = self._settled.get("columns", {})
        return {
            "time": self.time,
            "by": self.by,
            "watched": self.watched(),
            "times": self._times.to_state() if self._times else None,
            "columns": {
                n: c.to_state() for n, c in self._columns.items() if c.kind or n in resumed
            },
            "decimal": self._decimal,
            "is_decimal_stated": self._options.decimal is not None,
        }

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
                f"no readable time in {counted(self._n_untimed, 'row')}, such as line "
                f"{self._first_untimed}; each stays beside the row before it"
            )
        return doubts

    def _rows(self, entries: list[Entry]) -> Iterable[Row]:
        """As `row` for each. Entries that have the same columns are read column by column."""
        lines, _, cells = zip(*entries, strict=True)
        names = list(cells[0])
        is_known = all(name in self._columns or not self.watches(name) for name in names)
        if len(entries) == 1 or not is_known or not all(map(names.__eq__, map(list, cells))):
            return map(self.row, entries)
        watched = {}
        for name, column in zip(names, zip(*map(dict.values, cells), strict=True), strict=True):
            if name in self._columns:
                watched[name] = self._columns[name].read_many(column, lines)
            elif name not in self._ignored:
                self._start_column(name, list(column))
        xs: Iterable[dict[str, Any]] = ({} for _ in entries)
        if watched:
            xs = map(dict, map(zip, repeat(list(watched)), zip(*watched.values(), strict=True)))
        times = map(self._times.read, cells) if self._times else repeat(None)
        keys = map(self.keys.of, cells) if self.by else repeat(None)
        return map(Row, xs, times, keys, entries)

    def _settle_decimal(self, kept: dict[str, Any] | None) -> dict[str, str]:
        """Choose the file's decimal mark, and return the columns whose mark is not the state's."""
        stated, cells = self._options.decimal, _by_column(self.sample)
        proven = stated or decimal_mark(cells.values())
        states, new_marks = kept["columns"] if kept else {}, {}
        for name, state in states.items():
            mark = changed_mark(state, cells.get(name, []), proven or self._records.decimal)
            if mark and stated in (None, mark):
                new_marks[name] = mark
        changed = next(iter(new_marks.values()), "")
        if changed and not proven:
            self._note(
                f"the decimal mark is now read as {quoted(changed)}, which makes the numbers in "
                f"{quoted(next(iter(new_marks)))} like the earlier ones; --decimal settles it"
            )
        self.earlier = [
            {
                name: with_other_mark(cell) if name in new_marks else cell
                for name, cell in row.items()
            }
            for row in self.earlier
        ]
        before = self._settled.get("decimal") or decimal_mark(_by_column(self.earlier).values())
        self._decimal: str = proven or changed or before or self._records.decimal
        if kept and kept["is_decimal_stated"]:
            self._decimal = proven or changed or kept["decimal"]
            self._options = replace(self._options, decimal=self._decimal)
        return dict.fromkeys(states, stated) if stated else new_marks

    def _choose_columns(self, cells: dict[str, list[Any]]) -> list[str] | None:
        """Apply the options that name columns, and return those of `--by`."""
        options = self._options
        self._chosen = dict.fromkeys(resolve(options.columns, self._known, "--columns"))
        self._ignored = dict.fromkeys(resolve(options.ignore, self._known, "--ignore"), "--ignore")
        self._ignored |= {
            name: role for name, role in options.reserved.items() if name in self._known
        }
        check_width(len(self._chosen) or len(cells) - len(self._ignored))
        return _stated(options.by, self._known, "--by")

    def _choose_time(self, rows: Sample, cells: dict[str, list[Any]], by: list[str] | None) -> None:
        options = self._options
        stated = _stated([options.time] if options.time else [], self._known, "--time")
        if stated is None:
            taken = {*self._ignored, *self._chosen, *(by or ())}
            self._times = find_time([n for n in cells if n not in taken], rows, self._decimal)
        else:
            self._times = Times(stated, rows, self._decimal) if stated else None
        self.time = self._times.names if self._times else ()
        self._ignored |= dict.fromkeys(self.time, "time column")
        if clash := set(self.time).intersection(by or ()):
            raise InputError(f"{quoted(clash.pop())} cannot serve both --time and --by")
        if self._times:
            every_row = chain(self.earlier, (row for _, row in self._records_of(())))
            resumed = self._settled["times"] if self._settled.get("time") == self.time else None
            self._times.settle(every_row if self.is_file else None, options, self._note, resumed)

    def _arrange(self, cells: dict[str, list[Any]], by: list[str] | None) -> None:
        """Find the series, and the order in which to take the rows."""
        options = self._options
        others = {n: c for n, c in cells.items() if n not in (*self.time, *options.reserved)}
        candidates = find_candidates(others if len(others) > 1 else {})
        arranger = Arranger(self._times, by, candidates, options, self._note)
        if self.is_file:
            # A job may know a file by all its cells.
            wanted = [n for n in cells if options.growing or self.watches(n)]
            entries = arranger.file(self._scanner(len(cells)), [*wanted, *options.reserved])
        else:
            head = list(self._entries(self._head))
            entries = arranger.pipe(head, self._entries(self._records.rows))
        self.by, self.keys = arranger.by, Keys(arranger.by)
        self._arranged = arranger.counted(entries) if self.by else entries
        counts_on = self.time_kind is Kind.NUMBER and not arranger.may_restart
        self.is_timed = self.has_dates or counts_on
        self._ignored |= dict.fromkeys(self.by, "names the series")

    def _scanner(self, width: int) -> Callable[[Collection[str]], Iterator[Entry]]:
        """A function that reads the file from its start, with at least the given columns."""
        if self._times and not self._records.can_omit:
            most = _MAX_HELD // (width + 1)
            entries = list(islice(self._entries(self._records_of(())), most + 1))
            if len(entries) <= most:
                return lambda _: iter(entries)
        return lambda wanted: self._entries(self._records_of(wanted))

    def _records_of(self, wanted: Collection[str]) -> Iterator[Record]:
        """The file from its start. The first look goes on from the sample."""
        is_first, self._has_looked = not self._has_looked, True
        if is_first and not self._records.can_omit:
            yield from self._progress(chain(self._head, self._records.rows))
        else:
            unread = self._known.keys() - {*self.time, *wanted}
            yield from self._progress(self._read(unread).rows)

    def _entries(self, records: Iterable[Record]) -> Iterator[Entry]:
        times = self._times
        for line, row in records:
            yield Entry(line, times.instant(row) if times else None, row)

    def _start_columns(self, cells: dict[str, list[Any]], new_marks: dict[str, str]) -> None:
        self._columns: dict[str, Column] = {}
        for name, sample in cells.items():
            self._start_column(name, sample)
        for name, state in self._settled.get("columns", {}).items():
            if column := self._columns.get(name) or self._start_column(name, []):
                column.resume(state, new_marks.get(name))

    def _start_column(self, name: str, sample: list[Any]) -> Column | None:
        """Start reading a column, unless it is left out. Beyond the limit, it is not listed."""
        if name in self._options.reserved:
            self._ignored.setdefault(name, self._options.reserved[name])
        if self.watches(name):
            column = self._new_column(name, sample)
            if len(self._columns) < MAX_FEATURES:
                self._columns[name] = column
            return column
        is_blank = name in self._records.unnamed and not any(sample)
        if len(self._ignored) < MAX_FEATURES and not is_blank:
            self._ignored.setdefault(name, "not in --columns" if self._chosen else "has no name")
        return None

    def _new_column(self, name: str, sample: list[Any]) -> Column:
        return Column(name, sample, self._options, self._decimal, name in self._records.categories)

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


def _by_column(rows: Sample) -> dict[str, list[Any]]:
    cells: dict[str, list[Any]] = {}
    for row in rows:
        for name, cell in row.items():
            cells.setdefault(name, []).append(cell)
    return cells


def _stated(arguments: Sequence[str], known: dict[str, Any], option: str) -> list[str] | None:
    """The columns that an option names: an empty list for "none", and `None` if it is not given."""
    if list(arguments) == [NONE] and NONE not in known:
        return []
    return resolve(arguments, known, option) or None
