"""The latest turns of a cycle, as the mean and the noise of each column in bins of equal time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._arrays.series import moves, realign, zero_gaps
from .._arrays.types import Bools, Floats, Ints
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

    Whole turns without rows are left out: the bins before them move up, and keep their phase.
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

    def extended(
        self, F: Floats, ids: Ints, times: Floats, stop: int, size: int, period: int
    ) -> Self:
        """With the new rows of `F`, which ends at stream position `stop`.

        `size` bins are kept at most, and the longest turn has `period` bins.
        """
        n_new = min(stop - self.n_seen, F.shape[1])
        n_old = F.shape[1] - n_new
        bins = self._with_columns(F[:, :n_old], ids, times[:n_old], period)
        if not n_new:
            return bins
        return replace(bins._with_rows(F, times[n_old:], size, period), n_seen=stop)

    def _with_columns(self, F: Floats, ids: Ints, times: Floats, period: int) -> Self:
        """For the columns `ids`. A new one brings its rows in `F`, which the others have had."""
        means = realign(self.means, self.ids, ids, np.nan)
        noise = realign(self.noise, self.ids, ids, np.nan)
        counts = realign(self.counts, self.ids, ids, 0)
        is_new = ~np.isin(ids, self.ids)
        if is_new.any() and F.shape[1] > 1:
            own = self.empty(self.origin, self.width)
            own = own.extended(F[is_new], ids[is_new], times, len(times), means.shape[1], period)
            if own.last == self.last:
                n_bins = own.means.shape[1]
                means[is_new, -n_bins:] = own.means
                noise[is_new, -n_bins:] = own.noise
                counts[is_new] = own.counts
        return replace(self, ids=ids, means=means, noise=noise, counts=counts)

    def _with_rows(self, F: Floats, times: Floats, size: int, period: int) -> Self:
        """With the last rows of `F`, whose `times` these are."""
        numbers = np.floor(self.number(times)).astype(np.int64)
        last = max(int(numbers[-1]), self.last)
        # A row that comes late counts for the latest bin.
        numbers = np.maximum.accumulate(numbers.clip(self.last, last))
        numbers, firsts = np.unique(numbers, return_index=True)

        values = F[:, -len(times) :]
        bends = moves(np.diff(F, prepend=F[:, :1]))[:, -len(times) :] / MEAN_BEND
        means, noise = _means_from(values, firsts), _means_from(bends, firsts)
        counts = _counts_from(~np.isnan(values), firsts)
        if numbers[0] == self.last:
            counts[:, 0] += self.counts
            old_share = self.counts / np.maximum(counts[:, 0], 1)
            means[:, 0] = _blend(self.means[:, -1], means[:, 0], old_share)
            noise[:, 0] = _blend(self.noise[:, -1], noise[:, 0], old_share)

        steps = np.diff(numbers, prepend=self.last)
        empty_turns = np.maximum(steps - 1, 0) // period
        ahead = np.cumsum(steps - empty_turns * period)
        return replace(
            self,
            last=last,
            means=_appended(self.means, means, ahead, size).astype(np.float32),
            noise=_appended(self.noise, noise, ahead, size).astype(np.float16),
            counts=counts[:, -1],
        )


def _counts_from(is_present: Bools, firsts: Ints) -> Floats:
    """For each run of rows that begins at one of `firsts`, the values in it."""
    return np.add.reduceat(is_present, firsts, axis=1, dtype=float)


def _means_from(values: Floats, firsts: Ints) -> Floats:
    """For each run of rows that begins at one of `firsts`, the mean of its values, or NaN."""
    counts = _counts_from(~np.isnan(values), firsts)
    sums = np.add.reduceat(zero_gaps(values.clip(-LARGEST, LARGEST)), firsts, axis=1)
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def _blend(old: Floats, new: Floats, old_share: Floats) -> Floats:
    """The weighted mean, or whichever of the two is known."""
    mean = new + (old - new) * old_share
    return np.where(np.isnan(mean), np.fmax(old, new), mean)


def _appended(old: Floats, new: Floats, ahead: Ints, size: int) -> Floats:
    """The last `size` bins, once each `new` one lies so many bins `ahead` of the last `old` one."""
    added = np.full((len(old), min(ahead[-1], size)), np.nan, np.float32)
    bins = np.hstack([old, added])[:, -size:]
    places = bins.shape[1] - 1 - (ahead[-1] - ahead)
    bins[:, places[places >= 0]] = new[:, places >= 0]
    return bins
