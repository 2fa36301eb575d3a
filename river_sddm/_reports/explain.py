"""Which columns changed at a threshold, in what way, and by how much."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._arrays.ranks import Ties, median, standardise
from .._arrays.series import (
    contrasts,
    fill_gaps,
    in_pieces,
    mean_present,
    moves,
    prefix_sums,
    zero_gaps,
)
from .._arrays.types import Floats, Ints
from .._exact.gate import inflation
from .._exact.intervals import likelihood_ratios
from .._rows.encoding import Encoded
from .._signals.history import MEAN, MOVE, VARIANCE
from .._signals.stream import Stream
from .._spectral import evidence
from .._spectral.embedding import embed
from .._spectral.views import default_views

_KINDS = (*evidence.KINDS, "activity")
_LEVEL, _SPREAD, _SHAPE, _RELATION, _ACTIVITY = range(5)

_PLAINER = 0.3
"""A level is named rather than a spread, and a spread rather than the rest, if it has this share of
the best evidence."""

_APART = 0.45
"""Sides this far apart, about one standard deviation, differ in level whatever else they do."""

_NEAR = 20
"""A column that wanders is measured close to the change, but over this many rows at least."""

_SIDES = 4
"""The rows before a change are read this many times as far as the verdict looked after it."""

_SD_OF_LOG = 1.11
"""The standard deviation of the log of a normal value's size."""


class Span(NamedTuple):
    """A change's position, between the change before it and the next one or the stream's end."""

    start: int
    position: int
    stop: int


class Cause(NamedTuple):
    """A matrix's column that changed. `rows` before the change show what it was before."""

    column: int
    weight: float
    kind: str
    rows: int
    partner: int = 0


class Explanation(NamedTuple):
    causes: list[Cause]
    magnitude: float


def explain_rows(encoded: Encoded, start: int, cut: int, stop: int, seed: int) -> Explanation:
    """Compare the window's rows `start` to `cut` with its rows `cut` to `stop`."""
    F, k = encoded.F, cut - start
    rows = F[:, start:stop]
    scores, partners = evidence.feature_evidence(rows, k)
    # Wandering makes evidence by itself.
    factors = in_pieces(lambda some: inflation(standardise(Ties(some).ranks())), F)
    scores = np.column_stack([scores / factors[:, None], np.full(len(F), -np.inf)])
    scores[:, _RELATION] /= factors[partners]
    if len(js := np.flatnonzero(factors > 1)):
        standing_out = _standing_out(F[js], cut, min(k, stop - cut))
        scores[js[:, None], [_LEVEL, _ACTIVITY]] = np.fmax(
            scores[js[:, None], [_LEVEL, _ACTIVITY]], standing_out
        )
        steps, others = evidence.paired_evidence(np.diff(rows[js], prepend=rows[js, :1]), k)
        steps /= 2  # Neighbouring steps share a row.
        partners[js] = np.where(steps > scores[js, _RELATION], js[others], partners[js])
        scores[js, _RELATION] = np.maximum(scores[js, _RELATION], steps)

    best = scores.max(axis=1)
    top = best.max()
    weights = np.maximum(best - 2, 0) if top > 3 else np.maximum(best - top + 1, 0)
    causes = [
        Cause(
            int(encoded.order[j]),
            float(weights[j]),
            "level"
            if _separation(rows[j, :k], rows[j, k:]) > _APART and scores[j, _LEVEL] > 2
            else _KINDS[_plainest(scores[j], (_LEVEL, _SPREAD))],
            k if factors[j] == 1 else min(k, max(stop - cut, _NEAR)),
            int(encoded.order[partners[j]]),
        )
        for j in np.flatnonzero(weights)
    ]
    signals = list(rows[weights >= weights.max() / 2])
    if (embedding := embed(rows, partial(default_views, seed=seed))) is not None:
        if len(js):
            embedding.divide_gains(inflation(embedding.vectors))
        signals.append(likelihood_ratios(embedding, k, stop - start))
    return Explanation(causes, max(_separation(signal[:k], signal[k:]) for signal in signals))


def explain_columns(stream: Stream, js: Ints, odds: Floats, span: Span, looked: int) -> Explanation:
    """For the columns `js` that a verdict names with some `odds`, having `looked` at some rows."""
    start, at, stop = span
    rows = min(at - start, _SIDES * max(looked, _NEAR))
    blocks = stream.blocks_from(at - rows, js)
    before, after = (
        _Moments.of(blocks.between(*side).summary)
        for side in ((at - max(rows, blocks.size), at), (at, max(stop, at + 2 * blocks.size)))
    )
    variance = (before.variance + after.variance) / 2
    level = np.abs(after.mean - before.mean) / np.sqrt(variance + 1e-60)
    spread = np.abs(np.log((after.variance + 1e-60) / (before.variance + 1e-60))) / 2 / _SD_OF_LOG
    activity = 2 * np.abs(np.log((after.move + 1e-30) / (before.move + 1e-30))) / _SD_OF_LOG
    # A few rows say little of a spread, and a feature that wanders shows only part of its own.
    gaps = zero_gaps(np.array([level, np.minimum(spread, 2 * activity), activity]))
    kinds = (gaps * np.sqrt([1, _PLAINER, _PLAINER])[:, None]).argmax(axis=0)
    gaps = gaps[kinds, np.arange(len(js))]
    separations = gaps / np.hypot(gaps, 2)
    weights = np.square(expit(odds) * separations) + 1e-6
    causes = [
        Cause(j, weight, ("level", "spread", "activity")[kind], rows)
        for j, weight, kind in zip(js.tolist(), weights.tolist(), kinds.tolist(), strict=True)
    ]
    return Explanation(causes, float(separations[2 * weights >= weights.max()].max()))


class _Moments(NamedTuple):
    """Of each column over some blocks. `move` is the mean root of its moves."""

    mean: Floats
    variance: Floats
    move: Floats

    @classmethod
    def of(cls, summary: Floats) -> "_Moments":
        means = mean_present(summary)
        between = mean_present(np.square(summary[:, MEAN] - means[:, [MEAN]]))
        moves = mean_present(summary[:, MOVE, 1:])  # The first leads into the side.
        return cls(means[:, MEAN], means[:, VARIANCE] + between, moves)


def _plainest(scores: Floats, plainer: tuple[int, ...]) -> int:
    good = (kind for kind in plainer if scores[kind] >= _PLAINER * scores.max())
    return next(good, int(scores.argmax()))


def _standing_out(F: Floats, cut: int, reach: int) -> Floats:
    """(features, 2): scores for how far level and log activity move at `cut`, against the usual."""
    F = fill_gaps(F)
    steps = moves(F)
    traits = np.stack([F, np.log(steps + 0.1 * steps.mean(axis=1, keepdims=True) + 1e-100)], axis=1)
    sums, scores = prefix_sums(traits), np.zeros((len(F), 2))
    for width in {min(w, reach) for w in (10, 40, 80)}:
        change = np.abs(contrasts(sums, width))
        usual = 1.5 * median(change) + 0.1 * traits.std(axis=2) + 1e-100
        scores = np.maximum(scores, (change[..., cut - width] / usual) ** 2 / 2)
    return scores


def _separation(before: Floats, after: Floats) -> float:
    """Correlation between a signal and the side it is from, were the sides equally long.

    For a shift of d standard deviations it is d / sqrt(d² + 4).
    """
    before, after = before[before == before], after[after == after]
    if not (len(before) and len(after)):
        return 0.0
    gap = abs(after.mean() - before.mean())
    return float(gap / np.sqrt(gap**2 + 2 * (before.var() + after.var()))) if gap > 1e-150 else 0.0
