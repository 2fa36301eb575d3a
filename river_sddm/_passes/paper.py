"""The paper's pass: lines 9 to 16 of its Algorithm 1."""

from dataclasses import dataclass

import numpy as np

from .._arrays.types import Floats
from .._spectral.eigenvectors import laplacian_eigenvectors
from .._spectral.kernels import N_EIGENVECTORS, Kernel, similarities, standard_scores
from .._tree.regression import cross_validate, grow


@dataclass(frozen=True)
class Stages:
    """What the paper's pass computes, in order."""

    kernel: Floats
    eigenvectors: Floats
    scores: Floats
    thresholds: list[int]


def paper_pass(F: Floats, kernel: str | Kernel, seed: int) -> Stages:
    """From the window `F` (features, rows) to the thresholds of a tree over time."""
    K = similarities(standard_scores(F), kernel, seed)
    V = laplacian_eigenvectors(K, N_EIGENVECTORS)
    scores = cross_validate(V, np.random.default_rng(seed))
    return Stages(K, V, scores, sorted(grow(V, n_leaves=int(scores.argmax()) + 1)))
