"""What the other turns of a cycle say about a bin. Pure functions of arrays of (columns, bins)."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import fill_gaps, prefix_sums, zero_gaps
from .._arrays.types import Floats, Ints
from .filters import moving_mean

TURNS = 7
"""The median of this many turns is what is usual. For a day, that is each weekday once."""

HEIGHT_TURNS = 3
"""The usual height is the median of this many turns, the fewest that outvote an odd one. For a day
it is that of a week."""

TINY = 1e-30
"""Added to a divisor that may be 0."""

_ROUNDING = 1e-9
"""A variance below this share of the mean square is a rounding error."""

_SPARE_TURNS = 7
"""Turns without a value that may be passed over: the days of a week."""

_FEW_GAPS = 0.02
"""Empty bins that make up less than this share of one turn hardly shift its mean."""

_SMOOTHING = (1, 3, 9, 27)
"""Bins over which a shape may be averaged."""

_SMOOTHED_PARTS = 8
"""But over one part in this many of a turn at most."""

_EDGE = 4.5
"""A bin is left as it is if averaging moves it this many times the median: by 3 σ."""

_SMOOTHER = 0.95
"""Each further width must leave less than this share of the errors."""


class Turns(NamedTuple):
    """Bins as `level + height * shape`, by the mean and the spread of the turn around each.

    So a step, a trend or a new height spoils the shape of one turn at most. A bin without rows
    has neither a height nor a shape.
    """

    level: Floats
    height: Floats
    shape: Floats


def turns_of(means: Floats, period: int) -> Turns:
    """Gaps would shift a turn's mean, so they get the usual swing around that turn's own level."""
    filled = means.astype(float)
    has_gaps = np.isnan(means).sum(axis=1) > _FEW_GAPS * period
    if has_gaps.any():
        own = filled[has_gaps]
        swing = usual(own - turn_means(own, period), np.arange(own.shape[1]), period)
        expected = swing + turn_means(own - swing, period)
        filled[has_gaps] = np.where(np.isnan(own), expected, own)
    level = turn_means(filled, period)
    variance = turn_means(filled**2, period) - level**2
    height = np.sqrt(np.where(variance > _ROUNDING * (1 + level**2), variance, np.nan))
    shape = ((means - level) / height).astype(np.float32)
    return Turns(level, np.where(np.isnan(means), np.nan, zero_gaps(height)), shape)


def turn_means(values: Floats, period: int) -> Floats:
    """For each bin, the mean over the turn around it, or over the first or the last turn."""
    n = values.shape[-1]
    width = min(period, n)
    counts = prefix_sums(np.isfinite(values).astype(float))
    sums = prefix_sums(zero_gaps(values.astype(float)))
    begins = (np.arange(n) - period // 2).clip(0, n - width)
    count = counts[..., begins + width] - counts[..., begins]
    total = sums[..., begins + width] - sums[..., begins]
    return np.asarray(total / np.where(count > 0, count, np.nan))


def other_turns(values: Floats, at: Ints, period: int, turns: int = TURNS) -> Floats:
    """(columns, bins, turns): `values` in the `turns` turns before each of the bins `at`.

    The latest turns stand in for those before the first, and earlier ones for those without a
    value; the rest is NaN. A bin is never among its own, so what is left of an old row is as large
    as what will be left of a new one.
    """
    n = values.shape[1]
    n_turns = math.ceil(n / period)
    has_gaps = np.isnan(values).any()
    back = np.arange(1, min(turns + _SPARE_TURNS if has_gaps else turns, n_turns) + 1)
    others = (at[:, None] - period * back) % (n_turns * period)
    exists = (others < n) & (others != at[:, None])
    found = np.where(exists, values[:, np.where(exists, others, 0)], np.float32(np.nan))
    if len(back) > turns:
        is_counted = ~np.isnan(found) | ~exists
        found[is_counted.cumsum(axis=2, dtype=np.int8) > turns] = np.nan
    return found


def usual(values: Floats, at: Ints, period: int, turns: int = TURNS) -> Floats:
    """The median of `other_turns`."""
    return median(other_turns(values, at, period, turns))


def usual_shape(shape: Floats, at: Ints, period: int) -> Floats:
    """`usual`, averaged over as many bins as predicts best. `at` must hold a turn that is over."""
    plain = zero_gaps(fill_gaps(usual(shape, at, period)))
    seen = shape[:, at[0] : at[-1] + 1]
    widths = [width for width in _SMOOTHING if width <= max(period / _SMOOTHED_PARTS, 1)]
    best, least_errors = plain, np.full((len(shape), 1), np.inf)
    for i, width in enumerate(widths):
        smooth = _smoothed_between_edges(plain, width)
        errors = np.nansum(np.square(seen - smooth[:, : seen.shape[1]]), axis=1, keepdims=True)
        errors /= _SMOOTHER**i
        best = np.where(errors < least_errors, smooth, best)
        least_errors = np.minimum(errors, least_errors)
    return best


def _smoothed_between_edges(shape: Floats, width: int) -> Floats:
    smooth = moving_mean(shape, width)
    blur = np.abs(smooth - shape)
    return np.where(blur > _EDGE * median(blur)[:, None], shape, smooth)
