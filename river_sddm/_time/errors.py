"""How far a column usually strays from its cycle. No two days are alike, and that is no drift."""

import math

import numpy as np

from .._arrays.series import prefix_sums
from .._arrays.types import Floats
from .profile import HEIGHT_TURNS, turns_of, usual, usual_shape

_LEAST_STRETCHES = 8
"""A stretch is at most one part in this many of the bins, so that there are enough to compare."""

_SHARE, _SD_AT_SHARE = 0.8, 1.2816
"""This share of normal values lies within so many standard deviations. The rest of the moves may
be earlier drifts and holidays."""


def usual_error(means: Floats, period: int, n_before: int, n_after: int) -> float:
    """The standard deviation of the move from `n_before` bins to the next `n_after`.

    `means` are one column's bins, and the cycle of `period` bins is taken out of them first. What
    their noise explains does not count, since the tests allow for that. Nor do bins without rows.
    The result is 0 if there are too few to tell.
    """
    if len(means) <= period:
        return 0.0
    at, turns = np.arange(len(means)), turns_of(means[None], period)
    height = usual(turns.height, at, period, HEIGHT_TURNS)
    errors = (means - height * usual_shape(turns.shape, at, period))[0]
    errors = errors[~np.isnan(errors)]
    if not (longest := len(errors) // _LEAST_STRETCHES):
        return 0.0
    n_before, n_after = min(n_before, longest), min(n_after, longest)
    sums, cuts = prefix_sums(errors), np.arange(n_before, len(errors) - n_after + 1)
    before = (sums[cuts] - sums[cuts - n_before]) / n_before
    after = (sums[cuts + n_after] - sums[cuts]) / n_after
    noise_variance = _variance(np.diff(errors)) / 2
    excess = _variance(after - before) - noise_variance * (1 / n_before + 1 / n_after)
    return math.sqrt(max(excess, 0))


def _variance(moves: Floats) -> float:
    return float(np.quantile(np.abs(moves), _SHARE) / _SD_AT_SHARE) ** 2
