"""Each feature's evidence for a cut, on the scale of the tree's scores."""

from typing import NamedTuple

import numpy as np

from .._arrays.ranks import Ties, standardise
from .._arrays.series import in_pieces
from .._arrays.types import Floats, Ints
from .embedding import Embedding, Family
from .ranked import MAX_COLUMNS, Ranked
from .views import shape

KINDS = ("level", "spread", "shape", "relation")


class Evidence(NamedTuple):
    """`scores` is (features, `KINDS`). `partners` has the other feature of each one's relation."""

    scores: Floats
    partners: Ints


def feature_evidence(F: Floats, cut: int) -> Evidence:
    """How much each feature of `F` (features, rows) differs across `cut`, alone or in a pair."""
    alone = in_pieces(lambda some: _alone(some, cut) + np.log(len(some) / len(F)), F)
    relation, partners = paired_evidence(F, cut)
    return Evidence(np.column_stack([alone, relation]), partners)


def _alone(F: Floats, cut: int) -> Floats:
    r = Ranked(F, 0)
    families = [Family(f[:, None]) for f in (r.ranks, r.spread, standardise(r.ties.rarity()))]
    level, spread, other = Embedding(families, r.n).scores_of(0, cut).reshape(3, -1)
    if len(r.graded):
        smooth = Embedding(shape.views(r), r.n).scores_of(0, cut)
        other[r.graded] = np.maximum(other[r.graded], smooth)
    return np.column_stack([level, spread, other])


def paired_evidence(F: Floats, cut: int) -> tuple[Floats, Ints]:
    """For each feature, the score of its most changed rank correlation, and its partner.

    Each side is ranked by itself, so that a change of level or spread does not count twice.
    """
    means, variances, sizes = [], [], np.array([cut, F.shape[1] - cut])
    for side in np.split(F[:MAX_COLUMNS], [cut], axis=1):
        ranks = standardise(Ties(side).ranks())
        means.append(ranks @ ranks.T / side.shape[1])
        variances.append(ranks**2 @ (ranks**2).T / side.shape[1] - means[-1] ** 2)
    error = np.maximum(np.maximum(*variances), 0.1) * (1 / sizes).sum()
    scores = (means[0] - means[1]) ** 2 / (2 * error) * (np.minimum(*variances) > 0)
    np.fill_diagonal(scores, 0)
    best, rest = scores.max(axis=1) - np.log(len(scores) ** 2 / 2 + 1), (0, len(F) - len(scores))
    return np.pad(best, rest, constant_values=-np.inf), np.pad(scores.argmax(axis=1), rest)
