"""Move a rough split to its exact rows, using all the views that see it."""

import numpy as np

from .._arrays.logistic import fit_logistic
from .._arrays.series import posterior_median, prefix_sums
from .._arrays.types import Floats
from .._spectral.embedding import Embedding
from .._tree.shape import CLEAR

_MAX_VIEWS, _ROUNDS = 6, 2


def locate_interval(embedding: Embedding, start: int, stop: int) -> tuple[int, int]:
    """The most likely interval of rows like those from `start` to `stop`. It may be a cut."""
    n = embedding.n
    cost = np.full(n + 1, CLEAR)
    cost[[0, n]] = 0  # Each end must earn its place, unless it is an end of the rows.
    for _ in range(_ROUNDS):
        evidence = prefix_sums(likelihood_ratios(embedding, start, stop))
        b = int(np.argmax(evidence - cost - np.minimum.accumulate(evidence + cost)))
        a = int(np.argmin((evidence + cost)[: b + 1]))
        if b - a in (0, n):
            break
        if a > 0:
            a = 1 + posterior_median(-evidence[1:b])
        if b < n:
            b = a + 1 + posterior_median(evidence[a + 1 : n])
        if (a, b) == (start, stop):
            break
        start, stop = a, b
    return start, stop


def locate_cut(embedding: Embedding, cut: int) -> int:
    """The most likely position of a single cut, given a rough one."""
    for _ in range(_ROUNDS):
        cut = 1 + posterior_median(likelihood_ratios(embedding, 0, cut).cumsum()[:-1])
    return cut


def likelihood_ratios(embedding: Embedding, start: int, stop: int) -> Floats:
    """Each row's log-likelihood ratio for belonging to the interval."""
    inside = np.zeros(embedding.n)
    inside[start:stop] = 1
    contrast = inside - inside.mean()
    scores = embedding.scores_of(start, stop)
    top = np.argsort(-scores, kind="stable")[:_MAX_VIEWS]
    directions = []
    for i in top[scores[top] >= min(scores.max(), CLEAR)]:
        view = embedding.view(i)
        z = (view @ contrast) @ view
        if len(view) > 1:  # Leave each row out of its own direction, or it confirms the guess.
            z -= np.square(view).sum(axis=0) * contrast
        directions.append(z / (z.std() + 1e-9))
    return fit_logistic(np.array(directions), inside, ridge=1)[0]
