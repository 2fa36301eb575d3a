"""A cheap statistic that tells when a short, narrow stream is not worth its eigenvectors."""

from functools import lru_cache

import numpy as np

from .._arrays.ranks import standardise
from .._arrays.series import moves, prefix_sums
from .._arrays.types import Floats, Ints
from .ranked import pairs

_MAX_COLUMNS = 8
"""With more, some statistic nearly always stands out by chance."""

_CUT, _INTERVAL = 14, 22
"""The gains from which a closer look is due. The tree needs some 25."""


def shows_nothing(F: Floats) -> bool:
    """Whether no stretch of `F` (columns, rows) stands out in a level, spread, move or product."""
    d, n = F.shape
    if not 0 < d <= _MAX_COLUMNS or not np.isfinite(F).all():
        return False
    F = F / 4 - F[:, :1] / 4
    Z, (i, j) = standardise(F / (np.abs(F).max(axis=1, keepdims=True) + 1e-320)), pairs(d, 0)
    sums = prefix_sums(standardise(np.vstack([Z, np.sqrt(moves(Z)), np.tanh(Z[i] * Z[j])])))
    starts, stops, bars = _stretches(n)
    totals = sums.T.astype(np.float32, order="C")
    return bool((np.abs(totals.take(stops, 0) - totals.take(starts, 0)) <= bars).all())


@lru_cache
def _stretches(n: int) -> tuple[Ints, Ints, Floats]:
    """The starts and stops of all stretches, and the sum that each needs."""
    starts, stops = pairs(n + 1, 2)
    lengths, gains = stops - starts, np.where((starts == 0) | (stops == n), _CUT, _INTERVAL)
    return starts, stops, np.sqrt(gains * lengths * (n - lengths) / n + 1e-6, dtype="f4")[:, None]
