"""The latest turns of a cycle, as the mean and the noise of each column in bins of equal time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._arrays.series import moves, realign
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays

LARGEST = 60_000
"""Values are cut off at this many units, which half precision can hold."""

MEAN_BEND = 1.954
"""The mean size of the second difference of standard normal values."""


@dataclass(frozen=True)
class Bins(Arrays):
    """Bin i begins at the time `origin + i * width`; `means` and `noise` end with the bin `last`.

    Both are (columns, bins), and NaN for a bin without rows. The noise is a standard deviation,
    judged by second differences so that a slope does not count. `counts` holds the rows in the last
    bin, and `n_seen` the rows so far.
    """

    origin: float
    width: float
    last: int
    n_seen: int
    ids: Ints
    means: Floats
    noise: Floats
    counts: Floats

    @classmethod
    def empty(cls, origin: float, width: float) -> Self:
        none = np.empty((0, 1), np.float32)
        return cls(origin, width, 0, 0, np.empty(0, np.int64), none, none, np.empty(0))

    @property
    def first(self) -> int:
        """The number of the oldest bin that is kept."""
        return self.last + 1 - int(self.means.shape[1])

    def number(self, times: Floats | float) -> Floats:
        """Where `times` lie among all bins; bin i reaches from i to i + 1."""
        return np.asarray((times - self.origin) / self.width)

    def places(self, times: Floats) -> Floats:
        """Where `times` lie among the bins that are kept."""
        return self.number(times) - self.first

    def extended(self, F: Floats, ids: Ints, times: Floats, stop: int, size: int) -> Self:
        """With the new rows of `F`, which ends at stream position `stop`; `size` bins at most."""
        means, noise = (realign(a, self.ids, ids, np.nan) for a in (self.means, self.noise))
        counts = realign(self.counts, self.ids, ids, 0)
        if self.n_seen and (added := ~np.isin(ids, self.ids)).any():
            # A new column brings all its rows in the window.
            old = F.shape[1] - (stop - self.n_seen)
            if old > 1:
                own = self.empty(self.origin, self.width)
                own = own.extended(F[added, :old], ids[added], times[:old], old, means.shape[1])
                if own.last == self.last:
                    kept = np.s_[added, -own.means.shape[1] :]
                    means[kept], noise[kept], counts[added] = own.means, own.noise, own.counts
        if not (n := min(stop - self.n_seen, F.shape[1])):
            return replace(self, ids=ids, means=means, noise=noise, counts=counts)
        # A row that comes late counts for the latest bin.
        index = np.floor((times[-n:] - self.origin) / self.width).astype(np.int64)
        index = np.maximum.accumulate(index.clip(self.last, max(index[-1], self.last)))
        last = int(index[-1])
        firsts = np.flatnonzero(np.diff(index, prepend=-1))
        bends = moves(np.diff(F, prepend=F[:, :1])) / MEAN_BEND
        new = np.stack([F, bends])[:, :, -n:].clip(-LARGEST, LARGEST)
        rows = np.add.reduceat(new[0] == new[0], firsts, axis=1, dtype=float)
        # Beside a gap a bend is unknown, and the others stand in for it.
        present = np.add.reduceat(new == new, firsts, axis=2, dtype=float)
        fresh = np.add.reduceat(np.nan_to_num(new), firsts, axis=2) / np.where(
            present, present, np.nan
        )
        if index[0] == self.last:
            old = np.stack([means[:, -1], noise[:, -1]])
            rows[:, 0] += counts
            merged = fresh[:, :, 0] + (old - fresh[:, :, 0]) * counts / np.maximum(rows[:, 0], 1)
            fresh[:, :, 0] = np.where(merged == merged, merged, np.fmax(old, fresh[:, :, 0]))

        gap = np.full((len(ids), min(last - self.last, size)), np.nan, np.float16)
        means = np.hstack([means, gap], dtype=np.float32)[:, -size:]
        noise = np.hstack([noise, gap], dtype=np.float16)[:, -size:]
        at = index[firsts] - last - 1
        kept = at >= -means.shape[1]
        means[:, at[kept]], noise[:, at[kept]] = fresh[:, :, kept]
        return replace(
            self, last=last, n_seen=stop, ids=ids, means=means, noise=noise, counts=rows[:, -1]
        )
