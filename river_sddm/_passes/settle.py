"""From a place that has won to its row, and to its `Drift`."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._arrays.series import fill_gaps, mean_present, zero_gaps
from .._arrays.types import Floats, Ints
from .._exact.scores import knots_of, level_scores, pair_scores
from .._reports.describe import LEAST_SHARE, Scene
from .._reports.drift import Drift
from .._reports.explain import Cause, Explanation, Span, explain_columns, explain_rows
from .._rows.window import Window
from .._signals.history import MEAN, Blocks
from .._signals.layout import Layout
from .._signals.relations import Relations
from .._signals.stamps import GRID
from .._signals.stream import Stream
from .._tree.locate import threshold, traits_of
from .._tree.regression import MIN_SEGMENT
from .._tree.shape import shapes_in
from .._votes.poll import Winner
from .._votes.verdict import Verdict
from .evidence import Evidence

_LEADERS = 4
"""A change is located by this many signals at most."""

_MARGIN = 8
"""Blurs on each side of a verdict's likely places that show the two concepts."""

_SHAPE_MARGIN, _LEAST_BLUR = 16, 4
"""Blurs before a change that show whether it is a corner, each of so many rows at least."""

_LEAST_ROWS = 8
"""Rows on each side that show how the relations of features have changed."""

_CONFIDENCE = np.array([-2.7, 0.3, 0.95, 0.45])
"""A logistic fit, rounded, to which reports on the recordings were right."""


class Located(NamedTuple):
    """A winner at its row.

    Attributes
    ----------
    columns, odds
        The places of the columns that its verdict names, and their log-odds.
    shape
        "step"; "slope" for the start or the end of one; "line" for one that is known and goes on.

    """

    winner: Winner
    position: int
    columns: Ints
    odds: Floats
    shape: str = "step"

    def leaves_a_slope(self, was_sloping: bool) -> bool:
        """A sharp step ends a slope. A blurred one may be part of it."""
        return self.shape != "step" or (was_sloping and self.winner.verdict.blur > 1)


def locate(winner: Winner, stream: Stream, evidence: Evidence, settled: int) -> Located:
    """The row of a change that comes after the one at `settled`."""
    verdict = winner.verdict
    js, odds = _columns(verdict, stream, evidence)
    if not len(js):
        position, shape = verdict.position, "slope" if verdict.gradual else "step"
    elif slope := _as_a_slope(winner, stream, js[:1], evidence, settled):
        position, shape = slope
    elif verdict.test == "network":
        position, shape = _by_signals(verdict, stream, js, evidence.relations, settled), "step"
    else:
        position, shape = _by_scores(verdict, stream, js, settled), "step"
    if position < stream.start:  # Only some of the rows behind the window have kept their times.
        position = stream.past.stamps.nearest(position, settled, stream.start)
    return Located(winner, int(position), js, odds, shape)


def drift_of(
    change: Located, span: Span, stream: Stream, window: Window, seed: int
) -> Drift | None:
    """The drift, unless it is no news, or the columns or rows that would describe it are gone."""
    if change.shape == "line" or not (explanation := _explained(change, span, stream, seed)):
        return None
    (causes, magnitude), index, gradual = explanation, span.position, change.shape == "slope"
    scene = Scene(stream.matrix, window.labels, stream.start, stream)
    features, changes = scene.describe(causes, index, span.stop, gradual, LEAST_SHARE)
    time = window.time_at(index) if index >= stream.start else stream.past.stamps.time_at(index)
    sure = _confidence(magnitude, len(features), index - span.start)
    return Drift(index, stream.stop - 1, time, features, magnitude, gradual, changes, None, sure)


def _columns(verdict: Verdict, stream: Stream, old: Evidence) -> tuple[Ints, Floats]:
    """The places and the log-odds of the columns behind a verdict's signals."""
    places = dict(zip(stream.ids.tolist(), range(len(stream.ids)), strict=True))
    odds: dict[int, int] = {}
    for signal, log_odds in verdict.signals:
        for id_ in [signal] if signal >= 0 else old.relations.members(signal, stream):
            for j in [places[id_]] if id_ in places else _successors(id_, old.layout, stream):
                odds.setdefault(j, log_odds)
    return np.array(list(odds), np.int64), np.array(list(odds.values()), float)


def _successors(id_: int, old: Layout, stream: Stream) -> list[int]:
    """The new columns of a feature that has lost one, as when a rare category gets its own."""
    keys = [old.columns[j].key for j in np.flatnonzero(old.ids == id_)]
    new = np.flatnonzero(np.isin(stream.ids, old.ids, invert=True)).tolist()
    return [j for j in new if stream.matrix.columns[j].key in keys]


