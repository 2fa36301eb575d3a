"""A lasting number, origin and unit for each column, so that passes can share what they learn."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import zero_gaps
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .encoding import ROUNDING
from .matrix import Column, Matrix

LIMIT = 1e12
"""Values are cut off this many units from the origin. A column that stays there starts anew."""


@dataclass(frozen=True)
class Scales(Arrays):
    """An entry for each column. Origins and units are of a quarter of the values, which cannot
    overflow; the unit is 0 until the column has moved."""

    columns: tuple[Column, ...] = ()
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    origins: Floats = field(default_factory=lambda: np.empty(0))
    units: Floats = field(default_factory=lambda: np.empty(0))
    next_id: int = 0

    def follow(self, matrix: Matrix) -> tuple[Self, Floats]:
        """The scales of the columns of `matrix`, and its values in them."""
        scales = self._with_columns(matrix, np.zeros(len(matrix.columns), dtype=bool))
        values = scales.apply(matrix.values)
        if (lost := 2 * (np.abs(values) == LIMIT).sum(axis=1) > values.shape[1]).any():
            scales = scales._with_columns(matrix, lost)
            values = scales.apply(matrix.values)
        return scales, values

    def apply(self, values: Floats) -> Floats:
        """(columns, rows) in these scales."""
        units = np.where(self.units > 0, self.units, np.inf)[:, None]
        with np.errstate(over="ignore"):
            return np.asarray(((values / 4 - self.origins[:, None]) / units).clip(-LIMIT, LIMIT))

    def size(self, j: int, value: float) -> float:
        """A difference in column `j`, in the feature's own unit."""
        return 4 * float(self.units[j]) * float(value)

    def value(self, j: int, value: float) -> float:
        """A value of column `j`, in the feature's own unit."""
        return 4 * (float(self.origins[j]) + float(self.units[j]) * float(value))

    def to_state(self) -> dict[str, Any]:
        return super().to_state() | {"columns": [tuple(column) for column in self.columns]}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return super().from_state(state | {"columns": tuple(Column(*c) for c in state["columns"])})

    def _with_columns(self, matrix: Matrix, anew: np.ndarray) -> Self:
        columns = tuple(matrix.columns)
        if columns == self.columns and self.units.all() and not anew.any():
            return self
        # The rare categories are others once one of them has got a column, or has lost it.
        regrouped = {column.key for column in set(columns) ^ set(self.columns)}
        anew = anew | np.array(
            [c[1:] == ("share", None) and c.key in regrouped for c in columns], bool
        )
        places = {column: j for j, column in enumerate(self.columns)}
        old = np.where(anew, -1, np.array([places.get(c, -1) for c in columns], dtype=int))
        new = old < 0
        ids, origins, units = (np.append(a, 0)[old] for a in (self.ids, self.origins, self.units))
        ids[new] = self.next_id + np.arange(new.sum())
        origins[new] = zero_gaps(median(matrix.values[new] / 4))
        unset = units == 0
        distances = np.abs(matrix.values[unset] / 4 - origins[unset, None])
        distances[~(distances > ROUNDING * np.abs(origins[unset, None]))] = np.nan
        units[unset] = zero_gaps(median(distances / 2)) * 2
        return type(self)(columns, ids, origins, units, self.next_id + int(new.sum()))
