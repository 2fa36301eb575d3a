"""Which rows of a file are new: by their times, or else by whether the file has only grown."""

import math
from collections import Counter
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
_SIZE = 8
"""Bytes of a digest."""


class _Placed(NamedTuple):
    """A row without a time has that of the row before it, or else a series apart."""

    series: tuple[Hashable, bool]
    instant: float
    digest: bytes
    row: Row


class _Ties:
    """Tells which of a file's rows are new, among those that have their series' last time."""

    def __init__(self, taken: list[bytes]) -> None:
        self._taken, self._awaited = b"".join(taken), Counter(taken)
        self._held: list[_Placed] = []
        self.reaches_back = False

    def is_known(self, placed: _Placed) -> bool:
        if is_known := self._awaited[placed.digest] > 0:
            self._awaited[placed.digest] -= 1
        return is_known

    def hold(self, placed: _Placed) -> None:
        if not (self.reaches_back and self.is_known(placed)):
            self._held.append(placed)

    def release(self) -> list[_Placed]:
        if not (held := self._held):
            return []
        self._held = []
        if self.reaches_back:  # The file has all rows of that time, so missing ones were revised.
            return held[self._awaited.total() :]
        # The file starts at that time. It may repeat all its rows in another order, which few
        # different values would also seem to do by chance. Or it repeats the last ones.
        digests = [placed.digest for placed in held]
        if 2 * len(self._awaited) > self._awaited.total() and self._awaited <= Counter(digests):
            return [placed for placed in held if not self.is_known(placed)]
        start = memoryview(b"".join(digests))
        overlaps = range(len(held), -1, -1)
        return held[next(n for n in overlaps if self._taken.endswith(start[: n * _SIZE])) :]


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
        ties = {series: _Ties(digests) for series, (_, digests) in self._last.items()}
        lasts = {series: last for series, (last, _) in self._last.items()}
        for placed in rows:
            series, instant, _, _ = placed
            if instant > (last := lasts.get(series, -math.inf)):
                if series in ties:
                    yield from ties[series].release()
                yield placed
            elif instant < last:
                ties[series].reaches_back = True
            elif series[1]:
                ties[series].hold(placed)
            elif not ties[series].is_known(placed):
                yield placed
        for held in ties.values():
            yield from held.release()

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
    return blake2b(ascii(value).encode(), digest_size=_SIZE).digest()
