"""Make the charts of any number of views in one pass over a recording."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays.types import Floats
from .._reports.drift import Change, Drift
from .._rows.values import NUMBER
from .._support.text import ARRIVALS
from .clock import DATES, NO_TIME, NUMBERS, ROWS, Axis, Instant, make_axis, read_time
from .incidents import Check, Incident
from .panels import Buckets, Curve, Panel
from .recording import Piece, Recording, Stream

NUMBERS_PER_BUCKET = 3
"""A bucket of several rows is drawn from its mean, its lowest and its highest value."""
_GAP_STEPS, _GAP_SHARE = 8, 0.005
"""A pause is drawn as a gap if it outlasts this many usual steps, and this share of the chart."""

Features = dict[Hashable, Change | None]
"""The features to draw, each with the change that it should show."""


class View(NamedTuple):
    """What to draw of a stream: the positions from `start` up to `stop`."""

    stream: Stream
    start: int
    stop: int
    features: Features
    room: int
    """How many numbers a panel may take."""
    marks: Sequence[int]
    """Positions at which a bucket must begin, so that their times are exact."""
    clock: Instant


class Chart(NamedTuple):
    """Panels over one axis. Buckets begin at `rows`; an empty one at half a row marks a gap."""

    view: View
    rows: Floats
    axis: Axis
    panels: list[Panel]
    thinned: bool

    def gaps(self) -> list[int]:
        """The buckets that stand for a pause."""
        return [bucket for bucket, row in enumerate(self.rows.tolist()) if not row.is_integer()]

    def place(self, position: float) -> float:
        """Where a position of the stream lies on the axis."""
        if self.axis.kind == ROWS:
            return float(position)
        return float(np.interp(position, self.rows, self.axis.x))

    def place_drift(self, drift: Drift) -> float:
        """Where a drift lies whose own row may be missing."""
        at = self.place_time(drift.time)
        return self.place(drift.index) if math.isnan(at) else at

    def place_incidents(self, check: Check | None) -> list[tuple[float, float, Incident]]:
        """The incidents that reach into the axis, each with its start and its end on it."""
        first, last = self.axis.x[0], self.axis.x[-1]
        placed = []
        for incident in check.incidents if check else []:
            start, end = self.place_time(incident.start), self.place_time(incident.end)
            if start <= last and end >= first:
                placed.append((max(start, first), min(end, last), incident))
        return placed

    def place_time(self, time: Any) -> float:
        """Where a time lies on the axis, or NaN. If the stream has no times, a number is a row."""
        instant, clock = read_time(time), self.view.clock
        if clock is NO_TIME:
            return instant.value if instant.kind == NUMBERS else math.nan
        if self.axis.kind == ROWS:
            return math.nan
        return clock._replace(value=instant.beside(clock)).reading


def make_charts(recording: Recording, views: Sequence[View]) -> list[Chart]:
    drafts = [_Draft(view) for view in views]
    by_stream = defaultdict(list)
    for draft in drafts:
        by_stream[draft.view.stream.number].append(draft)
    for piece in recording.pieces():
        for number, rows in _rows_by_stream(piece).items():
            positions = piece.positions[rows]
            for draft in by_stream[number]:
                first, last = positions.searchsorted((draft.view.start, draft.view.stop))
                if first < last:
                    draft.add(piece, rows[first:last])
    return [draft.chart() for draft in drafts]


def _rows_by_stream(piece: Piece) -> dict[int, np.ndarray]:
    """The entries of each stream in a piece, in the order of their positions."""
    order = np.lexsort((piece.positions, piece.streams))
    numbers, starts = np.unique(piece.streams[order], return_index=True)
    return dict(zip(numbers.tolist(), np.split(order, starts[1:]), strict=True))


class _Draft:
    """A view's chart while the pieces come in."""

    def __init__(self, view: View) -> None:
        self.view = view
        span = view.stop - view.start
        step = 1 if span <= view.room else math.ceil(span * NUMBERS_PER_BUCKET / view.room)
        marks = [mark for mark in view.marks if view.start <= mark < view.stop]
        self._edges = np.union1d(np.arange(view.start, view.stop, step), [*marks, view.stop - 1])
        size = len(self._edges)
        self._counts = np.zeros(size)
        self._rows, self._times = np.full((2, size), np.nan)
        self._buckets = {
            name: Buckets(name, change, size) for name, change in view.features.items()
        }
        self._last_time = self._last_position = np.nan

    def add(self, piece: Piece, rows: np.ndarray) -> None:
        positions = piece.positions[rows]
        buckets = self._edges.searchsorted(positions, "right") - 1
        np.add.at(self._counts, buckets, piece.is_row[rows].astype(float))
        np.fmin.at(self._rows, buckets, positions.astype(float))
        np.fmin.at(self._times, buckets, piece.times[rows])
        for name, feature in self._buckets.items():
            if name == ARRIVALS and self.view.clock.kind == DATES:
                if (came := piece.is_row[rows]).any():
                    waits = self._waits(piece, rows[came])
                    feature.add({NUMBER: waits}, {}, np.arange(len(waits)), buckets[came])
            else:
                feature.add(piece.columns.get(name, {}), piece.labels, rows, buckets)

    def _waits(self, piece: Piece, rows: np.ndarray) -> Floats:
        """The seconds since the row before; their mean, where rows between were not kept."""
        seconds = np.diff(piece.times[rows], prepend=self._last_time) / 1000
        steps = np.diff(piece.positions[rows], prepend=self._last_position)
        self._last_time, self._last_position = piece.times[rows[-1]], piece.positions[rows[-1]]
        return np.where(steps > 0, seconds / np.maximum(steps, 1), np.nan)

    def chart(self) -> Chart:
        used = np.flatnonzero(~np.isnan(self._rows))
        view = self.view
        axis = make_axis(self._rows[used], self._times[used], view.clock, view.stream.daily)
        gaps, x = _gaps(axis.x, self._rows[used])
        counts = np.where(self._counts > 0, self._counts, np.nan)
        breaks = self._edges.searchsorted(sorted(view.marks))

        def spaced(values: Floats) -> Floats:
            return np.insert(values[..., used], gaps, np.nan, axis=-1)

        panels: list[Panel] = []
        for feature in self._buckets.values():
            panel = feature.panel(counts, breaks)
            if isinstance(panel, Curve):
                numbers = (panel.mean, panel.low, panel.high, panel.sample)
                panels.append(Curve(panel.feature, panel.title, *map(spaced, numbers)))
            elif panel is not None:
                panels.append(panel._replace(shares=spaced(panel.shares)))
        rows = np.insert(self._rows[used], gaps, self._rows[used][gaps] - 0.5)
        axis = axis._replace(x=np.insert(axis.x, gaps, x))
        return Chart(view, rows, axis, panels, thinned=bool(self._counts.max() > 1))


def _gaps(x: Floats, rows: Floats) -> tuple[np.ndarray, Floats]:
    """Before which buckets the stream paused, and where on the axis each pause began."""
    steps = np.diff(x)
    if not steps.any():
        return np.zeros(0, dtype=int), np.zeros(0)
    n_rows = np.diff(rows)
    usual = n_rows * np.median((steps / n_rows)[steps > 0])
    last = np.flatnonzero(steps > np.maximum(_GAP_STEPS * usual, _GAP_SHARE * steps.sum()))
    return last + 1, x[last] + usual[last]
