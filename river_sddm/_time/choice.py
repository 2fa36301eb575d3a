"""Which cycle to take out of a column: one that predicts its moves better than leaving it in."""

from typing import NamedTuple, Self

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import contrasts, mean_present, prefix_sums, zero_gaps
from .._arrays.types import Bools, Floats, Ints
from .filters import moving_mean
from .profile import HEIGHT_TURNS, TINY, turns_of, usual, usual_shape

_TWICE = 1.9
"""Turns after which a period is tried: when nearly all of it has been seen twice, so that an
incident in the first turn is not expected again, and in time for the third."""

_ONCE = 1.25
"""Weeks after which the week is tried in a column that follows the day and has had no incident. The
day waits as long, since it may be wrong about weekends."""

_LATELY = 3
"""A report is recent for this many of the shortest turns: as many days as a weekend touches."""

_HOURS_A_WEEK = 168
"""A period that explains a recent report waits for less: the week for `_ONCE`, and the day for
`_TWICE` and for this many bins."""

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

_EXPLAINS = 4
"""A cycle explains a change if the squared move there is this many times as large without it."""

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
"""Another period takes over if it leaves less than this share of what the present one leaves.
A longer period must beat the shortest by as much."""


class _Trial(NamedTuple):
    """See `_USEFUL` and `_HARMFUL`. `left` is what is left for what is explained, at all scales."""

    use: Floats
    harm: Floats
    left: Floats
    explains_change: Bools


class _Waits(NamedTuple):
    """The bins after which a column may take up a period."""

    after_report: int
    never_changed: int
    otherwise: int

    @classmethod
    def of(cls, period: int, periods: tuple[int, ...]) -> Self:
        shortest_twice, longest_once = int(_TWICE * periods[0]), int(_ONCE * periods[-1])
        return cls(
            after_report=max(shortest_twice, int(_ONCE * period), min(periods[-1], _HOURS_A_WEEK)),
            never_changed=max(shortest_twice, longest_once),
            otherwise=max(int(_TWICE * period), longest_once),
        )


def trials(periods: tuple[int, ...]) -> list[int]:
    """The bins, in order, from which a column may take up one of the `periods`."""
    return sorted(n for period in periods for n in _Waits.of(period, periods))


def choose(means: Floats, periods: tuple[int, ...], current: Ints, changed: Floats) -> Ints:
    """For each column of (columns, bins) its period, or 0. It last changed at the bin `changed`."""
    n = means.shape[1]
    changed_lately = changed > n - _LATELY * periods[0]
    chosen, least_left = np.zeros_like(current), np.full(len(means), np.inf)
    for period in periods:
        waits = _Waits.of(period, periods)
        if n <= waits.after_report:
            continue
        follows_shorter = (chosen > 0) | (period == periods[0])
        wait = np.where(
            follows_shorter & np.isneginf(changed), waits.never_changed, waits.otherwise
        )
        # After a change, it takes a turn to know the new height.
        is_due = (n > wait) & (n > changed + period)
        left = _left_by(period, periods, means, changed, current == period, is_due, changed_lately)
        is_better = left < least_left
        chosen[is_better] = period
        least_left[is_better] = left[is_better]
    return chosen


def _left_by(
    period: int,
    periods: tuple[int, ...],
    means: Floats,
    changed: Floats,
    in_use: Bools,
    is_due: Bools,
    changed_lately: Bools,
) -> Floats:
    """What `period` leaves of each column, with its handicaps; infinite where it does not help."""
    n, left = means.shape[1], np.full(len(means), np.inf)
    if not (in_use | is_due | changed_lately).any():
        return left
    n_judged = max(_EVIDENCE_TURNS * periods[0], _EVIDENCE_BINS, 2 * periods[-1])
    at, turns = np.arange(max(n - n_judged, period), n), turns_of(means, period)
    shape = usual_shape(turns.shape, at, period)
    is_candidate = (is_due | changed_lately) & _correlate(turns.shape[:, at], shape)
    js = np.flatnonzero(in_use | is_candidate)
    if not len(js):
        return left

    changed, in_use = changed[js], in_use[js]
    height = _usual_height(turns.height[js], at, period, periods[-1], changed)
    trial = _trial(means[js][:, at], height * shape[js], periods[0], changed - at[0])
    # A change in the first turn lies before the judged bins, but the cycle repeats it in them.
    is_in_first_turn = (changed < period) & (period == periods[0])
    explains_change = np.where(changed > at[0], trial.explains_change, is_in_first_turn)
    is_wanted = in_use | (changed_lately[js] & explains_change)
    is_useful = np.where(is_wanted, trial.use > _STILL_USEFUL, is_due[js] & (trial.use > _USEFUL))
    is_harmless = trial.harm < np.where(in_use, _TOO_HARMFUL, _HARMFUL)

    handicap = np.where(in_use, 1, 1 / _BETTER)
    if period > periods[0]:
        handicap /= _BETTER
    left[js] = np.where(is_useful & is_harmless, trial.left * handicap, np.inf)
    return left


