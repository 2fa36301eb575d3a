"""The stream as blocks of 1, 2, 4, ... rows: the latest few of each size, kept up to date."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .._arrays.series import fill_gaps, realign, zero_gaps
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays

LEVELS = 10
SIZES = 2 ** np.arange(LEVELS)
"""Rows a block, at each level."""

KEPT = 42
"""Blocks that are kept of each size: what the judge reads around a threshold."""

MEAN, LOW, HIGH, MOVE, VARIANCE, SWING = range(6)
"""The traits of a block. `MOVE` is the mean root of the move from row to row, which a spike hardly
sways. `SWING` is the mean move between its eighths, or between its rows if it has fewer."""

_EIGHTHS = 3


class Blocks(NamedTuple):
    """Consecutive blocks of `size` rows from stream position `start`, a multiple of `size`.

    `summary` is (columns, traits, blocks), and NaN before a column's first value.
    """

    size: int
    start: int
    summary: Floats

    @classmethod
    def of_rows(cls, F: Floats, start: int = 0) -> "Blocks":
        """A block for each row of `F` (columns, rows)."""
        summary = np.empty((len(F), 6, F.shape[1]))
        _write_rows(summary, np.concatenate([F[:, 1:2] if F.shape[1] > 1 else F, F], axis=1))
        return cls(1, start, summary)

    @property
    def stop(self) -> int:
        return self.start + self.size * int(self.summary.shape[2])

    def between(self, start: int, stop: int) -> "Blocks":
        """The whole blocks between two stream positions."""
        first = max(-((self.start - start) // self.size), 0)
        last = max((stop - self.start) // self.size, first)
        return Blocks(self.size, self.start + first * self.size, self.summary[:, :, first:last])


@dataclass(frozen=True)
class Strip:
    """The kept and the new blocks of all sizes side by side, the smallest first.

    Attributes
    ----------
    blocks
        (columns, traits, places), and 0 before a column's first whole block.
    edges
        The first place of each level, and the number of places.
    origins
        For each level, the place that the block from row 0 would have.
    born
        The stream position of each column's first value.
    since, stop
        The number of rows at the previous pass, and now.

    """

    blocks: Floats
    edges: Ints
    origins: Ints
    born: Ints
    since: int
    stop: int

    @cached_property
    def levels(self) -> Ints:
        """The level of each place."""
        return np.arange(LEVELS).repeat(self.edges[1:] - self.edges[:-1])

    @cached_property
    def positions(self) -> Ints:
        """The stream position of the first row at each place."""
        return np.asarray((np.arange(self.edges[-1]) - self.origins[self.levels]) << self.levels)

    @cached_property
    def firsts(self) -> Ints:
        """(columns, levels): the place that each column's first whole block has, or would have."""
        return np.asarray(self.origins - (-self.born[:, None] // SIZES))

    def of_columns(self, columns: slice) -> "Strip":
        return replace(self, blocks=self.blocks[columns], born=self.born[columns])

    def of_level(self, level: int, columns: Ints) -> Blocks:
        """The blocks of one size, for some columns."""
        start, stop = max(self.edges[level], self.origins[level]), self.edges[level + 1]
        unborn = np.arange(start, stop) < self.firsts[columns, level, None, None]
        summary = np.where(unborn, np.nan, self.blocks[columns, :, start:stop].astype(float))
        return Blocks(1 << level, int(start - self.origins[level]) << level, summary)


@dataclass(frozen=True)
class Pyramid(Arrays):
    """`blocks` is (columns, traits, levels, `KEPT`), for the rows up to `stop`."""

    blocks: Floats = field(default_factory=lambda: np.empty((0, 6, LEVELS, KEPT), np.float32))
    born: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    stop: int = 0

    def extended(self, F: Floats, ids: Ints, start: int) -> tuple[Self, Strip]:
        """With the rows `F` (columns, rows) from stream position `start`, which replace old ones.

        A gap repeats the value before it.
        """
        since, stop = max(self.stop, start), start + F.shape[1]
        old = realign(self.blocks, self.ids, ids, 0)
        firsts = np.minimum((since >> np.arange(LEVELS)) - KEPT, start // SIZES)
        edges = np.concatenate(([0], (stop // SIZES - firsts).cumsum()))
        origins = edges[:-1] - firsts
        blocks = np.zeros((len(F), 6, edges[-1]), np.float32)
        for level, end in enumerate((origins + since // SIZES).tolist()):
            blocks[:, :, end - KEPT : end] = old[:, :, level]

        born, at = realign(self.born, self.ids, ids, stop), int(origins[0]) + start
        has_past = (born < start) & (at > 0)
        rows = np.empty((len(F), F.shape[1] + 1), np.float32)
        rows[:, 0], rows[:, 1:] = np.where(has_past, blocks[:, MEAN, at - 1], np.nan), F
        if (missing := rows != rows).any():
            found = np.where(missing.all(axis=1), stop, start + missing[:, 1:].argmin(axis=1))
            born, rows = np.where(born < start, born, found), zero_gaps(fill_gaps(rows))
        _write_rows(blocks[:, :, at : edges[1]], rows)
        _write_pairs(blocks, edges.tolist(), origins.tolist(), start)

        strip = Strip(blocks, edges, origins, born, since, stop)
        if born.max(initial=0) > max(start - SIZES[-1], 0):
            blocks *= (strip.positions >= born[:, None])[:, None]
        kept = blocks.take(edges[1:, None] + np.arange(-KEPT, 0), axis=2)
        return type(self)(kept, born, ids, stop), strip


def _write_rows(out: Floats, rows: Floats) -> None:
    """`rows` begins with the one before."""
    out[:, :MOVE] = rows[:, None, 1:]
    np.abs(rows[:, 1:] - rows[:, :-1], out=out[:, SWING])
    np.sqrt(out[:, SWING], out=out[:, MOVE])
    out[:, VARIANCE] = 0


def _write_pairs(blocks: Floats, edges: list[int], origins: list[int], start: int) -> None:
    """Make each level's blocks from stream position `start` on, out of the levels below."""
    for level in range(1, LEVELS):
        finer = max(level - _EIGHTHS, 0)
        reached = ((edges[k] - origins[k]) << k for k in (level - 1, finer))
        first = max(start >> level, -(-max(reached) >> level))
        out = blocks[:, :, origins[level] + first : edges[level + 1]]
        if not (n := out.shape[2]):
            break
        halves = blocks[:, :, origins[level - 1] + 2 * first :][:, :, : 2 * n]
        left, right = halves[:, :, ::2], halves[:, :, 1::2]
        np.multiply(left + right, 0.5, out=out)
        np.minimum(left[:, LOW], right[:, LOW], out=out[:, LOW])
        np.maximum(left[:, HIGH], right[:, HIGH], out=out[:, HIGH])
        out[:, VARIANCE] += np.square(out[:, MEAN] - left[:, MEAN])
        if finer:
            eighths = blocks[:, MEAN, origins[finer] + 8 * first :][:, : 8 * n].reshape(-1, n, 8)
            out[:, SWING] = np.abs(eighths[..., 1:] - eighths[..., :-1]).sum(axis=2) / 7
