"""One run of `river-sddm detect`: rows go to a watcher, and its drifts to the output."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from .._files.errors import InputError
from .._files.reader import Reader, Row
from .._files.times import seconds
from .._reports.drift import Drift
from .._rows.reading import MAX_FEATURES
from .._watch.rules import Filter
from .._watch.watcher import Watcher
from .output import Output
from .pictures import Pictures
from .report import Report, json_line

_CELLS_AT_ONCE, _CELLS_A_ROW = 200_000, 5
"""A file's rows reach the detector in tables of so many cells, some 30 MB. A row by itself takes
as much room as five cells."""

_ROWS_A_LOOK = 100
"""The fewest rows of a series between looks at which columns its detector leaves out."""


class Run:
    """One run's state, which an interruption at any point leaves fit to report."""

    def __init__(self, output: Output, pictures: Pictures) -> None:
        self._output, self._pictures = output, pictures
        self.filter = Filter()
        self._reader: Reader | None = None
        self._watcher: Watcher | None = None
        self._drifts: list[Drift] = []
        self._n_printed = self._n_filtered = self._n_earlier_habits = 0
        self._lengths: Counter[Hashable] = Counter()
        self._totals: Counter[Hashable] = Counter()  # With the rows of earlier runs.
        self._left_out = _LeftOut()

    @property
    def unprinted(self) -> list[Drift]:
        """The drifts that wait for the end of the run, or that could not be printed."""
        return self._drifts[self._n_printed :]

    def start(self, reader: Reader | None, watcher: Watcher) -> None:
        self._reader, self._watcher = reader, watcher
        self._totals.update({key: watcher.detector_of(key).n_seen for key in watcher.held_keys})
        self._n_earlier_habits = self._n_habits()

    def repeat(self, watcher: Watcher, rows: Sequence[Row], told: bool) -> None:
        """Take rows of earlier runs again. `told` is whether their drifts are known."""
        if rows:
            watcher.take(rows)
            for row in rows:
                self._pictures.repeat(row.x, row.time, row.key, self._totals[row.key])
                self._totals[row.key] += 1
            drifts = watcher.news()
            self.tell([] if told else drifts)

    def take(self, watcher: Watcher, rows: Iterable[Row], max_keys: int, one_by_one: bool) -> None:
        """Take the rows in large tables, or else `one_by_one` as each comes."""
        try:
            for batch in _batches(_within_limit(rows, self._totals, max_keys), one_by_one):
                self._take_batch(watcher, batch)
        except InputError:
            self.tell(watcher.news())  # A live run prints the drifts before a bad row.
            raise

    def finish(self, watcher: Watcher, flush: bool) -> None:
        watcher.finish(flush)
        self._hear(watcher)
        for key in self._totals:
            self._left_out.look(key, watcher.detector_of(key))

    def tell(self, drifts: Sequence[Drift]) -> None:
        passing = list(filter(self.filter.passes, drifts))
        self._n_filtered += len(drifts) - len(passing)
        self._drifts += passing
        for drift in passing:
            self._pictures.mark(drift)
        if self._output.is_live:
            for drift in self.unprinted:
                self._output.print_notes()
                self._output.print(json_line(drift))
                self._n_printed += 1

    def report(self, has_state: bool) -> Report:
        report = Report(lengths=list(self._lengths.values()), drifts=list(self._drifts))
        report.n_filtered, report.filters = self._n_filtered, self.filter.options
        report.totals = list(self._totals.values()) if has_state else None
        notes = self._describe_reading(self._reader, report) if self._reader else []
        if self._watcher:
            report.features |= self._watcher.added_features
            notes += self._watcher.notes()
            report.n_habits = max(self._n_habits() - self._n_earlier_habits, 0)
            if self._watcher.n_held_back:
                report.n_filtered += self._watcher.n_held_back
                report.filters += ("--harmful",)
        for text in filter(None, [*notes, report.shortage(), report.filtered(), report.habits()]):
            self._output.note(text)
        return report

    def _describe_reading(self, reader: Reader, report: Report) -> list[str]:
        """Fill in how the file was read, and return the doubts about it."""
        kinds = reader.features()
        left_out = {name: why for name, why in self._left_out.mostly().items() if name in kinds}
        report.format, report.by = reader.format, reader.by
        report.features = {name: kind for name, kind in kinds.items() if name not in left_out}
        report.ignored = reader.ignored() | left_out
        if reader.by and all(isinstance(drift.time, datetime) for drift in report.drifts):
            report.drifts.sort(key=lambda drift: (seconds(drift.time), str(drift.key)))
        return reader.doubts([name for name in kinds if left_out.get(name) != "date or time"])

    def _take_batch(self, watcher: Watcher, rows: list[Row]) -> None:
        watcher.take(rows)
        if self._pictures.wants_rows:
            taken: Counter[Hashable] = Counter()
            for row in rows:
                position = self._totals[row.key] + taken[row.key]
                self._pictures.add(watcher.shown(row), row.time, row.key, position)
                taken[row.key] += 1
        for key, n_rows in Counter(row.key for row in rows).items():
            self._lengths[key] += n_rows
            self._totals[key] += n_rows
            if self._left_out.count(key, n_rows) >= _ROWS_A_LOOK:
                self._left_out.look(key, watcher.detector_of(key))
        self._hear(watcher)

    def _hear(self, watcher: Watcher) -> None:
        for loss in watcher.losses():
            self._pictures.add_loss(loss.value, None, loss.key, loss.position)
        self.tell(watcher.news())
        if self._output.is_live:
            self._output.print_notes()

    def _n_habits(self) -> int:
        watcher = self._watcher
        return sum(watcher.detector_of(key).n_habits for key in watcher.held_keys) if watcher else 0


class _LeftOut:
    """For how many rows the detectors have left out each column, as a counter, an id or a time."""

    def __init__(self) -> None:
        self._rows: Counter[tuple[Any, str]] = Counter()
        self._unseen: Counter[Hashable] = Counter()
        self._n_rows = 0

    def count(self, key: Hashable, n_rows: int) -> int:
        """Add rows of a series, and return those since the last look at it."""
        self._unseen[key] += n_rows
        return self._unseen[key]

    def look(self, key: Hashable, detector: Any) -> None:
        n_rows = self._unseen.pop(key, 1)
        self._n_rows += n_rows
        if len(self._rows) < MAX_FEATURES:
            self._rows.update(dict.fromkeys(detector.left_out.items(), n_rows))

    def mostly(self) -> dict[Any, str]:
        return {name: why for (name, why), n in self._rows.items() if 2 * n >= self._n_rows}


def _within_limit(rows: Iterable[Row], known: Iterable[Hashable], max_keys: int) -> Iterator[Row]:
    keys = set(known)
    for row in rows:
        keys.add(row.key)
        if len(keys) > max_keys:
            raise InputError(
                f"line {row.entry.line}: with those of the state, there are more than "
                f"{max_keys:,} series; raise --max-keys"
            )
        yield row


def _batches(rows: Iterable[Row], one_by_one: bool) -> Iterator[list[Row]]:
    """The rows before a bad one still come, ahead of its error."""
    batch: list[Row] = []
    size = 1
    try:
        for row in rows:
            if not (batch or one_by_one):
                size = _CELLS_AT_ONCE // _n_cells(row)
            batch.append(row)
            if len(batch) >= size:
                yield batch
                batch = []
    except InputError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def _n_cells(row: Row) -> int:
    n_elements = sum(len(value) for value in row.x.values() if isinstance(value, list))
    return _CELLS_A_ROW + len(row.entry.cells) + n_elements
