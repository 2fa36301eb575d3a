"""Rows that depend on earlier rows: take out what carries over, and see if that was all.

The tests of the tree assume exchangeable rows. A feature that is autoregressive meets that once
its carry-over is subtracted. One that still does not is said to wander.
"""

from itertools import pairwise

import numpy as np

from .._arrays.ranks import centre, median
from .._arrays.series import blocks, contrasts, fill_gaps, prefix_sums
from .._arrays.types import Bools, Floats

WANDERS = 3
"""The `unrest` above which a feature wanders."""

STRONG = 0.5
"""The `carry_over` above which a feature is strongly dependent."""

_BLOCK = 25
_MIN_MOVES = 12
"""Fewer steps in a feature that is otherwise constant are changes, and no dependence."""

_MIDDLE_OF_NORMAL = 0.693
"""The mean of the middle half of |z| for a standard normal z."""

_SHARP = 8
"""A squared contrast above this, in units of noise, marks a change."""


def carry_over(F: Floats) -> Floats:
    """How much of its previous value each feature keeps: 0 unless that is significant.

    Medians over blocks keep changes from looking like dependence. Short blocks decide whether
    there is any, and long ones how much. Too little would cause false alarms and too much only
    costs power, so the estimate is raised by its standard error.
    """
    n = F.shape[1]
    if n < _BLOCK:
        return np.zeros(len(F))
    r, n_blocks = _block_correlation(F, _BLOCK)
    dependent = np.flatnonzero(r * np.sqrt(n_blocks * _BLOCK) > 3.4)
    moves = np.count_nonzero(np.abs(np.diff(fill_gaps(F[dependent]))) > 0, axis=1)
    dependent = dependent[moves >= _MIN_MOVES]
    result = np.zeros(len(F))
    if len(dependent):
        r = r[dependent]
        if n > 5 * _BLOCK:
            r = np.fmax(_block_correlation(F[dependent], n // 5)[0], r - 0.1).clip(0, 1)
        result[dependent] = _cautious(r, n)
    return result


def carry_over_under_noise(F: Floats, carry: Floats) -> Floats:
    """`carry`, raised for features whose noise hides a part of it.

    Noise lowers the correlations at lags 1 and 2, and leaves their ratio as it is.
    """
    n, dependent, result = F.shape[1], np.flatnonzero(carry), carry.copy()
    if len(dependent) and n > 5 * _BLOCK:
        one, two = (_block_correlation(F[dependent], n // 5, lag)[0] for lag in (1, 2))
        ratio = two / np.maximum(one, 0.3)  # A small correlation would magnify chance.
        result[dependent] = np.fmax(carry[dependent], _cautious(ratio.clip(0, 1), n))
    return result


def carry_over_between(F: Floats, edges: list[int]) -> Floats:
    """Like `carry_over`, from the rows between `edges` alone, each of which is a change."""
    pieces = [F[:, a:b] - median(F[:, a:b])[:, None] for a, b in pairwise(edges)]
    rows = np.hstack([centre(np.nan_to_num(piece)) for piece in pieces])
    n = rows.shape[1]
    r = np.vecdot(rows[:, 1:], rows[:, :-1]) / (np.vecdot(rows, rows) + 1e-300)
    moves = np.count_nonzero(np.diff(rows), axis=1) - len(pieces)
    dependent = (r * np.sqrt(n) > 3) & (moves >= _MIN_MOVES)
    bias = (1 + 3 * r) * len(pieces) / n
    return np.where(dependent, _cautious(np.clip(r + bias, 0, 1), n), 0.0)


def innovations(F: Floats, carry: Floats) -> Floats:
    """`F` less what carries over from each feature's previous value."""
    dependent = np.flatnonzero(carry)
    if not len(dependent):
        return F
    result = F.copy()
    result[dependent, 1:] -= carry[dependent, None] * fill_gaps(F[dependent])[:, :-1]
    result[dependent, 0] = np.nan
    return result


def comes_in_spells(F: Floats, carry: Floats) -> Bools:
    """Which features are dependent and mostly stand still, such as rainfall or a machine's state.

    Subtracting the carry-over leaves their spells as plain as before, so they count as wandering.
    """
    return np.asarray((carry > STRONG) & ((F[:, 1:] == F[:, :-1]).mean(axis=1) > 0.5))


def unrest(F: Floats) -> Floats:
    """By how many standard errors each feature's level or spread moves more than its noise.

    Means of neighbouring stretches, 12 and 40 rows long, are compared all along the window. A
    change moves few of these contrasts and wandering moves most, so their median tells, all the
    better with the surroundings of sharp changes left out.
    """
    d, n = F.shape
    if n < 2 * _BLOCK:
        return np.zeros(d)
    level = F - median(F)[:, None]
    size = np.abs(level)
    level /= size + 2 * median(np.where(size > 0, size, np.nan))[:, None]
    level[level != level] = 0
    traits = np.concatenate([level, np.abs(level)], dtype=np.float32)
    steps = np.diff(traits) ** 2
    noise = steps.sum(axis=1, keepdims=True) + 1e-9
    # Means of rare values move in coarse steps, which the second term allows for.
    noise = noise / (2 * n) + np.vecdot(steps, steps)[:, None] / noise / 40
    sums = prefix_sums(blocks(traits, 4) @ np.full(4, 0.25, dtype=np.float32))

    short = contrasts(sums, 3) ** 2 * (6 / noise)
    sharp = prefix_sums(short > _SHARP)
    at = np.arange(short.shape[1])
    smooth = sharp[:, np.minimum(at + 4, len(at))] == sharp[:, np.maximum(at - 3, 0)]
    never_smooth = (~smooth).sum(axis=1) > max(len(at) / 2, 25)
    excess = np.where(never_smooth, np.inf, _excess(short, smooth, 2))
    if n >= 160:
        long = contrasts(sums, 10) ** 2 * (20 / noise)
        excess = np.fmax(excess, _excess(long, sharp[:, 15:] == sharp[:, :-15], 6.75))
    return np.asarray(np.fmax(excess[:d], excess[d:]))


def _cautious(r: Floats, n: int) -> Floats:
    """A correlation plus its standard error; 1 if that is so close that a window cannot tell."""
    r = r + np.sqrt((1.02 - r * r) / n)
    return np.where(r > 0.95, 1.0, r)


def _excess(squares: Floats, usable: Bools, overlap: float) -> Floats:
    """By how many standard errors the usable squares exceed those of noise.

    About one in `overlap` of them is independent. The mean of their middle half stands in for the
    median, which would jump between the few values that a flag's contrasts can take.
    """
    counts, each = usable.sum(axis=1), np.arange(len(squares))
    sums = prefix_sums(np.sqrt(np.sort(np.where(usable, squares, np.inf))))
    low, high = counts // 4, counts - counts // 4
    middle = (sums[each, high] - sums[each, low]) / np.maximum(high - low, 1)
    samples = counts / overlap
    log_ratio = 2 * np.log(middle / _MIDDLE_OF_NORMAL + 1e-9)
    return np.asarray(log_ratio * np.sqrt(samples + 1) / 1.9 * (samples > 2))


def _block_correlation(F: Floats, size: int, lag: int = 1) -> tuple[Floats, Floats]:
    """Bias-corrected median correlation at a lag, and the number of blocks that vary."""
    if not (present := F == F).all():  # Close the gaps by moving them to the front.
        F = np.take_along_axis(F, np.argsort(present, axis=1, kind="stable"), axis=1)
    B = blocks(F, size)
    B = centre(B - B[..., :1])
    squares = np.vecdot(B, B)
    products = np.vecdot(B[..., lag:], B[..., :-lag])
    varies = squares > 0
    r = median(products / np.where(varies, squares, np.nan))
    return np.minimum((r * size + 1) / (size - 3), 1), varies.sum(axis=1)
