"""All views of some rows side by side, and one scale on which their evidence compares."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from .._arrays.types import Floats, Ints


class Family(NamedTuple):
    """Views of one kind, as (views, eigenvectors, rows), and a score that each starts with."""

    views: Floats
    head_start: float = 0


Views = Callable[[Floats], list[Family]]
"""From (features, rows) to families of views."""


class Embedding:
    """The views of several families in one array."""

    def __init__(self, families: list[Family], n: int) -> None:
        # The chi-square law needs many more rows than eigenvectors.
        arrays = [family.views[:, : max(n // 8, 2)] for family in families]
        self.n = n
        self.vectors: Floats = np.concatenate([a.reshape(-1, n) for a in arrays], dtype=np.float32)
        self._shapes = [a.shape[:2] for a in arrays]
        counts, widths = np.array(self._shapes).T
        self._edges = np.concatenate(([0], np.repeat(widths, counts).cumsum()))
        self._cost = np.repeat(np.log(counts) - [f.head_start for f in families], counts)
        variances = np.vecdot(self.vectors, self.vectors) / n
        self._freedom = np.maximum(np.add.reduceat(variances, self._edges[:-1]).round(), 1)

    def view(self, i: int) -> Floats:
        return self.vectors[self._edges[i] : self._edges[i + 1]]

    def gains(self, sums: Floats, lengths: Ints) -> Floats:
        """Fall in squared error, (views, intervals), from giving an interval a leaf of its own.

        `sums` is (eigenvectors, intervals): each eigenvector's sum over each interval.
        """
        squares, parts, start = sums * sums, [], 0
        for count, width in self._shapes:
            part = squares[start : start + count * width]
            parts.append(part if width == 1 else part.reshape(count, width, -1).sum(axis=1))
            start += count * width
        gains = np.concatenate(parts)
        gains *= (self.n / (lengths * (self.n - lengths))).astype(np.float32)
        return gains

    def scores(self, gains: Floats, views: Ints | slice = slice(None)) -> Floats:
        """-ln p of a gain for each view, less the log of the number of views in its family.

        Without drift a gain is about chi-square, with a degree of freedom an eigenvector.
        """
        gains = np.maximum(gains, 0, dtype=float)
        capped = np.minimum(gains, 1000)  # Beyond this p would underflow.
        surprise = (gains - capped) / 2 - np.log(chdtrc(self._freedom[views], capped))
        return np.asarray(surprise - self._cost[views])

    def scores_of(self, start: int, stop: int) -> Floats:
        """The score of each view for one interval."""
        sums = self.vectors[:, start:stop].sum(axis=1, keepdims=True)
        return self.scores(self.gains(sums, np.array([stop - start]))[:, 0])


def embed(F: Floats, views: Views) -> Embedding | None:
    """The views of those features of `F` that vary, or `None` if there is nothing to see."""
    F = F[np.fmax.reduce(F, axis=1) > np.fmin.reduce(F, axis=1)]
    families = [family for family in views(F) if family.views.size] if len(F) else []
    return Embedding(families, F.shape[1]) if families else None
