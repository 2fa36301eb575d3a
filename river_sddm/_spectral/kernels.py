"""The paper's kernels: a matrix of similarities between the rows of a window."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.ranks import z_scores
from .._arrays.types import Floats
from .eigenvectors import laplacian_eigenvectors, whiten
from .embedding import Family
from .views import default_views

Kernel = Callable[[Floats], ArrayLike]

N_EIGENVECTORS = 12
N_TREES = 30
N_MOMENTS = 14
MIN_LEAF_ROWS = 5


def moment_tree_kernel(X: Floats, seed: int, train: slice = slice(None)) -> Floats:
    """Share of trees that put two rows in one leaf, in a forest that predicts arrival time.

    The targets are Legendre polynomials of time. The forest learns from `X[train]`. Its splits are
    random, since optimal ones find structure in time where there is none.
    """
    from scipy import sparse
    from sklearn.ensemble import ExtraTreesRegressor

    n = len(X)
    moments = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), N_MOMENTS)[:, 1:]
    forest = ExtraTreesRegressor(N_TREES, min_samples_leaf=MIN_LEAF_ROWS, random_state=seed)
    forest.fit(X[train], (moments / moments.std(axis=0))[train])
    leaves = forest.apply(X)
    leaves += np.arange(N_TREES) * (leaves.max() + 1)
    Z = sparse.csr_array((np.ones(leaves.size), leaves.ravel(), np.arange(n + 1) * N_TREES))
    return np.asarray((Z @ Z.T).toarray() / N_TREES)


def rbf_kernel(X: Floats) -> Floats:
    """Gaussian kernel whose width is the median distance between distinct rows."""
    from scipy.spatial.distance import pdist, squareform

    distances = pdist(X, "sqeuclidean")
    width = np.median(distances[distances > 0]) if distances.any() else 1.0
    return np.asarray(np.exp(-squareform(distances) / width))


def user_kernel(kernel: Kernel, X: Floats) -> Floats:
    """Call a user's kernel on a copy of the rows, and refuse what has no Laplacian."""
    K = np.asarray(kernel(X.copy()), dtype=float)
    if K.shape != (len(X), len(X)):
        raise ValueError(f"kernel must return a {len(X)} x {len(X)} matrix, got shape {K.shape}")
    if not np.isfinite(K).all() or (K < 0).any():
        raise ValueError("kernel must return finite similarities of at least 0")
    if not np.allclose(K, K.T):
        raise ValueError("kernel must return a symmetric matrix")
    return K


def standard_scores(F: Floats) -> Floats:
    """(rows, features) with mean 0 and variance 1; a missing number is at the median."""
    return z_scores(np.nan_to_num(F.T))


def kernel_views(F: Floats, n_heard: int, kernel: str | Kernel, seed: int) -> list[Family]:
    """The views of `F` under a detector's `kernel` option."""
    if kernel == "ensemble":
        return default_views(F, n_heard, seed)
    if not len(F := F[:n_heard]):
        return []
    # The forest has seen time, so it learns from every other row and is tested on the rest.
    train, test = (slice(0, None, 2), slice(1, None, 2))
    if kernel != "moment_tree":
        train = test = slice(None)
    K = similarities(standard_scores(F), kernel, seed, train)
    V = laplacian_eigenvectors(K, N_EIGENVECTORS).T
    views = []
    for count in sorted({min(3, len(V)), len(V)} - {0}):
        view = np.zeros((1, count, F.shape[1]))
        view[0][:, test] = whiten(V[:count, test])
        views.append(Family(view * np.sqrt(F.shape[1] / V[:, test].shape[1])))
    return views


def similarities(X: Floats, kernel: str | Kernel, seed: int, train: slice = slice(None)) -> Floats:
    if callable(kernel):
        return user_kernel(kernel, X)
    return rbf_kernel(X) if kernel == "rbf" else moment_tree_kernel(X, seed, train)
