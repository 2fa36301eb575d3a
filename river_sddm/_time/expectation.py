"""What to expect of each row on a cycle: level + height × the usual shape, give or take."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from .._arrays.ranks import median
from .._arrays.series import fill_gaps, prefix_sums
from .._arrays.types import Bools, Floats, Ints
from .bins import Bins
from .profile import TURNS, shapes, turn_means, usual

REACH = (60, 300)
"""The least and the most bins that say how high the cycle is; two turns otherwise."""

_PRIOR = 0.5
"""The weight, in bins, of the cycle's earlier height."""

_SMOOTH = 30
"""Rows, of all turns together, over which the usual noise is judged."""

_SAME_NOISE = 1.3
"""Noise that differs by less than this factor from a turn's mean counts as the mean."""

_CALMEST = 0.5
"""Quiet times are magnified up to twice. Beyond that, made-up noise evens them out."""

_SHARP = 8
"""An edge is this many times the median bend of the shape."""

_EXACT = 0.02
"""The noise of a column is at least this share of its cycle's height."""


class Expectation(NamedTuple):
    """Each is (columns, rows).

    A row should be `level` + `cycle`. Its error over `doubt`, with made-up noise of the standard
    deviation `filler`, looks alike at all times: when a shop is open, closed, or just opening.
    """

    level: Floats
    cycle: Floats
    doubt: Floats
    filler: Floats


def expect(
    bins: Bins, js: Ints, period: int, changed: Floats, F: Floats, times: Floats
) -> Expectation:
    """For the window `F` of the columns `js`, which last changed at the times `changed`."""
    means, noise = bins.means[js], bins.noise[js].astype(np.float32)
    n, places = means.shape[1], bins.places(times)
    reach = int(np.clip(2 * period, *REACH))
    at = np.arange(int(np.clip(places.min() - reach, 0, n - 1)), n + 1)
    shape, earlier = (fill_gaps(usual(a, at, period)) for a in shapes(means, period))
    rows_a_bin = len(times) / max(len(np.unique(places // 1)), 1)

    def by_row(A: Floats) -> Floats:
        between = (places - 0.5 - at[0]).clip(0, len(at) - 1)
        left = np.minimum(between.astype(int), len(at) - 2)
        return np.asarray(A[:, left] + (A[:, left + 1] - A[:, left]) * (between - left))

    seen, cut = np.pad(means[:, at[0] :], ((0, 0), (0, 1)), "edge"), bins.places(changed)[:, None]
    seen[:, -1] = np.nan
    level, height = map(by_row, _fit(seen, shape, earlier, at >= cut - 0.5, reach))
    if (before := places < cut).any():
        old_level, old_height = map(by_row, _fit(seen, shape, earlier, at + 1 <= cut, reach))
        level, height = np.where(before, old_level, level), np.where(before, old_height, height)
    cycle = np.where(places < period, np.nan, height * by_row(shape))
    level = np.where(level == level, level, F - cycle)

    turns = min(max(n // period - 1, 1), TURNS)
    mean_noise = turn_means(noise, period)
    size = np.fmax(mean_noise[:, -1:], _EXACT * earlier[:, -1:])
    loudness = _loudness(
        usual(noise / (mean_noise + 1e-30), at, period), rows_a_bin * turns, period
    )
    loudness = by_row(loudness) * np.minimum(mean_noise[:, -1:] / size, 1)
    # Within a bin, the place of a sharp edge is unknown.
    bends = np.abs(np.diff(shape, 2, prepend=shape[:, :1], append=shape[:, -1:]))
    harmless = np.fmax(4 * size / np.sqrt(rows_a_bin) / earlier, _SHARP * median(bends)[:, None])
    edges = by_row(maximum_filter1d(np.nan_to_num(bends / harmless), 3))
    doubt = np.fmax(np.fmax(loudness, edges), _CALMEST)
    return Expectation(level, cycle, doubt, size * np.sqrt(1 - np.square(loudness / doubt)))


def _fit(
    means: Floats, shape: Floats, earlier: Floats, chosen: Bools, reach: int
) -> tuple[Floats, Floats]:
    """The level and the height that fit `shape` to the `chosen` means in the `reach` up to a bin.

    The first bins share one fit. Where the bins say little about the height, it stays near the
    `earlier` one.
    """
    chosen = chosen & (means == means) & (shape == shape)
    x, y = (np.where(chosen, a, np.float64(0)) for a in (shape, means))
    totals = prefix_sums(np.stack([chosen, x, y, x * x, x * y]))
    n, each = means.shape[1], np.arange(len(means))[:, None]
    stops = np.maximum(
        np.arange(1, n + 1), np.minimum(chosen.argmax(axis=1) + reach // 2, n)[:, None]
    )
    sums = totals[:, each, stops]
    latest = sums - totals[:, each, np.maximum(stops - reach, 0)]
    count, sx, sy, sxx, sxy = np.where(latest[0] > reach / 4, latest, sums)  # As after a gap.
    some, count = count > 0.5, np.maximum(count, 1)
    height = (sxy - sx * sy / count + _PRIOR * earlier) / (np.abs(sxx - sx * sx / count) + _PRIOR)
    height = np.maximum(height, 0)
    return np.where(some, (sy - height * sx) / count, np.nan), height


def _loudness(noise: Floats, rows_a_bin: float, period: int) -> Floats:
    """The usual noise of each bin over that of its turn, where the two clearly differ."""
    half = max(int(_SMOOTH / rows_a_bin / 2), 1)
    if 4 * half >= period:
        return np.ones_like(noise)
    padded = np.pad(np.nan_to_num(fill_gaps(noise), nan=1), ((0, 0), (half, half)), "edge")
    # The median of a few noisy values lies below their mean.
    ratio = median(sliding_window_view(padded, 2 * half + 1, axis=1)) * (1 + 0.15 / rows_a_bin)
    return np.asarray(ratio / ratio.clip(1 / _SAME_NOISE, _SAME_NOISE) ** _blend(ratio))


def _blend(ratio: Floats) -> Floats:
    """1 for a ratio near 1, falling to 0 for one that is far from it."""
    return np.asarray((2 - np.abs(np.log(ratio + 1e-9)) / np.log(_SAME_NOISE)).clip(0, 1))
