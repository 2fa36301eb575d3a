"""The largest contrasts that each view of blocks has shown, over far more than the window."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Self

import numpy as np

from .._arrays.series import realign
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .._spectral.blocks import KINDS, BlockViews
from .._time.history import SIZES
from .contrasts import SIDE

N_PEAKS = 16

_HALF_LIFE_ROWS, _HALF_LIFE_BLOCKS = 30_000, 600
"""A peak fades to half in this many rows or blocks, whichever is longer."""


@dataclass(frozen=True)
class Peaks(Arrays):
    """The largest earlier peaks of each view's contrast, (columns, kinds, sizes, peaks), rising.

    They are kept as logs. `stop` is the number of rows that they cover.
    """

    logs: Floats = field(
        default_factory=lambda: np.empty((0, len(KINDS), len(SIZES), N_PEAKS), np.float32)
    )
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    stop: int = 0

    def after(self, blocks: BlockViews, squares: Floats, ids: Ints, stop: int) -> Self:
        """With the peaks among `squares` that the rows up to `stop` have completed."""
        logs = realign(self.logs, self.ids, ids, -np.inf)
        fading = (
            (stop - self.stop)
            * np.log(2)
            / np.maximum(_HALF_LIFE_ROWS, _HALF_LIFE_BLOCKS * np.array(SIZES))
        )
        logs = logs - fading.astype(np.float32)[:, None]
        # A peak is complete once the contrasts on its right are. New columns bring all theirs.
        complete = blocks.positions + (2 * SIDE + 1) * blocks.sizes
        fresh = realign(np.zeros(len(self.ids), dtype=bool), self.ids, ids, True)
        at = np.flatnonzero((complete <= stop) & (complete > (-1 if fresh.any() else self.stop)))
        at = at[at >= SIDE]
        heights = squares[..., at]
        is_peak = heights >= _running_max(squares)[..., at - SIDE]
        is_peak &= (complete[at] > self.stop) | fresh[:, None, None]
        with np.errstate(divide="ignore"):
            heights = np.log(heights * is_peak) + _log_units(blocks)
        edges = at.searchsorted([span.start for span in blocks.spans] + [len(complete)]).tolist()
        for k, (a, b) in enumerate(pairwise(edges)):
            if b > a:
                both = np.concatenate([logs[:, :, k], heights[..., a:b]], axis=2)
                logs[:, :, k] = np.sort(both)[..., b - a :]
        return type(self)(logs, ids, stop)

    def largest(self, rank: int, blocks: BlockViews) -> Floats:
        """(columns, kinds, sizes), in the units of `blocks`."""
        logs = self.logs[:, :, : len(blocks.spans), -rank] - _log_units(blocks)
        return np.asarray(np.exp(np.minimum(logs, 60)))


def _running_max(A: Floats) -> Floats:
    """Entry i is the largest of the 2 `SIDE` + 1 values from place i."""
    for shift in (1, 2, 4, 2 * SIDE - 7):
        A = np.maximum(A[..., shift:], A[..., :-shift])
    return A


def _log_units(blocks: BlockViews) -> Floats:
    """(columns, kinds, 1): the log of a squared contrast of 1, in the columns' lasting units."""
    logs = 2 * np.log(np.where(np.isinf(blocks.units), 1, blocks.units))
    return np.asarray(logs[:, None] * [1, 0, 0, 1], np.float32)[..., None]