def _as_a_slope(
    winner: Winner, stream: Stream, lead: Ints, evidence: Evidence, settled: int
) -> tuple[int, str] | None:
    """The position and the shape of a change whose `lead` column takes no step, but has a slope."""
    verdict = winner.verdict
    if verdict.test == "relation" or winner.won_at - verdict.position < GRID:
        return None
    # Independent rows show the shape of their whole concept. Others wander, and show only corners.
    is_independent = evidence.gate.of(stream.ids[lead]).lets_any_in
    is_slow = verdict.test == "level" or (is_independent and verdict.blur >= GRID)
    reach = _SHAPE_MARGIN * max(verdict.blur, _LEAST_BLUR)
    begin = settled if is_slow else max(verdict.position - reach, settled)
    if not (shapes := shapes_in(stream.blocks_from(begin, lead).between(begin, winner.won_at))):
        return None
    shapes = shapes.on_a_slope(is_slow and evidence.sloping)
    if shapes.is_corner:
        return shapes.at, "slope"
    if not is_slow or shapes.is_step or not (verdict.gradual or shapes.has_a_trend):
        return None
    if evidence.sloping:
        return verdict.position, "line"
    return (begin + GRID, "slope") if verdict.gradual or not shapes.may_be_step else None


def _by_signals(
    verdict: Verdict, stream: Stream, js: Ints, relations: Relations, settled: int
) -> int:
    blur = verdict.blur
    start = max(verdict.earliest - _MARGIN * blur, settled)
    stop = min(verdict.latest + _MARGIN * blur, verdict.stop)
    blocks = stream.blocks_from(start, js[:_LEADERS]).between(start, stop)
    if blocks.summary.shape[2] < 2:
        return verdict.position
    rough = (verdict.position - blocks.start) // blocks.size
    if blocks.size > 1 or (lead := verdict.signals[0][0]) not in relations.ids:
        series = traits_of(blocks, rough)
    else:  # An eigenvector has moved, and so may the product of its two leading columns have.
        rows = stream.values[:, start - stream.start : stop - stream.start]
        signal = relations.signals(rows, stream.ids)[relations.ids == lead]
        series = traits_of(Blocks.of_rows(signal), rough)
        if len(js) > 1:
            sides = np.sign(zero_gaps(rows[js[:2]] - mean_present(stream.values[js[:2]])[:, None]))
            series = np.vstack([series, sides[0] * sides[1]])
    return _threshold(series, blocks, verdict.earliest - blur, verdict.latest + blur)


def _by_scores(verdict: Verdict, stream: Stream, js: Ints, settled: int) -> int:
    """For a lasting change. Behind the window, its own place stands."""
    if verdict.earliest < stream.start + MIN_SEGMENT:
        return verdict.position
    blocks = Blocks.of_rows(stream.values[js], stream.start).between(settled, stream.stop)
    F = blocks.summary[:, MEAN]
    scores = level_scores(F, knots_of(F))
    if verdict.test == "relation" and len(js) == 2:
        scores = pair_scores(scores, np.array([[0], [1]]))
    series = zero_gaps(fill_gaps(scores[:_LEADERS]))
    return _threshold(series, blocks, verdict.earliest, verdict.latest)


def _threshold(series: Floats, blocks: Blocks, earliest: int, latest: int) -> int:
    """As a stream position, for a series with a point for each of the blocks."""
    first, last = (round((row - blocks.start) / blocks.size) for row in (earliest, latest))
    return blocks.start + blocks.size * threshold(series, first, last)


def _explained(change: Located, span: Span, stream: Stream, seed: int) -> Explanation | None:
    verdict, js, cut = change.winner.verdict, change.columns, span.position - stream.start
    is_of_rows = verdict.test in ("tree", "relation") or verdict.signals[0][0] < 0
    if is_of_rows and min(cut, span.stop - span.position) >= _LEAST_ROWS and len(stream.encoded.F):
        start, stop = max(span.start - stream.start, 0), span.stop - stream.start
        return explain_rows(stream.encoded, start, cut, stop, seed)
    if not len(js):
        return None
    causes, magnitude = explain_columns(stream, js, change.odds, span, verdict.stop - span.position)
    if verdict.test == "relation":
        causes = [Cause(cause.column, 1, "shape", cause.rows) for cause in causes]
    return Explanation(causes, magnitude)


def _confidence(magnitude: float, n_features: int, n_rows: int) -> float:
    """Higher for a large change of many features, after a concept of many rows."""
    logs = np.log([1 / (1.001 - magnitude), n_features, max(n_rows, 1)])
    return round(float(expit(_CONFIDENCE @ [1, *logs])), 4)
