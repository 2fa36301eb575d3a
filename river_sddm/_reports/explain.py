"""Which features changed at a threshold, and by how much."""

from functools import partial

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import contrasts, fill_gaps, prefix_sums
from .._arrays.types import Floats
from .._spectral.embedding import embed
from .._spectral.views import default_views
from .._tree.dependence import WANDERS, carry_over, innovations, unrest
from .._tree.evidence import feature_evidence
from .._tree.locate import likelihood_ratios


def explain(F: Floats, start: int, cut: int, stop: int, seed: int) -> tuple[Floats, float]:
    """Compare rows `start` to `cut` of `F` (features, rows) with rows `cut` to `stop`.

    Returns each feature's weight in the change (0 if it shows no more than chance would) and the
    magnitude.
    """
    carry = carry_over(F)
    fresh = innovations(F, carry)
    restless = unrest(fresh) > WANDERS
    rows, k = fresh[:, start:stop], cut - start

    evidence = feature_evidence(rows, k)
    dependent = restless | (carry > 0.3)
    evidence[restless] /= 10  # Wandering makes evidence by itself.
    if dependent.any():
        standing_out = _standing_out(F[dependent], cut, min(k, stop - cut))
        evidence[dependent] = np.maximum(evidence[dependent], standing_out)
    best = evidence.max()
    weights = np.maximum(evidence - 2, 0) if best > 3 else np.maximum(evidence - best + 1, 0)

    signals = [F[j, start:stop] for j in np.flatnonzero(weights >= weights.max() / 2)]
    if (embedding := embed(rows, partial(default_views, seed=seed))) is not None:
        signals.append(likelihood_ratios(embedding, k, stop - start))
    return weights, max(_separation(signal[:k], signal[k:]) for signal in signals)


def _standing_out(F: Floats, cut: int, reach: int) -> Floats:
    """A score for how far level or log activity moves at `cut`, against its usual movement."""
    F = fill_gaps(F)
    moves = np.abs(np.diff(F, prepend=F[:, :1]))
    activity = np.log(moves + 0.1 * moves.mean(axis=1, keepdims=True) + 1e-100)
    scores = np.zeros(len(F))
    for trait in (F, activity):
        sums = prefix_sums(trait)
        for width in {min(w, reach) for w in (10, 40, 80)}:
            change = np.abs(contrasts(sums, width))
            usual = 1.5 * median(change) + 0.1 * trait.std(axis=1) + 1e-100
            scores = np.maximum(scores, (change[:, cut - width] / usual) ** 2 / 2)
    return scores


def _separation(before: Floats, after: Floats) -> float:
    """Correlation between a signal and the side it is from, were the sides equally long.

    For a shift of d standard deviations it is d / sqrt(d² + 4).
    """
    before, after = before[before == before], after[after == after]
    if not (len(before) and len(after)):
        return 0.0
    gap = abs(after.mean() - before.mean())
    return float(gap / np.sqrt(gap**2 + 2 * (before.var() + after.var()))) if gap > 1e-150 else 0.0
