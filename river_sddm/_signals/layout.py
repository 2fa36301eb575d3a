"""Read the rows that come between two passes into the columns of the earlier pass."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from .._arrays.types import Bools, Floats, Ints
from .._rows.matrix import MIN_SUPPORT, RATE, Column
from .._rows.values import NUMBER, TEXT, VECTOR
from .._rows.window import Name, Window
from .._saved.arrays import Arrays
from .._time.arrivals import log_waits
from .._time.counters import LEAP, gains, restarts_of
from .._time.periods import Period
from .stream import Past, Stream

_CONTEXT = 32
"""Rows before a pass that are read again, for what depends on the rows before it."""


class Reading(NamedTuple):
    """New rows as `Stream.values` would hold them, and the positions of those that do not fit."""

    values: Floats
    misfits: dict[Name, Ints]


@dataclass(frozen=True)
class Layout(Arrays):
    """What the pass at `stop` rows found in the window. A row that does not fit needs a new one.

    Attributes
    ----------
    names, left_out
        The features' kinds of value that are watched, and those that are not.
    is_complete
        For each name: whether nearly all rows have it, so that no column would show a gap.
    levels, level_places
        The codes of the categories that are not rare, and the place of each one's name.
    is_closed
        For each name: whether it is of categories, and hardly any row has a rare one.
    ranges
        (2, columns): what a column can take without a new pass. A constant one has no unit yet,
        and a total that leaps may be none.
    has_cycles
        Whether a cycle is taken out of any column.
    columns, ids
        As in the pass's `Stream`.

    """

    stop: int = 0
    names: tuple[Name, ...] = ()
    left_out: frozenset[Name] = frozenset()
    is_complete: Bools = field(default_factory=lambda: np.empty(0, bool))
    levels: Floats = field(default_factory=lambda: np.empty(0))
    level_places: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    is_closed: Bools = field(default_factory=lambda: np.empty(0, bool))
    ranges: Floats = field(default_factory=lambda: np.empty((2, 0)))
    has_cycles: bool = False
    columns: tuple[Column, ...] = ()
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    @classmethod
    def of(cls, stream: Stream, window: Window) -> Self:
        matrix, n_rows = stream.matrix, stream.stop - stream.start
        cells = {
            (key, NUMBER if kind == RATE else kind): values
            for (key, kind), (_, values) in matrix.cells.items()
            if len(values) >= MIN_SUPPORT and key not in matrix.left_out
        }
        left_out = frozenset(
            (key, kind)
            for (key, kind), (_, values) in window.columns().items()
            if key in matrix.left_out or ((key, kind) not in cells and len(values) >= MIN_SUPPORT)
        )
        shown = {column.key for column in matrix.columns if column.measure == "presence"}
        with_rare = {column.key for column in matrix.columns if column[1:] == ("share", None)}
        is_complete, is_closed, levels, places = [], [], list[float](), list[int]()
        for place, ((key, kind), values) in enumerate(cells.items()):
            is_complete.append(len(values) > n_rows - MIN_SUPPORT and key not in shown)
            own = matrix.levels[key] if kind == TEXT else []
            levels += own
            places += [place] * len(own)
            could_be_closed = kind == TEXT and key not in with_rare
            is_closed.append(
                could_be_closed and np.isin(values, own, invert=True).sum() < MIN_SUPPORT
            )
        return cls(
            stream.stop,
            tuple(cells),
            left_out,
            np.array(is_complete, bool),
            np.array(levels, float),
            np.array(places, np.int64),
            np.array(is_closed, bool),
            _ranges(stream),
            bool(stream.cyclic.any()),
            tuple(matrix.columns),
            stream.ids,
        )

    @cached_property
    def known(self) -> frozenset[Name]:
        return self.left_out.union(self.names)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the columns are the features' own numbers, and nothing else."""
        sources = [_name_of(column) for column in self.columns if column.measure == "level"]
        return len(sources) == len(self.columns) and tuple(sources) == self.names

    @cached_property
    def needs_times(self) -> bool:
        return self.has_cycles or bool(self._of_measure("arrivals").size)

    def read(
        self, window: Window, seconds: Floats, past: Past, period: Period, n_rows: int
    ) -> Reading:
        """The last `n_rows`. `seconds` is the window's wall time, if the layout `needs_times`."""
        stop, n_read = window.n_seen, n_rows
        if self.needs_times or self._rates.size:
            # Always from the same row, so that the result is the same whenever it is asked for.
            n_read = stop - max(self.stop - min(_CONTEXT, window.size // 4), window.start)
        X = window.latest(self.names, n_read).T
        if not (is_present := np.isfinite(X)).all():
            X = np.where(is_present, X, np.nan)
        is_misfit = ~is_present & self.is_complete[:, None]
        values = X if self.is_plain else self._columns(X, seconds[-n_read:], is_misfit)
        self._mark_out_of_range(values, is_misfit)
        for j in self._rates:
            values[j, restarts_of(X[self._places[j]])] = np.nan

        values = past.scales.apply(values)
        if self.has_cycles:
            values = past.cycles.ahead(
                period, values, past.scales.ids, stop - n_read, seconds[-n_read:], stop - self.stop
            )
        misfits = window.other_names(self.known, stop - n_rows)
        is_misfit = is_misfit[:, -n_rows:]
        for place in np.flatnonzero(is_misfit.any(axis=1)).tolist():
            misfits[self.names[place]] = stop - n_rows + np.flatnonzero(is_misfit[place])
        return Reading(values[:, -n_rows:], misfits)

    def to_state(self) -> dict[str, Any]:
        return super().to_state() | {"columns": [tuple(column) for column in self.columns]}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return super().from_state(state | {"columns": tuple(Column(*c) for c in state["columns"])})

    def _columns(self, X: Floats, seconds: Floats, is_misfit: Bools) -> Floats:
        """From (names, rows) to (columns, rows). Marks new categories in `is_misfit`."""
        values = X[self._places] if self.names else np.empty((len(self.columns), X.shape[1]))
        is_rare = X == X
        level, row = np.nonzero(X[self.level_places] == self.levels[:, None])
        is_rare[self.level_places[level], row] = False
        is_misfit |= is_rare & self.is_closed[:, None]

        shares, codes, rare = self._shares
        values[shares] = values[shares] == codes[:, None]
        values[rare] = is_rare[self._places[rare]]
        values[self._presences] = np.isfinite(values[self._presences])
        for j in self._rates:
            values[j] = gains(values[j])
        if self.columns and self.columns[-1].measure == "arrivals":
            values[-1] = log_waits(seconds)
        return values

    def _mark_out_of_range(self, values: Floats, is_misfit: Bools) -> None:
        if not (js := self._bounded).size:
            return
        low, high = self.ranges[:, js, None]
        are_out = (values[js] < low) | (values[js] > high)
        for k in np.flatnonzero(are_out.any(axis=1)):
            j, is_out = js[k], are_out[k]
            if j in self._rates:  # A total leaps in one row. Those after it show whether it stays.
                is_out = np.logical_or.accumulate(is_out)
            is_misfit[self._places[j]] |= is_out

    def _of_measure(self, measure: str) -> Ints:
        return np.flatnonzero([column.measure == measure for column in self.columns])

    @cached_property
    def _places(self) -> Ints:
        """The place among `names` that each column is made from."""
        places: dict[Hashable, int] = {name: place for place, name in enumerate(self.names)}
        return np.array([places.get(_name_of(column), 0) for column in self.columns], np.int64)

    @cached_property
    def _rates(self) -> Ints:
        return self._of_measure("rate")

    @cached_property
    def _presences(self) -> Ints:
        return self._of_measure("presence")

    @cached_property
    def _shares(self) -> tuple[Ints, Floats, Ints]:
        """The columns of single categories, their codes, and the columns of rare categories."""
        js = self._of_measure("share")
        codes = np.array([self.columns[j].of for j in js], float)
        return js[codes == codes], codes[codes == codes], js[codes != codes]

    @cached_property
    def _bounded(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.ranges[0]))


def _name_of(column: Column) -> Name:
    if column.measure == "share":
        return column.key, TEXT
    return column.key, NUMBER if column.of is None else VECTOR + int(column.of)


def _ranges(stream: Stream) -> Floats:
    values, columns = stream.matrix.values, stream.matrix.columns
    ranges = np.full((2, len(columns)), [[-np.inf], [np.inf]])
    for j, column in enumerate(columns):
        if not stream.past.scales.units[j] and column.measure != "arrivals":
            ranges[:, j] = np.fmin.reduce(values[j]), np.fmax.reduce(values[j])
        elif column.measure == "rate":
            reach = LEAP * float(np.fmax.reduce(np.abs(values[j])))
            ranges[:, j] = -reach, reach
    return ranges
