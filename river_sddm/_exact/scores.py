"""Scores between two bounds, and the evidence that their mean differs across a cut.

The likelihood ratio is the binomial one, scaled by how much the scores really vary. That is exact
for a flag, Poisson's for rare counts, and the normal one for a number.
"""

import math

import numpy as np
from scipy.special import xlogy

from .._arrays.series import prefix_sums, zero_gaps
from .._arrays.types import Floats, Ints
from .gate import CAP, excess_factor

COUNT, TOTAL, SQUARES = range(3)
"""The running sums: of the rows that have a score, of the scores, and of their squares."""

_TAIL = 0.02
"""This share of the values at each end gets the score of the bound."""

_FAR = 5
"""A value is far out at this many times the distance between the outer knots."""

_GRAIN = 2.0**-6
"""Scores are multiples of this, so that their sums are exact in whatever order they are taken."""

_LEAST_SCORES = 12
"""Scores on each side of a cut."""

_STRETCH, _LEAST_STRETCHES = 32, 3
"""A side is cut into stretches of this many rows or more, and so many show whether it wanders."""


def knots_of(F: Floats) -> Floats:
    """(columns, 3): the values that get the scores -1, 0 and 1."""
    ordered = np.sort(F, axis=1)
    last = np.maximum((ordered == ordered).sum(axis=1, keepdims=True) - 1, 0)
    at = (last * np.array([_TAIL, 0.5, 1 - _TAIL])).round().astype(int)
    return zero_gaps(ordered[np.arange(len(F))[:, None], at])


def level_scores(F: Floats, knots: Floats) -> Floats:
    """From -1 to 1, linear between the knots. Past a knot that equals the median, a bound."""
    apart, reach = F - knots[:, 1:2], np.maximum(knots[:, 1:] - knots[:, :-1], 1e-100)
    return _bounded(apart / np.where(apart < 0, reach[:, :1], reach[:, 1:]))


def pair_scores(scores: Floats, pairs: Ints) -> Floats:
    """Products of `level_scores`, each cut off at about one standard deviation."""
    tame = _bounded(2 * scores)
    return np.asarray(np.rint(tame[pairs[0]] * tame[pairs[1]] / _GRAIN) * _GRAIN)


def far_scores(F: Floats, knots: Floats) -> Floats:
    """1 for a value far beyond the outer knots, where `level_scores` no longer tell sizes apart."""
    reach = _FAR * (knots[:, 2:] - knots[:, :1])
    return np.where(F == F, np.abs(F - knots[:, 1:2]) > reach, np.nan)


def _bounded(scores: Floats) -> Floats:
    return np.asarray(np.rint(np.minimum(np.maximum(scores, -1), 1) / _GRAIN) * _GRAIN)


def sums_of(scores: Floats, ends: Ints) -> Floats:
    """(series, 3, ends): the sums over the first so many `scores`, which are NaN at gaps."""
    terms = np.empty((len(scores), 3, scores.shape[1]))
    terms[:, COUNT] = is_present = scores == scores
    terms[:, TOTAL] = scores = np.where(is_present, scores, 0)
    terms[:, SQUARES] = scores * scores
    return prefix_sums(terms).take(ends, axis=2)


def normal_ratios(sums: Floats, ends: Ints, weights: Floats) -> Floats:
    """(series, ends): the best cut's ratio by the normal law, times its weight (ends, cuts)."""
    count, total, squares = sums.take(ends, axis=2).swapaxes(0, 1)
    mean = total / np.maximum(count, 1)
    before = sums[:, None, COUNT]
    gains = sums[:, None, TOTAL] - before * mean[..., None]
    gains *= gains
    gains *= weights
    gains /= np.maximum(before * (count[..., None] - before), 1)
    return np.asarray(gains.max(axis=2) * count**2 / (2 * (squares - total * mean) + 1e-9))


def binomial_ratios(sums: Floats) -> Floats:
    """(series, cuts): the log-likelihood ratio of a cut at each edge of `sums` but the last."""
    before, whole = sums[..., :-1], sums[..., -1:]
    after = whole - before
    # Scores of one sign, as a flag's or a rare count's are, have 0 for one of their bounds.
    is_one_sided = before[:, TOTAL] * after[:, TOTAL] >= 0
    for side in before, after:
        is_one_sided &= side[:, SQUARES] <= np.abs(side[:, TOTAL])
    span = np.where(is_one_sided, 1, 2)

    def fit(part: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood, and the scores' variance over that of a flag with their mean."""
        count = np.maximum(part[:, COUNT], 1)
        mean = part[:, TOTAL] / count
        share = np.where(is_one_sided, np.abs(mean), (mean + 1) / 2).clip(0, 1)
        likelihood = part[:, COUNT] * (xlogy(share, share) + xlogy(1 - share, 1 - share))
        variance = part[:, SQUARES] / count - mean * mean
        return likelihood, variance / (span * span * (share * (1 - share) + 1e-9))

    (left, left_scale), (right, right_scale), (both, _) = fit(before), fit(after), fit(whole)
    ratios = (left + right - both) / np.maximum(np.maximum(left_scale, right_scale), 1e-6)
    return np.asarray(ratios * (np.minimum(before[:, COUNT], after[:, COUNT]) >= _LEAST_SCORES))


def wandering(sums: Floats, edges: Ints, cut: int) -> float:
    """By how much to divide one series' ratio, as the stretches of each side differ too much."""
    is_edge, differences = edges % _STRETCH == 0, []
    is_edge[[0, cut, -1]] = True
    for side in np.s_[: cut + 1], np.s_[cut:]:
        stretches = np.diff(sums[:, side][:, is_edge[side]])
        stretches = stretches[:, stretches[COUNT] > 0]
        count, total, squares = stretches.sum(axis=1)
        variance = squares / count - (total / count) ** 2 + 1e-9
        # Neighbours are compared, so that a slow slope does not count.
        errors = variance * (1 / stretches[COUNT, 1:] + 1 / stretches[COUNT, :-1])
        steps = np.diff(stretches[TOTAL] / stretches[COUNT])
        differences += np.minimum(steps**2 / errors, CAP).tolist()
    if len(differences) < _LEAST_STRETCHES:
        return 1
    standard_error = math.sqrt(2 / len(differences))
    return float(excess_factor(np.log(np.mean(differences) + 1e-9) - standard_error))
