"""The default kernels. Each is blind to time and gives a few eigenvectors: a view of the rows.

No kernel is formed as a matrix. Each has a small explicit feature map, and whitening that map
gives its eigenvectors. A family of views is an array of shape (views, eigenvectors, rows) whose
eigenvectors have mean 0 and variance 1.
"""

from functools import cached_property, lru_cache

import numpy as np

from .._arrays.ranks import Ties, standardise
from .._arrays.types import Floats, Ints
from .eigenvectors import principal_subspace, whiten
from .embedding import Family

_MAX_DIRECTIONS = 48
_MAX_PAIRS = 200
_MAX_CORRELATED = 1000
_MAX_RESIDUALS = 24
_MAX_NEIGHBOURS = 1024
_NEIGHBOUR_GROUPS = 16


class Ranked:
    """The standardised ranks of `F` (features, rows), and what several families need of them."""

    def __init__(self, F: Floats, seed: int) -> None:
        self.ties = Ties(F)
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
        return principal_subspace(self.ranks, _MAX_DIRECTIONS, self.seed)

    @cached_property
    def components(self) -> Floats:
        return whiten(self.reduced, 32)

    @cached_property
    def correlation(self) -> Floats:
        ranks = self.ranks[:_MAX_CORRELATED]
        return np.asarray(ranks @ ranks.T / self.n)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """All pairs of features, or the most correlated ones if there are too many."""
        i, j = _pairs(len(self.correlation), 1)
        if len(i) > _MAX_PAIRS:
            top = np.argpartition(-np.abs(self.correlation[i, j]), _MAX_PAIRS)[:_MAX_PAIRS]
            i, j = i[top], j[top]
        return i, j

    @cached_property
    def errors(self) -> tuple[Ints, Floats]:
        """The features that the others predict best, and the errors of those predictions.

        An error is squashed into (-1, 1) so that only about the largest tenth count.
        """
        if not 1 < self.d <= min(self.n / 4, _MAX_CORRELATED):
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


def level(r: Ranked) -> list[Floats]:
    """One feature moves."""
    return [r.ranks[:, None]]


def spread(r: Ranked) -> list[Floats]:
    """One feature, or all of them, widens or narrows."""
    each = r.spread[r.graded]
    return [each[:, None], *_pooled(each)]


def shape(r: Ranked) -> list[Floats]:
    """One feature's distribution changes in any smooth way: polynomials of its rank."""
    ranks = r.ranks[r.graded]
    x = 0.55 * ranks  # Chebyshev polynomials, which are far from collinear on (-1, 1).
    second = 2 * x * x - 1
    return [whiten(np.stack([x, second, x * (2 * second - 1), 2 * second * second], axis=1))]


def rarity(r: Ranked) -> list[Floats]:
    """Values fall off the usual grid of one feature, or of all."""
    each = r.ties.rarity()[r.graded]
    each = each[each.any(axis=1)]
    return [standardise(each)[:, None], *_pooled(each)]


def repeats(r: Ranked) -> list[Floats]:
    """Features start or stop repeating exact values, as when sensors stick or gaps are filled."""
    each = standardise(r.ties.counts()[r.graded])
    return [standardise(each.sum(axis=0))[None, None]] if each.any() else []


def linear(r: Ranked) -> list[Floats]:
    """Many features move together: the leading principal components."""
    sizes = [k for k in (3, 10) if 1.5 * k < r.d] + [r.d]
    return [r.components[None, :k] for k in sizes] if r.d > 1 else []


def pair(r: Ranked) -> list[Floats]:
    """The correlation of two features changes."""
    i, j = r.pairs
    return [standardise(r.ranks[i] * r.ranks[j])[:, None]]


def quadratic(r: Ranked) -> list[Floats]:
    """Many correlations change together: products of the leading principal components."""
    i, j = _pairs(min(r.d, 6), 0)
    return [whiten(np.tanh(r.components[i] * r.components[j]))[None]] if r.d > 1 else []


def residual(r: Ranked) -> list[Floats]:
    """A feature stops following the others. The best-predicted one is left to `target`."""
    return [standardise(np.abs(r.errors[1][1:]))[:, None]]


def target(r: Ranked) -> list[Floats]:
    """The best-predicted feature, often a label, stops following the others or does so anew."""
    targets, errors = r.errors
    if not len(targets):
        return []
    size, slopes = np.abs(errors[:1]), errors[0] * r.ranks[targets[1:9]]
    return [standardise(size)[None], whiten(np.vstack([size, slopes]))[None]]


def neighbour(r: Ranked) -> list[Floats]:
    """Rows fall where few others are: squared ranks of the distance to near neighbours."""
    if r.d == 1 or r.n < 2 * _NEIGHBOUR_GROUPS:
        return []
    nearest = group_distances(r.reduced, _NEIGHBOUR_GROUPS)
    closest = np.sort(nearest.T.copy())[:, :4].T
    uniform = Ties(np.stack([closest[0], closest.sum(axis=0)]).round(3)).ranks()
    return [standardise(uniform * uniform)[:, None]]


FAMILIES = [
    level,
    spread,
    shape,
    rarity,
    repeats,
    linear,
    pair,
    quadratic,
    residual,
    target,
    neighbour,
]


_HEAD_STARTS = {target: 1.3}
"""A larger share of the false-alarm budget, as a score: a new rule for a label is what hurts a
model most, and each row shows little of it."""


def default_views(F: Floats, seed: int) -> list[Family]:
    """Every family of views of `F` (features, rows)."""
    ranked = Ranked(F, seed)
    return [
        Family(views, _HEAD_STARTS.get(family, 0))
        for family in FAMILIES
        for views in family(ranked)
    ]


def group_distances(Z: Floats, n_groups: int) -> Floats:
    """Deal the rows into groups; give each row's squared distance to each group's nearest other.

    The least of them is the distance to the nearest neighbour, and the next few stand in for the
    distances to further ones, at a fraction of the cost of sorting. A long window is thinned.
    """
    n = Z.shape[1]
    stride = -(-n // _MAX_NEIGHBOURS)
    members = np.arange(n - 1, -1, -stride)
    members = members[: len(members) // n_groups * n_groups]
    norms = np.einsum("ij,ij->j", Z, Z)
    left = np.vstack([-2 * Z, norms]).T[members]
    right = np.vstack([Z, np.ones_like(norms)])
    nearest = np.full((n_groups, n), np.inf, dtype=Z.dtype)
    step = 8 * n_groups  # A piece of the distance matrix that stays in the cache.
    for start in range(0, len(members), step):
        distances = left[start : start + step] @ right
        distances[np.arange(len(distances)), members[start : start + step]] = np.inf
        np.minimum(nearest, distances.reshape(-1, n_groups, n).min(axis=0), out=nearest)
    return np.asarray(nearest + norms)


def _pooled(each: Floats) -> list[Floats]:
    return [standardise(each.sum(axis=0))[None, None]] if len(each) > 1 else []


@lru_cache(maxsize=8)
def _pairs(d: int, offset: int) -> tuple[Ints, Ints]:
    i, j = np.triu_indices(d, offset)
    return i, j
