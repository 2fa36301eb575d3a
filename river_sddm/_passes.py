"""One pass over a window: from its matrix to thresholds. Pure functions of arrays.

`F` is always (features, rows). The two passes share their stages and differ in how the tree
decides to stop: the paper's by cross-validation, the default by significance.
"""

from dataclasses import dataclass

import numpy as np

from ._arrays.ranks import z_scores
from ._arrays.types import Bools, Floats
from ._spectral.eigenvectors import laplacian_eigenvectors, whiten
from ._spectral.embedding import Family, Views
from ._spectral.kernels import Kernel, moment_tree_kernel, rbf_kernel, user_kernel
from ._spectral.views import default_views
from ._tree.dependence import (
    STRONG,
    WANDERS,
    carry_over,
    carry_over_between,
    carry_over_under_noise,
    comes_in_spells,
    innovations,
    unrest,
)
from ._tree.habits import Habits
from ._tree.regression import cross_validate, grow
from ._tree.scan import Part
from ._tree.significance import SignificanceTree
from ._tree.standout import Traits

N_EIGENVECTORS = 12

_SAME_CHANGE = 25
"""Rows within which a tested threshold and one that stands out are the same change."""


@dataclass(frozen=True)
class Stages:
    """What the paper's pass computes, in order."""

    kernel: Floats
    eigenvectors: Floats
    scores: Floats
    thresholds: list[int]


def paper_pass(F: Floats, kernel: str | Kernel, seed: int) -> Stages:
    """Lines 9 to 16 of the paper's Algorithm 1."""
    K = _similarities(standard_scores(F), kernel, seed)
    V = laplacian_eigenvectors(K, N_EIGENVECTORS)
    scores = cross_validate(V, np.random.default_rng(seed))
    return Stages(K, V, scores, sorted(grow(V, int(scores.argmax()) + 1)))


def significance_pass(
    F: Floats, part: Part, recent: int, views: Views, threshold: float, doubt: float, habits: Habits
) -> tuple[list[int], Habits]:
    """The thresholds in `part`, and the features' habits after this pass.

    With a `doubt` above 1, a split needs that much more evidence, and wandering that much less.
    """
    carry = carry_over(F)

    def test(rows: Floats) -> list[int]:
        return SignificanceTree(rows, views, doubt * threshold, recent).grow(part)

    tested = None if carry.any() or habits.restless.any() else test(F)
    if tested == []:
        return [], habits  # The usual case, which need not pay for the test of wandering.

    wandering, restless = _wandering(F, carry, doubt, habits)
    dependent = wandering | (carry > STRONG)
    carry = carry_over_under_noise(F, carry * ~wandering)
    found, usual = [], habits.usual.copy()
    if dependent.any():
        traits = Traits(F[dependent], usual[dependent])
        found = traits.thresholds(part.start, untested=(wandering | (carry == 1))[dependent])
        usual[dependent] = traits.usual

    calm, carry = F[~wandering], carry[~wandering]
    if tested is None or wandering.any():
        tested = test(innovations(calm, carry))
    if len(edges := [part.start] * part.after_change + tested) > 1:
        # Dependence that began with a change does not show in the window as a whole yet.
        late = carry_over_between(calm, [*edges, part.stop])
        if (1 - late < 0.7 * (1 - carry)).any():
            tested = test(innovations(calm, np.maximum(carry, late)))
    found += [cut for cut in tested if all(abs(cut - other) > _SAME_CHANGE for other in found)]
    return sorted(found), Habits(restless, usual)


def _wandering(F: Floats, carry: Floats, doubt: float, habits: Habits) -> tuple[Bools, Floats]:
    """Which features count as wandering in this pass, and for how many more rows each will."""
    movement = np.where(comes_in_spells(F, carry), np.inf, unrest(innovations(F, carry)))
    restless = habits.restless_for(movement > WANDERS)
    wandering = (restless > 0) | (doubt * movement > WANDERS)
    # Among sensors that wander, distrust one that has few rows to show that it does not,
    # and one that merely looks autoregressive for now.
    if wandering.mean() >= 0.2:
        wandering |= movement > min(F.shape[1] / 500, WANDERS / 2)
    if 3 * wandering.sum() >= np.count_nonzero(wandering | (carry > 0)):
        wandering |= carry > 0
    return wandering, restless


def standard_scores(F: Floats) -> Floats:
    """(rows, features) with mean 0 and variance 1; a missing number is at the median."""
    return z_scores(np.nan_to_num(F.T))


def kernel_views(F: Floats, kernel: str | Kernel, seed: int) -> list[Family]:
    """The views of `F` under a detector's `kernel` option."""
    if kernel == "ensemble":
        return default_views(F, seed)
    # The forest has seen time, so it learns from every other row and is tested on the rest.
    train, test = (slice(0, None, 2), slice(1, None, 2))
    if kernel != "moment_tree":
        train = test = slice(None)
    K = _similarities(standard_scores(F), kernel, seed, train)
    V = laplacian_eigenvectors(K, N_EIGENVECTORS).T
    views = []
    for count in sorted({min(3, len(V)), len(V)} - {0}):
        view = np.zeros((1, count, F.shape[1]))
        view[0][:, test] = whiten(V[:count, test])
        views.append(Family(view * np.sqrt(F.shape[1] / V[:, test].shape[1])))
    return views


def _similarities(X: Floats, kernel: str | Kernel, seed: int, train: slice = slice(None)) -> Floats:
    if callable(kernel):
        return user_kernel(kernel, X)
    return rbf_kernel(X) if kernel == "rbf" else moment_tree_kernel(X, seed, train)
