"""What the other turns of a cycle say about a bin. Pure functions of arrays of (columns, bins)."""

from typing import NamedTuple

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import prefix_sums
from .._arrays.types import Floats, Ints

TURNS = 7
"""The median of this many turns is what is usual. For a day, that is each weekday once."""


class Turns(NamedTuple):
    """Bins as `level + height * shape`, by the mean and the spread of the turn around each.

    So a step, a trend or a new height spoils the shape of one turn at most.
    """

    level: Floats
    height: Floats
    shape: Floats


def turns_of(means: Floats, period: int) -> Turns:
    """A gap counts as what the other turns have there, or it would shift the turn's mean."""
    filled = means.astype(float)
    if len(gaps := np.flatnonzero((means != means).any(axis=0))):
        there = means[:, gaps]
        filled[:, gaps] = np.where(there == there, there, usual(means, gaps, period))
    level = turn_means(filled, period)
    variance = turn_means(filled * filled, period) - level * level
    height = np.sqrt(np.where(variance > 1e-9 * (1 + level * level), variance, np.nan))
    return Turns(level, np.nan_to_num(height), ((means - level) / height).astype(np.float32))


def turn_means(values: Floats, period: int) -> Floats:
    """For each bin, the mean over the turn around it, or over the first or the last turn."""
    n, present = values.shape[-1], values == values
    width = min(period, n)
    sums = prefix_sums(np.stack([present, np.where(present, values, np.float64(0))]))
    count, total = sums[..., width:] - sums[..., :-width]
    begins = (np.arange(n) - period // 2).clip(0, n - width)
    return np.asarray(total / np.where(count, count, np.nan))[..., begins]


def other_turns(values: Floats, at: Ints, period: int) -> Floats:
    """(columns, bins, turns): `values` in the `TURNS` turns before each of the bins `at`.

    The latest turns stand in for those before the first. A bin is never among its own, so what is
    left of an old row is as large as what will be left of a new one.
    """
    n = values.shape[1]
    n_turns = -(-n // period)
    others = (at[:, None] - period * np.arange(1, min(TURNS, n_turns) + 1)) % (n_turns * period)
    known = (others < n) & (others != at[:, None])
    return np.where(known, values[:, others * known], np.float32(np.nan))


def usual(values: Floats, at: Ints, period: int) -> Floats:
    """The median of `other_turns`."""
    return median(other_turns(values, at, period))
