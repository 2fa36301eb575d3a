"""The ranks of some rows, and what several kernels need of them."""

from functools import cached_property, lru_cache

import numpy as np

from .._arrays.ranks import Ties, standardise
from .._arrays.types import Floats, Ints
from .eigenvectors import principal_subspace, whiten
from .embedding import Family

MAX_COLUMNS = 256
MAX_DIRECTIONS = 48
_MAX_PAIRS = 200
_MAX_RESIDUALS = 24


class Ranked:
    """The standardised ranks of `F` (features, rows), and what several families need of them.

    `everything` is `F` followed by the features that move too much by themselves to be ranked.
    """

    def __init__(self, F: Floats, seed: int, everything: Floats | None = None) -> None:
        self.everything, self.ties = F if everything is None else everything, Ties(F)
        self.ranks = standardise(self.ties.ranks())
        self.d, self.n = F.shape
        self.seed = seed

    @cached_property
    def spread(self) -> Floats:
        """Squared ranks less their linear part; all zero for a feature with two values."""
        square = self.ranks**2
        skew = np.vecdot(square, self.ranks)[:, None] / self.n
        return standardise(square - skew * self.ranks)

    @cached_property
    def graded(self) -> Ints:
        """The features that have more than two values."""
        return np.flatnonzero(self.spread.any(axis=1))

    @cached_property
    def reduced(self) -> Floats:
        return principal_subspace(self.ranks, MAX_DIRECTIONS, self.seed)

    @cached_property
    def components(self) -> Floats:
        return whiten(self.reduced, 32)

    @cached_property
    def correlation(self) -> Floats:
        ranks = self.ranks[:MAX_COLUMNS]
        return np.asarray(ranks @ ranks.T / self.n)

    @cached_property
    def errors(self) -> tuple[Ints, Floats]:
        """The features that the others predict best, and the errors of those predictions.

        An error is squashed into (-1, 1) so that only about the largest tenth count.
        """
        if not 1 < self.d <= min(self.n / 4, MAX_COLUMNS):
            return np.empty(0, dtype=int), self.ranks[:0]
        precision = np.linalg.inv(self.correlation + 0.02 * np.eye(self.d, dtype=np.float32))
        targets = np.argsort(-precision.diagonal().round(4), kind="stable")[:_MAX_RESIDUALS]
        errors = precision[targets] @ self.ranks
        size = errors**2
        k = int(0.92 * self.n)
        size /= np.partition(size, k, axis=1)[:, k, None] + 1e-3
        size *= size
        size *= size
        return targets, np.copysign(size / (1 + size), errors)


def products(Z: Floats, correlation: Floats, features: Ints) -> Family:
    """A view for each pair of the rows of `Z`, or for the most correlated if there are too many."""
    i, j = pairs(len(correlation), 1)
    if len(i) > _MAX_PAIRS:
        top = np.argpartition(-np.abs(correlation[i, j]), _MAX_PAIRS)[:_MAX_PAIRS]
        i, j = i[top], j[top]
    return Family(standardise(Z[i] * Z[j])[:, None], (features[i], features[j]))


@lru_cache(maxsize=8)
def pairs(d: int, offset: int) -> tuple[Ints, Ints]:
    i, j = np.triu_indices(d, offset)
    return i, j
