"""The stream as blocks of 1, 2, 4, ... rows, far behind the window and in bounded memory."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from .._arrays.series import fill_gaps, moves, realign
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays

SIZES = tuple(2**k for k in range(11))
"""Rows a block. A day of one-minute rows is a single block or two at the largest size."""

_KEPT_SIZES = (16, 128)
_KEPT = (160, 96)
"""Blocks that are kept of each of those sizes. The other sizes are made from the next finer one."""

MEAN, MOVE, VARIANCE = range(3)


class Blocks(NamedTuple):
    """Consecutive blocks of `size` rows from stream position `start`, a multiple of `size`.

    `summary` is (columns, 3, blocks): the rows' mean, their mean move from row to row, and their
    variance. It is NaN before a column's first value.
    """

    size: int
    start: int
    summary: Floats

    @classmethod
    def of_rows(cls, F: Floats, start: int = 0) -> "Blocks":
        """A block for each row of `F` (columns, rows)."""
        steps = moves(F) if F.shape[1] > 1 else 0 * F
        return cls(1, start, np.stack([F, steps, 0 * F], axis=1))

    @property
    def stop(self) -> int:
        return self.start + self.size * int(self.summary.shape[2])

    def between(self, start: int, stop: int) -> "Blocks":
        """The whole blocks between two stream positions."""
        first = max(-((self.start - start) // self.size), 0)
        last = max((stop - self.start) // self.size, first)
        return Blocks(self.size, self.start + first * self.size, self.summary[:, :, first:last])

    def doubled(self) -> "Blocks":
        """Blocks of twice the size."""
        odd = self.start // self.size % 2
        stop = odd + max(self.summary.shape[2] - odd, 0) // 2 * 2
        left, right = self.summary[:, :, odd:stop:2], self.summary[:, :, odd + 1 : stop : 2]
        summary = (left + right) / 2
        summary[:, VARIANCE] += np.square(summary[:, MEAN] - left[:, MEAN])
        return Blocks(2 * self.size, self.start + odd * self.size, summary)


@dataclass(frozen=True)
class Tier(Arrays):
    """The kept blocks of one size, with the `t` of each one's first row."""

    start: int = 0
    summary: Floats = field(default_factory=lambda: np.empty((0, 3, 0)))
    times: tuple[Any, ...] = ()
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def continued(self, new: Blocks, ids: Ints) -> Blocks:
        """These blocks and then the `new` ones, which replace them where they have values."""
        offset = (new.start - self.start) // new.size
        if not 0 <= offset <= len(self.times):
            return new
        old = realign(self.summary, self.ids, ids, np.nan)
        summary = np.concatenate([old[:, :, :offset], new.summary], axis=2)
        shared = summary[:, :, : len(self.times)]
        np.copyto(shared, old[:, :, : shared.shape[2]], where=shared != shared)
        return Blocks(new.size, self.start, summary)


@dataclass(frozen=True)
class History:
    """What is left of the rows that have left the window."""

    tiers: tuple[Tier, ...] = (Tier(),) * len(_KEPT_SIZES)

    def extended(
        self, F: Floats, ids: Ints, start: int, time_at: Callable[[int], Any]
    ) -> tuple[Self, list[Blocks]]:
        """The history with the window `F`, which begins at `start`, and its blocks of each size."""
        if (F != F).any():
            F = np.where(np.logical_or.accumulate(F == F, axis=1), fill_gaps(F), np.nan)
        blocks = Blocks.of_rows(F, start)
        levels, tiers = [blocks], list[Tier]()
        for size in SIZES[1:]:
            blocks = blocks.doubled()
            if size in _KEPT_SIZES:
                tier = self.tiers[len(tiers)]
                blocks = tier.continued(blocks, ids)
                kept = blocks.between(blocks.stop - _KEPT[len(tiers)] * size, blocks.stop)
                known = tier.times[(kept.start - tier.start) // size :]
                rest = range(kept.start + size * len(known), kept.stop, size)
                times = (
                    *known,
                    *(time_at(p) if p >= start else self._time(p, tiers) for p in rest),
                )
                tiers.append(Tier(kept.start, kept.summary.copy(), times, ids))
            levels.append(blocks)
        return type(self)(tuple(tiers)), levels

    def time_at(self, position: int) -> Any:
        """The `t` of the first row of the finest kept block that holds `position`."""
        return self._time(position, [])

    def to_state(self) -> list[dict[str, Any]]:
        return [tier.to_state() for tier in self.tiers]

    @classmethod
    def from_state(cls, state: list[dict[str, Any]]) -> Self:
        return cls(tuple(map(Tier.from_state, state)))

    def _time(self, position: int, newer: list[Tier]) -> Any:
        for tiers in (newer, self.tiers):
            for size, tier in zip(_KEPT_SIZES, tiers, strict=False):
                if 0 <= (i := (position - tier.start) // size) < len(tier.times):
                    return tier.times[i]
        return None
