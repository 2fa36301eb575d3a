"""From the columns of a window to a matrix of numbers.

A number keeps its column. A category gets an indicator for each common level, and a feature with
gaps one for its presence. Times, counters and ids are left out. The result does not depend on the
features' names, order, unit, offset or sign.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._arrays.ranks import median
from .._arrays.types import Floats, Ints
from .values import NUMBER, TEXT, TIME, VECTOR
from .window import Columns

MIN_SUPPORT = 4
"""Rows that a feature or a level needs to get a column."""

MAX_LEVELS = 32
MAX_COLUMNS = 10_000
_MIN_EVIDENCE = 12
"""Values or steps needed to call a feature an id or a counter."""


@dataclass(frozen=True)
class Encoded:
    """A window as numbers.

    Attributes
    ----------
    F
        (columns, rows). Each column has median 0 and lies in [-1, 1]; NaN is a missing number.
    keys
        The feature behind each column.
    units
        Proportional to what 1 in each column is in the feature's own unit; 0 for an indicator.
    left_out
        Features that have no column, and why.

    """

    F: Floats
    keys: list[Hashable]
    units: Floats
    left_out: dict[Hashable, str]


def encode(columns: Columns, start: int, stop: int) -> Encoded:
    """Encode the rows from `start` to `stop`, which must be all that `columns` holds."""
    by_key: defaultdict[Hashable, dict[int, tuple[Ints, Floats]]] = defaultdict(dict)
    for (key, kind), column in columns.items():
        if len(column[0]) >= MIN_SUPPORT:
            by_key[key][kind] = column
    n, left_out, found = stop - start, {}, []
    for key, kinds in by_key.items():
        if reason := _reason_to_leave_out(kinds):
            left_out[key] = reason
        else:
            found += [(key, *column) for column in _expand(kinds, n)]
    if len(found) > MAX_COLUMNS:
        found = sorted(found, key=lambda column: -len(column[1]))[:MAX_COLUMNS]
    F: Floats = np.empty((len(found), n))
    for row, (_, positions, values, fill) in zip(F, found, strict=True):
        if len(positions) == n:
            row[:] = values
        else:
            row[:] = fill
            row[positions - start] = values
    F, order, units = _canonical(F)
    units *= [found[j][3] != 0 for j in order]
    return Encoded(F, [found[j][0] for j in order], units, left_out)


def _reason_to_leave_out(kinds: dict[int, tuple[Ints, Floats]]) -> str | None:
    kind = max(sorted(kinds), key=lambda k: len(kinds[k][0]))
    values = kinds[kind][1]
    if kind == TIME:
        return "date or time"
    if len(values) < _MIN_EVIDENCE:
        return None
    if kind == TEXT:
        return "unique id" if len(np.unique(values)) > 0.98 * len(values) else None
    return "counter" if kind == NUMBER and _is_counter(values) else None


def _is_counter(values: Floats) -> bool:
    """Whether values only ever move one way, or do so in equal steps and now and then restart."""
    rises = np.count_nonzero(values[1:] > values[:-1])
    falls = np.count_nonzero(values[1:] < values[:-1])
    along, against = max(rises, falls), min(rises, falls)
    if along < MIN_SUPPORT or against > along / 9:
        return False
    if against == 0 and along >= _MIN_EVIDENCE:
        return True
    steps = np.diff(values / np.abs(values).max())
    steps = steps[steps != 0]
    return bool(np.isclose(steps, np.median(steps), rtol=1e-3, atol=0).mean() >= 0.9)


def _expand(
    kinds: dict[int, tuple[Ints, Floats]], n: int
) -> Iterator[tuple[Ints, Floats | float, float]]:
    """The columns of one feature, as (positions, their values, the value elsewhere)."""
    groups = []
    if NUMBER in kinds:
        positions, values = kinds[NUMBER]
        yield positions, values, np.nan
        groups.append(positions)
    for kind in sorted(kinds.keys() - range(VECTOR)):
        yield *kinds[kind], np.nan
    if VECTOR in kinds:
        groups.append(kinds[VECTOR][0])
    if TEXT in kinds:
        positions, codes = kinds[TEXT]
        _, first, level, counts = np.unique(codes, True, True, True)
        common = np.lexsort((first, -counts))[:MAX_LEVELS]
        common = common[counts[common] >= MIN_SUPPORT]
        groups += [positions[level == i] for i in common]
        groups.append(positions[~np.isin(level, common)])
    groups = [group for group in groups if MIN_SUPPORT <= len(group) <= n - MIN_SUPPORT]
    if len(groups) == 2 and sum(map(len, groups)) == n:
        groups.pop()  # The second indicator would mirror the first.
    for group in groups:
        yield group, 1.0, 0.0


def _canonical(F: Floats) -> tuple[Floats, Ints, Floats]:
    """Centre and scale the rows of `F`, drop the constant ones, and sign and sort them by content.

    Returns them with their former positions and their units. The centre is the median, since
    subtracting a mean would round a feature away beside a sentinel such as 1e30.
    """
    F = F / 4  # Differences must not overflow.
    centre = median(F)[:, None]
    F -= centre
    units = np.fmax.reduce(np.abs(F), axis=1)
    kept = np.flatnonzero(units > 1e-14 * np.abs(centre[:, 0]))
    F = F[kept] / units[kept, None]
    signature = np.where(F == F, F, 0) @ _probe(F.shape[1])
    F *= np.copysign(1, signature)[:, None]
    order = np.abs(signature).argsort(kind="stable")
    return F[order], kept[order], units[kept[order]]


@lru_cache(maxsize=4)
def _probe(n: int) -> Floats:
    """A fixed direction with no pattern in time."""
    return np.sin(np.arange(1.0, n + 1) ** 2)
