"""Thresholds for dependent features: changes that stand out from a feature's own wandering.

Significance says little about a sensor that never rests, and ranks hide how far it jumps. So
these views keep the values, and measure a change against the feature's usual movement.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays.ranks import median
from .._arrays.series import blocks, contrasts, fill_gaps, prefix_sums
from .._arrays.types import Bools, Floats
from .regression import MIN_SEGMENT, grow

_BLOCK = 5
"""Rows a block."""

_JUMP = 4
"""A jump is this many times the range of the rows on its sides."""

_ROUTINE = 2.5
"""It is also this many times a step that recurs in each of the last few stretches of rows, as in a
sawtooth or a reading that is held between samples."""

_STRETCHES, _STRETCH = 4, 150

_SHIFT = 7
"""A shift is this many times the median movement over `_LEVEL_BLOCKS`."""

_SPREAD = 2.2
"""It is also this many times the spread of the level."""

_FRESH_BLOCKS = 24
"""The latest blocks are left out of that spread, or a shift would raise its own bar."""

_LEVEL_BLOCKS = 8
_ACTIVITY_BLOCKS = 16
_ACTIVITY_REACH = 40
"""Activity is compared over at least `_ACTIVITY_BLOCKS` and at most this many blocks a side."""

# The fall in squared error of log activity, in blocks, that a new leaf must bring: for the mean
# of all features, for a single one, and for each unit of its usual squared movement.
_PRICE_OF_ALL, _PRICE_OF_ONE, _PRICE_OF_WANDERING = 16, 40, 200


class Traits:
    """The level and the activity of each feature of `F` (features, rows), by blocks of rows.

    `usual` holds, for each feature, the spread of its level and its mean activity as remembered
    from before the window, so that a quiet spell does not magnify every flicker. The attribute of
    that name is the larger of that and what the window shows.
    """

    def __init__(self, F: Floats, usual: Floats) -> None:
        self.F = fill_gaps(F)
        self.moves = np.abs(np.diff(self.F, prepend=self.F[:, :1]))
        self.offset = F.shape[1] % _BLOCK
        self.level = median(blocks(self.F, _BLOCK))
        moves = blocks(self.moves, _BLOCK).mean(axis=2)
        # A lone spike touches two blocks at most, and must not set the scale.
        capped = np.minimum(moves, np.sort(moves)[:, -3, None])
        earlier = self.level[:, : max(self.level.shape[1] - _FRESH_BLOCKS, 2 * _FRESH_BLOCKS)]
        seen = np.column_stack([earlier.std(axis=1), capped.mean(axis=1)])
        self.usual = np.maximum(np.maximum(usual, seen), 1e-100)
        self.activity = np.log(capped + 0.03 * self.usual[:, 1:])

    def thresholds(self, start: int, untested: Bools) -> list[int]:
        """The changes after row `start`. Of two that are close, the sharper kind is kept.

        Only features whose level is `untested` by the tree can shift.
        """
        found, block = [start], max(start - self.offset, 0) // _BLOCK
        shifts = self.shifts(block) * untested[:, None]
        for cuts, distance in (
            (self._exact(self.jumps(start), MIN_SEGMENT, 1, 0), MIN_SEGMENT),
            (self._exact(shifts, _LEVEL_BLOCKS, _BLOCK, self.offset), 40),
            (self._activity_cuts(block), 70),
        ):
            for cut in cuts:
                if cut > start and all(abs(cut - other) >= distance for other in found):
                    found.append(cut)
        return sorted(found[1:])

    def jumps(self, start: int) -> Floats:
        """Above 1 where the value jumps and stays, by far more than it moves on either side."""
        w = MIN_SEGMENT
        ordered = np.sort(sliding_window_view(self.F, w, axis=1))
        spans = ordered[..., -2] - ordered[..., 1]
        middles = ordered[..., w // 2 - 1] + ordered[..., w // 2]
        resolution = median(np.where(self.moves > 0, self.moves, np.nan))
        usual_span = np.fmax(_typical(spans, start, 10 * w), resolution)
        steps = np.abs(middles[:, w:] - middles[:, :-w]) / 2
        least = np.maximum(_JUMP * usual_span, self.usual[:, 0])
        if (stretches := blocks(steps, _STRETCH)[:, -_STRETCHES:]).shape[1] == _STRETCHES:
            least = np.maximum(least, _ROUTINE * stretches.max(axis=2).min(axis=1))
        needed = np.maximum(_JUMP / 2 * (spans[:, w:] + spans[:, :-w]), least[:, None])
        return np.asarray(steps / needed)

    def shifts(self, start: int) -> Floats:
        """Above 1 where the level moves by far more than it usually does in that time."""
        if self.level.shape[1] < 4 * _LEVEL_BLOCKS:
            return self.level[:, :0]
        moves = np.abs(contrasts(prefix_sums(self.level), _LEVEL_BLOCKS))
        doubt = 1 + 2 * _LEVEL_BLOCKS / self.level.shape[1]
        usual = _typical(moves, start, 4 * _LEVEL_BLOCKS)
        needed = np.maximum(_SHIFT * doubt * usual, _SPREAD * self.usual[:, 0])
        return np.asarray(moves / needed[:, None])

    def _exact(self, scores: Floats, width: int, stride: int, offset: int) -> list[int]:
        """For each peak of `scores` above 1, the best cut of its feature nearby."""
        best, cuts = scores.max(axis=0), []
        for i in np.flatnonzero(best[: -max(width // 3, 1)] > 1):
            if i > 0 and best[max(i - width, 0) : i + width + 1].argmax() == min(i, width):
                first = offset + stride * int(i)
                values = self.F[scores[:, i].argmax(), first : first + 2 * width * stride]
                values = values.clip(*np.percentile(values, [15, 85]))
                spread = np.ptp(values) or 1.0
                cuts += [first + cut for cut in grow(values[:, None] / spread, 2, 3)]
        return cuts

    def _activity_cuts(self, start: int) -> list[int]:
        """A tree over the log activity of each feature and of all, with a high price a leaf."""
        d, m = self.activity.shape
        if m - start < 2 * _ACTIVITY_BLOCKS:
            return []
        sums = prefix_sums(np.vstack([self.activity, self.activity.mean(axis=0)]))
        usual = median(np.abs(contrasts(sums[:d], _ACTIVITY_BLOCKS // 2))) ** 2
        price = np.maximum(_PRICE_OF_ONE, _PRICE_OF_WANDERING * usual)
        price = np.append(price, max(_PRICE_OF_ALL, _PRICE_OF_WANDERING * usual.mean() / d))
        cuts = _split_activity(sums / np.sqrt(price)[:, None], start, m)
        return [self.offset + _BLOCK * cut for cut in cuts]


def _typical(values: Floats, start: int, least: int) -> Floats:
    """The median over the window, or since the last change at `start` if that is larger."""
    if values.shape[1] - start < least:
        return median(values)
    return np.maximum(median(values), median(values[:, start:]))


def _split_activity(sums: Floats, start: int, stop: int) -> list[int]:
    cuts = np.arange(start + _ACTIVITY_BLOCKS - 1, stop - _ACTIVITY_BLOCKS + 2)
    if len(cuts) < 3:
        return []
    left = np.minimum(cuts - start, _ACTIVITY_REACH)
    right = np.minimum(stop - cuts, _ACTIVITY_REACH)
    before, after = sums[:, cuts] - sums[:, cuts - left], sums[:, cuts + right] - sums[:, cuts]
    gains = np.square(after / right - before / left).max(axis=0) * left * right / (left + right)
    best = int(gains.argmax())
    if gains[best] < 1 or best in (0, len(cuts) - 1):  # At an end, the true peak lies beyond it.
        return []
    cut = int(cuts[best])
    return [*_split_activity(sums, start, cut), cut, *_split_activity(sums, cut, stop)]
