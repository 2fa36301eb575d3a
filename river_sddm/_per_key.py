"""One detector for each of the streams that share a table."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Sized
from copy import copy
from dataclasses import replace
from itertools import repeat, takewhile
from typing import Any, ClassVar, NamedTuple

import numpy as np
from river import base

from ._base import WindowDetector
from ._detector import SDDM, or_default
from ._reports.drift import Drift
from ._rows.reading import as_dict, iter_rows, no_such_column, read_row, split_time
from ._rows.stack import stacked
from ._rows.table import Table, levels_as_columns
from ._saved.format import Versioned
from ._support.options import check_int

_END = object()

_CELLS_AT_ONCE = 500_000
"""`update_many` sorts about so many cells by key, and then hands each key its rows as a table."""

_FEWEST_IN_TABLE = 16
"""Fewer rows are taken faster one by one."""

_Timed = tuple[dict[Hashable, Any], Any]
"""A row and its time."""


class _Stream(NamedTuple):
    detector: WindowDetector
    last_row: int
    """The position of its latest row among the rows of all keys."""


class _Group(NamedTuple):
    """Some rows of one key, with their times and their positions among the rows of all keys."""

    rows: list[dict[Hashable, Any]]
    times: list[Any]
    positions: list[int]


class PerKey(Versioned, base.DriftAndWarningDetector):
    """Runs a clone of a detector on the rows of each key, with the calls and flags of `SDDM`.

    The keys' rows may be interleaved or come one key after another. Each `Drift` has its `key`,
    and its positions count that key's rows.

    Parameters
    ----------
    detector
        The detector to clone; it is not changed. By default `SDDM()`.
    by
        The column that tells the streams apart, or a list of columns, whose values then make a
        tuple. It is no feature. Rows in which its value is missing share the key `None`.
    max_keys
        The most keys that are held at once. A row with one more is refused.
    idle_rows
        A key is flushed and forgotten once this many rows in a row have been of other keys. If it
        returns, its positions count from 0 again. By default keys are kept.

    Examples
    --------
    >>> import numpy as np
    >>> from river_sddm import PerKey
    >>> rng = np.random.default_rng(0)
    >>> detector = PerKey(by="sensor")
    >>> for i in range(600):
    ...     for sensor, level in (("roof", 10), ("cellar", 30 if i < 300 else 40)):
    ...         detector.update({"sensor": sensor, "heat": rng.normal(level)})
    ...         for drift in detector.last_drifts:
    ...             print(drift.key, drift.index)
    cellar 300

    """

    _tags: ClassVar[set[str]] = set()

    def __init__(
        self,
        detector: WindowDetector | None = None,
        by: Hashable | Sequence[Hashable] = "sensor",
        *,
        max_keys: int = 10_000,
        idle_rows: int | None = None,
    ) -> None:
        super().__init__()
        self._names = tuple(by) if isinstance(by, list | tuple) else (by,)
        if not self._names or not all(
            n is not None and isinstance(n, Hashable) for n in self._names
        ):
            raise TypeError(f"by must be a column's name or a list of names, got {by!r}")
        check_int("max_keys", max_keys, 1)
        if idle_rows is not None:
            check_int("idle_rows", idle_rows, 1)
        self.detector = or_default(detector)
        self.by = by
        self.max_keys = max_keys
        self.idle_rows = idle_rows
        self._streams: OrderedDict[Hashable, _Stream] = OrderedDict()  # Longest idle first.
        self._warning_keys: set[Hashable] = set()
        self._last_drifts: tuple[Drift, ...] = ()
        self._n_seen = 0

    @property
    def drift_detected(self) -> bool:
        """Whether the last `update`, `update_many`, `flush` or `forget` confirmed a drift."""
        return bool(self._last_drifts)

    @property
    def warning_detected(self) -> bool:
        """Whether any key has a candidate. Never true together with `drift_detected`."""
        return bool(self._warning_keys) and not self._last_drifts

    @property
    def last_drifts(self) -> tuple[Drift, ...]:
        """The drifts of the last call, in the order in which they were confirmed."""
        return self._last_drifts

    @property
    def n_seen(self) -> int:
        """The number of rows so far, of all keys."""
        return self._n_seen

    @property
    def rows_kept(self) -> int:
        """The most rows that the detector of one key holds one by one."""
        return self.detector.rows_kept

    @property
    def ignored(self) -> frozenset[Hashable]:
        """The features that the detector's `ignore` names."""
        return self.detector.ignored

    @property
    def left_out(self) -> dict[Hashable, str]:
        """The features that the detector of any key leaves out, each with the reason."""
        return {k: why for s in self._streams.values() for k, why in s.detector.left_out.items()}

    @property
    def held_keys(self) -> list[Hashable]:
        """The keys that have a detector, the longest idle first."""
        return list(self._streams)

    def detector_of(self, key: Hashable) -> WindowDetector:
        """The detector of one key, to look at until the next call."""
        if key not in self._streams:
            raise KeyError(f"there is no key {key!r}")
        return self._streams[key].detector

    def update(self, x: Mapping[Any, Any] | float, t: Any = None) -> None:
        """Take one row, which holds its key. `t` is as in `SDDM.update`."""
        self._last_drifts = tuple(self._take(as_dict(x), t, saved_before=0))

    def update_many(
        self, X: Any, t: Any = None, *, on_rows: Callable[[int], object] | None = None
    ) -> None:
        """Take many rows, and find exactly what a loop over `update` would.

        The arguments are those of `SDDM.update_many`. If one row is unusable, none is taken.
        """
        X, t = split_time(levels_as_columns(X, self._names), t)
        if isinstance(X, Sized) and isinstance(t, Sized) and len(t) != len(X):
            raise ValueError(f"t must hold a time for each of {len(X)} rows, got {len(t)}")
        if isinstance(X, Table):
            X = Table(X.columns | X.without(self._names).as_watched().columns, len(X))
        rows = _with_times(iter_rows(X), t)
        before, start, drifts = dict(vars(self)), self._n_seen, []
        self._streams, self._warning_keys = self._streams.copy(), self._warning_keys.copy()
        try:
            if self.idle_rows is None:
                while groups := self._next_groups(rows):
                    drifts += self._take_groups(groups, start, on_rows)
            else:  # Any row may end another key.
                for x, time in rows:
                    drifts += self._take(x, time, saved_before=start)
                    if on_rows:
                        on_rows(1)
        except BaseException:
            vars(self).update(before)
            raise
        self._last_drifts = tuple(drifts)

    def check(self, x: Any) -> None:
        """Raise the error that `update` would for an unusable row, without taking the row."""
        row = as_dict(x)
        key = self._pop_key(row)
        self._check_room(key, len(self._idle_after(key)))
        self.detector.check(row)

    def flush(self) -> None:
        """Say that all streams have ended, and settle what is still pending."""
        flushed = {key: self._flushed(key) for key in self._streams}
        for key, detector in flushed.items():
            self._keep(key, self._streams[key]._replace(detector=detector))
        self._last_drifts = tuple(d for key in flushed for d in _drifts_of(key, flushed[key]))

    def forget(self, key: Hashable) -> None:
        """Flush one key and drop its detector. `last_drifts` holds what that confirmed."""
        self._last_drifts = tuple(_drifts_of(key, self._flushed(key)))
        self._drop(key)

    def _take(self, row: dict[Hashable, Any], t: Any, saved_before: int) -> list[Drift]:
        """Hand a row to its key's detector. Whatever can fail comes before whatever is changed."""
        key = self._pop_key(row)
        idle = self._idle_after(key)
        self._check_room(key, len(idle))
        detector = self._to_update(key, saved_before)
        drifts: list[Drift] = []
        for old in idle:
            drifts += _drifts_of(old, self._flushed(old))
        detector.update(row, t)

        for old in idle:
            self._drop(old)
        self._keep(key, _Stream(detector, self._n_seen))
        self._streams.move_to_end(key)
        self._n_seen += 1
        return drifts + _drifts_of(key, detector) if detector.drift_detected else drifts

    def _next_groups(self, rows: Iterator[_Timed]) -> dict[Hashable, _Group]:
        """Some more rows by key."""
        groups: dict[Hashable, _Group] = {}
        ignored, n_cells = self.detector.ignored, 0
        for position, (x, time) in enumerate(rows, self._n_seen):
            key = self._pop_key(x)
            names, values = read_row(x, ignored)  # The caller may use its vectors again.
            if key not in groups:
                groups[key] = _Group([], [], [])
            group = groups[key]
            group.rows.append(dict(zip(names, values, strict=True)))
            group.times.append(time)
            group.positions.append(position)
            n_cells += 1 + sum(len(v) if type(v) is np.ndarray else 1 for v in values)
            if n_cells >= _CELLS_AT_ONCE:
                break
        return groups

    def _take_groups(
        self,
        groups: dict[Hashable, _Group],
        saved_before: int,
        on_rows: Callable[[int], object] | None,
    ) -> list[Drift]:
        """Hand each key its rows. The drifts come in the order of the rows that confirmed them."""
        found: list[tuple[int, Drift]] = []
        for key, group in groups.items():
            self._check_room(key, 0)
            detector = self._to_update(key, saved_before)
            first = detector.n_seen
            is_long = len(group.rows) >= _FEWEST_IN_TABLE
            detector.update_many(stacked(group.rows) if is_long else group.rows, group.times)
            for drift in _drifts_of(key, detector):
                found.append((group.positions[max(drift.detected_at - first, 0)], drift))
            self._keep(key, _Stream(detector, group.positions[-1]))
            self._n_seen += len(group.rows)
            if on_rows:
                on_rows(len(group.rows))
        for key in sorted(groups, key=lambda key: self._streams[key].last_row):
            self._streams.move_to_end(key)
        return [drift for _, drift in sorted(found, key=lambda pair: pair[0])]

    def _to_update(self, key: Hashable, saved_before: int) -> WindowDetector:
        """The key's detector; a copy if its latest row lies before `saved_before`, for undoing."""
        if (stream := self._streams.get(key)) is None:
            return self.detector.clone()
        return copy(stream.detector) if stream.last_row < saved_before else stream.detector

    def _pop_key(self, row: dict[Hashable, Any]) -> Hashable:
        for name in self._names:
            if name not in row:
                raise no_such_column("by", name, row)
        parts = [_as_key(name, row.pop(name)) for name in self._names]
        return tuple(parts) if len(parts) > 1 else parts[0]

    def _idle_after(self, key: Hashable) -> list[Hashable]:
        """The keys to forget if the next row is one of `key`."""
        if self.idle_rows is None:
            return []
        newest = self._n_seen - self.idle_rows
        idle = takewhile(lambda item: item[1].last_row <= newest, self._streams.items())
        return [old for old, _ in idle if old != key]

    def _check_room(self, key: Hashable, freed: int) -> None:
        if key not in self._streams and len(self._streams) - freed >= self.max_keys:
            raise ValueError(
                f"key {key!r} is one more than max_keys={self.max_keys:,}. Is {self.by!r} the "
                "right column? If so, pass a PerKey with a larger max_keys, or with idle_rows"
            )

    def _flushed(self, key: Hashable) -> WindowDetector:
        detector = copy(self.detector_of(key))
        detector.flush()
        return detector

    def _keep(self, key: Hashable, stream: _Stream) -> None:
        self._streams[key] = stream
        if stream.detector.warning_detected:
            self._warning_keys.add(key)
        else:
            self._warning_keys.discard(key)

    def _drop(self, key: Hashable) -> None:
        del self._streams[key]
        self._warning_keys.discard(key)

    def _unit_test_skips(self) -> set[str]:
        return set()

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"detector": SDDM(window_size=60)}

    def _to_state(self) -> dict[str, Any]:
        return {
            "detector": self.detector,
            "by": self.by,
            "max_keys": self.max_keys,
            "idle_rows": self.idle_rows,
            "streams": [{"key": key} | s._asdict() for key, s in self._streams.items()],
            "last_drifts": self._last_drifts,
            "n_seen": self._n_seen,
        }

    def _from_state(self, state: dict[str, Any]) -> None:
        limits = {name: state[name] for name in ("max_keys", "idle_rows")}
        PerKey.__init__(self, state["detector"], state["by"], **limits)
        for stream in state["streams"]:
            self._keep(stream["key"], _Stream(stream["detector"], stream["last_row"]))
        self._last_drifts, self._n_seen = state["last_drifts"], state["n_seen"]


def _with_times(rows: Iterable[dict[Hashable, Any]], t: Iterable[Any] | None) -> Iterator[_Timed]:
    times = repeat(None) if t is None else iter(t)
    for x in rows:
        if (time := next(times, _END)) is _END:
            raise ValueError("t holds fewer times than X has rows")
        yield x, time
    if t is not None and next(times, _END) is not _END:
        raise ValueError("t holds more times than X has rows")


def _as_key(name: Hashable, value: Any) -> Hashable:
    """A built-in value where there is one, and `None` for NaN and its kin."""
    if type(value) is str or type(value) is int:
        return value
    if not isinstance(value, Hashable):
        raise TypeError(f"by={name!r} holds a {type(value).__name__}, which cannot be a key")
    if type(value).__name__ == "NAType" or value != value:
        return None
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def _drifts_of(key: Hashable, detector: WindowDetector) -> list[Drift]:
    return [replace(drift, key=key) for drift in detector.last_drifts]
