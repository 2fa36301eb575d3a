"""The one locator: a regression tree over time, with a single threshold, gives a change its row."""

import numpy as np

from .._arrays.ranks import centre, median
from .._arrays.series import fill_gaps, posterior_median, zero_gaps
from .._arrays.types import Floats
from .._signals.history import MEAN, MOVE, VARIANCE, Blocks

_FLOOR = 1e-3
"""The leaves are taken to leave at least this share of the squared error, so that one flat series
does not overrule all others."""

_LAGS, _ROOM = (3, 6), 8
"""Points over which moves are taken too, if each side has this many times as many."""

_FREAKS = 0.05
"""This share of a side's values at each end is cut off, so that bad readings move no threshold."""


def threshold(series: Floats, first: int, last: int) -> int:
    """Where `series` (series, points) changes, among the points from `first` to `last`.

    Each threshold is weighed by the likelihood of its two leaves, and the median one is taken.
    """
    n = series.shape[1]
    cuts = np.arange(max(first, 1), min(last, n - 1) + 1)
    if not len(cuts):
        return (first + last) // 2
    series = centre(series)
    gains = np.square(series.cumsum(axis=1)[:, cuts - 1]) * n / (cuts * (n - cuts))
    explained = gains / (np.vecdot(series, series)[:, None] + 1e-30)
    likelihood = -n / 2 * np.log(np.maximum(1 - explained, 0) + _FLOOR).sum(axis=0)
    return int(cuts[posterior_median(likelihood)])


def traits_of(blocks: Blocks, rough: int) -> Floats:
    """The level, spread, activity and gaps of each signal, as series for `threshold`.

    `rough` is about the block at which they change.
    """
    means, moves, variances = (
        zero_gaps(fill_gaps(blocks.summary[:, trait])) for trait in (MEAN, MOVE, VARIANCE)
    )
    rough = min(max(rough, 1), means.shape[1] - 1)
    levels = _without_freaks(means, rough)
    spreads = (np.square(levels - median(levels)[:, None]) + variances) ** 0.25
    # Moves over several points tell rhythms apart. A step spoils as many, so they need room.
    lags = [lag for lag in _LAGS if _ROOM * lag <= min(rough, means.shape[1] - rough)]
    swings = [
        np.sqrt(np.abs(levels - np.pad(levels, ((0, 0), (lag, 0)), "edge")[:, :-lag]))
        for lag in lags
    ]
    sizes = _without_freaks(np.vstack([spreads, moves, *swings]), rough)
    return np.vstack([levels, sizes, np.isnan(blocks.summary[:, MEAN])])


def _without_freaks(F: Floats, rough: int) -> Floats:
    lows, highs = [], []
    for side in np.sort(F[:, :rough]), np.sort(F[:, rough:]):
        skipped = int(np.ceil(_FREAKS * side.shape[1])) if side.shape[1] > 2 else 0
        lows.append(side[:, skipped])
        highs.append(side[:, -1 - skipped])
    return np.asarray(F.clip(np.minimum(*lows)[:, None], np.maximum(*highs)[:, None]))
