"""Ranks, medians and standard scores: the hot path under every kernel."""

import numpy as np

from .series import zero_gaps
from .types import Floats


def centre(F: Floats) -> Floats:
    """Mean 0 along the last axis, in a new array."""
    return np.asarray(F - np.add.reduce(F, axis=-1, keepdims=True) / F.shape[-1])


def standardise(F: Floats) -> Floats:
    """Mean 0 and variance 1 along the last axis; all zero where there is no spread."""
    F = centre(F)
    variance = np.vecdot(F, F)[..., None] / F.shape[-1]
    F *= (variance > 1e-10) / np.sqrt(variance + 1e-30)
    return F


def spread_of(F: Floats) -> Floats:
    """The standard deviation along the last axis, with 0 for NaN."""
    F = centre(zero_gaps(F))
    return np.asarray(np.sqrt(np.vecdot(F, F) / F.shape[-1]))


def z_scores(X: Floats) -> Floats:
    """Like `standardise`, but for the columns of (rows, features), in any unit however small."""
    spread = X.std(axis=0)
    return np.asarray((X - X.mean(axis=0)) / np.where(spread > 0, spread, 1))


class Ties:
    """The runs of equal values in each row of `F`, in rising order. Each NaN is a run by itself."""

    def __init__(self, F: Floats) -> None:
        d, n = self._shape = F.shape
        order = (F.argsort(axis=1) + np.arange(d)[:, None] * n).ravel()
        ordered = F.ravel()[order]
        is_first = np.ones(d * n + 1, dtype=bool)
        is_first[1:-1] = ordered[1:] != ordered[:-1]
        is_first[::n] = True
        edges = np.flatnonzero(is_first)
        self._counts = (edges[1:] - edges[:-1]).astype(np.float32)
        self._row = edges[:-1] // n
        present = np.maximum((F == F).sum(axis=1), 1)
        self._middle = (edges[:-1] - self._row * n + self._counts / 2) / present[self._row]
        self._run = np.empty(d * n, dtype=np.intp)
        self._run[order] = is_first[:-1].cumsum() - 1

    def ranks(self) -> Floats:
        """Mid-ranks scaled into (0, 1); 0.5 for NaN."""
        return self._spread(self._middle, 0.5)

    def counts(self) -> Floats:
        """How often each value occurs; 1 for NaN."""
        return self._spread(self._counts, 1)

    def rarity(self) -> Floats:
        """The log of how much more often the next value up or down occurs, and at least 0."""
        counts, same_row = self._counts, self._row[1:] == self._row[:-1]
        busiest = counts.copy()
        np.maximum(busiest[1:], counts[:-1] * same_row, out=busiest[1:])
        np.maximum(busiest[:-1], counts[1:] * same_row, out=busiest[:-1])
        return self._spread(np.log(busiest / counts), 0)

    def _spread(self, by_run: Floats, missing: float) -> Floats:
        by_run = np.where(self._middle > 1, missing, by_run).astype(np.float32)
        return by_run[self._run].reshape(self._shape)


def median(A: Floats) -> Floats:
    """Median along the last axis of the values that are not NaN; NaN if there are none."""
    ordered = np.sort(A, axis=-1).reshape(-1, A.shape[-1])
    counts = (ordered == ordered).sum(axis=1)
    each = np.arange(len(ordered))
    middle = (ordered[each, (counts - 1) // 2] + ordered[each, counts // 2]) / 2
    return np.asarray(middle.reshape(A.shape[:-1]))
