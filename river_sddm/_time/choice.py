"""Which cycle to take out of a column: one that predicts its moves better than leaving it in."""

import numpy as np

from .._arrays.series import contrasts, mean_present, prefix_sums
from .._arrays.types import Bools, Floats, Ints
from .profile import TURNS, turns_of, usual

_FIRST = 1.9
"""Turns after which a period is first tried: when nearly all of it has been seen twice, so that
an incident in the first turn is not expected again, and in time for the third."""

_WEEK = 168
"""A period waits for one turn of the longest, or for this many bins: in hourly rows, the day is not
trusted before a weekend has been seen."""

_EVIDENCE_TURNS, _EVIDENCE_BINS = 4, 200
"""Cycles are judged by this many of the shortest turns, this many bins, or two of the longest turns,
whichever is most."""

_SURE = 3
"""Standard errors by which the turns must correlate."""

_LEAST_PAIRS = 4
"""Even the smoothest turn is worth this many independent bins."""

_TAKE, _KEEP = 16, 4
"""A cycle is taken out once the moves that it explains are, in squares, this many times those that
it makes up, and until they are fewer than the second figure times."""

_WIDTHS = (1, 4, 16, 64)
"""Bins in a stretch, up to a quarter of the shortest turn."""

_BETTER = 0.8
"""Another period takes over if it leaves less than this share of what the present one leaves."""


def first_trial(period: int, periods: tuple[int, ...]) -> int:
    """The bin in which one of the `periods` is first tried."""
    return max(int(_FIRST * period), min(periods[-1], _WEEK))


def choose(means: Floats, periods: tuple[int, ...], current: Ints, changed: Floats) -> Ints:
    """For each column of (columns, bins) its period, or 0. It last changed at the bin `changed`."""
    n = means.shape[1]
    span = max(_EVIDENCE_TURNS * periods[0], _EVIDENCE_BINS, 2 * periods[-1])
    chosen, least = np.zeros_like(current), np.full(len(means), np.inf)
    for period in periods:
        if n <= first_trial(period, periods):
            continue
        at, turns = np.arange(max(n - span, period), n), turns_of(means, period)
        shape, in_use = usual(turns.shape, at, period), current == period
        height = usual(turns.height, at, period)
        if period == periods[-1]:
            # After a change the height is fitted anew, so the old one is not held against it.
            refitted = in_use[:, None] & (np.abs(at - changed[:, None]) < TURNS / 2 * period)
            height = np.where(refitted, turns.height[:, at], height)
        gain, left = _trial(means[:, at], height * shape, periods[0])
        helps = np.where(in_use, gain > _KEEP, (gain > _TAKE) & _agree(turns.shape[:, at], shape))
        # Until a weekend has been seen, the day is a guess, and only worth it against reports.
        helps &= in_use | (n > periods[-1]) | (changed > -np.inf)
        left /= np.where(in_use, 1, _BETTER) * (1 if period == periods[0] else _BETTER)
        better = helps & (left < least)
        chosen[better], least[better] = period, left[better]
    return chosen


def _trial(means: Floats, cycle: Floats, period: int) -> tuple[Floats, Floats]:
    """The moves that `cycle` explains over those it makes up, at its best time scale; and over all
    time scales, what it leaves for what it explains.

    A move is the contrast of neighbouring stretches, as the detector sees it. One that is as large
    with the cycle as without, such as a spike or a real change, counts for neither.
    """
    known = (means == means) & (cycle == cycle)
    both = np.where(known, np.stack([means, means - cycle]), 0)
    # The known bins close ranks, as the rows on both sides of a gap do.
    order = np.argsort(~known, axis=1, kind="stable")
    sums = prefix_sums(np.take_along_axis(both, order[None], axis=2))
    gain, all_left, all_explained = np.zeros((3, len(means)))
    for width in (w for w in _WIDTHS if w == 1 or 4 * w <= min(period, means.shape[1])):
        moves = np.abs(contrasts(sums, width))
        whole = np.arange(moves.shape[2]) + 2 * width <= known.sum(axis=1, keepdims=True)
        raw, left = moves * whole
        explained, made_up = (np.square(d.clip(0)).sum(axis=1) for d in (raw - left, left - raw))
        noise = np.square(left.sum(axis=1)) / np.maximum(whole.sum(axis=1), 1)
        gain = np.maximum(gain, explained / (made_up + 2 * noise / _TAKE + 1e-30))
        all_left += width * (made_up + noise)
        all_explained += width * explained
    return gain, all_left / (all_explained + 1e-30)


def _agree(A: Floats, B: Floats) -> Bools:
    """Whether each row of `A` surely correlates with that of `B`, by Bartlett's standard error."""
    A, B = A + 0 * B, B + 0 * A
    A, B = (X - mean_present(X)[:, None] for X in (A, B))
    product, a, b = (mean_present(X) for X in (A * B, A * A, B * B))
    carry = mean_present(A[:, 1:] * A[:, :-1]) * mean_present(B[:, 1:] * B[:, :-1])
    carry = np.nan_to_num(carry / (a * b + 1e-12)).clip(0, 1)
    pairs = (A == A).sum(axis=1)
    pairs = np.maximum(pairs * (1 - carry) / (1 + carry), np.minimum(pairs, _LEAST_PAIRS))
    correlation = np.nan_to_num(product / np.sqrt(a * b + 1e-12))
    return np.asarray(np.arctanh(correlation.clip(0, 0.999)) * np.sqrt(pairs) > _SURE)
