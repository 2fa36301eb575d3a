"""The sliding window: the latest rows, stored by column."""

import zlib
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from itertools import accumulate, chain, groupby, islice, pairwise, repeat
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
        self._numbers: list[tuple[int, tuple[Name, ...], Floats]] = []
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

    def latest(self, names: tuple[Name, ...], n_rows: int) -> Floats:
        """(rows, names) for the last `n_rows`. What is missing is not finite."""
        first = self.n_seen - n_rows
        if not self._read_numbers(names):
            self._read_rows()
            return self._stored(names, first, self.n_seen)
        at = max(bisect_right(self._numbers, first, key=itemgetter(0)) - 1, 0)
        parts = [rows for _, _, rows in self._numbers[at:]]
        if first < (stop := self._numbers[0][0]):
            parts.insert(0, self._stored(names, first, stop))
        return np.concatenate(parts)[-n_rows:]

    def other_names(self, known: frozenset[Name], first: int) -> dict[Name, Ints]:
        """The positions from `first` on that have a value under a name which is not `known`."""
        if self._are_numbers_from(first) and known.issuperset(self._numbers[-1][1]):
            return {}
        self._read_rows()
        found: defaultdict[Name, list[Ints]] = defaultdict(list)
        for name in self._columns.keys() - known:
            found[name].append(self._columns[name][0])
        for start, length, block in self._blocks:
            for name in block.keys() - known if start + length > first else ():
                found[name].append(start + np.flatnonzero(np.isfinite(block[name])))
        joined = {name: np.concatenate(parts) for name, parts in found.items()}
        return {name: at[at >= first] for name, at in joined.items() if (at >= first).any()}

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

    def _read_numbers(self, names: tuple[Name, ...]) -> bool:
        """The fast way: whether the newest rows hold a plain number for each name, and no more."""
        if self._numbers and self._numbers[-1][1] != names:
            return False
        if self._unread:
            if (found := _as_numbers(self._unread, names)) is None:
                return False
            self._numbers.append((self.n_seen - len(found), names, found))
            self._unread = []
        return bool(self._numbers)

    def _stored(self, names: tuple[Name, ...], first: int, stop: int) -> Floats:
        """As `latest`, from the blocks and the columns, which end at position `stop`."""
        found = np.full((len(names), stop - first), np.nan)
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

    def _are_numbers_from(self, first: int) -> bool:
        return bool(self._numbers) and self._numbers[0][0] <= first and not self._unread

    def _read_rows(self) -> None:
        """Turn the rows that were only stored into a block, or into cells if their keys differ."""
        if self._numbers:
            start, names, _ = self._numbers[0]
            F = np.concatenate([rows for _, _, rows in self._numbers]).T
            self._blocks.append((start, F.shape[1], dict(zip(names, F, strict=True))))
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


def _as_numbers(rows: list[Row], names: tuple[Name, ...]) -> Floats | None:
    """(rows, names), if each row holds a plain number for each name and nothing else."""
    keys, values = zip(*rows, strict=True)
    if keys.count(keys[0]) < len(keys) or tuple(zip(keys[0], repeat(NUMBER))) != names:
        return None
    flat = [*chain(*values)]
    if not flat or not NUMBER_TYPES.issuperset(map(type, flat)):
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
