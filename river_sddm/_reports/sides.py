"""The rows that show a column before and after a change, and what they measure."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._arrays.types import Bools, Floats

FEWEST = 3
"""Rows that show a new level."""

_NEAR = 12
"""A column that wanders is measured close to the change, but over this many rows at least."""

_SD_A_MOVE = math.sqrt(math.pi) / 2
"""The standard deviation of independent normal values over their mean move."""

_SD_A_DEVIATION = 1.4826
"""The standard deviation of normal values over their median distance from the median."""

_OUTLIER = 10
"""A value this many standard deviations out is a bad reading or a spike. Skewed values, such as
latencies, seldom lie that far."""

_CLEAR = 3
"""Standard deviations by which two levels differ at a glance."""

_STRAYS = 0.1
"""The share of an episode's rows, or of those after it, that may lie on the other side."""


@dataclass(frozen=True)
class Side:
    """Points that each stand for `size` rows: their means, mean moves and variances.

    `at` is the middle of each, in rows from the change.
    """

    at: Floats
    means: Floats
    moves: Floats
    variances: Floats
    size: int = 1

    @classmethod
    def of_rows(cls, values: Floats, first: int) -> Self:
        """From the `values` that are not NaN; the first lies `first` rows after the change."""
        at = np.flatnonzero(values == values)
        means = values[at]
        return cls(at + first + 0.5, means, np.abs(np.diff(means)), np.zeros(len(at)))

    @property
    def n(self) -> int:
        return len(self.means) * self.size

    @cached_property
    def level(self) -> float:
        return float(self.means.mean())

    @cached_property
    def spread(self) -> float:
        apart = self.means - self.means[0]  # Equal values have no spread, whatever the rounding.
        apart -= apart.sum() / len(apart)
        between = apart @ apart * self.n / max(self.n - 1, 1)
        return math.sqrt((between + self.variances.sum()) / len(apart))

    @cached_property
    def activity(self) -> float:
        return float(self.moves.mean()) if len(self.moves) else 0.0

    @property
    def slope(self) -> float:
        at = self.at - self.at.mean()
        return float(at @ (self.means - self.level) / (at @ at)) if len(at) > 1 else 0.0

    @property
    def at_change(self) -> float:
        """Where the fitted line meets the change."""
        return self.level - self.slope * float(self.at.mean())

    @property
    def independence(self) -> float:
        """What a row is worth as an independent one: (1 − r) / (1 + r) for a carry-over r."""
        noise = _SD_A_MOVE * self.activity
        if self.size == 1 and len(self.moves):  # The moves of a flag are far from normal.
            noise = max(noise, math.sqrt(np.square(self.moves).mean() / 2))
        kept = min((noise / self.spread) ** 2, 1) if self.spread else 1
        return kept / (2 - kept)

    @property
    def wanders(self) -> bool:
        """Whether a row keeps more than half of the one before."""
        return self.independence < 1 / 3


