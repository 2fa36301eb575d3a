"""Which rows of a file are new: by their times, or else by whether the file has only grown."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, field
from hashlib import blake2b
from itertools import islice
from typing import Any, NamedTuple

from .._files.order import Spool
from .._files.reader import Reader, Row
from .._files.times import DATED, Kind

_ORDERED = (*DATED, Kind.NUMBER)
_NONE = Counter[bytes]()


class _Placed(NamedTuple):
    """A row without a time has that of the row before it, or else a series apart."""

    series: tuple[Hashable, bool]
    instant: float
    digest: bytes
    row: Row


@dataclass
class _Start:
    """The first rows of a file as a digest, which is also kept after 1, 2, 4, ... rows."""

    n_rows: int = 0
    digest: bytes = b""
    on_the_way: list[bytes] = field(default_factory=list)

    def add(self, row: Row) -> None:
        self.n_rows += 1
        self.digest = _digest((self.digest, row.entry.cells))
        if self.n_rows.bit_count() == 1:
            self.on_the_way.append(self.digest)


class Progress:
    """How far the rows have been taken. It is up to date whenever a row has been yielded."""

    def __init__(self, reader: Reader, state: dict[str, Any] | None = None) -> None:
        self._reader = reader
        # By series: its last time, and a digest of each row that had that time.
        self._last: dict[Any, tuple[float, list[bytes]]] = state["last"] if state else {}
        self._start = _Start(**state["start"]) if state else _Start()
        self._n_read = self.n_new = 0

    @property
    def n_old(self) -> int:
        return self._n_read - self.n_new

    def to_state(self) -> dict[str, Any]:
        return {"last": self._last, "start": asdict(self._start)}

    def retrace(self, taken: Iterable[Row]) -> None:
        """Work out the last times anew, from all the rows that were ever taken."""
        self._last = {}
        for placed in self._placed(taken):
            self._mark(placed)

    def new(self, rows: Iterable[Row], was_stopped: Callable[[], object]) -> Iterator[Row]:
        """`was_stopped` tells whether the rows were cut short, and so prove nothing by ending."""
        rows, start = self._counted(rows), _Start()
        if self._reader.is_timed:
            new = self._after_last(self._placed(_adding(rows, start)))
        else:
            new = self._placed(self._after_start(rows, start, was_stopped))
        for placed in new:
            self._mark(placed)
            self._start = start
            self.n_new += 1
            yield placed.row

    def _after_last(self, rows: Iterable[_Placed]) -> Iterator[_Placed]:
        """Rows of the last time are told apart by their values.

        A file that reaches back before that time has all of them. If some seem to be missing, they
        were revised, and so many of the unknown ones are not new.
        """
        awaited = {series: (last, Counter(rows)) for series, (last, rows) in self._last.items()}
        reach_back: set[Hashable] = set()
        unknown: dict[Any, list[_Placed]] = defaultdict(list)
        for placed in rows:
            series, instant, digest, _ = placed
            last, digests = awaited.get(series) or (-math.inf, _NONE)
            if instant > last:
                if series in unknown:
                    yield from unknown.pop(series)[digests.total() :]
                yield placed
            elif instant < last:
                reach_back.add(series)
            elif digests[digest]:
                digests[digest] -= 1
            elif series in reach_back:
                unknown[series].append(placed)
            else:
                yield placed
        for series, rest in unknown.items():
            yield from rest[awaited[series][1].total() :]

    def _after_start(
        self, rows: Iterator[Row], start: _Start, was_stopped: Callable[[], object]
    ) -> Iterator[Row]:
        """Rows that may be those of the last file wait on disk, as a pipe comes only once."""
        old, head = self._start, _Start()

        def alike() -> Iterator[Any]:
            for row in _adding(islice(rows, old.n_rows), head):
                yield row.entry
                if head.on_the_way[-1] != old.on_the_way[len(head.on_the_way) - 1]:
                    return

        with closing(Spool(alike())) as spool:
            if head == old:
                vars(start).update(vars(head))
            elif was_stopped() and head.on_the_way == old.on_the_way[: len(head.on_the_way)]:
                return
            else:
                yield from _adding(map(self._reader.row, spool.as_given()), start)
        yield from _adding(rows, start)

    def _counted(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            self._n_read += 1
            yield row

    def _placed(self, rows: Iterable[Row]) -> Iterator[_Placed]:
        latest: dict[Hashable, float] = {}
        labels = self._reader.labels
        for row in rows:
            if row.entry.instant is not None:
                latest[row.key] = row.entry.instant
            digest = b""
            if self._reader.time:
                values = (item for item in row.x.items() if item[1] is not None)
                digest = _digest(sorted(item for item in values if item[0] not in labels))
            yield _Placed((row.key, row.key in latest), latest.get(row.key, 0), digest, row)

    def _mark(self, placed: _Placed) -> None:
        if self._reader.time_kind in _ORDERED:
            last, digests = self._last.get(placed.series, (-math.inf, []))
            if placed.instant > last:
                self._last[placed.series] = placed.instant, [placed.digest]
            elif placed.instant == last:
                digests.append(placed.digest)


def _adding(rows: Iterable[Row], start: _Start) -> Iterator[Row]:
    for row in rows:
        start.add(row)
        yield row


def _digest(value: object) -> bytes:
    return blake2b(ascii(value).encode(), digest_size=8).digest()