def _usual_height(heights: Floats, at: Ints, period: int, longest: int, changed: Floats) -> Floats:
    """The height that a forecast would have had in the bins `at`."""
    height = usual(heights, at, period, max(HEIGHT_TURNS, longest // period))
    if period < longest:
        return height
    # After a change the height is fitted anew, so the old one is not held against it.
    is_refitted = np.abs(at - changed[:, None]) < HEIGHT_TURNS * period
    return np.where(is_refitted, heights[:, at], height)


def _trial(means: Floats, cycle: Floats, period: int, changed: Floats) -> _Trial:
    """What taking out `cycle` does to the moves of `means`, and to that at the bin `changed`.

    A move is the contrast of neighbouring stretches, as the detector sees it. One that is as large
    with the cycle as without, such as a spike or a real change, is neither explained nor made up.
    """
    n_columns, n = means.shape
    is_known = ~np.isnan(means) & ~np.isnan(cycle)
    n_known = is_known.sum(axis=1)
    n_before_change = (is_known & (np.arange(n) + 1 / 2 < changed[:, None])).sum(axis=1)
    values, errors = _known_first(means, is_known), _known_first(means - cycle, is_known)
    value_sums, error_sums = prefix_sums(values), prefix_sums(errors)
    # Noise may be loud at some times only. One edge hardly sways a mean of roots.
    local_noise = np.square(moving_mean(np.sqrt(np.abs(np.diff(errors))), _LOCAL)) * _SD_A_MEDIAN

    widths = np.unique(np.geomspace(1, max(min(period, n) // 3, 1), _WIDTHS).astype(int))
    explained, made_up, noise = np.empty((3, n_columns, len(widths)))
    raw_at_change, left_at_change = np.zeros((2, n_columns))
    for k, width in enumerate(widths):
        is_whole = np.arange(n - 2 * width + 1) + 2 * width <= n_known[:, None]
        raw, left = _moves(value_sums, width, is_whole), _moves(error_sums, width, is_whole)
        usual_noise = zero_gaps(median(np.where(is_whole, left, np.nan))) * _SD_A_MEDIAN
        noise_there = local_noise[:, width - 1 :][:, : left.shape[1]] / np.sqrt(width)
        noise_there = np.maximum(noise_there, usual_noise[:, None])
        explained[:, k] = _positive_squares(raw - left)
        made_up[:, k] = _positive_squares(left - raw - 2 * noise_there)
        noise[:, k] = _positive_squares(noise_there * is_whole)

        at_change = np.minimum(n_before_change - width, n_known - 2 * width).clip(0)
        raw_at_change += width * np.square(raw[np.arange(n_columns), at_change])
        left_at_change += width * np.square(left[np.arange(n_columns), at_change])
    return _Trial(
        use=(explained / noise).max(axis=1),
        harm=(made_up / (explained + noise)).max(axis=1),
        left=(made_up + noise) @ widths / (explained @ widths),
        explains_change=left_at_change < raw_at_change / _EXPLAINS,
    )


def _known_first(values: Floats, is_known: Bools) -> Floats:
    """The known bins close ranks, as the rows on both sides of a gap do. Zeros follow."""
    order = np.argsort(~is_known, axis=1, kind="stable")
    return np.take_along_axis(np.where(is_known, values, 0), order, axis=1)


def _moves(sums: Floats, width: int, is_whole: Bools) -> Floats:
    """The sizes of the contrasts, less their mean: a trend is no cycle."""
    moves = contrasts(sums, width)
    slope = mean_present(np.where(is_whole, moves, np.nan))
    return np.where(is_whole, np.abs(moves - slope[:, None]), 0)


def _positive_squares(values: Floats) -> Floats:
    """The sum of squares of the positive values in each row, and never quite 0."""
    positive = np.maximum(values, 0)
    return np.asarray(np.vecdot(positive, positive) + TINY)


def _correlate(A: Floats, B: Floats) -> Bools:
    """Whether each row of `A` surely correlates with that of `B`, by Bartlett's standard error."""
    is_pair = ~np.isnan(A) & ~np.isnan(B)
    A, B = np.where(is_pair, A, np.nan), np.where(is_pair, B, np.nan)
    A, B = A - mean_present(A)[:, None], B - mean_present(B)[:, None]
    variances = mean_present(A * A) * mean_present(B * B) + 1e-12
    correlation = zero_gaps(mean_present(A * B) / np.sqrt(variances))

    autocovariances = mean_present(A[:, 1:] * A[:, :-1]) * mean_present(B[:, 1:] * B[:, :-1])
    autocorrelation = zero_gaps(autocovariances / variances).clip(0, 1)
    n_pairs = is_pair.sum(axis=1)
    n_independent = n_pairs * (1 - autocorrelation) / (1 + autocorrelation)
    n_independent = np.maximum(n_independent, np.minimum(n_pairs, _LEAST_PAIRS))
    fisher_z = np.arctanh(correlation.clip(0, 0.999))
    return np.asarray(fisher_z * np.sqrt(n_independent) > _SURE)
