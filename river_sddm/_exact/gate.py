"""The gate: the exact tests count only as far as the rows are independent.

Then neighbouring rows do not correlate, and neighbouring stretches differ by just what the noise
explains. Evidence is scaled down by its own *excess* over that, and by what its features have
shown, now or earlier.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .._arrays.ranks import standardise
from .._arrays.series import blocks, carry_over, in_pieces, news_of, realign, zero_gaps
from .._arrays.types import Bools, Floats, Ints
from .._saved.arrays import Arrays
from .._spectral.embedding import Embedding

WARM_UP = 400
"""Rows it takes to see whether they are independent. Until then, the tests need more evidence."""

_SHORT, _LONG = _STRETCHES = (8, 32)
"""Rows in the stretches that are compared, and in the pieces in which neighbours are correlated.
The highest and the lowest pieces do not count, so neither does a change or two."""

_REACH = 3
"""Values are cut off this many mean distances from the median, or spikes would hide the rest."""

CAP = 6
"""A squared difference counts up to this many times the noise, so that a change counts little."""

_VARIANCES = np.array([2**2, *(2.4 * rows for rows in _STRETCHES)])
"""The variance of each excess for independent rows, times their number."""

_SURE = 2.85
"""Standard errors that are taken off an excess."""

_OWN = 3
_INHERITED = _OWN**2
"""A gain is divided by exp(these times the excess): of its view, and of the features in the view.
What moves a little too much over 32 rows moves far too much over 300."""

_DEPENDENT = 0.02
"""With this excess a feature counts in full as dependent."""

_COMPANY = 20
"""Among dependent features, one that looks calm seldom is. Gains are divided by exp(this times the
square of their share). For news, carry-over alone is not dependent."""

_FREE = 0.5
"""Dependent features that do not count, so that one of them hides little in a narrow table."""

_MUTED = 2.5
"""Beyond exp(this), hardly a gain can count, so the views are not computed."""

_LEAST_SWITCHES, _RUNS_ERRORS = 8, 4
"""A flag is random if it switches this often, and within so many standard errors of chance."""

_MEMORY = 3000
"""An excess is remembered as a mean over about this many rows."""


def excesses(V: Floats) -> Floats:
    """(series, 3): for single rows and for each stretch, a log that is 0 for independent rows."""
    n, result = V.shape[1], np.zeros((len(V), len(_VARIANCES)), np.float32)
    size = min(max(n // _SHORT, _SHORT), _LONG, n)
    pieces = blocks(V, size)
    pieces = pieces - (pieces @ np.full(size, 1 / size, V.dtype))[..., None]
    variances = np.vecdot(pieces, pieces)
    varies, trim = variances > 1e-4, (n // size > 2) + (n // size >= _SHORT)
    carry = (np.vecdot(pieces[..., 1:], pieces[..., :-1]) / (variances + 1e-9) + 1 / size) * varies
    carry = np.sort(carry)[:, trim : n // size - trim].sum(axis=1) / np.maximum(
        varies.sum(axis=1) - 2 * trim, 1
    )
    result[:, 0] = 2 * np.arctanh(carry.clip(1e-4 - 1, 1 - 1e-4))

    steps = V[:, 1:] - V[:, :-1]
    noise = np.vecdot(steps, steps)[:, None] / max(n - 1, 1) + 1e-9
    sums, size = V, 1
    for k, stretch in enumerate(_STRETCHES, 1):
        if n >= 2 * stretch:
            sums = blocks(sums, stretch // size) @ np.ones(stretch // size, V.dtype)
            squares, size = np.square(sums[:, 1:] - sums[:, :-1]) / (stretch * noise), stretch
            result[:, k] = np.log(np.minimum(squares, CAP).sum(axis=1) / squares.shape[1] + 0.1)
    return result


def inflation(V: Floats) -> Floats:
    """By how much to divide the gains of each series, judged by these rows alone."""
    return excess_factor(_sure(excesses(V), V.shape[1]))


def excess_factor(excess: Floats) -> Floats:
    return np.asarray(np.exp(_OWN * np.maximum(excess, 0)))


class Dependence(NamedTuple):
    """Each feature's sure excess: in its values or their sizes, and in what is new in each row."""

    values: Floats
    news: Floats

    @property
    def muted(self) -> Bools:
        """The features whose values need no views."""
        return np.asarray(_INHERITED * self.values > _MUTED)

    @property
    def is_hopeless(self) -> bool:
        """Whether no view at all could count."""
        return min(self.company()) > _MUTED

    def scale_down(self, embedding: Embedding) -> None:
        """Divide the gains of each view by what its features do anyway."""
        if not (self.values.any() or self.news.any()):
            return
        company, logs = self.company(), []
        for family, count, width in embedding.families:
            basis = self.news if family.of_news else self.values
            inherited = np.max([basis[js] for js in family.about] or [np.zeros(count)], axis=0)
            logs.append((_INHERITED * inherited + company[family.of_news]).repeat(width))
        embedding.divide_gains(np.exp(np.minimum(np.concatenate(logs), _COMPANY)))

    def company(self) -> tuple[float, float]:
        """The log of the factor for all views, and for those of news."""
        if (n := len(self.values)) <= 1:
            return 0, 0
        counts = (float(np.minimum(excess / _DEPENDENT, 1).sum()) for excess in self)
        values, news = (max(count - _FREE, 0) / (n - _FREE) for count in counts)
        return _COMPANY * values * values, _COMPANY * news * news


