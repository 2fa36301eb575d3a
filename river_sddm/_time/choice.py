"""Which cycle to take out of a column: one that predicts its moves better than leaving it in."""

from typing import NamedTuple

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import contrasts, mean_present, prefix_sums
from .._arrays.types import Bools, Floats, Ints
from .filters import moving_mean
from .profile import HEIGHT_TURNS, turns_of, usual, usual_shape

_TWICE = 1.9
"""Turns after which a period is tried: when nearly all of it has been seen twice, so that an
incident in the first turn is not expected again, and in time for the third."""

_ONCE = 1.25
"""Weeks after which the week is tried in a column that follows the day and has had no incident. The
day waits as long, since it may be wrong about weekends."""

_LATELY, _WEEK = 3, 168
"""A period that explains a report of the last three days, as long as a weekend lasts, waits for
less: the week for `_ONCE`, and the day for `_TWICE` and for the bins of an hourly week."""

_EVIDENCE_TURNS, _EVIDENCE_BINS = 4, 500
"""Cycles are judged by this many of the shortest turns, this many bins, or two of the longest
turns, whichever is most."""

_SURE = 3
"""Standard errors by which the turns must correlate."""

_LEAST_PAIRS = 4
"""Even the smoothest turn is worth this many independent bins."""

_USEFUL, _STILL_USEFUL = 4, 1 / 2
"""At some time scale, the moves that a cycle explains must be this many times the noise that it
leaves, in squares. The second figure is for one that is in use, or that explains a report."""

_HARMFUL, _TOO_HARMFUL = 1 / 40, 1 / 10
"""At no time scale may the moves that it makes up be this share of all others, in squares. The
second figure is for one that is in use. Closed weekends give the day 2 / 5."""

_WIDTHS = 4
"""Time scales on which moves are measured, from one bin to a third of the shortest turn."""

_LOCAL = 9
"""Bins over which the noise at one time is judged."""

_SD_A_MEDIAN = 1.4826
"""The standard deviation of normal values over their median size, or their squared mean root."""

_BETTER = 0.8
"""Another period takes over if it leaves less than this share of what the present one leaves."""


class _Trial(NamedTuple):
    """See `_USEFUL` and `_HARMFUL`. `left` is what is left for what is explained, at all scales."""

    use: Floats
    harm: Floats
    left: Floats
    explains_change: Bools


def trials(periods: tuple[int, ...]) -> list[int]:
    """The bins, in order, from which a column may take up one of the `periods`."""
    return sorted(n for period in periods for n in _first_trials(period, periods))


def _first_trials(period: int, periods: tuple[int, ...]) -> tuple[int, int, int]:
    """For a column with a report that it explains, for one without any, and for all others."""
    twice, once = int(_TWICE * periods[0]), int(_ONCE * periods[-1])
    soonest = max(twice, int(_ONCE * period), min(periods[-1], _WEEK))
    return soonest, max(twice, once), max(int(_TWICE * period), once)


def choose(means: Floats, periods: tuple[int, ...], current: Ints, changed: Floats) -> Ints:
    """For each column of (columns, bins) its period, or 0. It last changed at the bin `changed`."""
    n = means.shape[1]
    span = max(_EVIDENCE_TURNS * periods[0], _EVIDENCE_BINS, 2 * periods[-1])
    lately = changed > n - _LATELY * periods[0]
    chosen, least = np.zeros_like(current), np.full(len(means), np.inf)
    for period in periods:
        soonest, quiet, others = _first_trials(period, periods)
        is_calm = (changed == -np.inf) & ((chosen > 0) | (period == periods[0]))
        # After a change, it takes a turn to know the new height.
        ripe = (n > np.where(is_calm, quiet, others)) & (n > changed + period)
        if n <= soonest or not (ripe | lately | (current > 0)).any():
            continue
        at, turns = np.arange(max(n - span, period), n), turns_of(means, period)
        shape, in_use = usual_shape(turns.shape, at, period), current == period
        agree = _agree(turns.shape[:, at], shape)
        if not len(js := np.flatnonzero(in_use | ((ripe | lately) & agree))):
            continue
        height = usual(turns.height[js], at, period, max(HEIGHT_TURNS, periods[-1] // period))
        if period == periods[-1]:
            # After a change the height is fitted anew, so the old one is not held against it.
            refitted = np.abs(at - changed[js, None]) < HEIGHT_TURNS * period
            height = np.where(refitted, turns.height[js][:, at], height)
        trial = _trial(means[js][:, at], height * shape[js], periods[0], changed[js] - at[0])
        in_first_turn = (changed[js] < period) & (period == periods[0])  # The trial repeats it.
        explains = np.where(changed[js] > at[0], trial.explains_change, in_first_turn)
        wanted = in_use[js] | (lately[js] & explains)
        helps = np.where(wanted, trial.use > _STILL_USEFUL, ripe[js] & (trial.use > _USEFUL))
        helps &= trial.harm < np.where(in_use[js], _TOO_HARMFUL, _HARMFUL)
        left = trial.left / _BETTER ** (~in_use[js] + int(period > periods[0]))
        better = helps & (left < least[js])
        chosen[js[better]], least[js[better]] = period, left[better]
    return chosen


def _trial(means: Floats, cycle: Floats, period: int, changed: Floats) -> _Trial:
    """What taking out `cycle` does to the moves of `means`, and to that at the bin `changed`.

    A move is the contrast of neighbouring stretches, as the detector sees it. One that is as large
    with the cycle as without, such as a spike or a real change, is neither explained nor made up.
    """
    known = (means == means) & (cycle == cycle)
    both = np.where(known, np.stack([means, means - cycle]), 0)
    # The known bins close ranks, as the rows on both sides of a gap do.
    order = np.argsort(~known, axis=1, kind="stable")
    both = np.take_along_axis(both, order[None], axis=2)
    sums, roots = prefix_sums(both), np.sqrt(np.abs(np.diff(both[1])))
    # Noise may be loud at some times only. One edge hardly sways a mean of roots.
    local = np.square(moving_mean(roots, _LOCAL)) * _SD_A_MEDIAN
    n_known, at_change = known.sum(axis=1), []
    place = (known & (np.arange(known.shape[1]) + 1 / 2 < changed[:, None])).sum(axis=1)
    longest = max(min(period, means.shape[1]) // 3, 1)
    widths, squares = np.unique(np.geomspace(1, longest, _WIDTHS).astype(int)), []
    for width in widths:
        moves = contrasts(sums, width)
        whole = np.arange(moves.shape[2]) + 2 * width <= n_known[:, None]
        slope = mean_present(np.where(whole, moves, np.nan))[..., None]  # A trend is no cycle.
        raw, left = moves = np.where(whole, np.abs(moves - slope), 0)
        there = np.minimum(place - width, n_known - 2 * width).clip(0)
        at_change.append(width * np.square(moves[:, np.arange(len(there)), there]))
        noise = np.nan_to_num(median(np.where(whole, left, np.nan)))[:, None] * _SD_A_MEDIAN
        noise = np.maximum(noise, local[:, width - 1 :][:, : left.shape[1]] / np.sqrt(width))
        parts = np.stack([raw - left, left - raw - 2 * noise, noise * whole]).clip(0)
        squares.append(np.vecdot(parts, parts) + 1e-30)
    explained, made_up, noise = np.stack(squares, axis=2)
    without, with_cycle = np.sum(at_change, axis=0)
    return _Trial(
        (explained / noise).max(axis=1),
        (made_up / (explained + noise)).max(axis=1),
        (made_up + noise) @ widths / (explained @ widths),
        with_cycle < without / _USEFUL,
    )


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
