"""What all detectors on whole rows share: the window, row handling, flags and saved state."""

import abc
import sys
import warnings
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise, repeat, starmap
from typing import Any, ClassVar, Self

import numpy as np
from river import base

from ._reports.describe import Scene
from ._reports.drift import Drift
from ._reports.explain import explain_rows
from ._rows.batches import Batches
from ._rows.encoding import Encoded, encode
from ._rows.reading import (
    Block,
    Row,
    ignored_keys,
    is_table,
    iter_rows,
    read_row,
    read_table,
    split_time,
)
from ._rows.table import as_table
from ._rows.values import Labels
from ._rows.window import Window
from ._saved.fields import Field, Fields
from ._saved.format import Versioned
from ._support.caller import caller_level
from ._support.options import check_int, clonable, storable
from ._support.threads import one_blas_thread
from ._time.clock import Clock, as_time

Put = Callable[[Window, int, int], None]
"""Puts the rows from one place to another, among some that have been read, into a window."""

_Fed = tuple[int, list[Drift]]
"""A number of rows that have been taken, and the drifts that they confirmed."""

_ROWS_AT_ONCE = 1024
"""Rows of an iterable that are read ahead."""


class LeftOutWarning(UserWarning):
    """A feature is left out as a time, a counter or an id."""


