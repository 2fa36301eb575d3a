"""What earlier turns of a cycle say about a bin. Pure functions of arrays of (columns, bins)."""

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import mean_present, prefix_sums
from .._arrays.types import Floats, Ints

TURNS = 7
"""The median of this many turns is what is usual. For a day, that is each weekday once."""

_FIRST = 1.25
"""Turns after which a period is first tried."""

_LEARNED, _LOST = 0.3, 0.1
"""A cycle counts once its turns correlate by the first figure, and until they fall below the
second."""

_SURE = 3
"""It must also have been this many standard errors."""

_LEAST_PAIRS = 4
"""Even the smoothest turn is worth this many independent bins."""

_BETTER = 0.8
"""Another period takes over if it leaves less than this share of the unexplained variance."""

_EVIDENCE_TURNS, _EVIDENCE_BINS = 4, 100
"""A cycle is judged by this many of its latest turns, or this many bins if that is more."""


def choose(means: Floats, periods: tuple[int, ...], current: Ints) -> Ints:
    """For each column, the period whose earlier turns say most about the later ones, or 0."""
    n = means.shape[1]
    periods = tuple(period for period in periods if n >= _FIRST * period)
    chosen, least = np.zeros_like(current), np.full(len(means), np.inf)
    target, span = None, 0
    for period in reversed(periods):
        shape = shapes(means, period)[0]
        at = np.arange(max(n - max(_EVIDENCE_TURNS * period, _EVIDENCE_BINS, span), period), n)
        guess = usual(shape, at, period)
        own, pairs = _agreement(shape[:, at], guess)
        if target is None:
            target, span = shape[:, at], len(at)
        error = 1 - _agreement(target, guess[:, -span:])[0].clip(0) ** 2
        error *= np.where(current == period, _BETTER, 1)
        learned = (own > _LEARNED) & (np.arctanh(own.clip(0, 0.999)) * np.sqrt(pairs) > _SURE)
        better = (learned | ((current == period) & (own > _LOST))) & (error <= least)
        chosen[better], least[better] = period, error[better]
    return chosen


def turn_means(values: Floats, period: int) -> Floats:
    """For each bin, the mean over the turn around it, or over the first or the last turn."""
    n, present = values.shape[-1], values == values
    width = min(period, n)
    sums = prefix_sums(np.stack([present, np.where(present, values, np.float64(0))]))
    count, total = sums[..., width:] - sums[..., :-width]
    begins = (np.arange(n) - period // 2).clip(0, n - width)
    return np.asarray(total / np.where(count, count, np.nan))[..., begins]


def shapes(means: Floats, period: int) -> tuple[Floats, Floats]:
    """Each bin less the mean of the turn around it, over that turn's spread; and the spread.

    A step, a trend or a new height spoils the shape of one turn at most.
    """
    level = turn_means(means, period)
    variance = turn_means(np.square(means, dtype=float), period) - level * level
    spread = np.sqrt(np.where(variance > 1e-9 * (1 + level * level), variance, np.nan))
    return ((means - level) / spread).astype(np.float32), spread.astype(np.float32)


def usual(values: Floats, at: Ints, period: int) -> Floats:
    """The median of `values` one to `TURNS` periods before each of the bins `at`."""
    turns = min(TURNS, max(at[-1] // period, 1))
    earlier = at[:, None] - period * np.arange(1, turns + 1)
    known = (earlier >= 0) & (earlier < values.shape[1])
    return median(np.where(known, values[:, earlier * known], np.float32(np.nan)))


def _agreement(A: Floats, B: Floats) -> tuple[Floats, Floats]:
    """The correlation of each row of `A` with that of `B`, and how many independent pairs it is
    worth (Bartlett)."""
    A, B = A + 0 * B, B + 0 * A
    A, B = (X - mean_present(X)[:, None] for X in (A, B))
    product, a, b = (mean_present(X) for X in (A * B, A * A, B * B))
    carry = mean_present(A[:, 1:] * A[:, :-1]) * mean_present(B[:, 1:] * B[:, :-1])
    carry = np.nan_to_num(carry / (a * b + 1e-12)).clip(0, 1)
    pairs = (A == A).sum(axis=1)
    pairs = np.maximum(pairs * (1 - carry) / (1 + carry), np.minimum(pairs, _LEAST_PAIRS))
    return np.nan_to_num(product / np.sqrt(a * b + 1e-12)), pairs
