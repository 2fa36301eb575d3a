"""Positions behind the window that are still remembered, ever fewer the older, and their times."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import Any, Self

import numpy as np

from .._arrays.types import Bools, Ints
from .._saved.arrays import Arrays

GRID = 16
"""Rows between the positions at first."""

_KEPT = 42
"""Positions that are kept of each spacing, so that one lies within a fortieth of any row's age."""


def are_kept(positions: Ints, stop: int, count: int) -> Bools:
    """Whether each is among the latest `count` multiples of some power of two."""
    return np.asarray(stop - positions <= count * (positions & -positions))


def grid_between(since: int, stop: int) -> range:
    """The positions after `since`, up to and including `stop`."""
    return range(since // GRID * GRID + GRID, stop + 1, GRID)


@dataclass(frozen=True)
class Stamps(Arrays):
    """The `t` of the rows at the kept positions."""

    positions: tuple[int, ...] = ()
    times: tuple[Any, ...] = ()

    def extended(self, start: int, stop: int, time_at: Callable[[int], Any]) -> Self:
        """With the rows from `start` to `stop`."""
        if not (new := grid_between(max((start - 1, 0, *self.positions[-1:])), stop - 1)):
            return self
        positions, times = np.array([*self.positions, *new]), (*self.times, *map(time_at, new))
        kept = are_kept(positions, stop, _KEPT)
        return type(self)(tuple(positions[kept].tolist()), tuple(compress(times, kept.tolist())))

    def nearest(self, position: int, after: int, default: int) -> int:
        """The closest kept position beyond `after`."""
        later = (kept for kept in self.positions if kept > after)
        return min(later, key=lambda kept: abs(kept - position), default=default)

    def time_at(self, position: int) -> Any:
        return self.times[self.positions.index(position)]
