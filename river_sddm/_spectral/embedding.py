"""All views of some rows side by side, and one scale on which their evidence compares."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from .._arrays.types import Bools, Floats, Ints


class Family(NamedTuple):
    """Views of one kind.

    Attributes
    ----------
    views
        (views, eigenvectors, rows). An eigenvector has mean 0 and variance 1, or is all zero.
    about
        The feature, or the two, that each view looks at; nothing if it looks at all.
    head_start
        A score that each view starts with.
    of_news
        Whether the views look at what is new in a row, so that rows may carry over.

    """

    views: Floats
    about: tuple[Ints, ...] = ()
    head_start: float = 0
    of_news: bool = False


Views = Callable[[Floats, int], list[Family]]
"""From (features, rows), and how many of the features come before the muted ones, to views."""


class Embedding:
    """The views of several families in one array."""

    def __init__(self, families: list[Family], n: int) -> None:
        # The chi-square law needs many more rows than eigenvectors.
        arrays = [family.views[:, : max(n // 8, 2)] for family in families]
        self.n = n
        self.vectors: Floats = np.concatenate([a.reshape(-1, n) for a in arrays], dtype=np.float32)
        self._shapes = [a.shape[:2] for a in arrays]
        self.families = [
            (f, int(a.shape[0]), int(a.shape[1])) for f, a in zip(families, arrays, strict=True)
        ]
        counts, widths = np.array(self._shapes).T
        self._edges = np.concatenate(([0], np.repeat(widths, counts).cumsum()))
        self._cost = np.repeat(np.log(counts) - [f.head_start for f in families], counts)
        variances = np.vecdot(self.vectors, self.vectors) / n
        self._freedom = np.maximum(np.add.reduceat(variances, self._edges[:-1]).round(), 1)

    def divide_gains(self, factors: Floats) -> None:
        """Scale each eigenvector so that its gains fall by its factor."""
        self.vectors /= np.sqrt(factors, dtype=np.float32)[:, None]

    def view(self, i: int) -> Floats:
        return self.vectors[self._edges[i] : self._edges[i + 1]]

    def gains(self, sums: Floats, lengths: Ints, n: int) -> Floats:
        """Fall in squared error, (views, intervals), from giving an interval a leaf of its own.

        `sums` is (eigenvectors, intervals): each eigenvector's sum over each, among `n` rows.
        """
        squares, parts, start = sums * sums, [], 0
        for count, width in self._shapes:
            part = squares[start : start + count * width]
            parts.append(part if width == 1 else part.reshape(count, width, -1).sum(axis=1))
            start += count * width
        gains = np.concatenate(parts)
        gains *= (n / (lengths * (n - lengths))).astype(np.float32)
        return gains

    def scores(self, gains: Floats, views: Ints | slice = slice(None)) -> Floats:
        """-ln p of a gain for each view, less the log of the number of views in its family.

        Without drift a gain is about chi-square, with a degree of freedom an eigenvector.
        """
        gains = np.maximum(gains, 0, dtype=float)
        capped = np.minimum(gains, 1000)  # Beyond this p would underflow.
        surprise = (gains - capped) / 2 - np.log(chdtrc(self._freedom[views], capped))
        return np.asarray(surprise - self._cost[views])

    def direction(self, start: int, stop: int) -> Floats:
        """The rows along the direction in which an interval differs most, in the best view."""
        view = self.view(int(self.scores_of(start, stop).argmax()))
        return np.asarray(view[:, start:stop].sum(axis=1) @ view)

    def scores_of(self, start: int, stop: int) -> Floats:
        """The score of each view for one interval."""
        sums = self.vectors[:, start:stop].sum(axis=1, keepdims=True)
        return self.scores(self.gains(sums, np.array([stop - start]), self.n)[:, 0])


def embed(F: Floats, views: Views, muted: Bools | None = None) -> Embedding | None:
    """The views of those features of `F` that vary, or `None` if there is nothing to see.

    Of features that are `muted`, only what is new in each row is looked at.
    """
    varies = np.fmax.reduce(F, axis=1) > np.fmin.reduce(F, axis=1)
    muted = np.zeros(len(F), dtype=bool) if muted is None else muted
    heard, rest = np.flatnonzero(varies & ~muted), np.flatnonzero(varies & muted)
    order = np.concatenate([heard, rest])
    families = [
        family
        if len(heard) == len(F)
        else family._replace(about=tuple(order[js] for js in family.about))
        for family in (views(F[order], len(heard)) if len(order) else [])
        if family.views.size
    ]
    return Embedding(families, F.shape[1]) if families else None