@dataclass(frozen=True)
class Gate(Arrays):
    """Each feature's mean excesses, (features, 4, 3), and the `rows` behind them.

    It has learned from the rows before stream position `learned`.
    """

    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    means: Floats = field(default_factory=lambda: np.empty((0, 4, len(_VARIANCES)), np.float32))
    rows: Floats = field(default_factory=lambda: np.empty(0, np.float32))
    learned: int = 0

    def of(self, ids: Ints) -> Self:
        """For these features, in this order."""
        if np.array_equal(ids, self.ids):
            return self
        means, rows = (realign(a, self.ids, ids, 0) for a in (self.means, self.rows))
        return type(self)(ids, means, rows, self.learned)

    def updated(self, some: "Gate") -> Self:
        """With what `some` of the features have learned."""
        at = realign(np.arange(len(self.ids)), self.ids, some.ids, 0)
        means, rows = self.means.copy(), self.rows.copy()
        means[at], rows[at] = some.means, some.rows
        return type(self)(self.ids, means, rows, some.learned)

    def after(self, seen: Floats, first: int, end: int) -> Self:
        """With the `feature_excesses` of the rows from stream position `first` to `end`."""
        # A feature that hardly moved in these rows has shown nothing, least of all independence.
        new = np.float32(max(end - max(self.learned, first), 0)) * (seen[:, 0, 0] != 0)
        rows = np.minimum(self.rows + new, _MEMORY)
        # The rows that were seen again count once.
        weights = new / np.maximum(np.maximum(rows - (end - first), 0) + new, 1)
        means = self.means + (seen - self.means) * weights[:, None, None]
        return type(self)(self.ids, means, rows, max(end, self.learned))

    def factors(self) -> Floats:
        """By how much to divide a ratio of each feature's level; infinite if none could count."""
        excess = _sure(self.means[:, 0], self.rows[:, None])
        logs = _INHERITED * excess + Dependence(excess, excess).company()[0]
        return np.where(logs > _MUTED, np.inf, np.exp(np.minimum(logs, _MUTED)))

    @cached_property
    def lets_any_in(self) -> bool:
        """Whether the level of any feature is known to count."""
        return bool(np.isfinite(self.factors()[self.rows > 0]).any())

    @cached_property
    def is_shut(self) -> bool:
        """Whether, by what it remembers, not even what is new in each row could count."""
        return bool(self.rows.any()) and self.dependence(0 * self.means, 0, 1).is_hopeless

    def dependence(self, seen: Floats, n_rows: int, doubt: float) -> Dependence:
        """From `feature_excesses` and from memory. With a `doubt` above 1, chance explains less."""
        remembered = _sure(self.means, doubt * self.rows[:, None, None])
        excess = np.maximum(_sure(seen, doubt * n_rows), remembered)
        values, news = np.maximum(excess[:, :2], excess[:, 2:]).T
        return Dependence(values, news)


def are_random_flags(F: Floats) -> Bools:
    """The series with two values that switch about as often as chance has it: the test of runs."""
    n, is_high = F.shape[1], F.max(axis=1, keepdims=True) == F
    has_two = (is_high | (F.min(axis=1, keepdims=True) == F)).all(axis=1)
    share = is_high.mean(axis=1)
    chance = 2 * share * (1 - share)
    switches = np.count_nonzero(is_high[:, 1:] != is_high[:, :-1], axis=1)
    is_usual = np.abs(switches - n * chance) < _RUNS_ERRORS * chance * np.sqrt(n) + 2
    return np.asarray(has_two & is_usual & (switches >= _LEAST_SWITCHES))


def feature_excesses(F: Floats) -> Floats:
    """(features, 4, 3): of the values, of what is new in each row, and of the sizes of both."""
    return in_pieces(_feature_excesses, F)


def _feature_excesses(F: Floats) -> Floats:
    Z = np.empty((len(F), 4, F.shape[1]), np.float32)
    F = zero_gaps(F)
    reach = _REACH * np.abs(F).mean(axis=1, keepdims=True)
    Z[:, 0] = values = standardise(F.clip(-reach, reach))
    Z[:, 1] = standardise(news_of(values, carry_over(values)))
    np.abs(Z[:, :2], out=Z[:, 2:])
    return excesses(Z.reshape(-1, F.shape[1])).reshape(len(F), 4, -1)


def _sure(excesses: Floats, rows: Floats | float) -> Floats:
    """The largest excess of each series that chance does not explain in that many rows."""
    either_way = excesses.copy()
    either_way[..., 0] = np.abs(excesses[..., 0])
    errors = np.sqrt(_VARIANCES / (rows + 1e-9))
    return np.asarray(np.maximum((either_way - _SURE * errors).max(axis=-1), 0))
