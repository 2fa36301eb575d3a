"""The latest rows as some of a matrix's columns, without making the matrix."""

from collections.abc import Hashable, Iterable

import numpy as np

from .._arrays.types import Floats
from .matrix import Column
from .values import NUMBER, TEXT, TIME, VECTOR
from .window import Name, Window

Source = tuple[Hashable, int, float | None]
"""A key, a kind of value, and what is read: the value (`None`), whether there is one (`PRESENT`),
or whether it is the category with that hash."""

PRESENT = -1.0
SHRINK = 0.125
"""Values are scaled by this, so that their differences cannot overflow."""


def source_of(column: Column) -> Source | None:
    """A running total stands for its rate. The rare categories, taken as one, have no source."""
    if column.measure == "share":
        return None if column.of is None else (column.key, TEXT, column.of)
    kind = NUMBER if column.of is None else VECTOR + int(column.of)
    return column.key, kind, PRESENT if column.measure == "presence" else None


def numbers_among(names: Iterable[Name]) -> tuple[Source, ...]:
    return tuple((key, kind, None) for key, kind in names if kind not in (TEXT, TIME))


class Sources:
    """Reads the same sources again and again."""

    def __init__(self, sources: tuple[Source, ...]) -> None:
        self._names = tuple(dict.fromkeys(source[:2] for source in sources))
        plain = all(kind == NUMBER for _, kind in self._names)
        self._keys = tuple(key for key, _ in self._names) if plain else None
        self._codes = None
        if any(code is not None for _, _, code in sources):
            places = {name: j for j, name in enumerate(self._names)}
            self._places = np.array([places[source[:2]] for source in sources])
            self._codes = np.array([code for _, _, code in sources], float)

    @property
    def is_plain(self) -> bool:
        """Whether all are values, and none is a category's share or a feature's presence."""
        return self._codes is None

    def latest(self, window: Window, n_rows: int) -> Floats:
        """(rows, sources), times `SHRINK`. A missing number is NaN or infinite."""
        X = window.latest(self._names, self._keys, n_rows)
        if (codes := self._codes) is not None:
            X = X[:, self._places]
            X = np.where(codes != codes, X, np.where(codes == PRESENT, np.isfinite(X), X == codes))  # noqa: SIM300
        return X * SHRINK
