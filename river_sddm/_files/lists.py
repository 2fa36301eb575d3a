"""Cells that hold several numbers: vectors, and lists that could pass for one large number."""

import re
from decimal import Decimal
from typing import Any, ClassVar

from .._saved.fields import Field, Fields, Part

_GROUPS = re.compile(r"\d+([,. ])\d+(?:\1\d+)+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[,. ]\d{2,3})+")
_PADDED = re.compile(r"\d[,. ]0\d\d[,. ]\d{3}|\d[,. ]\d{3}[,. ]0\d\d|^\d{1,3}[, ]0\d\d$")
_BRACKETED = re.compile(r"\[([^\[\]]*)\]")

_ALIKE = 1.5
"""Readings of one thing differ by less than this factor; a number's groups of digits seldom do."""

_ENOUGH = 30
"""Of so many large numbers, one has a group that starts with 0, but for a chance of 0.81 ** 30."""


def as_vector(cell: Any) -> list[float | None] | None:
    """The numbers in a list, or in a text such as "[0.1, 0.2]"; `None` if it holds more."""
    if isinstance(cell, list):
        return cell if all(isinstance(v, (float, int, Decimal, type(None))) for v in cell) else None
    if not (inner := _BRACKETED.fullmatch(cell)):
        return None
    try:
        return [float(part) for part in inner[1].replace(",", " ").split()]
    except ValueError:
        return None


class Lists(Part):
    """Tells "112,114,113" from a number with thousands separators, by the cell and its column."""

    _saved_fields: ClassVar[Fields] = {n: Field(f"_has_{n}", bool) for n in ("thousands", "lists")}

    def __init__(self, sample: list[str]) -> None:
        grouped = {text for text in sample if _GROUPS.fullmatch(text)}
        self._has_thousands = any(map(_PADDED.search, sample))
        self._has_lists = len(grouped) >= _ENOUGH or not all(map(_THOUSANDS.fullmatch, grouped))

    def is_list(self, text: str) -> bool:
        if self._has_thousands or not (match := _GROUPS.fullmatch(text)):
            return False
        if not _THOUSANDS.fullmatch(text):
            return True
        if _PADDED.search(text):
            self._has_thousands = True
            return False
        groups = list(map(int, text.split(match[1])))
        return self._has_lists or len(groups) > 3 or max(groups) < _ALIKE * min(groups)
