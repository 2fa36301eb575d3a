"""Which columns changed at a threshold, in what way, and by how much."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays.ranks import Ties, median, standardise
from .._arrays.series import (
    contrasts,
    fill_gaps,
    in_pieces,
    mean_present,
    moves,
    prefix_sums,
    realign,
)
from .._arrays.types import Floats
from .._rows.encoding import Encoded
from .._spectral import evidence
from .._spectral.embedding import embed
from .._spectral.views import default_views
from .._time.pyramid import MEAN, MOVE, VARIANCE
from .._time.stream import Stream
from .._tree.finding import Finding
from .._tree.habits import inflation
from .._tree.locate import likelihood_ratios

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


def explain_blocks(stream: Stream, finding: Finding, start: int, stop: int) -> Explanation:
    """For the columns that a finding names, between the changes at `start` and `stop`."""
    ids, weights = np.array(finding.columns).T
    js, at = realign(np.arange(len(stream.ids)), stream.ids, ids.astype(int), -1), finding.position
    rows = min(at - start, max(_SIDES * (finding.stop - at), _SIDES * _NEAR))
    leading = np.flatnonzero(2 * weights >= weights[0])
    blocks = stream.blocks_from(at - rows, js[leading])
    before, after = (
        _Moments.of(blocks.between(*side).summary)
        for side in ((at - max(rows, blocks.size), at), (at, max(stop, at + 2 * blocks.size)))
    )
    shift = np.abs(after.mean - before.mean) / np.sqrt(
        (before.variance + after.variance) / 2 + 1e-60
    )
    swell = np.abs(np.log((after.variance + 1e-60) / (before.variance + 1e-60))) / 2 / _SD_OF_LOG
    stir = 2 * np.abs(np.log((after.move + 1e-30) / (before.move + 1e-30))) / _SD_OF_LOG
    # A few rows say little of a spread, and a feature that wanders shows only part of its own.
    gaps = np.nan_to_num([shift, np.minimum(swell, 2 * stir) * _PLAINER**0.5, stir * _PLAINER**0.5])
    kinds = dict(zip(leading.tolist(), gaps.argmax(axis=0).tolist(), strict=True))
    names = ("level", "spread", "activity")
    causes = [
        Cause(int(j), float(weight), names[kinds.get(i, 0)], rows)
        for i, (j, weight) in enumerate(zip(js, weights, strict=True))
    ]
    gap = float(
        np.nan_to_num([shift, np.minimum(swell, 2 * stir), stir])[
            gaps.argmax(axis=0), np.arange(len(leading))
        ].max()
    )
    return Explanation(causes, gap / float(np.hypot(gap, 2)))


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
