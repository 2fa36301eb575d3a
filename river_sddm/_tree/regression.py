"""The paper's regression tree over time, and the choice of its size by cross-validation."""

from bisect import insort

import numpy as np

from .._arrays.series import prefix_sums
from .._arrays.types import Floats, Ints

MIN_SEGMENT = 10
MAX_LEAVES = 5
N_SPLITS = 10
TEST_SHARE = 0.3


def grow(V: Floats, n_leaves: int, min_rows: int = MIN_SEGMENT) -> list[int]:
    """Thresholds of a best-first tree that predicts the rows of `V` from their position.

    They come in the order of growth, so the first k - 1 are the tree with k leaves.
    """
    sums = prefix_sums(V.T).T
    leaves = [_best_cut(sums, 0, len(V), min_rows)]
    thresholds: list[int] = []
    while len(thresholds) < n_leaves - 1 and leaves[-1][0] > 1e-12:
        _, start, cut, stop = leaves.pop()
        thresholds.append(cut)
        insort(leaves, _best_cut(sums, start, cut, min_rows))
        insort(leaves, _best_cut(sums, cut, stop, min_rows))
    return thresholds


def cross_validate(V: Floats, rng: np.random.Generator) -> Floats:
    """Mean held-out R² of the trees with 1 to `MAX_LEAVES` leaves."""
    errors = np.zeros(MAX_LEAVES)
    n_test = round(TEST_SHARE * len(V))
    for _ in range(N_SPLITS):
        order = rng.permutation(len(V))
        errors += _held_out_errors(V, np.sort(order[n_test:]), order[:n_test])
    return np.asarray(1 - errors / errors[0]) if errors[0] > 0 else errors


def _held_out_errors(V: Floats, train: Ints, test: Ints) -> Floats:
    thresholds = grow(V[train], MAX_LEAVES, round(MIN_SEGMENT * (1 - TEST_SHARE)))
    sums = prefix_sums(V[train].T).T
    errors = np.empty(MAX_LEAVES)
    for k in range(MAX_LEAVES):
        edges = np.array([0, *sorted(thresholds[:k]), len(train)])
        means = np.diff(sums[edges], axis=0) / np.diff(edges)[:, None]
        midpoints = (train[edges[1:-1] - 1] + train[edges[1:-1]]) / 2
        errors[k] = np.square(V[test] - means[np.searchsorted(midpoints, test)]).sum()
    return errors


def _best_cut(sums: Floats, start: int, stop: int, min_rows: int) -> tuple[float, int, int, int]:
    """(fall in squared error, start, cut, stop) for the best cut of a leaf."""
    n = stop - start
    left = np.arange(min_rows, n - min_rows + 1)
    if not len(left):
        return 0.0, start, start, stop
    excess = sums[start + left] - sums[start] - np.outer(left / n, sums[stop] - sums[start])
    gains = np.square(excess).sum(axis=1) * n / (left * (n - left))
    best = int(gains.argmax())
    return float(gains[best]), start, start + int(left[best]), stop
