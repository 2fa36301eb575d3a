"""From the columns of a window to a matrix of numbers, in the features' own units.

A number keeps its column. A category gets an indicator for each common level, and a feature with
gaps one for its presence. Times, counters and ids are left out.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats, Ints
from .values import NUMBER, TEXT, TIME, VECTOR
from .window import Columns

RATE = -1
"""The kind of value that a running total gains in a row."""

MIN_SUPPORT = 4
"""Rows that a feature or a level needs to get a column."""

MIN_EVIDENCE = 12
"""Values or steps needed to call a feature an id or a counter."""

_LONG_RUN = 24
"""Rows from which a category needs no `MIN_SUPPORT` separate runs to get a column."""

MAX_LEVELS = 32
MAX_COLUMNS = 10_000

_Kinds = dict[int, tuple[Ints, Floats]]


class Column(NamedTuple):
    """What a column holds.

    `measure` is "level", "rate", "share", "presence" or "arrivals". `of` is a position in a vector,
    or the hash of a category; a share of `None` is that of all rare categories.
    """

    key: Hashable
    measure: str
    of: float | None = None


@dataclass(frozen=True)
class Matrix:
    """`values` is (columns, rows), with NaN for a missing number.

    `cells` is what each feature's columns were made from, and `gaps` the seconds before each row if
    arrivals are watched. A report is worded from them. `levels` holds the codes of each feature's
    categories that do not count as rare.
    """

    values: Floats
    columns: list[Column]
    left_out: dict[Hashable, str]
    cells: Columns = field(default_factory=dict)
    gaps: Floats = field(default_factory=lambda: np.empty(0))
    levels: dict[Hashable, list[float]] = field(default_factory=dict)


class _Cells(NamedTuple):
    column: Column
    positions: Ints
    values: Floats | float = 1.0
    elsewhere: float = 0.0


def to_matrix(
    columns: Columns, start: int, stop: int, known: Iterable[Column] = (), live: bool = False
) -> Matrix:
    """The rows from `start` to `stop`, which must be all that `columns` holds.

    Indicators that are `known` keep their columns, even while they are constant. A `live` matrix is
    the default detector's: its counters have been sorted out before, and a category that comes for
    one short run only, such as a commit or a session, stays among the rare ones.
    """
    by_key: defaultdict[Hashable, _Kinds] = defaultdict(dict)
    for (key, kind), column in columns.items():
        if len(column[0]) >= MIN_SUPPORT:
            by_key[key][kind] = column
    indicators = defaultdict(list)
    for name in known:
        if name.measure in ("share", "presence"):
            indicators[name.key].append(name)

    n, left_out, levels, found = stop - start, {}, {}, list[_Cells]()
    for key, kinds in by_key.items():
        if reason := _reason_to_leave_out(kinds, live):
            left_out[key] = reason
            continue
        if TEXT in kinds:
            levels[key] = _common_levels(kinds[TEXT][1], indicators[key], live)
        found += _numbers(key, kinds)
        found += _indicators(key, kinds, n, indicators[key], levels.get(key, []))
    if len(found) > MAX_COLUMNS:
        found = sorted(found, key=lambda cells: -len(cells.positions))[:MAX_COLUMNS]
    values = np.empty((len(found), n))
    for row, cells in zip(values, found, strict=True):
        if len(cells.positions) == n:
            row[:] = cells.values
        else:
            row[:] = cells.elsewhere
            row[cells.positions - start] = cells.values
    return Matrix(values, [cells.column for cells in found], left_out, columns, levels=levels)


def without_numbers_among_ids(columns: Columns) -> Columns:
    """Among ever new texts, a few that read as numbers, like the hash "1819e29", are none."""

    def is_among_ids(key: Hashable, numbers: Floats) -> bool:
        if (texts := columns.get((key, TEXT))) is None or len(texts[1]) <= len(numbers):
            return False
        return len(np.unique(texts[1])) >= max(2 * len(np.unique(numbers)), MIN_SUPPORT)

    return {
        (key, kind): cells
        for (key, kind), cells in columns.items()
        if kind != NUMBER or not is_among_ids(key, cells[1])
    }


def mostly_equal(steps: Floats) -> bool:
    """Whether nearly all `steps` are of one size, as those of a row number are."""
    return bool(np.isclose(steps, np.median(steps), rtol=1e-3, atol=0).mean() >= 0.9)


def _reason_to_leave_out(kinds: _Kinds, keeps_counters: bool) -> str | None:
    kind = max(sorted(kinds), key=lambda k: len(kinds[k][0]))
    values = kinds[kind][1]
    if kind == TIME:
        return "date or time"
    if len(values) < MIN_EVIDENCE:
        return None
    if kind == TEXT:
        return "unique id" if len(np.unique(values)) > 0.98 * len(values) else None
    return "counter" if kind == NUMBER and not keeps_counters and _is_counter(values) else None


def _is_counter(values: Floats) -> bool:
    """Whether values only ever move one way, or do so in equal steps and now and then restart."""
    rises = np.count_nonzero(values[1:] > values[:-1])
    falls = np.count_nonzero(values[1:] < values[:-1])
    along, against = max(rises, falls), min(rises, falls)
    if along < MIN_SUPPORT or against > along / 9:
        return False
    if against == 0 and along >= MIN_EVIDENCE:
        return True
    steps = np.diff(values / np.abs(values).max())
    return mostly_equal(steps[steps != 0])


def _numbers(key: Hashable, kinds: _Kinds) -> Iterator[_Cells]:
    for kind in sorted(kinds.keys() - (TEXT, TIME)):
        element = kind - VECTOR if kind >= VECTOR else None
        column = Column(key, "rate" if kind == RATE else "level", element)
        yield _Cells(column, *kinds[kind], np.nan)


def _indicators(
    key: Hashable, kinds: _Kinds, n: int, known: Sequence[Column], levels: list[float]
) -> list[_Cells]:
    groups = [
        _Cells(Column(key, "presence", 0 if kind == VECTOR else None), kinds[kind][0])
        for kind in (NUMBER, RATE, VECTOR)
        if kind in kinds
    ]
    if TEXT in kinds:
        positions, codes = kinds[TEXT]
        groups += [_Cells(Column(key, "share", code), positions[codes == code]) for code in levels]
        groups.append(_Cells(Column(key, "share"), positions[~np.isin(codes, levels)]))
    kept = [
        cells
        for cells in groups
        if MIN_SUPPORT <= len(cells.positions) <= n - MIN_SUPPORT or cells.column in known
    ]
    if len(kept) == 2 and sum(len(cells.positions) for cells in kept) == n:
        # One indicator would mirror the other.
        return [cells for cells in kept if cells.column in known] or kept[:1]
    return kept


def _common_levels(codes: Floats, known: Sequence[Column], live: bool) -> list[float]:
    """The codes of the commonest levels, then of known ones while there is room."""
    levels, first, counts = np.unique(codes, return_index=True, return_counts=True)
    is_common = counts >= MIN_SUPPORT
    if live:
        runs = np.unique(codes[np.diff(codes, prepend=np.nan) != 0], return_counts=True)[1]
        is_common &= (runs >= MIN_SUPPORT) | (counts >= _LONG_RUN)
    order = np.lexsort((first, -counts))
    common = levels[order[is_common[order]]].tolist()
    common += [c.of for c in known if c.measure == "share" and c.of is not None]
    return list(dict.fromkeys(common))[:MAX_LEVELS]
