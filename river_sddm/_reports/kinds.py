"""Which change in a number a person would name first: stuck, level, trend, spread or activity."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats
from .sides import FEWEST, Side, near, row_sides

_SURE = 3
"""Standard errors by which a measure has changed."""

_PLAIN = 1.5
"""The least factor by which a spread or an activity visibly changes."""

_ALONG = 0.4
"""A level is named before a spread if it moved by this share of what the spread did. Skewed values
that are scaled up move their mean by half as much as their standard deviation, or more."""

_CHANCE = 0.01
"""A run of equal values is no accident if the earlier rows make it less likely than this."""

_LATE = 2
"""Rows by which a position may be early."""


class Measured(NamedTuple):
    kind: str
    before: float
    after: float


def stuck(before: Floats, after: Floats) -> Measured | None:
    """If the rows `after` a change repeat one value near the latest ones, which those did not."""
    before, after = before[before == before], after[after == after]
    if len(before) < FEWEST or len(after) < FEWEST:
        return None
    value = after[min(_LATE, len(after) - FEWEST)]
    # The run may have begun before the change, and may be over by now.
    run = int(np.append(after[_LATE:] != value, True).argmax()) + int(
        (after[:_LATE] == value).sum()
    )
    earlier = int(np.append(before[::-1] != value, True).argmax())
    before = before[: len(before) - earlier]
    if len(before) < FEWEST or run < min(len(after) - _LATE, 4 * FEWEST) or run < FEWEST:
        return None
    repeats = (np.count_nonzero(before[1:] == before[:-1]) + 1) / (len(before) + 1)
    if repeats ** (run + earlier - 1) > _CHANCE:
        return None
    side = row_sides(before, after)[0]
    level = float(np.median(before[-FEWEST:])) if side.wanders else side.level
    is_near = min(abs(value - level), abs(value - before[-1])) <= _SURE * side.activity
    is_off = value == 0 and before.min() >= 0
    return Measured("stuck", level, float(value)) if is_near and not is_off else None


def plainest(before: Side, after: Side, hint: str, gradual: bool) -> Measured | None:
    """The first measure that has surely changed, if one has."""
    if (gradual or hint == "trend") and _turns(before, after, gradual):
        return measured("trend", before, after)
    old = near(before, after)
    n_old, n_new = (max(side.n * before.independence, 2) for side in (old, after))
    step, widening = abs(after.level - old.level), abs(after.spread - old.spread)
    error = math.sqrt(old.spread**2 / n_old + after.spread**2 / n_new)
    moved = step > _SURE * error or _is_one_sided(old, after) or _leaps(old, after)
    if not before.wanders:  # A small shift, such as an error rate's, needs all rows before it.
        error_of_all = math.sqrt(before.spread**2 / before.n + after.spread**2 / after.n)
        moved |= abs(after.level - before.level) > _SURE * error_of_all / before.independence**0.5
    if moved and step > _ALONG * widening:
        return measured("level", before, after)
    changed = {
        "spread": _differ(before.spread, after.spread, before.n * before.independence, n_new),
        "activity": _differ(before.activity, after.activity, before.n, after.n),
    }
    # A short side of a wandering column has not had the time to spread.
    changed["spread"] &= (
        not before.wanders or after.spread > before.spread or 2 * after.n > before.n
    )
    for kind in ("activity", "spread") if before.wanders else ("spread", "activity"):
        if changed[kind]:
            return measured(kind, before, after)
    return measured("level", before, after) if step > (_SURE - 1) * error else None


def faintest(before: Side, after: Side, hint: str) -> Measured:
    """Where nothing has surely changed: the level if it shows in a plot, and else the `hint`."""
    level = measured("level", before, after)
    shows = abs(level.after - level.before) > near(before, after).spread
    return level if shows else measured(hint, before, after)


def measured(kind: str, before: Side, after: Side) -> Measured:
    """The numbers that `Change` gives for `kind`."""
    match kind:
        case "level":
            return Measured(kind, near(before, after).level, after.level)
        case "spread":
            return Measured(kind, before.spread, after.spread)
        case "activity":
            return Measured(kind, before.activity, after.activity)
        case "trend":
            return Measured(kind, before.slope, after.slope)
    return Measured("shape", float(np.median(before.means)), float(np.median(after.means)))


def _turns(before: Side, after: Side, gradual: bool) -> bool:
    """Whether the lines through both sides part by more at their end than at the change."""
    bend = abs(after.slope - before.slope) * after.n
    jump = abs(after.at_change - before.at_change)
    scatter = math.sqrt(max(after.spread**2 - after.slope**2 * after.at.var(), 0))
    sure = bend > _SURE * scatter * math.sqrt(12 / after.n)
    return sure and bend > (1 if gradual else 3) * jump


def _leaps(old: Side, new: Side) -> bool:
    """Whether the rows next to the change lie far more than a usual move apart, as the sides do."""
    leap = float(np.median(new.means[:FEWEST]) - np.median(old.means[-FEWEST:]))
    step = new.level - old.level
    return abs(leap) > _SURE * max(old.activity, new.activity) * old.size and step / leap > 1 / 2


def _is_one_sided(old: Side, new: Side) -> bool:
    """Whether values reach much farther one way and no farther the other, as scaled ones do."""
    narrow, wide = sorted((old, new), key=lambda side: side.spread)
    lows, highs = np.quantile(wide.means, [0.05, 0.95]) - np.quantile(narrow.means, [0.05, 0.95])
    farther, other_way = max(highs, -lows), min(highs, -lows)
    return bool(farther > 2 * narrow.spread and other_way < 0.05 * farther)


def _differ(old: float, new: float, n_old: float, n_new: float) -> bool:
    """Whether two scales differ visibly and surely. The log of one has the variance 1 / 2n."""
    low, high = sorted((old, new))
    error = math.sqrt(1 / (2 * max(n_old, 1)) + 1 / (2 * n_new))
    return high > low * max(_PLAIN, math.exp((_SURE - 1) * error))
