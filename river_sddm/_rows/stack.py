"""Stack rows into a table, which a detector takes faster."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .table import Table


def stacked(rows: Sequence[dict[Hashable, Any]]) -> Table | Sequence[dict[Hashable, Any]]:
    """A table of `rows` if they all have the same keys in the same order, or else `rows`."""
    if len(set(map(tuple, rows))) != 1:
        return rows
    columns = zip(*map(dict.values, rows), strict=True)
    arrays = [np.fromiter(column, object, len(rows)) for column in columns]
    return Table(dict(zip(rows[0], arrays, strict=True)), len(rows))