class WindowDetector(Versioned, base.DriftAndWarningDetector):
    """The base of the detectors on whole rows. It keeps a window, and runs passes over it.

    A subclass implements `_examine`. There it may read the public properties, and call
    `_next_pass_in`, `_describe` and `_pass_seed`. It replaces its attributes and never changes
    them in place, so that a call that fails can be undone by putting them back.

    Parameters
    ----------
    size
        The most rows in the window.
    first_pass
        Rows before the first pass.
    ignore, seed
        As in `SDDM`.

    """

    _tags: ClassVar[set[str]] = set()
    _saved_fields: ClassVar[Fields] = {
        "drawn_seed": Field("_seed", int),
        "ignored": Field("_ignore", frozenset),
        "window": Field("_window", Window),
        "clock": Field("_clock", Clock, default=lambda _: Clock()),
        "batches": Field("_batches", Batches, default=lambda _: Batches()),
        "due": Field("_due", int),
        "next_glance": Field("_next_glance", int, default=lambda old: old._window.n_seen + 1),
        "last_drifts": Field("_last_drifts", tuple),
        "left_out": Field("_left_out", dict),
        "warned": Field("_warned", frozenset),
        "alarm": Field("_drift_detected", bool),
        "warning": Field("_warning_detected", bool),
    }

    def __init__(
        self,
        size: int,
        first_pass: int,
        ignore: Collection[Hashable] | None = None,
        seed: int | None = 0,
    ) -> None:
        super().__init__()
        check_int("size", size, 1)
        check_int("first_pass", first_pass, 1)
        if seed is not None:
            check_int("seed", seed, 0)
        self.ignore = storable(ignore)
        self.seed = seed
        self._seed = int(np.random.default_rng().integers(2**31) if seed is None else seed)
        self._ignore = ignored_keys(ignore)
        self._window = Window(int(size))
        self._clock = Clock()
        self._batches = Batches()
        self._due, self._next_glance = int(first_pass), sys.maxsize
        self._last_drifts: tuple[Drift, ...] = ()
        self._left_out: dict[Hashable, str] = {}
        self._warned: frozenset[Hashable] = frozenset()

    @property
    def drift_detected(self) -> bool:
        """Whether the last `update`, `update_many` or `flush` confirmed at least one drift."""
        return bool(self._last_drifts)

    @property
    def warning_detected(self) -> bool:
        """Whether a candidate awaits its votes. Never true together with `drift_detected`."""
        return self._warning_detected and not self._last_drifts

    @property
    def last_drifts(self) -> tuple[Drift, ...]:
        """The drifts that the last `update`, `update_many` or `flush` confirmed, in order."""
        return self._last_drifts

    @property
    def n_seen(self) -> int:
        """The number of rows so far, which is the position that the next one gets."""
        return self._window.n_seen + len(self._batches.held)

    @property
    def rows_kept(self) -> int:
        """The most rows that the detector holds one by one."""
        return self._window.size

    @property
    def first_kept(self) -> int:
        """The position of the oldest row in the window."""
        return self._window.start

    @property
    def ignored(self) -> frozenset[Hashable]:
        """The features that `ignore` names."""
        return self._ignore

    @property
    def left_out(self) -> dict[Hashable, str]:
        """The times, counters and ids that the latest pass left out, each with the reason."""
        return dict(self._left_out)

    def update(self, x: Mapping[Any, Any] | float, t: Any = None) -> None:
        """Take one row.

        Parameters
        ----------
        x
            A dict of features, or one number. It is neither kept nor changed.
        t
            A time stamp of any type, handed back as `Drift.time`. From a date, a datetime or an ISO
            string, `SDDM` also learns the day and the week.

        """
        row = read_row(x, self._ignore)
        joins = t is not None and self._joins_batch(t)
        if joins and self._batches.has_room and not self._batches.is_due_for_a_check:
            self._batches.hold(row)
            self._last_drifts = ()
        elif (window := self._window).n_seen + 1 < self._due and not self._batches.held:
            window.append(row, t)
            self._last_drifts = ()
            if window.n_seen >= self._next_glance:
                self._glance()
        else:
            with self._all_or_nothing() as drifts:
                drifts += self._take_row(row, t, joins)

    def update_many(
        self, X: Any, t: Any = None, *, on_rows: Callable[[int], object] | None = None
    ) -> None:
        """Take many rows, and find exactly what a loop over `update` would.

        Parameters
        ----------
        X
            A 2-D array, a data frame or an iterable of rows. If one row is unusable, none is taken.
        t
            A time stamp for each row, or the name of the column that holds them. By default a
            frame's `DatetimeIndex`.
        on_rows
            Called with the number of rows just taken, for a progress bar.

        """
        X, t = split_time(X, t)
        times = repeat(None) if t is None else iter(t)
        if isinstance(X, Sized) and isinstance(t, Sized) and len(t) != len(X):
            raise ValueError(f"t must hold a time for each of {len(X)} rows, got {len(t)}")
        if is_table(X) and (self._batches.held or (t is not None and self._shuffles_batches)):
            stamps = list(islice(times, len(X)))
            times = chain(stamps, times)
            if self._has_batches(stamps):
                X = iter_rows(as_table(X).without(self._ignore).as_watched())
        feed = self._feed_table if is_table(X) else self._feed_rows
        with self._all_or_nothing() as drifts:
            self._batches = self._batches.copy()
            for n_rows, found in feed(X, times):
                drifts += found
                if on_rows:
                    on_rows(n_rows)
            if t is not None and list(islice(times, 1)):
                raise ValueError("t holds more times than X has rows")

    def check(self, x: Any) -> None:
        """Raise the error that `update` would for an unusable row, without taking the row."""
        read_row(x, self._ignore)

    def flush(self) -> None:
        """Say that the stream has ended, and settle what is still pending."""
        with self._all_or_nothing() as drifts:
            if self.n_seen:
                drifts += self._release(self.n_seen - 1) + self._run_pass(final=True)

    @abc.abstractmethod
    def _examine(self, encoded: Encoded, final: bool) -> list[Drift]:
        """Look at the window, and return the drifts that are now confirmed.

        `encoded` holds the rows from `first_kept` to `n_seen` as numbers. `final` is true in a
        `flush`.
        """

    def _next_pass_in(self, n_rows: int) -> None:
        """Ask for the next pass after `n_rows` more rows. Unasked, it comes with the next row."""
        self._due = self.n_seen + max(int(n_rows), 1)

    def _describe(self, encoded: Encoded, start: int, index: int, stop: int) -> Drift:
        """The drift at `index`, from the rows between stream positions `start` and `stop`."""
        first = self._window.start
        causes, magnitude = explain_rows(
            encoded, max(start - first, 0), index - first, stop - first, self._seed
        )
        features, changes = Scene(encoded.matrix, self._window.labels, first).describe(
            causes, index, stop
        )
        time = self._window.time_at(index)
        return Drift(index, self.n_seen - 1, time, features, magnitude, changes=changes)

    def _pass_seed(self) -> int:
        """A seed for this pass, so that no generator has to be saved."""
        return int(np.random.default_rng([self._seed, self.n_seen]).integers(2**31))

    def _feed_rows(self, rows: Iterable[Any], times: Iterator[Any]) -> Iterator[_Fed]:
        rows = iter(rows)
        while some := [read_row(x, self._ignore) for x in islice(rows, _ROWS_AT_ONCE)]:
            stamps = _take(times, len(some))
            if self._has_batches(stamps):
                for row, t in zip(some, stamps, strict=True):
                    yield 1, self._take_row(row, t, self._joins_batch(t))
            else:
                yield from self._feed(len(some), partial(_put_rows, some, stamps))

    def _feed_table(self, X: Any, times: Iterator[Any]) -> Iterator[_Fed]:
        for n_rows, block, labels in read_table(X, self._ignore):
            yield from self._feed(n_rows, partial(_put_block, block, labels, _take(times, n_rows)))

    def _feed(self, n_rows: int, put: Put) -> Iterator[_Fed]:
        """Take rows as `update` would, and many at a time where that makes no difference."""
        first = self.n_seen
        stop, no_stride_before = first + n_rows, first
        while (start := self.n_seen) < stop:
            if start >= no_stride_before:
                no_stride_before = self._stride(first, stop, put)
            if self.n_seen == start:
                put(self._window, start - first, min(stop, self._due, self._next_glance) - first)
            yield self.n_seen - start, self._pass_if_due()

    def _stride(self, first: int, stop: int, put: Put) -> int:
        """Take rows without the glances between them, as far as those would find nothing.

        `put` has the rows from stream position `first` to `stop`. Returns the position before
        which there is no use in asking again.
        """
        return stop

    def _has_batches(self, times: list[Any]) -> bool:
        """Whether any of the rows with these `times` would be held back in a batch."""
        if not self._shuffles_batches or (not self._batches.held and all(t is None for t in times)):
            return False
        pairs = pairwise([self._window.last_time, *times])
        return bool(self._batches.held) or any(starmap(_is_same_time, pairs))

    def _joins_batch(self, t: Any) -> bool:
        if not (self._shuffles_batches and _is_same_time(self._window.last_time, t)):
            return False
        return not _is_same_time(self._batches.stuck_at, t)

    def _take_row(self, row: Row, t: Any, joins: bool) -> list[Drift]:
        if joins and self._batches.show_a_stuck_clock(self._window):
            if self._batches.stuck_at is None:
                warnings.warn(
                    f"the clock seems stuck: all rows since row {self._window.n_seen - 1:,} have "
                    f"the time {t}. They are watched in the order in which they come",
                    stacklevel=caller_level(),
                )
            self._batches, joins = replace(self._batches, stuck_at=t), False
        drifts = [] if joins and self._batches.has_room else self._release(self.n_seen)
        if joins:
            self._batches.hold(row)
            return drifts
        self._window.append(row, t)
        return drifts + self._pass_if_due()

    def _release(self, now: int) -> list[Drift]:
        """Let in the rows of a batch that the row at position `now` has completed."""
        if not self._batches.held:
            return []
        t, drifts = self._window.last_time, list[Drift]()
        self._batches, rows = self._batches.released(self._window.n_seen, t)
        for row in rows:
            self._window.append(row, t)
            drifts += self._pass_if_due()
        return [replace(drift, detected_at=now) for drift in drifts]

    def _at_edges_of_batches(self, drifts: list[Drift]) -> Iterator[Drift]:
        for drift in drifts:
            if edge := self._batches.edge_near(drift.index, self._window.n_seen):
                index, time = edge
                time = self._window.time_at(index) if index >= self._window.start else time
                drift = replace(drift, index=index, time=time)
            if drift.index > self._batches.reported:
                self._batches = replace(self._batches, reported=drift.index)
                yield drift

    def _pass_if_due(self) -> list[Drift]:
        if self._window.n_seen >= self._due:
            return self._run_pass()
        if self._window.n_seen >= self._next_glance:
            self._glance()
        return []

    def _run_pass(self, final: bool = False) -> list[Drift]:
        self._due = max(self._due, self.n_seen + 1)
        in_order = self._clock.first_out_of_order is None
        self._clock = self._clock.checked(self._window)
        with one_blas_thread(), np.errstate(under="ignore"):
            drifts = self._look(final)
        if self._shuffles_batches:
            drifts = list(self._at_edges_of_batches(drifts))
        if in_order and (row := self._clock.first_out_of_order) is not None:
            warnings.warn(
                f"the times are out of order: row {row:,} is earlier than the row before it. Rows "
                "are watched in the order in which they come, so sort them by time, or use by= or "
                "PerKey if they are several series",
                stacklevel=caller_level(),
            )
        for key, reason in self._left_out.items():
            if key not in self._warned:
                warnings.warn(
                    f"feature {key!r} is left out while it looks like a {reason}; "
                    "name it in ignore= to silence this",
                    LeftOutWarning,
                    stacklevel=caller_level(),
                )
        if self._warned or self._left_out:
            keys = {key for key, _ in self._window.columns()}
            self._warned = self._warned.union(self._left_out) & keys
        return drifts

    @property
    def _shuffles_batches(self) -> bool:
        """Whether rows that share a time stamp are taken in a random order."""
        return False

    def _glance(self) -> None:
        """Take a cheap look at the new rows, which may bring the next pass forward."""
        self._next_glance = sys.maxsize

    def _look(self, final: bool) -> list[Drift]:
        """Encode the window and examine it."""
        encoded = encode(self._window.columns(), self._window.start, self.n_seen)
        self._left_out = encoded.matrix.left_out
        return self._examine(encoded, final)

    @contextmanager
    def _all_or_nothing(self) -> Iterator[list[Drift]]:
        """Collect the drifts of one call, or undo the call if it fails."""
        before, drifts = dict(self.__dict__), list[Drift]()
        self._window = self._window.copy()
        try:
            yield drifts
        except BaseException:
            self.__dict__.update(before)
            raise
        self._last_drifts = tuple(drifts)

    def __copy__(self) -> Self:
        """A twin that goes on by itself. It shares what is never changed in place."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _window=self._window.copy(), _batches=self._batches.copy())
        return twin

    def _get_params(self) -> dict[str, Any]:
        return clonable(super()._get_params())

    def _unit_test_skips(self) -> set[str]:
        return set()

    def _from_state(self, state: dict[str, Any]) -> None:
        super()._from_state(state)
        if self._due <= self._window.n_seen:
            raise ValueError(f"its next pass is due at row {self._due}, which is over")
        if any(len(rows) != len(values) for rows, values in self._window.columns().values()):
            raise ValueError("values are missing from its window")


def _put_rows(rows: list[Row], times: list[Any], window: Window, start: int, stop: int) -> None:
    for row, t in zip(rows[start:stop], times[start:stop], strict=True):
        window.append(row, t)


def _put_block(
    block: Block, labels: Labels, times: list[Any], window: Window, start: int, stop: int
) -> None:
    window.extend({name: x[start:stop] for name, x in block.items()}, labels, times[start:stop])


def _is_same_time(before: Any, t: Any) -> bool:
    if t is None or type(t) is not type(before):
        return False
    same = t == before
    return (same is True or same is np.True_) and as_time(t) is not None


def _take(times: Iterator[Any], count: int) -> list[Any]:
    taken = list(islice(times, count))
    if len(taken) < count:
        raise ValueError("t holds fewer times than X has rows")
    return taken