def row_sides(before: Floats, after: Floats, lone: bool = False) -> tuple[Side, Side]:
    """The sides of a change, without lone outliers unless those are asked for."""
    if not lone:
        level, spread = _median(before), _spread(before)
        # With half of a few rows bad, the median is bad too. The nearer half is not.
        nearest = after[np.argsort(np.abs(after - level))[(np.isfinite(after).sum() - 1) // 2]]
        step = abs(nearest - level)
        before = _without_outliers(before, level, spread or step)
        after = _without_outliers(after, nearest, max(spread, step))
    return Side.of_rows(before, -len(before)), Side.of_rows(after, 0)


def near(before: Side, after: Side) -> Side:
    """`before`, or its latest part if the rest lies elsewhere: it wanders, or changed earlier."""
    n = max(min(len(after.means), len(before.means) // 2), _NEAR)
    if len(before.means) < 2 * n:
        return before
    at, means, moves, variances = before.at, before.means, before.moves, before.variances
    latest = Side(at[-n:], means[-n:], moves[-n:], variances[-n:], before.size)
    return latest if before.wanders or _apart(before, latest) else before


def between_returns(values: Floats, before: slice, after: slice) -> tuple[slice, slice]:
    """The two sides of a step, without a recovery after it or the rows ahead of a short episode."""
    cut = _cut_of_step(values, before, after)
    before, after = np.s_[before.start : cut], np.s_[cut : after.stop]
    after = np.s_[after.start : after.start + _until_return(values[before], values[after])]
    n = _until_return(values[after][::-1], values[before][::-1])
    return np.s_[before.stop - n : before.stop], after


def _cut_of_step(values: Floats, before: slice, after: slice) -> int:
    """Where the two levels part. A baseline may be some rows off, and one feature may lag."""
    old = values[before][-6 * _NEAR :]
    level, step = _median(old), _median(values[after]) - _median(old)
    first = max(after.start - 2 * _NEAR, before.start + FEWEST)
    last = min(after.start + 2 * _NEAR, after.stop - FEWEST)
    if not (abs(step) > _CLEAR * _spread(old) and first <= after.start <= last):
        return int(after.start)
    nearer = np.nan_to_num(((values[first:last] - level) / step).clip(0, 1) - 1 / 2)
    costs = np.append(0, nearer.cumsum())
    # One row on the wrong side is chance.
    is_off = costs.min() < costs[after.start - first] - 1 / 2
    cut = first + int(costs.argmin())
    has_values = min(
        np.isfinite(values[s]).sum() for s in (np.s_[before.start : cut], np.s_[cut : after.stop])
    )
    return cut if is_off and has_values else int(after.start)


def _until_return(before: Floats, after: Floats) -> int:
    """How many rows `after` a step come before the column goes back towards where it was."""
    at = np.flatnonzero(after == after)
    values = after[at]
    if len(values) <= FEWEST:
        return len(after)
    old = before[before == before][-2 * _NEAR :]
    level, step = _median(old), _median(values[: FEWEST + 2]) - _median(old)
    if not abs(step) > _CLEAR * _spread(old) or _are_many((old - level) / step > 1 / 2):
        return len(after)
    n = int(np.cumsum(((values - level) / step).clip(0, 1) - 1 / 2).argmax()) + 1
    if n < FEWEST or n == len(values):
        return len(after)
    kept, rest = values[:n], values[n : n + 2 * _NEAR]
    back = _median(rest) - _median(kept)
    is_back = abs(back) > _CLEAR * max(_spread(kept), _spread(rest))
    # A flag, or a machine that cycles, goes back and forth all the time.
    middle, way = _median(kept) + back / 2, np.sign(back)
    is_mixed = _are_many(way * kept > way * middle) or _are_many(way * rest < way * middle)
    return int(at[n]) if is_back and not is_mixed else len(after)


def _are_many(strays: Bools) -> bool:
    """One row on the wrong side may be a bad reading, however few there are."""
    return bool(np.count_nonzero(strays) > max(_STRAYS * len(strays), 1))


def _apart(whole: Side, part: Side) -> bool:
    # A few rows of a flag may all be equal by chance.
    error = (float(part.means.std()) or whole.spread) / math.sqrt(len(part.means))
    return abs(whole.level - part.level) > _CLEAR * error


def _without_outliers(values: Floats, level: float, spread: float) -> Floats:
    """They are a fifth of the values at most, or two: more are a habit."""
    far = np.abs(values - level) > _OUTLIER * spread
    return np.where(far & (spread > 0 and far.sum() <= max(len(values) / 5, 2)), np.nan, values)


def _median(values: Floats) -> float:
    """As `np.nanmedian` gives it, which takes several times as long on so few values."""
    n = len(ordered := np.sort(values[values == values]))
    return float((ordered[(n - 1) // 2] + ordered[n // 2]) / 2) if n else math.nan


def _spread(values: Floats) -> float:
    """A standard deviation that outliers do not raise; 0 if most values are equal."""
    return _SD_A_DEVIATION * _median(np.abs(values - _median(values)))
