"""The views of blocks, which stand in for rows at coarser time scales.

They keep the values where the views of rows take ranks, so that they see how far a feature moves.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays.types import Floats, Ints
from .._time.history import MEAN, MOVE, VARIANCE, Blocks
from .._time.usual import Usual

KINDS = ("level", "activity", "spread", "trend")
LEVEL, ACTIVITY, SPREAD, TREND = range(4)

GAP = 8
"""Empty places around the blocks of each size, so that no contrast reaches across."""

_STILL = 0.03
"""Movement below this share of a feature's usual movement counts as none."""

_SPREAD_ROWS = 4
"""Rows that a block needs to have a spread."""

_CREEP_ROWS = 256
"""In blocks of this size or more, a stream counts as level before its first row. So a slope that
lasts from the start, far beyond the window, is a change."""

_CONTEXT = 100
"""Rows that the finest blocks reach back beyond those that are judged."""

_USUAL_BLOCKS = 96
"""Blocks that show what a view does anyway."""


@dataclass(frozen=True)
class BlockViews:
    """The blocks of all sizes side by side, along the last axis of each array.

    Attributes
    ----------
    views
        (columns, kinds, places): the mean, the logs of the move from row to row and of the
        spread, and the step from the previous block's mean.
    texture
        (columns, 2, places): the mean move from row to row, and the variance.
    spans
        The places of each size, with half a gap on either side.
    sizes, positions
        Rows in the block at each place, and its first row's stream position.
    units
        Each column's usual standard deviation, which is 1 in `views` and `texture`.
    grains
        The size of each column's moves, times the share of rows in which it stands still. A flag
        has a grain near 1, and a continuous feature none.
    moves, tails
        As in `Usual`.

    """

    views: Floats
    texture: Floats
    spans: list[slice]
    sizes: Ints
    positions: Ints
    units: Floats
    grains: Floats
    moves: Floats
    tails: Floats


def _latest(levels: list[Blocks], n_rows: int) -> list[Blocks]:
    """Of each size that has blocks, the latest `_USUAL_BLOCKS`, or those of `n_rows` if more."""
    n_sizes = max((k for k, blocks in enumerate(levels) if blocks.summary.shape[2] > 4), default=0)
    return [
        blocks.between(blocks.stop - max(n_rows, _USUAL_BLOCKS * blocks.size), blocks.stop)
        for blocks in levels[: n_sizes + 1]
    ]


def block_views(levels: list[Blocks], usual: Usual, n_rows: int) -> BlockViews:
    """Lay out the latest of `levels` side by side, far enough back to judge the last `n_rows`."""
    if n_rows < levels[0].stop:  # Single rows count only when a whole short stream is judged.
        levels = [levels[0].between(levels[0].stop, 0), *levels[1:]]
    levels = _latest(levels, n_rows + _CONTEXT)
    centres, units, moves = usual[:3]
    counts = [blocks.summary.shape[2] + GAP for blocks in levels]
    ends = np.cumsum(counts).tolist()
    spans = [slice(end - count, end) for count, end in zip(counts, ends, strict=True)]
    sizes = np.repeat([blocks.size for blocks in levels], counts)
    origins = [b.start - b.size * (s.start + GAP // 2) for b, s in zip(levels, spans, strict=True)]
    positions = np.repeat(origins, counts) + sizes * np.arange(ends[-1])

    raw = np.full((len(units), 3, ends[-1]), np.nan)
    for blocks, span in zip(levels, spans, strict=True):
        raw[:, :, span.start + GAP // 2 : span.stop - GAP // 2] = blocks.summary
    raw[:, MEAN] -= centres[:, None]
    units = np.where(units > 1e-12 * np.abs(centres) + 1e-30, units, np.inf)
    raw /= (units[:, None] ** [1, 1, 2])[..., None]
    summary = raw.clip(-1e12, 1e12, out=raw).astype(np.float32)

    views = np.empty((len(units), len(KINDS), ends[-1]), np.float32)
    views[:, LEVEL], views[:, ACTIVITY] = summary[:, MEAN], summary[:, MOVE]
    views[:, SPREAD] = np.sqrt(summary[:, VARIANCE]) * (sizes >= _SPREAD_ROWS)
    sizable = views[:, ACTIVITY : SPREAD + 1]
    typical = np.add.reduceat(np.fmax(sizable, 0), [s.start for s in spans], axis=2)
    typical = np.fmax(
        typical / np.maximum(np.array(counts) - GAP, 1), (moves / units)[:, None, None]
    )
    sizable += np.repeat((_STILL * typical + 1e-4).astype(np.float32), counts, axis=2)
    np.log(sizable, out=sizable)
    views[:, TREND, 0], views[:, TREND, 1:] = np.nan, np.diff(summary[:, MEAN])
    for blocks, span in zip(levels, spans, strict=True):
        if blocks.size >= _CREEP_ROWS and blocks.start == 0:
            views[:, TREND, span.start : span.start + GAP // 2 + 1] = 0
    grains, moves = (np.minimum(a / units, 1e6).astype(np.float32) for a in (usual.grains, moves))
    texture, tails = summary[:, [MOVE, VARIANCE]], usual.tails.astype(np.float32)
    return BlockViews(views, texture, spans, sizes, positions, units, grains, moves, tails)
