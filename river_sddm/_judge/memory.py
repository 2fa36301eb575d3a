"""How large each view's contrasts have been, over far more blocks than are kept."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Self

import numpy as np

from .._arrays.series import realign
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .._spectral.blocks import KINDS
from .._time.pyramid import LEVELS, SIZES
from .._tree.proposals import LOOKS, Splits

HORIZONS = np.array([150, 1500])
"""Blocks in which a contrast fades to 1/e of its weight."""

POWERS = np.array([[0.5, 2], [2, 8]])
"""For each horizon, the power means that are kept: from a typical contrast to the largest."""

_SUMS = 1 + 2 * len(KINDS)
_MANY = 100
"""A level with more new blocks than this is weighed by itself."""


@dataclass(frozen=True)
class Memory(Arrays):
    """`sums` is (columns, horizons, levels, 1 + 2 kinds): the weights, and the weighted powers.

    It has learned from the first `stop` rows, but for the latest blocks, in which a threshold may
    still be proposed. Of small blocks it may have missed some, while none needed a verdict.
    """

    sums: Floats = field(default_factory=lambda: np.empty((0, len(HORIZONS), LEVELS, _SUMS)))
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    stop: int = 0

    def of(self, ids: Ints) -> Self:
        """The memory of these columns, in this order."""
        return type(self)(realign(self.sums, self.ids, ids, 0), ids, self.stop)

    def after(self, splits: Splits, places: Ints) -> tuple[Self, Floats]:
        """The memory after a pass, and its sums just before the thresholds at `places`.

        Those are (thresholds, columns, horizons, 1 + 2 kinds).
        """
        strip, n = splits.strip, len(splits.ages)
        old, new = (strip.origins + rows // SIZES - LOOKS[-1] for rows in (self.stop, strip.stop))
        old = np.maximum(old, strip.edges[:-1] + LOOKS[-1])
        # A column without a memory brings all the blocks that it has.
        counted = (np.arange(n) >= old[strip.levels[:n]])[:, None] | (self.sums[:, 0, 0, 0] == 0)
        counted &= splits.known
        at = np.flatnonzero(counted.any(axis=1))
        terms = np.empty((len(HORIZONS), _SUMS, len(self.ids), len(at)))
        terms[:, 0] = counted[at].T
        (roots, squares), (same, eighths) = terms[:, 1:].reshape(2, 2, len(KINDS), *terms.shape[2:])
        np.multiply(splits.roots.take(at, axis=1).mT, terms[0, 0], out=roots)
        same[:] = np.square(np.square(roots), out=squares)
        np.square(np.square(squares), out=eighths)

        stops = np.concatenate([new, places - 1])
        levels = np.concatenate([np.arange(LEVELS), strip.levels[places]])
        sums = self.sums.take(levels, axis=2)
        sums *= np.exp((old[levels] - stops) / HORIZONS[:, None])[..., None]
        flat = terms.reshape(len(HORIZONS), _SUMS * len(self.ids), len(at)).mT
        # A stop gets only the blocks of its level.
        edges = at.searchsorted(strip.edges)
        groups = [*range(np.count_nonzero(np.diff(edges)[:-1] > _MANY) + 1), LEVELS]
        for low, high in pairwise(groups):
            which = np.flatnonzero((low <= levels) & (levels < high))
            some = np.s_[edges[low] : edges[high]]
            lags = stops[which, None] - at[some]
            lags *= (lags > 0) & (strip.levels[at[some]] == levels[which, None])
            added = (np.exp(lags / -HORIZONS[:, None, None]) * (lags > 0)) @ flat[:, some]
            sums[:, :, which] += added.reshape(*added.shape[:2], _SUMS, -1).transpose(3, 0, 1, 2)
        before = sums[:, :, LEVELS:].transpose(2, 0, 1, 3)
        return type(self)(sums[:, :, :LEVELS].copy(), self.ids, strip.stop), before


def power_means(sums: Floats) -> Floats:
    """The logs of the power means, (..., 4, kinds), from `sums` (..., horizons, 1 + 2 kinds)."""
    means = sums[..., 1:] / (sums[..., :1] + 1e-9) + 1e-200
    logs = np.log(means).reshape(*sums.shape[:-2], POWERS.size, len(KINDS))
    return np.asarray(logs / POWERS.reshape(-1, 1), np.float32)
