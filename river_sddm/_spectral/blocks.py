"""The views of blocks, which stand in for rows at coarser time scales.

They keep the values where the views of rows take ranks, so that they see how far a feature moves.
"""

import numpy as np

from .._arrays.types import Floats
from .._time.pyramid import MEAN, MOVE, SWING, VARIANCE

KINDS = ("level", "trend", "activity", "spread", "swing")
LEVEL, TREND, ACTIVITY, SPREAD = range(4)
"""The views from `ACTIVITY` on are sizes, of which only ratios mean anything."""

TINY = np.float32(1e-20)


def block_views(blocks: Floats) -> Floats:
    """(kinds, places, columns) from (columns, traits, places). Roots tame the sizes' spikes."""
    views = blocks.transpose(1, 2, 0)[[MEAN, MEAN, MOVE, VARIANCE, SWING]]
    views = np.ascontiguousarray(views)
    views[TREND, 1:] -= views[LEVEL, :-1]
    np.sqrt(views[SPREAD:], out=views[SPREAD:])
    np.sqrt(views[SPREAD], out=views[SPREAD])
    return views


def contrast(before: Floats, after: Floats) -> Floats:
    """How far two sides' means of each view lie apart; for a size, as a share of their sum."""
    apart = after - before
    np.abs(apart, out=apart)
    sums = after[ACTIVITY:] + before[ACTIVITY:]
    sums += TINY
    apart[ACTIVITY:] /= sums
    return np.asarray(apart)
