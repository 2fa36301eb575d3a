"""What to expect on a cycle in the window and in the coming turn: its shape, give or take."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from .._arrays.ranks import median
from .._arrays.series import fill_gaps, moves
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .bins import LARGEST, MEAN_BEND, Bins
from .profile import TURNS, Turns, other_turns, turn_means, turns_of, usual

_HEIGHT_TURNS = 3
"""The height is the median of this many turns, the fewest that outvote an odd one. For a day it
is that of a week."""

_SMOOTH = 30
"""Rows, of all turns together, over which the usual noise is judged."""

_SAME_NOISE = 1.3
"""Noise that differs by less than this factor from a turn's mean counts as the mean."""

_SHARP = 8
"""An edge is this many times the median bend of the shape."""

_DISCORD = 3
"""Where the turns differ by more than this many times what they do elsewhere, an error counts
less."""

_EXACT = 0.02
"""The noise of a column is at least this share of its cycle's height."""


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
        at = np.arange(int(np.clip(places.min() - 1, 0, n - 1)), n + period)
        shape = np.nan_to_num(fill_gaps(usual(turns.shape, at, period)))
        height = _height(turns, period, longest, bins.places(changed))

        rows_a_bin = len(times) / len(np.unique(places // 1))
        noise = bins.noise[js].astype(np.float32)
        if rows_a_bin < 1.5:  # The cycle itself bends from row to row.
            errors = means - turns.height * usual(turns.shape, np.arange(n), period)
            noise = moves(np.diff(errors, prepend=errors[:, :1])) / MEAN_BEND
        mean_noise = turn_means(noise, period)
        rows = rows_a_bin * min(max(n // period - 1, 1), TURNS)
        loudness = _loudness(usual(noise / (mean_noise + 1e-30), at, period), rows, period)
        loudness *= np.nan_to_num(median(mean_noise[:, -_HEIGHT_TURNS * period :]))[:, None]
        size = np.maximum(np.quantile(loudness[:, -period:], 0.75, axis=1), _EXACT * height) + 1e-30
        size = np.maximum(size, loudness[:, -period:].mean(axis=1))
        loudness /= size[:, None]

        # Within a bin, the place of a sharp edge is unknown.
        bends = height[:, None] * np.abs(
            np.diff(shape, 2, prepend=shape[:, :1], append=shape[:, -1:])
        )
        harmless = np.maximum(4 * size / np.sqrt(rows_a_bin), _SHARP * median(bends))
        edges = maximum_filter1d(bends / harmless[:, None], 3) * (rows_a_bin >= 1.5)
        discord = height[:, None] * _discord(other_turns(turns.shape, at, period), shape)
        harmless = _DISCORD * np.maximum(size / np.sqrt(rows_a_bin), median(discord))
        doubt = np.maximum(np.maximum(loudness, edges), np.maximum(discord / harmless[:, None], 1))
        table = (
            np.stack([shape, doubt, loudness / doubt]).clip(-LARGEST, LARGEST).astype(np.float16)
        )
        return cls(bins.ids[js], bins.first + int(at[0]), period, table, height, size)

    @property
    def last_turn(self) -> int:
        """The first bin of the latest whole turn that the forecast has seen."""
        return self.first + int(self.table.shape[2]) - 2 * self.period

    def at(self, places: Floats) -> Floats:
        """(3, columns, rows): the table between its bins; bin i reaches from i to i + 1."""
        between, n = np.maximum(places - 0.5 - self.first, 0), self.table.shape[2]
        sides = between.astype(int) + np.array([[0], [1]])
        sides = np.where(sides < n, sides, n - self.period + (sides - n) % self.period)
        left, right = (self.table[:, :, side].astype(float) for side in sides)
        return np.asarray(left + (right - left) * (between % 1))


def _height(turns: Turns, period: int, longest: int, changed: Floats) -> Floats:
    """Over the latest turns, and only those since the bin `changed` if there is a whole one."""
    n = turns.height.shape[1]
    centres = np.arange(
        max(n - max(_HEIGHT_TURNS * period, longest) - period // 2, 0), n - period // 2
    )
    since = centres - period / 2 >= changed[:, None]
    since |= ~since.any(axis=1, keepdims=True)
    return median(np.where(since, turns.height[:, centres], np.nan))


def _discord(turns: Floats, shape: Floats) -> Floats:
    """For each bin, the second largest distance of a turn from the `shape`: one may be odd."""
    distances = np.sort(np.nan_to_num(np.abs(turns - shape[..., None])), axis=2)
    return distances[..., -min(2, turns.shape[2])]


def _loudness(noise: Floats, rows_a_bin: float, period: int) -> Floats:
    """The usual noise of each bin over that of its turn, where the two clearly differ."""
    half = max(int(_SMOOTH / rows_a_bin / 2), 1)
    if 4 * half >= period:
        return np.ones_like(noise)
    padded = np.pad(np.nan_to_num(fill_gaps(noise), nan=1), ((0, 0), (half, half)), "edge")
    # The median of a few noisy values lies below their mean.
    ratio = median(sliding_window_view(padded, 2 * half + 1, axis=1)) * (1 + 0.15 / rows_a_bin)
    nearness = (2 - np.abs(np.log(ratio + 1e-9)) / np.log(_SAME_NOISE)).clip(0, 1)
    return np.asarray(ratio / ratio.clip(1 / _SAME_NOISE, _SAME_NOISE) ** nearness)
