"""Which rows of a file are new: by their times, or else by whether the file has only grown."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import asdict
from datetime import date, datetime
from itertools import chain, islice
from typing import Any

from .._files.keys import identity
from .._files.options import ReadOptions
from .._files.reader import Reader, Row
from .._files.records import SAMPLE
from .._files.source import Note
from .._files.times import DATED, Kind, as_written
from .._support.text import counted, key_name, printable, quoted
from .growth import Growth
from .ledger import ANY_VALUES, Ledger, digest
from .offsets import Offsets
from .sieve import Count, Placed, Sieve

_ORDERED = (*DATED, Kind.NUMBER)

_KEPT_IN_ALL, _KEPT_AT_LEAST, _KEPT_AT_MOST = 200_000, 32, 1000
"""The latest rows that are remembered one by one: of all series, and of each."""

_FOLD_AT = 4
"""A ledger is folded at so many times the rows that it keeps, so that folding costs little."""

_DAYLIGHT_SAVING = 3600
"""The seconds by which a local clock goes back."""

_DAYS_ZERO = {date(1899, 12, 30), date(1900, 1, 1), date(1970, 1, 1), date(2000, 1, 1)}
"""The dates that spreadsheets, Python, Unix and small devices give to a time that has none."""

_LONGEST_UPTIME = 366 * 86_400
"""Seconds. Rows further from such a date have real dates, and one at that date is a stray."""

_NEAR_THE_START, _MANY_OTHERS = 0.1, 0.1
"""A clock has started again if a file begins within this share of the times taken, and this share
of its first rows are others than those that had these times."""


_NO_PROGRESS: dict[str, Any] = {
    "ledgers": {},
    "start": None,
    "offsets": {},
    "compared": None,
    "keys": [],
}

_MOST_NAMED = 3
"""Series that a note names."""


class Progress:
    """How far the rows have been taken. It is up to date whenever a row has been yielded."""

    def __init__(
        self, reader: Reader, options: ReadOptions, state: dict[str, Any] | None, note: Note
    ) -> None:
        self._reader, self._options, self._note = reader, options, note
        state = state or _NO_PROGRESS
        self._ledgers = {series: Ledger.from_state(s) for series, s in state["ledgers"].items()}
        self._growth = Growth(reader, state["start"], options.unsettled)
        self._offsets = Offsets(**state["offsets"])
        self._compare(state["compared"])
        self._n_read = self.n_new = 0
        self._last_keys: list[Hashable] = state["keys"]  # Of the last run that had new rows.
        self._keys: dict[Hashable, None] = {}  # Of this run's new rows.

    @property
    def n_old(self) -> int:
        return self._n_read - self.n_new

    def to_state(self) -> dict[str, Any]:
        for ledger in self._ledgers.values():
            ledger.fold(self._n_kept)
        return {
            "ledgers": {series: ledger.to_state() for series, ledger in self._ledgers.items()},
            "start": self._growth.to_state(),
            "offsets": asdict(self._offsets),
            "compared": self._compared,
            "keys": list(self._keys) or self._last_keys,
        }

    def retrace(self, taken: Iterable[Row]) -> None:
        """Write the ledgers anew, from all the rows that were ever taken."""
        self._ledgers = {}
        self._compare(None)
        for placed in self._placed(taken, self._offsets):
            ledger = self._ledgers.get(placed.series)
            if ledger and placed.time < ledger.latest and _may_restart(placed, ledger):
                del self._ledgers[placed.series]
            self._mark(placed)

    def new(self, rows: Iterable[Row], take_late: bool) -> Iterator[Row]:
        """The new rows. With `take_late`, so are those never taken that have earlier times."""
        rows, known = self._counted(rows), {key for key, _ in self._ledgers} | {*self._last_keys}
        if not self._reader.is_timed:
            grown = self._growth.new(rows, self._options.was_stopped)
            new = self._placed(grown, self._offsets)
        elif self._reader.has_dates:
            new = self._by_time(rows, take_late)
        else:  # Should such times start again within a later file, it is known by its start.
            new = self._by_time(self._growth.follow(rows), take_late)
        for placed in new:
            self._mark(placed)
            self._growth.accept()
            self._keys[placed.row.key] = None
            self.n_new += 1
            yield placed.row
        self._tell_of_vanished(known)

    def _by_time(self, rows: Iterator[Row], take_late: bool) -> Iterator[Placed]:
        head = list(islice(rows, SAMPLE))
        self._choose_offsets(head)
        if self._has_restarted(head):
            self._note("the times start again, so all rows are new")
            self._ledgers = {}
        grace = _DAYLIGHT_SAVING if self._options.keep_order else None
        has_grown = bool(head) and self._growth.starts_with(head[0])
        sieves = {
            s: Sieve(ledger, take_late, grace, has_grown) for s, ledger in self._ledgers.items()
        }
        for placed in self._placed(chain(head, rows), self._offsets):
            if placed.series in sieves:
                yield from sieves[placed.series].sift(placed)
            else:
                yield placed
        for sieve in sieves.values():
            yield from sieve.finish()
        self._tell_of_passed([sieve.late for sieve in sieves.values()], "never taken")
        self._tell_of_passed([sieve.unchecked for sieve in sieves.values()], "perhaps never taken")

    def _choose_offsets(self, head: list[Row]) -> None:
        """If times are newly written with or without offsets, see how they fit the ledgers."""

        def fit(offsets: Offsets) -> int:
            n_known, n_others = self._compare_with_ledgers(head, offsets)
            return n_known - n_others

        if timed := [row for row in head if row.entry.instant is not None]:
            self._offsets = max(self._offsets.choices(timed[0]), key=fit)

    def _has_restarted(self, head: list[Row]) -> bool:
        starts = (p for p in self._placed(head, self._offsets) if p.series[1])
        start = next((placed for placed in starts if placed.series in self._ledgers), None)
        if start is None or not _may_restart(start, ledger := self._ledgers[start.series]):
            return False
        first, last = max(ledger.first, min(0, ledger.latest)), ledger.latest
        if start.time >= first + _NEAR_THE_START * (last - first):
            return False
        n_known, n_others = self._compare_with_ledgers(head, self._offsets)
        return n_others > max(1, _MANY_OTHERS * (n_known + n_others))

    def _compare_with_ledgers(self, rows: list[Row], offsets: Offsets) -> tuple[int, int]:
        """How many of `rows` were surely taken, and how many are not new and surely were not."""
        n_known = n_others = 0
        for placed in self._placed(rows, offsets):
            ledger = self._ledgers.get(placed.series)
            if ledger is None or placed.time > ledger.latest:
                continue
            if {placed.digest, ANY_VALUES}.intersection(ledger.digests.get(placed.time, ())):
                n_known += 1
            elif not any(span.first <= placed.time <= span.last for span in ledger.spans):
                n_others += 1
        return n_known, n_others

    def _tell_of_passed(self, counts: list[Count], what: str) -> None:
        if row := next((count.first for count in counts if count.first), None):
            n_rows = sum(count.n_rows for count in counts)
            self._note(
                f"passed over {counted(n_rows, 'row')} that the job has {what}, such as line "
                f"{row.entry.line} ({printable(as_written(row.time))}), because the state has "
                "later ones; to take such rows and go on from them, run once with --take-late"
            )

    def _tell_of_vanished(self, known: set[Hashable]) -> None:
        vanished = [key for key in self._last_keys if key not in self._keys]
        if not (vanished and self._keys and self._reader.by):
            return
        text = f"no new rows in the series {_named(vanished)}, unlike last time"
        if added := [key for key in self._keys if key not in known]:
            text += f"; if renamed, it starts anew as {_named(added)}"
        self._note(text)

    def _compare(self, earlier: list[str] | None) -> None:
        """Choose the columns by which rows are known. A column that is added changes no row."""
        reader = self._reader
        today = sorted(n for n in reader.names if reader.watches(n) and n not in reader.row_labels)
        self._compared = [name for name in earlier or () if name in today] or today
        if earlier is not None and self._compared != earlier:
            for ledger in self._ledgers.values():
                ledger.forget_values()

    def _counted(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            self._n_read += 1
            yield row

    def _placed(self, rows: Iterable[Row], offsets: Offsets) -> Iterator[Placed]:
        latest: dict[Hashable, float] = {}
        for row in rows:
            if row.entry.instant is not None:
                latest[row.key] = offsets.place(row, row.entry.instant)
            values = self._digest(row) if self._reader.time else b""
            yield Placed((row.key, row.key in latest), latest.get(row.key, 0), values, row)

    def _digest(self, row: Row) -> bytes:
        values = [(name, row.x[name]) for name in self._compared if row.x.get(name) is not None]
        for name in self._options.reserved:
            if name != self._options.unsettled:
                values.append((name, identity(row.entry.cells.get(name))))
        return digest(values)

    @property
    def _n_kept(self) -> int:
        return min(max(_KEPT_IN_ALL // max(len(self._ledgers), 1), _KEPT_AT_LEAST), _KEPT_AT_MOST)

    def _mark(self, placed: Placed) -> None:
        if self._reader.time_kind not in _ORDERED:
            return
        if placed.series not in self._ledgers:
            self._ledgers[placed.series] = Ledger()
        ledger = self._ledgers[placed.series]
        ledger.add(placed.time, placed.digest)
        if len(ledger.digests) > _FOLD_AT * self._n_kept:
            ledger.fold(self._n_kept)


def _may_restart(placed: Placed, ledger: Ledger) -> bool:
    """Whether a row's clock is one that counts from zero, and so was that of the earlier rows."""
    time = placed.row.time
    if not isinstance(time, datetime):
        return True
    return time.date() in _DAYS_ZERO and ledger.latest - placed.time < _LONGEST_UPTIME


def _named(keys: list[Hashable]) -> str:
    named = ", ".join(quoted(key_name(key)) for key in keys[:_MOST_NAMED])
    return f"{named} and {len(keys) - _MOST_NAMED:,} more" if len(keys) > _MOST_NAMED else named
