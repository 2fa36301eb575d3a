"""From a kernel to its leading eigenvectors."""

import numpy as np

from .._arrays.ranks import centre
from .._arrays.types import Floats

_EQUAL = 1e-9
"""Eigenvalues, which lie in [-1, 1], are equal if they differ by less."""


def laplacian_eigenvectors(K: Floats, count: int) -> Floats:
    """The first `count` eigenvectors of the normalised Laplacian I - D^-1/2 K D^-1/2.

    The very first one, which only reflects degree, is taken out. So are those in the kernel's
    null space, which are arbitrary. Among equal eigenvalues rounding picks the basis, so those
    that equal the last one are all kept: what they span is the same on any processor.
    """
    from scipy.linalg import eigh

    n = len(K)
    root = np.sqrt(np.maximum(K.sum(axis=1), np.finfo(float).tiny))
    affinity = (K / root) / root[:, None]
    first = root / np.linalg.norm(root)
    affinity -= np.outer(first, first)
    values, vectors = eigh(affinity, subset_by_index=(max(n - count - 1, 0), n - 1))
    least = max(values[-min(count, n)] - _EQUAL, _EQUAL)
    if values[0] > least:
        values, vectors = eigh(affinity, driver="evd")
    return np.asarray(vectors[:, values > least][:, ::-1])


def whiten(F: Floats, count: int | None = None) -> Floats:
    """Eigenvectors of the centred kernel Fᵀ F, without forming it, largest first.

    `F` is a feature map of shape (..., features, rows). The result has the same layout, and each
    of its eigenvectors has mean 0 and variance 1, or is all zero where the kernel's rank ends.
    """
    F = centre(F)
    values, vectors = np.linalg.eigh(F @ F.mT / F.shape[-1])
    values, vectors = values[..., ::-1][..., :count], vectors[..., ::-1][..., :count]
    real = values > 1e-4 * values[..., :1] + 1e-8
    scale = real / np.sqrt(np.where(real, values, 1))
    return np.asarray((vectors * scale[..., None, :]).mT @ F)


def principal_subspace(F: Floats, count: int, seed: int) -> Floats:
    """Project a wide feature map onto about its `count` leading directions (subspace iteration)."""
    if len(F) <= count:
        return F
    basis = np.random.default_rng(seed).standard_normal((len(F), count), dtype=np.float32)
    for _ in range(2):
        basis = np.linalg.qr(F @ (F.T @ basis)).Q
    return np.asarray(basis.T @ F)
