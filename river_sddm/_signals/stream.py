"""From the window to a stream that stands still unless it changes."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from .._arrays.series import in_pieces
from .._arrays.types import Bools, Floats, Ints
from .._arrays.visible import without_jitter, without_spikes
from .._rows.encoding import Encoded, canonical
from .._rows.matrix import Matrix, to_matrix, without_numbers_among_ids
from .._rows.scales import Scales
from .._rows.window import Window
from .._saved.fields import Field, Fields, Part
from .._time.arrivals import ARRIVALS, with_arrivals
from .._time.calendar import calendar_features
from .._time.counters import with_rates
from .._time.periods import Cycles, Period
from .history import KEPT, MEAN, SIZES, VARIANCE, Blocks, History
from .stamps import Stamps

FLAT = 0.08
"""Rows that vary by less than this share of the usual standard deviation look like a flat line."""

_USUAL_SIZE = 64
"""The kept blocks of this size, some 4,000 rows, show how much a column usually varies."""

_FAR_OUT = 5
"""A block that varies by this many times the window's range holds a failed reading."""

_RANGE = 4
"""A feature's usual range, in standard deviations."""


@dataclass(frozen=True)
class Past(Part):
    """What this stage carries from pass to pass."""

    scales: Scales = field(default_factory=Scales)
    cycles: Cycles = field(default_factory=Cycles)
    history: History = field(default_factory=History)
    stamps: Stamps = field(default_factory=Stamps)
    gauges: frozenset[Hashable] = frozenset()

    _saved_fields: ClassVar[Fields] = {
        "scales": Field("scales", Scales),
        "cycles": Field("cycles", Cycles),
        "history": Field("history", History, default=lambda _: History()),
        "stamps": Field("stamps", Stamps, default=lambda _: Stamps()),
        "gauges": Field("gauges", frozenset),
    }

    def after_change(
        self, period: Period, keys: Collection[Hashable], row: int, seconds: float
    ) -> Self:
        """Let the baseline of some features follow a change at a stream position and wall time."""
        ids = self.scales.ids[[column.key in keys for column in self.scales.columns]]
        return replace(self, cycles=self.cycles.after_change(period, ids.tolist(), row, seconds))


@dataclass(frozen=True)
class Stream:
    """The stream as a pass sees it. All arrays have a row for each column of `matrix`.

    Attributes
    ----------
    matrix
        The window in the features' own units, with rates for running totals.
    values, cycle
        The window without cycles, and the cycles, in the units of `past.scales`.
    ids
        A lasting number for each column, which changes when it takes up another cycle.
    start
        The position of the window's first row.
    past
        For the next pass.

    """

    matrix: Matrix
    values: Floats
    cycle: Floats
    ids: Ints
    start: int
    past: Past

    @property
    def stop(self) -> int:
        return self.start + int(self.values.shape[1])

    def blocks_from(self, position: int, columns: Ints) -> Blocks:
        """Some columns as the finest blocks that reach back to `position`, or else the coarsest."""
        if position >= self.start:
            return Blocks.of_rows(self.values[columns], self.start)
        reaching = (size for size in SIZES if (self.stop // size - KEPT) * size <= position)
        return self.past.history.of_size(next(reaching, SIZES[-1]), columns)

    @property
    def cyclic(self) -> Bools:
        """The columns from which a cycle was taken."""
        return np.asarray(self.ids != self.past.scales.ids)

    @cached_property
    def spreads(self) -> Floats:
        """Each column's standard deviation, as a plot of far more than the window shows it."""
        return self._spreads(1)

    @cached_property
    def wide_spreads(self) -> Floats:
        """The same with the spikes, unless they are so far out that a plot would cut them off."""
        return self._spreads(_FAR_OUT)

    def _spreads(self, most: float) -> Floats:
        """Without the blocks that vary by more than `most` times the window's range."""
        ranges = np.fmax.reduce(self._tame, axis=1) - np.fmin.reduce(self._tame, axis=1)
        blocks = self.past.history.of_size(_USUAL_SIZE, np.s_[:]).summary
        usable = blocks[:, VARIANCE] <= np.square(most * ranges)[:, None]
        weights = usable / np.maximum(usable.sum(axis=1, keepdims=True), 1)
        means, variances = (np.where(usable, blocks[:, trait], 0) for trait in (MEAN, VARIANCE))
        apart = means - np.vecdot(means, weights)[:, None]
        return np.asarray(np.sqrt(np.vecdot(variances + apart**2, weights)))

    @cached_property
    def _tame(self) -> Floats:
        return in_pieces(without_spikes, self.values)

    @cached_property
    def encoded(self) -> Encoded:
        """The window for the kernels of rows."""
        return canonical(in_pieces(without_jitter, self._tame, _RANGE * self.spreads), self.matrix)

    @property
    def least_spreads(self) -> Floats:
        """For each column of `encoded`, the least standard deviation that a plot would show."""
        return FLAT * self.spreads[self.encoded.order] / (4 * self.encoded.units)

    @property
    def encoded_ids(self) -> Ints:
        return self.ids[self.encoded.order]


def watched_matrix(
    window: Window, seconds: Floats, past: Past, ignored: Collection[Hashable] = ()
) -> tuple[Matrix, Past]:
    """What is watched in the window. `seconds` is the wall time of each of its rows, or NaN."""
    start, known = window.start, past.scales.columns
    columns = without_numbers_among_ids(window.columns())
    if calendar := calendar_features(columns, window.labels, start, seconds):
        columns = {name: column for name, column in columns.items() if name[0] not in calendar}
    counted = with_rates(columns, {c.key for c in known if c.measure == "rate"}, past.gauges)
    matrix = to_matrix(counted.columns, start, window.n_seen, known, live=True)
    matrix.left_out.update(dict.fromkeys(calendar, "date or time"))
    matrix.left_out.update(dict.fromkeys(counted.row_numbers, "counter"))
    if ARRIVALS.key not in ignored and all(key != ARRIVALS.key for key, _ in columns):
        matrix = with_arrivals(matrix, seconds, ARRIVALS in known[-1:])
    return matrix, past if counted.gauges == past.gauges else replace(past, gauges=counted.gauges)


def prepare(matrix: Matrix, window: Window, seconds: Floats, period: Period, past: Past) -> Stream:
    """From the `watched_matrix` of the window."""
    start = window.start
    scales, F = past.scales.follow(matrix)
    cycles, adjusted, ids = past.cycles.adjust(period, F, scales.ids, start, seconds)
    history = past.history.extended(adjusted.values, ids, start)
    stamps = past.stamps.extended(start, window.n_seen, window.time_at)
    past = Past(scales, cycles, history, stamps, past.gauges)
    return Stream(matrix, adjusted.values, adjusted.cycle, ids, start, past)
