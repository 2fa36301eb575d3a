"""Which decimal mark a file has, and whether it is another than in a job's earlier runs."""

import math
from collections.abc import Iterable, Iterator
from itertools import filterfalse, islice
from statistics import median
from typing import Any

from .lists import Lists
from .numbers import are_plain, proven_mark, readings
from .units import Measure, Units, measure

_SWAP = str.maketrans(".,", ",.")

_NEAR = math.sqrt(1000)
"""The two readings of "6,012" are 1,000 times apart, so at most one is within this factor."""


def decimal_mark(columns: Iterable[list[Any]]) -> str:
    """The one decimal mark that some number in the columns cannot do without, if there is one."""
    return proven_mark(found for column in columns for found in _proofs(column))


def changed_mark(earlier: dict[str, Any], cells: list[Any], likely: str) -> str | None:
    """The mark of `cells`, if it is not that of the column whose state is `earlier`.

    `likely` is the mark that the rest of today's file suggests. Where the cells allow both marks,
    the right one gives numbers like the earlier ones.
    """
    old = earlier["mark"] or (earlier["assumed"] and earlier["assumed"][0])
    if not old:
        return None
    new, proven = old.translate(_SWAP), decimal_mark([cells])
    if proven == old:
        return None
    if proven and not earlier["guessed"]:
        return proven

    units, values = Units.from_state(earlier["units"]), []
    for found, unit in _measures(cells):
        if new in found and found[new] != found.get(old):
            values.append(units.convert(found[new], unit))
    if not values:
        return None
    if earlier.get("typical") is None:  # A state of version 1.
        return str(new) if likely == new or (not likely and not earlier["saw_whole"]) else None
    size, had_fractions = earlier["typical"]
    is_near = size / _NEAR < median(map(abs, values)) < size * _NEAR
    has_fractions = not all(value.is_integer() for value in values)
    is_alike = has_fractions == had_fractions or new in (proven, likely)
    return str(new) if is_near and is_alike else None


def with_other_mark(cell: Any) -> Any:
    """A number as the other convention writes it. Any other cell stays as it is."""
    return cell.translate(_SWAP) if isinstance(cell, str) and measure(cell) else cell


def _proofs(column: list[Any]) -> Iterator[dict[str, float]]:
    """The readings of numbers that allow only one mark. Plain numbers can prove only the dot."""
    texts = [cell for cell in column if isinstance(cell, str)]
    if are_plain(texts):
        with_dots = map(readings, (text for text in texts if "." in text))
        return islice((found for found in with_dots if len(found) == 1), 1)
    return (found.readings for found in _measures(column))


def _measures(column: list[Any]) -> Iterator[Measure]:
    texts = [cell for cell in column if isinstance(cell, str)]
    return filter(None, map(measure, filterfalse(Lists(texts).is_list, texts)))
