"""Ranks, medians and standard scores along the last axis: the hot path under every kernel."""

import numpy as np

from ._types import Floats


def standardise(F: Floats) -> Floats:
    """Mean 0 and variance 1 along the last axis; all zero where there is no spread."""
    F = F - F.mean(axis=-1, keepdims=True)
    variance = np.einsum("...i,...i->...", F, F)[..., None] / F.shape[-1]
    F /= np.sqrt(np.where(variance > 1e-10, variance, np.inf))
    return F


def rank(F: Floats) -> tuple[Floats, Floats]:
    """Mid-ranks of each row of `F`, scaled into (0, 1), and the rarity of each value.

    A value's rarity is the log of how much more often the next value up or down occurs, or 0.
    It marks values off a feature's usual grid, as from a sensor with another resolution.
    NaN gets the middle rank and no rarity.
    """
    d, n = F.shape
    order = (F.argsort(axis=1) + np.arange(d)[:, None] * n).ravel()
    ordered = F.ravel()[order]
    is_first = np.ones(d * n + 1, dtype=bool)
    is_first[1:-1] = ordered[1:] != ordered[:-1]
    is_first[::n] = True
    edges = np.flatnonzero(is_first)
    first, counts = edges[:-1], np.diff(edges).astype(np.float32)
    row = first // n
    present = np.count_nonzero(F == F, axis=1)
    middle = (first - row * n + counts / 2) / np.maximum(present, 1)[row]
    busiest = counts.copy()
    same_row = row[1:] == row[:-1]
    np.maximum(busiest[1:], counts[:-1] * same_row, out=busiest[1:])
    np.maximum(busiest[:-1], counts[1:] * same_row, out=busiest[:-1])
    rare = np.log(busiest / counts)
    missing = middle > 1
    middle[missing], rare[missing] = 0.5, 0
    run = np.empty(d * n, dtype=np.intp)
    run[order] = is_first[:-1].cumsum() - 1
    return middle.astype(np.float32)[run].reshape(d, n), rare[run].reshape(d, n)


def median(A: Floats) -> Floats:
    """Median along the last axis of the values that are not NaN; NaN if there are none."""
    ordered = np.sort(A, axis=-1).reshape(-1, A.shape[-1])
    counts = (ordered == ordered).sum(axis=1)
    each = np.arange(len(ordered))
    middle = (ordered[each, (counts - 1) // 2] + ordered[each, counts // 2]) / 2
    return np.asarray(middle.reshape(A.shape[:-1]))
