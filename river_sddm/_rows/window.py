"""The sliding window: the latest rows, stored by column."""

import zlib
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate, chain, groupby, islice, pairwise, repeat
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
        self._blocks: list[tuple[int, Block]] = []
        self._columns: Columns = {}
        self._times: deque[Any] = deque(maxlen=size)

    @property
    def start(self) -> int:
        """Stream position of the oldest row."""
        return max(self.n_seen - self.size, 0)

    def append(self, row: Row, t: Any) -> None:
        self._unread.append(row)
        self._times.append(t)
        self.n_seen += 1

    def extend(self, block: Block, labels: Labels, times: list[Any]) -> None:
        if self._unread:
            self._read_rows()
        for (_, kind), codes in block.items():
            if kind == TEXT:
                self.labels |= {code: labels[code] for code in codes[codes == codes].tolist()}
        self._blocks.append((self.n_seen, block))
        self._times.extend(times)
        self.n_seen += len(times)

    def time_at(self, position: int) -> Any:
        return self._times[position - self.start]

    def latest_times(self, n_rows: int) -> list[Any]:
        return list(islice(self._times, len(self._times) - n_rows, None))

    def latest(self, names: Sequence[Name], n_rows: int) -> Floats:
        """(names, rows) for the last `n_rows`, with NaN for what is missing.

        The first two branches give the same as the third, without reading the rows into columns.
        """
        first, found = self.n_seen - n_rows, None
        if len(self._unread) >= n_rows:
            found = _as_numbers(self._unread[-n_rows:], names)
        elif not self._unread and self._blocks and self._blocks[-1][0] == first:
            block, absent = self._blocks[-1][1], np.full(n_rows, np.nan)
            found = np.array([block.get(name, absent) for name in names])
        if found is not None:
            return np.where(np.isinf(found), np.nan, found)
        self._read_rows()
        found = np.full((len(names), n_rows), np.nan)
        for row, name in zip(found, names, strict=True):
            if column := self._columns.get(name):
                new = np.s_[column[0].searchsorted(first) :]
                row[column[0][new] - first] = column[1][new]
        return found

    def columns(self) -> Columns:
        self._read_rows()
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
        twin._blocks = self._blocks.copy()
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
        for names, group in groupby(self._blocks, key=lambda entry: tuple(entry[1])):
            starts, blocks = zip(*group, strict=True)
            for name in names:
                values = np.concatenate([block[name] for block in blocks])
                self._add(name, np.arange(starts[0], starts[0] + len(values)), values)
        self._blocks = []
        if not self._unread:
            return
        positions = np.arange(self.n_seen - len(self._unread), self.n_seen)
        for key, where, cells in _by_key(self._unread):
            for kind, values in read_column(key, cells, self.labels).items():
                self._add((key, kind), positions[where], values)
        self._unread = []

    def _add(self, name: Name, positions: Ints, values: Floats) -> None:
        present = np.isfinite(values)
        new = positions[present], values[present]
        if len(new[0]):
            if (old := self._columns.get(name)) is not None:
                new = np.concatenate((old[0], new[0])), np.concatenate((old[1], new[1]))
            self._columns[name] = new


def _as_numbers(rows: list[Row], names: Sequence[Name]) -> Floats | None:
    """(names, rows), if each row holds a plain number for each name and nothing else."""
    keys, values = zip(*rows, strict=True)
    alike = keys.count(keys[0]) == len(keys) and tuple(zip(keys[0], repeat(NUMBER))) == names
    if not (alike and NUMBER_TYPES.issuperset(map(type, chain(*values)))):
        return None
    try:
        return np.array(values, dtype=float).T
    except OverflowError:
        return None


def _by_key(rows: list[Row]) -> Iterable[tuple[Hashable, slice | list[int], Any]]:
    """For each key: which of the rows have it, and their values."""
    keys, values = zip(*rows, strict=True)
    if keys.count(keys[0]) == len(keys):
        columns = zip(*values, strict=True)
        return [(key, slice(None), cells) for key, cells in zip(keys[0], columns, strict=True)]
    found: defaultdict[Hashable, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    for i, row in enumerate(rows):
        for key, value in zip(*row, strict=True):
            where, cells = found[key]
            where.append(i)
            cells.append(value)
    return [(key, where, cells) for key, (where, cells) in found.items()]


def _to_bytes(arrays: Iterable[np.ndarray], dtype: str) -> bytes:
    return b"".join(array.astype(dtype).tobytes() for array in arrays)
