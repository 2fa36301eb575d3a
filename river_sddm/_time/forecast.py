"""What to expect on a cycle in the window and in the coming turn: its shape, give or take."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays.ranks import median
from .._arrays.series import fill_gaps, moves, zero_gaps
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .bins import LARGEST, MEAN_BEND, Bins
from .filters import moving_max
from .profile import (
    HEIGHT_TURNS,
    TINY,
    TURNS,
    Turns,
    other_turns,
    turn_means,
    turns_of,
    usual,
    usual_shape,
)

_SMOOTH = 30
"""Rows, of all turns together, over which the usual noise is judged."""

_SAME_NOISE = 1.3
"""Noise that differs by less than this factor from a turn's mean counts as the mean."""

_HARMLESS = 3
"""An error may be this many times the noise of a bin, or what it is elsewhere in the turn."""

_EXACT = 0.02
"""The noise of a column is at least this share of its cycle's height."""

_SEVERAL = 1.5
"""With this many rows a bin on average, a bin is more than a single row."""

_MEDIAN_BIAS = 0.15
"""The median of noise that is judged by n rows lies below its mean by about this share over n."""


@dataclass(frozen=True)
class Forecast(Arrays):
    """For the columns `ids`, in the bins from `first` on. The last `period` bins repeat.

    `table` is (3, columns, bins). It holds the shape; the doubt, 1 or more, by which a row's error
    is divided; and the share of `noise` that is then left of the error. Made-up noise supplies the
    rest, so that errors look alike at all times: when a shop is open, closed, or just opening.
    """

    ids: Ints
    first: int
    period: int
    table: Floats
    height: Floats
    noise: Floats

    @classmethod
    def of(
        cls, bins: Bins, js: Ints, period: int, longest: int, changed: Floats, times: Floats
    ) -> Self:
        """For the columns `js`, which last changed at the times `changed`, from `times` on."""
        means, places = bins.means[js], bins.places(times)
        n, turns = means.shape[1], turns_of(means, period)
        first = int(np.clip(places.min() - 1, 0, n - 1))
        at = np.arange(first, n + period)
        with_last_turn = np.arange(max(min(first, n - period), 0), n + period)
        shape = usual_shape(turns.shape, with_last_turn, period)[:, -len(at) :]
        height = _height(turns, period, longest, bins.places(changed))[:, None]

        rows_a_bin = len(times) / len(np.unique(places // 1))
        bin_noise: Floats = bins.noise[js].astype(np.float32)
        if rows_a_bin < _SEVERAL:
            bin_noise = _noise_of_single_rows(means, turns, period, bin_noise)
        by_turn = turn_means(bin_noise, period)
        noise = zero_gaps(median(by_turn[:, -HEIGHT_TURNS * period :]))[:, None]
        noise_at = noise * _loudness(bin_noise / (by_turn + TINY), at, period, rows_a_bin)
        noise = np.maximum(noise, _EXACT * height) + TINY
        loudness, noise_of_a_mean = noise_at / noise, noise / np.sqrt(rows_a_bin)

        # How loud a loud time is, is known only roughly. So up to half of its variance is made up.
        doubt = loudness * loudness.clip(1, np.sqrt(2))
        discord = _discord(other_turns(turns.shape, at, period), shape)
        doubt = np.maximum(doubt, _standing_out(height * discord, noise_of_a_mean))
        if rows_a_bin >= _SEVERAL:  # Within a bin, the place of a sharp edge is unknown.
            bends = np.abs(np.diff(shape, 2, prepend=shape[:, :1], append=shape[:, -1:]))
            doubt = np.maximum(doubt, moving_max(_standing_out(height * bends, noise_of_a_mean), 3))

        table = (
            np.stack([shape, doubt, loudness / doubt]).clip(-LARGEST, LARGEST).astype(np.float16)
        )
        return cls(bins.ids[js], bins.first + first, period, table, height[:, 0], noise[:, 0])

    @property
    def last_turn(self) -> int:
        """The first bin of the latest whole turn that the forecast has seen."""
        return self.first + int(self.table.shape[2]) - 2 * self.period

    def at(self, places: Floats) -> Floats:
        """(3, columns, rows): the table between its bins; bin i reaches from i to i + 1."""
        from_first_centre = places - 0.5 - self.first
        before = np.floor(from_first_centre).astype(int)
        left, right = self._in_bins(before), self._in_bins(before + 1)
        return np.asarray(left + (right - left) * (from_first_centre - before))

    def _in_bins(self, bins: Ints) -> Floats:
        """Beyond either end of the table, its nearest turn repeats."""
        n = self.table.shape[2]
        bins = np.where(bins < 0, bins % self.period, bins)
        bins = np.where(bins >= n, n - self.period + (bins - n) % self.period, bins)
        return self.table[:, :, bins].astype(float)


def _height(turns: Turns, period: int, longest: int, changed: Floats) -> Floats:
    """Over the latest turns, and only those since the bin `changed` if there is a whole one."""
    n = turns.height.shape[1]
    centres = np.arange(
        max(n - max(HEIGHT_TURNS * period, longest) - period // 2, 0), n - period // 2
    )
    heights = turns.height[:, centres]
    since = median(np.where(centres - period / 2 >= changed[:, None], heights, np.nan))
    lately = np.where(np.isnan(since), median(heights), since)
    return np.where(np.isnan(lately), zero_gaps(median(turns.height)), lately)


def _noise_of_single_rows(means: Floats, turns: Turns, period: int, noise: Floats) -> Floats:
    """From the bends of the errors, since the bins' own `noise` holds the cycle's bends too."""
    errors = means - turns.height * usual(turns.shape, np.arange(means.shape[1]), period)
    bends = moves(np.diff(errors, prepend=errors[:, :1])) / MEAN_BEND
    return np.where(np.isnan(bends), noise, bends)


def _discord(turns: Floats, shape: Floats) -> Floats:
    """For each bin, the second largest distance of a turn from the `shape`: one may be odd."""
    distances = np.sort(np.nan_to_num(np.abs(turns - shape[..., None])), axis=2)
    return distances[..., -min(2, turns.shape[2])]


def _standing_out(errors: Floats, noise: Floats) -> Floats:
    """By what to divide the `errors` that are to be feared, for them to be harmless."""
    harmless = _HARMLESS * np.maximum(noise, median(errors)[:, None])
    return np.asarray(np.maximum(errors / harmless, 1))


def _loudness(noise: Floats, at: Ints, period: int, rows_a_bin: float) -> Floats:
    """From the `noise` over that of its turn: what is usual at `at`, if clearly not 1."""
    rows = rows_a_bin * np.clip(noise.shape[1] // period - 1, 1, TURNS)
    half = max(int(_SMOOTH / rows / 2), 1)
    if 4 * half >= period:
        return np.ones((len(noise), len(at)))
    ratio = np.nan_to_num(fill_gaps(usual(noise, at, period)), nan=1)
    padded = np.pad(ratio, ((0, 0), (half, half)), "edge")
    ratio = median(sliding_window_view(padded, 2 * half + 1, axis=1)) * (1 + _MEDIAN_BIAS / rows)
    # A ratio within `_SAME_NOISE` of 1 becomes 1, and one beyond its square stays as it is.
    distance = np.abs(np.log(ratio + TINY)) / np.log(_SAME_NOISE)
    ratio /= ratio.clip(1 / _SAME_NOISE, _SAME_NOISE) ** (2 - distance).clip(0, 1)
    # The median wears away the ends of a loud stretch.
    return moving_max(ratio, half // 2 * 2 + 1)
