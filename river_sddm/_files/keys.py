"""The key of a series, which stays the same when an export spells it differently."""

import re
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any

_PLAIN_NUMBER = re.compile(r"(?P<whole>-?(?:0|[1-9]\d*))(?:[.,]0{1,2}|[.,](?P<fraction>\d\d?))?")
"""Leading zeros make a code of it, and three digits after the mark may be thousands."""


def identity(cell: Any) -> str | None:
    """What all spellings of a key or an id have in common.

    >>> [identity(cell) for cell in (1, 1.0, "1", "1,0", "01", "1.10", True, "TRUE", "")]
    ['1', '1', '1', '1', '01', '1.10', 'true', 'true', None]
    """
    if cell is None or cell == "" or cell != cell:
        return None
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return _respelled(str(cell))


@lru_cache(maxsize=1 << 14)
def _respelled(text: str) -> str:
    if number := _PLAIN_NUMBER.fullmatch(text):
        return f"{number['whole']}.{number['fraction']}" if number["fraction"] else number["whole"]
    return text.lower() if text.lower() in ("true", "false") else text


class Keys:
    """Gives each series the key under which it was first met: a cell, or a tuple of several."""

    def __init__(self, by: Sequence[str]) -> None:
        self._by = by
        self._first: dict[tuple[str | None, ...], Hashable] = {}

    def remember(self, keys: Iterable[Hashable]) -> None:
        """Take the keys of earlier runs."""
        for key in keys:
            parts = key if isinstance(key, tuple) else (key,)
            self._first[tuple(map(identity, parts))] = key

    def of(self, cells: dict[str, Any]) -> Hashable:
        parts = [cells.get(name) for name in self._by]
        same = tuple(map(identity, parts))
        if same not in self._first:
            key = tuple(map(_hashable, parts))
            self._first[same] = key if len(key) > 1 else key[0]
        return self._first[same]


def _hashable(cell: Any) -> Hashable:
    if identity(cell) is None:
        return None
    return str(cell) if isinstance(cell, list) else cell
