"""Keep rows until it is known which of them to draw: in a temporary file, in bounded memory."""

import pickle
import tempfile
import weakref
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._arrays.types import Floats
from .._rows.reading import MAX_FEATURES
from .._rows.values import SAFE_TYPES, TIME, Labels, own, read_column
from .clock import DATES, DAY, NO_TIME, Instant, read_time

_CELLS_PER_PIECE = 250_000
_ROW_OVERHEAD = 10
"""A row that waits for its piece takes the memory of this many cells beside its own."""
_BYTES_IN_MEMORY = 16_000_000
_NAMES_PER_STREAM = 40
_MAX_VALUE = 1e150
"""Larger numbers count as missing, as their sums and their axes would overflow."""

Column = dict[int, Floats]
"""A feature's values by their kind, NaN where a row has no such value."""


@dataclass
class Stream:
    """The rows of one key, which stand at the positions from `start` up to `stop`."""

    key: Any
    number: int
    names: list[Hashable]
    """The first features of its first row."""
    start: int
    stop: int
    rows: int = 0
    """How many are new: all but those of a job's earlier runs."""
    earlier_stop: int = 0
    """The position after the last row of an earlier run."""
    clock: Instant = NO_TIME
    """Its first time."""
    has_hours: bool = False
    """Whether any of its dates is not midnight."""

    @property
    def daily(self) -> bool:
        return self.clock.kind == DATES and not self.has_hours


class Piece(NamedTuple):
    """Consecutive rows of all keys."""

    streams: np.ndarray
    positions: np.ndarray
    times: Floats
    is_row: np.ndarray
    """False where `annotate` made the entry."""
    columns: dict[Hashable, Column]
    labels: Labels


class Recording:
    """Rows go in one by one, and come out in pieces, as often as needed."""

    def __init__(self) -> None:
        self.streams: dict[Any, Stream] = {}
        self._names: dict[Hashable, bool] = {}
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, _discard, self._file)
        self._ends = [0]
        self._waiting: list[tuple[int, int, float, bool, dict[Any, Any]]] = []
        self._latest: dict[Hashable, Any] = {}  # Of each feature among the waiting rows.
        self._elements = 0  # The most that the vectors of a waiting row hold.

    def add(
        self, x: dict[Any, Any], time: Any, key: Any, position: int | None, is_new: bool = True
    ) -> None:
        """Take a row of `key`. Without a `position`, it follows the last one."""
        if position is None:
            position = self.streams[key].stop if key in self.streams else 0
        stream = self._stream(key, x, position)
        if is_new:
            stream.rows += 1
        else:
            stream.earlier_stop = max(stream.earlier_stop, position + 1)
        self._enter(stream, x, time, position, is_row=True)

    def annotate(self, x: dict[Any, Any], time: Any, key: Any, position: int) -> None:
        """Give a row's time or further values, whether or not the row itself is recorded."""
        self._enter(self._stream(key, x, position), x, time, position, is_row=False)

    def names(self) -> dict[Hashable, bool]:
        """The features in the order of their coming, and whether each has a value to draw."""
        self._store()
        return self._names

    def pieces(self) -> Iterator[Piece]:
        self._store()
        for start in self._ends[:-1]:
            self._file.seek(start)
            yield pickle.load(self._file)

    def _stream(self, key: Any, x: dict[Any, Any], position: int) -> Stream:
        """The stream of `key`, begun or stretched so that it holds `position`."""
        stream = self.streams.get(key)
        if stream is None:
            names = list(islice((k for k, v in x.items() if v is not None), _NAMES_PER_STREAM))
            stream = self.streams[key] = Stream(key, len(self.streams), names, position, position)
        stream.start, stream.stop = min(stream.start, position), max(stream.stop, position + 1)
        return stream

    def _enter(
        self, stream: Stream, x: dict[Any, Any], time: Any, position: int, is_row: bool
    ) -> None:
        instant = read_time(time)
        if stream.clock is NO_TIME:
            stream.clock = instant
        if not stream.has_hours and instant.kind == DATES and instant.reading % DAY:
            stream.has_hours = True
        if SAFE_TYPES.issuperset(map(type, x.values())):
            x = x.copy()
        else:
            x = {name: _own(name, cell) for name, cell in x.items()}
            elements = sum(len(cell) for cell in x.values() if type(cell) is np.ndarray)
            self._elements = max(self._elements, elements)
        self._latest.update(x)
        self._waiting.append((stream.number, position, instant.beside(stream.clock), is_row, x))
        width = len(self._latest) + self._elements + _ROW_OVERHEAD
        if len(self._waiting) * width >= _CELLS_PER_PIECE:
            self._store()

    def _store(self) -> None:
        if not self._waiting:
            return
        streams, positions, times, is_row, rows = zip(*self._waiting, strict=True)
        labels: Labels = {}
        columns = {
            name: column
            for name in self._latest
            if (column := _column(name, [row.get(name) for row in rows], labels))
        }
        for name in self._latest:
            if name in self._names or len(self._names) < MAX_FEATURES:
                self._names[name] = self._names.get(name) or name in columns
        piece = Piece(
            np.array(streams),
            np.array(positions),
            np.array(times),
            np.array(is_row),
            columns,
            labels,
        )
        try:
            self._file.seek(self._ends[-1])  # Over a piece that an interruption left unfinished.
            pickle.dump(piece, self._file, pickle.HIGHEST_PROTOCOL)
            self._file.flush()
        except OSError as error:
            raise OSError(
                f"the rows to draw cannot be kept in a temporary file ({error.strerror}); "
                "set TMPDIR to a folder with room"
            ) from None
        self._waiting, self._latest, self._elements = [], {}, 0
        self._ends.append(self._file.tell())


def _discard(file: Any) -> None:
    with suppress(OSError):  # On a full disk, closing tries to write once more.
        file.close()


def _own(name: Hashable, value: Any) -> Any:
    try:
        return own(name, value)
    except (TypeError, ValueError):  # The detector refuses such a value, or was told to ignore it.
        return None


def _column(name: Hashable, values: list[Any], labels: Labels) -> Column:
    return {
        kind: np.where(usable, floats, np.nan)
        for kind, floats in read_column(name, values, labels).items()
        if kind != TIME and (usable := np.abs(floats) < _MAX_VALUE).any()
    }
