"""The sliding window: the latest rows, stored by column."""

import zlib
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate, chain, groupby, islice, pairwise, takewhile
from operator import itemgetter
from typing import Any, Self

import numpy as np

from .._arrays.types import Floats, Ints
from .reading import Block, Row
from .values import NUMBER, NUMBER_TYPES, TEXT, Labels, read_column

Name = tuple[Hashable, int]
"""A key and a kind of value."""

Columns = dict[Name, tuple[Ints, Floats]]
"""The stream positions that have such a value, and the values."""


class Window:
    """The last `size` rows of a stream.

    A column holds only the values that are present and is dropped with the last of them, so ever
    new keys cost no more than their cells. `append` only stores a row; rows are read in bulk
    when `columns` is asked for. Arrays are replaced and never written to, so `copy` is cheap.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.n_seen = 0
        self.labels: Labels = {}
        self._unread: list[Row] = []
        self._numbers: list[tuple[int, tuple[Hashable, ...], Floats]] = []
        self._blocks: list[tuple[int, int, Block]] = []
        self._columns: Columns = {}
        self._times: deque[Any] = deque(maxlen=size)

    @property
    def start(self) -> int:
        """Stream position of the oldest row."""
        return max(self.n_seen - self.size, 0)

    @property
    def last_time(self) -> Any:
        return self._times[-1] if self._times else None

    def append(self, row: Row, t: Any) -> None:
        self._unread.append(row)
        self._times.append(t)
        self.n_seen += 1

    def extend(self, block: Block, labels: Labels, times: list[Any]) -> None:
        self._read_rows()
        for (_, kind), codes in block.items():
            if kind == TEXT:
                self.labels |= {code: labels[code] for code in codes[codes == codes].tolist()}
        self._blocks.append((self.n_seen, len(times), block))
        self._times.extend(times)
        self.n_seen += len(times)

    def time_at(self, position: int) -> Any:
        return self._times[position - self.start]

    def latest_times(self, n_rows: int) -> list[Any]:
        return list(islice(self._times, len(self._times) - n_rows, None))

    def latest(
        self, names: Sequence[Name], keys: tuple[Hashable, ...] | None, n_rows: int
    ) -> Floats:
        """(rows, names) for the last `n_rows`. What is missing is not finite.

        If all names are of numbers, their `keys` allow a faster way to the same result.
        """
        first = self.n_seen - n_rows
        are_unread = len(self._unread) == n_rows
        if are_unread and keys and (found := _as_numbers(self._unread, keys)) is not None:
            self._numbers.append((first, keys, found))
            self._unread = []
            return found
        self._read_rows()
        found = np.full((len(names), n_rows), np.nan)
        for start, length, block in reversed(self._blocks):
            absent, skipped = np.full(length, np.nan), max(first - start, 0)
            if names and skipped < length:
                values = np.array([block.get(name, absent) for name in names])
                found[:, start + skipped - first : start + length - first] = values[:, skipped:]
            if start <= first:
                return found.T
        for row, name in zip(found, names, strict=True):
            if column := self._columns.get(name):
                new = np.s_[column[0].searchsorted(first) :]
                row[column[0][new] - first] = column[1][new]
        return found.T

    def has_other_keys(self, keys: frozenset[Hashable], first: int) -> bool:
        """Whether the rows from position `first`, just read by `latest`, have another feature."""
        if self._numbers:
            return False
        for start, length, block in takewhile(lambda b: sum(b[:2]) > first, reversed(self._blocks)):
            new = np.s_[max(first - start, 0) : length]
            if any(k not in keys and np.isfinite(x[new]).any() for (k, _), x in block.items()):
                return True
        return any(k not in keys and at[-1] >= first for (k, _), (at, _) in self._columns.items())

    def columns(self) -> Columns:
        self._read_rows()
        self._join_blocks()
        start, kept = self.start, {}
        for name, (positions, values) in self._columns.items():
            if positions[-1] >= start:
                first = positions.searchsorted(start)
                kept[name] = positions[first:], values[first:]
        self._columns = kept
        if self.labels:
            texts = (codes.tolist() for (_, kind), (_, codes) in kept.items() if kind == TEXT)
            self.labels = {code: self.labels[code] for code in self.labels.keys() & chain(*texts)}
        return kept

    def copy(self) -> Self:
        twin = type(self)(self.size)
        twin.n_seen = self.n_seen
        twin._unread, twin._times = self._unread.copy(), self._times.copy()
        twin._blocks, twin._numbers = self._blocks.copy(), self._numbers.copy()
        twin._columns, twin.labels = self._columns.copy(), self.labels.copy()
        return twin

    def to_state(self) -> dict[str, Any]:
        """The contents as built-in types, so that a pickle outlives NumPy's versions."""
        twin = self.copy()
        columns = twin.columns()
        steps = [np.diff(positions, prepend=self.start) for positions, _ in columns.values()]
        return {
            "size": self.size,
            "n_seen": self.n_seen,
            "names": list(columns),
            "lengths": [len(s) for s in steps],
            "steps": zlib.compress(_to_bytes(steps, "<i4"), 1),
            "values": _to_bytes((values for _, values in columns.values()), "<f8"),
            "times": list(self._times),
            "labels": twin.labels,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        window = cls(state["size"])
        window.n_seen = state["n_seen"]
        window._times.extend(state["times"])
        window.labels = state.get("labels", {})
        steps = np.frombuffer(zlib.decompress(state["steps"]), "<i4")
        values = np.frombuffer(state["values"], "<f8")
        spans = pairwise(accumulate(state["lengths"], initial=0))
        window._columns = {
            name: (window.start + steps[a:b].cumsum(dtype=np.int64), values[a:b])
            for name, (a, b) in zip(state["names"], spans, strict=True)
        }
        return window

    def _read_rows(self) -> None:
        """Turn the rows that were only stored into a block, or into cells if their keys differ."""
        for names, group in groupby(self._numbers, key=itemgetter(1)):
            starts, _, arrays = zip(*group, strict=True)
            F = np.concatenate(arrays).T
            columns = {(key, NUMBER): x for key, x in zip(names, F, strict=True)}
            self._blocks.append((starts[0], F.shape[1], columns))
        self._numbers = []
        if not (rows := self._unread):
            return
        self._unread, first = [], self.n_seen - len(rows)
        keys, values = zip(*rows, strict=True)
        if keys.count(keys[0]) == len(keys):
            block = {
                (key, kind): floats
                for key, cells in zip(keys[0], zip(*values, strict=True), strict=True)
                for kind, floats in read_column(key, cells, self.labels).items()
            }
            self._blocks.append((first, len(rows), block))
            return
        self._join_blocks()
        for key, (where, cells) in _by_key(rows).items():
            for kind, floats in read_column(key, cells, self.labels).items():
                self._add((key, kind), first + np.array(where), floats)

    def _join_blocks(self) -> None:
        for names, group in groupby(self._blocks, key=lambda entry: tuple(entry[2])):
            starts, lengths, blocks = zip(*group, strict=True)
            positions = np.arange(starts[0], starts[-1] + lengths[-1])
            for name in names:
                self._add(name, positions, np.concatenate([block[name] for block in blocks]))
        self._blocks = []

    def _add(self, name: Name, positions: Ints, values: Floats) -> None:
        present = np.isfinite(values)
        if np.count_nonzero(present) < len(values):
            positions, values = positions[present], values[present]
        if (old := self._columns.get(name)) is not None:
            positions, values = (
                np.concatenate((old[0], positions)),
                np.concatenate((old[1], values)),
            )
        if len(values):
            self._columns[name] = positions, values


def _as_numbers(rows: list[Row], keys: tuple[Hashable, ...]) -> Floats | None:
    """(rows, keys), if each row holds a plain number for each key and nothing else."""
    own, values = zip(*rows, strict=True)
    flat = [*chain(*values)]
    if own.count(keys) < len(own) or not NUMBER_TYPES.issuperset(map(type, flat)):
        return None
    try:
        return np.fromiter(flat, float, len(flat)).reshape(len(rows), -1)
    except OverflowError:
        return None


def _by_key(rows: list[Row]) -> dict[Hashable, tuple[list[int], list[Any]]]:
    """For each key: which of the rows have it, and their values."""
    found: defaultdict[Hashable, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    for i, row in enumerate(rows):
        for key, value in zip(*row, strict=True):
            where, cells = found[key]
            where.append(i)
            cells.append(value)
    return found


def _to_bytes(arrays: Iterable[np.ndarray], dtype: str) -> bytes:
    return b"".join(array.astype(dtype).tobytes() for array in arrays)
