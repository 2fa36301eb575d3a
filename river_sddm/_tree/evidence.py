"""Each feature's evidence for a cut, on the scale of the tree's scores."""

import numpy as np

from .._arrays.ranks import Ties, standardise
from .._arrays.types import Floats
from .._spectral.embedding import Embedding, Family
from .._spectral.views import Ranked, shape

_MAX_PAIRED = 1000


def feature_evidence(F: Floats, cut: int) -> Floats:
    """How much each feature of `F` (features, rows) differs across `cut`, alone or in a pair."""
    return np.maximum(_own_evidence(F, cut), _paired_evidence(F, cut))


def _own_evidence(F: Floats, cut: int) -> Floats:
    """Each feature's best score in the views that it has to itself."""
    r = Ranked(F, 0)
    families = [Family(f[:, None]) for f in (r.ranks, r.spread, standardise(r.ties.rarity()))]
    scores = Embedding(families, r.n).scores_of(0, cut).reshape(3, -1).max(axis=0)
    if len(r.graded):
        scores[r.graded] = np.maximum(
            scores[r.graded], Embedding([Family(shape(r)[0])], r.n).scores_of(0, cut)
        )
    return np.asarray(scores)


def _paired_evidence(F: Floats, cut: int) -> Floats:
    """For each feature, the score of its most changed rank correlation.

    Each side is ranked by itself, so that a change of level or spread does not count twice.
    """
    means, variances, sizes = [], [], np.array([cut, F.shape[1] - cut])
    for side in np.split(F[:_MAX_PAIRED], [cut], axis=1):
        ranks = standardise(Ties(side).ranks())
        means.append(ranks @ ranks.T / side.shape[1])
        variances.append(ranks**2 @ (ranks**2).T / side.shape[1] - means[-1] ** 2)
    error = np.maximum(np.maximum(*variances), 0.1) * (1 / sizes).sum()
    scores = (means[0] - means[1]) ** 2 / (2 * error) * (np.minimum(*variances) > 0)
    np.fill_diagonal(scores, 0)
    scores = scores.max(axis=1) - np.log(len(scores) ** 2 / 2 + 1)
    return np.pad(scores, (0, len(F) - len(scores)), constant_values=-np.inf)
