"""The stage ahead of the views: from the window to a stream that stands still unless it changes."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from .._arrays.types import Bools, Floats, Ints
from .._arrays.visible import without_jitter, without_spikes
from .._rows.encoding import Encoded, canonical
from .._rows.matrix import Matrix, to_matrix
from .._rows.scales import Scales
from .._rows.window import Window
from .._saved.fields import Field, Fields, Part
from .arrivals import ARRIVALS, with_arrivals
from .calendar import calendar_features
from .counters import with_rates
from .history import Blocks, History
from .periods import Adjusted, Cycles, Period
from .usual import Usual, usual_scale

_FLAT = 0.08
"""Rows that vary by less than this share of the usual standard deviation look like a flat line."""

_RANGE = 4
"""A feature's usual range, in standard deviations."""


@dataclass(frozen=True)
class Past(Part):
    """What this stage carries from pass to pass."""

    scales: Scales = field(default_factory=Scales)
    cycles: Cycles = field(default_factory=Cycles)
    history: History = field(default_factory=History)
    gauges: frozenset[Hashable] = frozenset()

    def after_change(
        self, period: Period, keys: Collection[Hashable], row: int, seconds: float
    ) -> Self:
        """Let the baseline of some features follow a change at a stream position and wall time."""
        ids = self.scales.ids[[column.key in keys for column in self.scales.columns]]
        return replace(self, cycles=self.cycles.after_change(period, ids.tolist(), row, seconds))

    _saved_fields: ClassVar[Fields] = {
        "scales": Field("scales", Scales),
        "cycles": Field("cycles", Cycles),
        "history": Field("history", History),
        "gauges": Field("gauges", frozenset),
    }


@dataclass(frozen=True)
class Stream:
    """The stream as the views get it. All arrays have a row for each column of `matrix`.

    Attributes
    ----------
    matrix
        The window in the features' own units, with rates for running totals.
    values, cycle
        The window without cycles and spikes, and the cycles, in the units of `past.scales`.
    first
        The position from which the cycles are known, or else the window's start.
    ids
        A lasting number for each column.
    levels
        The window and what lies behind it, as blocks of each size.
    past
        For the next pass.

    """

    matrix: Matrix
    values: Floats
    cycle: Floats
    first: int
    ids: Ints
    levels: list[Blocks]
    past: Past

    @property
    def stop(self) -> int:
        return self.levels[0].stop

    @property
    def cyclic(self) -> Bools:
        """The columns from which a cycle was taken."""
        return np.asarray(self.ids != self.past.scales.ids)

    def is_cyclic(self, keys: Collection[Hashable]) -> bool:
        """Whether a cycle was taken from any of these features."""
        return any(self.matrix.columns[j].key in keys for j in np.flatnonzero(self.cyclic))

    @cached_property
    def usual(self) -> Usual:
        return usual_scale(self.levels)

    @cached_property
    def encoded(self) -> Encoded:
        """The window for the kernels of rows."""
        return canonical(without_jitter(self.values, _RANGE * self.usual.spreads), self.matrix)

    @property
    def least_spreads(self) -> Floats:
        """For each column of `encoded`, the least standard deviation that a plot would show."""
        return _FLAT * self.usual.spreads[self.encoded.order] / (4 * self.encoded.units)

    @property
    def encoded_ids(self) -> Ints:
        return self.ids[self.encoded.order]


def prepare(
    window: Window, seconds: Floats, period: Period, past: Past, ignored: Collection[Hashable] = ()
) -> Stream:
    """`seconds` is the wall time of each row of the window, or NaN."""
    start, known = window.start, past.scales.columns
    columns = window.columns()
    if calendar := calendar_features(columns, window.labels, start, seconds):
        columns = {name: column for name, column in columns.items() if name[0] not in calendar}
    counted = with_rates(columns, {c.key for c in known if c.measure == "rate"}, past.gauges)
    matrix = to_matrix(counted.columns, start, window.n_seen, known, counters=True)
    matrix.left_out.update(dict.fromkeys(calendar, "date or time"))
    matrix.left_out.update(dict.fromkeys(counted.row_numbers, "counter"))
    if ARRIVALS.key not in ignored and all(key != ARRIVALS.key for key, _ in columns):
        matrix = with_arrivals(matrix, seconds, ARRIVALS in known[-1:])

    scales, F = past.scales.follow(matrix)
    cycles, adjusted, ids = past.cycles.adjust(period, F, scales.ids, start, seconds)
    values = without_spikes(adjusted.values)
    history, levels = past.history.extended(values, ids, start, window.time_at)
    first = start + _first_known(F, adjusted)
    past = Past(scales, cycles, history, counted.gauges)
    return Stream(matrix, values, adjusted.cycle, first, ids, levels, past)


def _first_known(F: Floats, adjusted: Adjusted) -> int:
    if adjusted.values is F:
        return 0
    unknown = np.flatnonzero(((F == F) & (adjusted.values != adjusted.values)).any(axis=0))
    return int(unknown[-1]) + 1 if len(unknown) else 0
