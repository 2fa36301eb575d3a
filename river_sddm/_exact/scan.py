"""Find the split of some rows, one cut or an interval, that a view supports best."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._arrays.logistic import fit_logistic
from .._arrays.series import blocks
from .._arrays.types import Floats, Ints
from .._spectral.embedding import Embedding
from .._tree.regression import MIN_SEGMENT

STEP = 4
"""Rows between the splits that are tried; the exact row is located afterwards."""

NEAR, _NEAR_SCORE = 60, 8.5
"""A cut within this many rows of a known change needs only this score: few of them are tried."""

_GROWTH = 1.2
"""Each side or interval that is tried is this many times as long as the one before."""

_LENGTHS = (2 * MIN_SEGMENT // STEP, 2 * NEAR // STEP)
"""The shortest and the longest interval, in steps. Longer episodes are found as two cuts."""

_LEAST = -(-MIN_SEGMENT // STEP)


class Split(NamedTuple):
    """An interval of rows that stands out. If it reaches an end, it is a cut."""

    start: int
    stop: int


class Part(NamedTuple):
    """Rows `start` to `stop` of a window; either end may be a known change."""

    start: int
    stop: int
    after_change: bool = False
    before_change: bool = False


def threshold_for(rows_per_false_alarm: float) -> float:
    """The score that keeps false alarms within a budget; the offset comes from simulation."""
    return math.log(rows_per_false_alarm) + 3.5


def scan(embedding: Embedding, part: Part, recent: int, bar: float, doubt: float) -> Split | None:
    """The best interval of `part` above `bar`, or else the best cut near a known change.

    Intervals other than cuts must end after row `recent`: older ones have had their chance.
    """
    n = embedding.n
    first, last = _grid(n // STEP, min(part.stop - recent, n) // STEP)
    tails = _tail_sums(embedding.vectors)
    starts, stops = n - STEP * first, n - STEP * last
    gains = embedding.gains(tails.take(first, 1) - tails.take(last, 1), stops - starts, n)
    best = _best_of(embedding, gains, starts, stops, bar)
    near = (part.after_change & (starts <= NEAR)) | (part.before_change & (starts >= n - NEAR))
    near &= last == 0
    if best or not near.any():
        return best
    return _best_of(embedding, gains[:, near], starts[near], stops[near], doubt * _NEAR_SCORE)


def _best_of(
    embedding: Embedding, gains: Floats, starts: Ints, stops: Ints, bar: float
) -> Split | None:
    """The best of some intervals, if it scores above `bar`."""
    n = embedding.n
    choice, top = gains.argmax(axis=1), gains.max(axis=1)
    scores = embedding.scores(top)
    best, split = bar, None
    for i in np.argsort(-scores, kind="stable"):
        if scores[i] <= best:
            break
        a, b = int(starts[choice[i]]), int(stops[choice[i]])
        if b == n and 2 * a < n:
            a, b = 0, a
        gain = np.minimum(top[i], _honest_gain(embedding.view(i), a, b))
        if (score := float(embedding.scores(gain, i))) > best:
            best, split = score, Split(a, b)
    return split


def _honest_gain(view: Floats, start: int, stop: int) -> float:
    """The deviance that tells an interval from the rest along the direction where they differ.

    It equals the plain gain for normal values, and is far less where a few rare values make it.
    """
    z = view[:, start:stop].sum(axis=1) @ view
    z /= np.sqrt(z @ z / len(z))
    inside = np.zeros(len(z))
    inside[start:stop] = 1
    return fit_logistic(z[None], inside, ridge=1 / len(z))[1]


def _tail_sums(vectors: Floats) -> Floats:
    """Column k holds the sums over the last k steps of rows."""
    steps = blocks(vectors, STEP) @ np.ones(STEP, np.float32)
    sums = np.zeros((len(steps), steps.shape[1] + 1), dtype=np.float32)
    np.cumsum(steps[:, ::-1], axis=1, out=sums[:, 1:])
    return sums


@lru_cache
def _grid(steps: int, recent: int) -> tuple[Ints, Ints]:
    """Starts and ends of the splits to try, in steps before the last row; cuts end at 0."""
    sides = _growing(_LEAST, steps // 2)
    first = [np.union1d(sides, steps - sides)]
    last = [np.zeros_like(first[0])]
    for length in _lengths():
        stride = max(int(length * (_GROWTH - 1) + 1e-9), 1)
        ends = np.arange(_LEAST, min(recent, steps - _LEAST - length) + 1, stride)
        first.append(ends + length)
        last.append(ends)
    return np.concatenate(first), np.concatenate(last)


def _lengths() -> list[int]:
    return list(_growing(*_LENGTHS).tolist())


@lru_cache
def _growing(low: int, high: int) -> Ints:
    count = round(math.log(high / low, _GROWTH)) + 1
    return np.unique(np.geomspace(low, high, count).round().astype(int))
