"""The matrix as kernels see it.

It does not depend on the features' names, order, unit, offset or sign.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import probe, zero_gaps
from .._arrays.types import Floats, Ints
from .matrix import Matrix, to_matrix
from .window import Columns

ROUNDING = 1e-14
"""A column that moves by less than this share of its value is constant."""


@dataclass(frozen=True)
class Encoded:
    """A window as numbers.

    Attributes
    ----------
    F
        (columns, rows). Each column has median 0 and lies in [-1, 1]; NaN is a missing number.
    matrix
        The same in the features' own units, and with the constant columns.
    order
        The matrix's column behind each column of `F`.
    units
        What 1 in each column of `F` is in a quarter of the values that it was made from.

    """

    F: Floats
    matrix: Matrix
    order: Ints
    units: Floats

    @property
    def keys(self) -> list[Hashable]:
        """The feature behind each column of `F`."""
        return [self.matrix.columns[j].key for j in self.order]


def encode(columns: Columns, start: int, stop: int) -> Encoded:
    """Encode the rows from `start` to `stop`, which must be all that `columns` holds."""
    matrix = to_matrix(columns, start, stop)
    return canonical(matrix.values, matrix)


def canonical(values: Floats, matrix: Matrix) -> Encoded:
    """Centre and scale the columns, drop the constant ones, and sign and sort them by content.

    `values` has a row for each column of `matrix`. The centre is the median, since subtracting a
    mean would round a feature away beside a sentinel such as 1e30.
    """
    F = values / 4  # Differences must not overflow.
    centre = median(F)[:, None]
    F -= centre
    units = np.fmax.reduce(np.abs(F), axis=1)
    kept = np.flatnonzero(units > ROUNDING * np.abs(centre[:, 0]))
    F = F[kept] / units[kept, None]
    signature = zero_gaps(F) @ probe(F.shape[1])
    F *= np.copysign(1, signature)[:, None]
    order = np.abs(signature).argsort(kind="stable")
    return Encoded(F[order], matrix, kept[order], units[kept[order]])
