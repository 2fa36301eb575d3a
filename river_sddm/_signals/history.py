"""The stream behind the window, as blocks of rows: ever larger ones, the older they are."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from .._arrays.series import fill_gaps, in_pieces, moves, realign
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays

SIZES = (16, 64, 256, 1024)
"""Rows in a block, at each tier."""

KEPT = 64
"""Blocks that are kept of each size."""

MEAN, MOVE, VARIANCE = range(N_TRAITS := 3)
"""The traits of a block. `MOVE` is the mean root of the move from row to row, which a spike hardly
sways."""


class Blocks(NamedTuple):
    """Consecutive blocks of `size` rows from stream position `start`, a multiple of `size`.

    `summary` is (columns, traits, blocks), and NaN before a column's first value.
    """

    size: int
    start: int
    summary: Floats

    @classmethod
    def of_rows(cls, F: Floats, start: int = 0) -> Self:
        """A block for each row of `F` (columns, rows), which has two rows or more."""
        return cls(1, start, np.stack([F, np.sqrt(moves(F)), 0 * F], axis=1))

    @property
    def stop(self) -> int:
        return self.start + self.size * int(self.summary.shape[2])

    def between(self, start: int, stop: int) -> "Blocks":
        """The whole blocks between two stream positions."""
        first = max(-((self.start - start) // self.size), 0)
        last = max((stop - self.start) // self.size, first)
        return Blocks(self.size, self.start + first * self.size, self.summary[:, :, first:last])

    def merged(self, size: int) -> "Blocks":
        """The whole blocks of a larger size."""
        start, stop = -(-self.start // size) * size, self.stop // size * size
        fine, parts = self.between(start, stop).summary, size // self.size
        fine = fine.reshape(*fine.shape[:2], fine.shape[2] // parts, parts)
        share = np.full(parts, 1 / parts)
        summary = fine @ share
        summary[:, VARIANCE] += np.square(fine[:, MEAN] - summary[:, MEAN, :, None]) @ share
        return Blocks(size, start, summary)


@dataclass(frozen=True)
class History(Arrays):
    """`blocks` is (columns, traits, tiers, `KEPT`), for the rows up to `stop`."""

    blocks: Floats = field(
        default_factory=lambda: np.empty((0, N_TRAITS, len(SIZES), KEPT), np.float32)
    )
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    stop: int = 0

    def of_size(self, size: int, columns: Ints | slice) -> Blocks:
        summary = self.blocks[columns, :, SIZES.index(size)].astype(float)
        return Blocks(size, (self.stop // size - KEPT) * size, summary).between(0, self.stop)

    def extended(self, F: Floats, ids: Ints, start: int) -> Self:
        """With the window `F` from stream position `start`, whose blocks replace the old ones."""
        stop = start + F.shape[1]

        def extend(old: Floats, F: Floats) -> Floats:
            new = np.full(old.shape, np.nan, np.float32)
            finer = Blocks.of_rows(_filled(F), start)
            for tier, size in enumerate(SIZES):
                kept, added = new[:, :, tier], min(stop // size - self.stop // size, KEPT)
                kept[..., : KEPT - added] = old[:, :, tier, added:]
                if count := (fresh := finer.merged(size).summary[..., -KEPT:]).shape[2]:
                    np.copyto(kept[..., -count:], fresh, where=fresh == fresh)
                finer = Blocks(size, (stop // size - KEPT) * size, kept)
            return new

        old = realign(self.blocks, self.ids, ids, np.nan)
        return type(self)(in_pieces(extend, old, F), ids, stop)


def _filled(F: Floats) -> Floats:
    """A gap repeats the value before it, if there is one."""
    if (present := F == F).all():
        return F
    return np.where(np.logical_or.accumulate(present, axis=1), fill_gaps(F), np.nan)
