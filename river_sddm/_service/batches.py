"""Read the arguments of a call with many predictions."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._rows.reading import iter_rows
from .._rows.table import Table
from .outputs import Output


def read_column(name: str, values: Iterable[Any] | None, n_rows: int) -> list[Any]:
    """One value a row. A frame, such as one of probabilities, gives a dict a row."""
    if values is None:
        return [None] * n_rows
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must hold a value for each row, got {values!r}")
    if hasattr(type(values), "columns"):
        values = iter_rows(values)
    column = list(values)
    if len(column) != n_rows:
        raise ValueError(f"{name} must hold a value for each of {n_rows} rows, got {len(column)}")
    return column


def with_predictions(X: Any, rows: Sequence[dict[Hashable, Any]], outputs: Sequence[Output]) -> Any:
    """The inputs with the predictions beside them. A table stays one, as it is read faster."""
    if not isinstance(X, Table):
        return [x | output.watched for x, output in zip(rows, outputs, strict=True)]
    names = dict.fromkeys(name for output in outputs for name in output.watched)
    added: dict[Hashable, Any] = {
        name: np.array([output.watched.get(name) for output in outputs], object) for name in names
    }
    return Table(X.columns | added, len(X))
