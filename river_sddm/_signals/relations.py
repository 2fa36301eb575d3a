"""How features relate, as signals of their own: the linear kernel's last eigenvectors.

Such an eigenvector is a sum of features that hardly varies, however much they wander. It moves
when a sensor leaves its twin.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from .._arrays.series import fill_gaps, realign, zero_gaps
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .stream import Stream

_COUNT = 2
"""The most eigenvectors that are kept."""

_MAX_COLUMNS = 64
_MIN_ROWS, _ROWS_A_COLUMN = 100, 6
"""Rows of one concept that a fit needs: in all, and for each column."""

_TIGHT = 0.6
"""An eigenvector is kept while it varies by at most this share of what its features do."""

_PART = 0.3
"""A column takes part in an eigenvector if it adds this share of what the leading one does."""

_EXACT = 1e-4
"""Below this share it is rounding, as where one feature is the sum of two others."""


@dataclass(frozen=True)
class Relations(Arrays):
    """`weights` (eigenvectors, columns) extend the eigenvectors to any row of the columns `of`.

    Their `ids` are negative, so that no column has them.
    """

    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    of: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    weights: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def signals(self, values: Floats, ids: Ints) -> Floats:
        """(eigenvectors, rows), from the `values` of the columns `ids`. NaN beside a gap."""
        return np.asarray(self.weights @ realign(values, ids, self.of, np.nan))

    def members(self, id_: int, stream: Stream) -> list[int]:
        """The columns that take part in an eigenvector, the leading one first."""
        if id_ not in self.ids:
            return []
        F = zero_gaps(fill_gaps(realign(stream.values, stream.ids, self.of, np.nan)))
        parts = np.abs(self.weights[self.ids == id_][0]) * F.std(axis=1)
        return list(
            self.of[[j for j in np.argsort(-parts) if parts[j] >= _PART * parts.max()]].tolist()
        )

    def renewed(self, stream: Stream, settled: int) -> Self:
        """These while they hold, or new ones from the rows since the change at `settled`."""
        js = np.flatnonzero(stream.past.scales.units > 0)
        kept = self if np.array_equal(stream.ids[js], self.of) else type(self)()
        F = stream.values[js, max(settled - stream.start, 0) :]
        if not 1 < len(js) <= _MAX_COLUMNS or F.shape[1] < max(_MIN_ROWS, _ROWS_A_COLUMN * len(js)):
            return kept
        earlier, later = np.array_split(zero_gaps(fill_gaps(F)), 2, axis=1)
        if len(kept.ids) and _are_tight(kept.weights, later).all():
            return kept
        # They are fitted to the earlier rows, and must prove themselves on the later ones.
        spreads = earlier.std(axis=1)
        if np.count_nonzero(varies := spreads > 0) < 2:
            return type(self)()
        eigenvalues, eigenvectors = np.linalg.eigh(np.corrcoef(earlier[varies]))
        last = np.flatnonzero(eigenvalues > _EXACT**2)[:_COUNT]
        weights = np.zeros((len(last), len(js)))
        weights[:, varies] = eigenvectors[:, last].T / spreads[varies]
        weights = weights[_are_tight(weights, later)]
        return type(self)(-_COUNT * stream.stop - np.arange(len(weights)), stream.ids[js], weights)


def _are_tight(weights: Floats, F: Floats) -> np.ndarray:
    unrelated = np.sqrt(np.square(weights) @ F.var(axis=1))
    spreads = (weights @ F).std(axis=1)
    return np.asarray((spreads < _TIGHT * unrelated) & (spreads > _EXACT * unrelated))
