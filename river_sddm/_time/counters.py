"""Running totals, such as requests served, are watched by what they gain in a row."""

from collections.abc import Hashable, Set
from typing import NamedTuple

import numpy as np

from .._arrays.types import Bools, Floats, Ints
from .._rows.matrix import MIN_EVIDENCE, MIN_SUPPORT, RATE, mostly_equal
from .._rows.values import NUMBER
from .._rows.window import Columns

_STEPS_A_RESTART = 9
"""A total gains at least this many times between two restarts, on average."""

_STEPS_A_DIP = 50
"""A total may dip once in this many steps, as when two readings swap places."""

LEAP = 10
"""A move of this many times the next largest is no gain like the others."""

_SLIGHT = 0.1
"""A leap of less than this share of a figure hardly shows, and a fall to it is a restart."""


class Counted(NamedTuple):
    """`columns` has a rate for each total. `gauges` have gone up and down: they are none."""

    columns: Columns
    row_numbers: list[Hashable]
    gauges: frozenset[Hashable]


def with_rates(columns: Columns, totals: Set[Hashable], gauges: Set[Hashable]) -> Counted:
    """Sort out the counters, given the `totals` and the `gauges` of the previous pass."""
    result, row_numbers, still_gauges = {}, [], set()
    for (key, kind), (positions, values) in columns.items():
        rate, is_gauge = None, kind == NUMBER and key in gauges
        if kind == NUMBER and not is_gauge:
            rate, is_gauge = _rate(positions, values, key in totals)
        if is_gauge:
            still_gauges.add(key)
        if rate is None:
            result[key, kind] = positions, values
        elif key not in totals and _is_steady(rate):
            row_numbers.append(key)
        else:
            result[key, RATE] = positions, rate
    return Counted(result, row_numbers, frozenset(still_gauges))


def _rate(positions: Ints, values: Floats, is_known: bool) -> tuple[Floats | None, bool]:
    """The gain a row if `values` are a total, NaN at restarts; and whether they cannot be one.

    A total that `is_known` may have stalled, and is forgiven a restart and some dips.
    """
    rises, falls = values[1:] > values[:-1], values[1:] < values[:-1]
    n_against, n_along = sorted([np.count_nonzero(rises), np.count_nonzero(falls)])
    against = falls if np.count_nonzero(rises) == n_along else rises
    n_restarts_allowed = max(n_along / _STEPS_A_RESTART, 1 if is_known else 0)
    if n_against > n_restarts_allowed:
        return None, bool(n_against >= MIN_SUPPORT)
    if n_along < MIN_EVIDENCE and not is_known:
        return None, False

    with np.errstate(over="ignore", invalid="ignore"):
        rate = np.diff(values) / np.diff(positions)
    rate[np.isinf(rate)] = np.nan
    if _is_steady(rate):  # A row number may start again anywhere.
        restarts = against
    elif _has_leapt(values, rate):
        return None, True
    elif n_along == 1:  # One move has no direction to go against.
        restarts = _are_halved(values)
    else:
        restarts = against & _are_halved(values)
    n_dips_allowed = n_along / _STEPS_A_DIP if is_known else 0
    if np.count_nonzero(against & ~restarts) > n_dips_allowed:
        return None, True
    return np.append(np.nan, np.where(restarts, np.nan, rate)), False


def gains(totals: Floats) -> Floats:
    """What a known total gains in each row. NaN where it is missing, and at its first value."""
    positions = np.flatnonzero(~np.isnan(totals))
    found = np.full(len(totals), np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        found[positions[1:]] = np.diff(totals[positions]) / np.diff(positions)
    return np.where(np.isfinite(found), found, np.nan)


def restarts_of(totals: Floats) -> Bools:
    """The rows at which a total has lost more than half of its value."""
    positions = np.flatnonzero(~np.isnan(totals))
    found = np.zeros(len(totals), bool)
    found[positions[1:]] = _are_halved(totals[positions])
    return found


def _are_halved(values: Floats) -> Bools:
    return np.asarray(np.abs(values[1:]) < np.abs(values[:-1]) / 2)


def _has_leapt(values: Floats, rate: Floats) -> bool:
    """Whether a figure that grows steadily took one leap and stayed there, as a table's size may.

    A total that starts again is soon back near nothing, and a bad reading makes two leaps.
    """
    sizes = np.nan_to_num(np.abs(rate))
    at = int(sizes.argmax())
    if len(sizes) < MIN_EVIDENCE or at >= len(sizes) - (MIN_SUPPORT - 1):
        return False
    usual, next_largest = np.median(sizes), np.partition(sizes, -2)[-2]
    is_leap = sizes[at] / LEAP > next_largest and next_largest / LEAP < usual
    shows = sizes[at] > _SLIGHT * abs(values[at])
    starts_again = abs(values[at + 1]) < max(_SLIGHT * abs(values[at]), LEAP * next_largest)
    return bool(is_leap and shows and not starts_again)


def _is_steady(rate: Floats) -> bool:
    """Whether most rows gain the same, and more than nothing."""
    rate = rate[~np.isnan(rate)]
    if np.count_nonzero(rate) <= len(rate) / 2:
        return False
    return bool(mostly_equal(rate / 4))  # Differences of quarters cannot overflow.
