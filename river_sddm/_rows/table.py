"""One view of arrays and of every library's data frames: named columns, read a piece at a time."""

import sys
from collections.abc import Hashable, Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from .category import Category
from .values import NUMBER, plain, read_value

_PIECE = 500
"""Rows of a column that are turned into Python's values at once."""


class Table:
    """The columns of an array or a frame. Each is an array or a narwhals series."""

    def __init__(self, columns: dict[Hashable, Any], n_rows: int) -> None:
        self.columns = columns
        self._n_rows = n_rows

    def __len__(self) -> int:
        return self._n_rows

    def without(self, keys: Iterable[Hashable]) -> "Table":
        columns = dict(self.columns)
        for key in keys:
            columns.pop(key, None)
        return Table(columns, self._n_rows)

    def piece(self, key: Hashable, start: int, stop: int) -> Any:
        """Some cells of a column, as an array if they are numbers."""
        part = self.columns[key][start:stop]
        if isinstance(part, np.ndarray):
            return part
        if part.dtype.is_numeric():
            return part.to_numpy()
        return list(map(_declared, _to_list(part))) if _is_categorical(part) else _to_list(part)

    def as_watched(self) -> "Table":
        """With the cells of declared categories marked, for when rows are taken one by one."""
        columns = {
            key: np.array(self.piece(key, 0, len(self)), object)
            for key, column in self.columns.items()
            if not isinstance(column, np.ndarray) and _is_categorical(column)
        }
        return Table(self.columns | columns, self._n_rows)

    def cells(self, key: Hashable) -> Iterator[Any]:
        """The cells of a column. Large integers stay exact beside a null."""
        for start in range(0, len(self), _PIECE):
            part = self.columns[key][start : start + _PIECE]
            if not isinstance(part, np.ndarray):
                yield from _to_list(part)
            else:
                yield from part.tolist() if part.dtype.kind in "biufU" else part


def as_table(X: Any) -> Table:
    if isinstance(X, Table):
        return X
    if isinstance(X, np.ndarray):
        return Table(_array_columns(X), len(X))
    frame = _frame(X)
    return Table({name: _column(frame.get_column(name)) for name in frame.columns}, len(frame))


def _column(series: Any) -> Any:
    """A column of plain numbers as an array, which is far quicker to cut into pieces."""
    dtype = getattr(series.to_native(), "dtype", None)
    return series.to_numpy() if isinstance(dtype, np.dtype) and dtype.kind in "biuf" else series


def levels_as_columns(X: Any, names: Iterable[Hashable]) -> Any:
    """`X`, where those of `names` that are levels of a pandas index have become columns."""
    index = _index(X)
    if index is None:
        return X
    levels = [
        name for name in names if name in index.names and name not in getattr(X, "columns", ())
    ]
    return X.reset_index(levels) if levels else X


def index_times(X: Any) -> Any:
    """The times in a pandas index, if exactly one of its levels holds times; otherwise `None`."""
    index = _index(X)
    if index is None:
        return None
    pandas = sys.modules["pandas"]
    levels = map(index.get_level_values, range(index.nlevels))
    times = [
        level.to_timestamp() if isinstance(level, pandas.PeriodIndex) else level
        for level in levels
        if level.dtype.kind == "M" or isinstance(level, pandas.PeriodIndex)
    ]
    return times[0] if len(times) == 1 else None


def plain_times(t: Any) -> Any:
    """`t`, with Python's values if it is an array of pyarrow."""
    return map(plain, t) if hasattr(t, "to_pylist") else t


def _is_categorical(series: Any) -> bool:
    import narwhals

    return series.dtype in (narwhals.Categorical, narwhals.Enum)


def _declared(value: Any) -> Any:
    """A cell of a categorical column. A number there is a code, such as a shop's."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, str | Real):
        return value
    kind, number = read_value(None, value)
    if kind != NUMBER or number != number:
        return value
    return Category(int(value) if isinstance(value, float) and value.is_integer() else value)


def _to_list(series: Any) -> Any:
    try:
        return series.to_list()
    except ValueError:  # pyarrow's nanoseconds, without pandas.
        return list(map(plain, series.to_native()))


def _index(X: Any) -> Any:
    pandas = sys.modules.get("pandas")
    return X.index if pandas and isinstance(X, pandas.DataFrame | pandas.Series) else None


def _array_columns(X: np.ndarray) -> dict[Hashable, Any]:
    if X.ndim not in (1, 2):
        raise ValueError(f"X must be a 2-D array of rows, got shape {X.shape}")
    if X.dtype.names:
        fields = ((name, X[name]) for name in X.dtype.names)
        return {name: v.reshape(len(X)) if v.size == len(X) else v for name, v in fields}
    if isinstance(X, np.matrix):
        X = np.asarray(X)
    return {0: X} if X.ndim == 1 else dict(enumerate(X.T))


def _frame(X: Any) -> Any:
    import narwhals

    if (arrow := sys.modules.get("pyarrow")) and isinstance(X, arrow.RecordBatch):
        X = arrow.Table.from_batches([X])
    if narwhals.dependencies.is_polars_lazyframe(X):
        X = X.collect()
    try:
        return narwhals.from_native(X, eager_only=True)
    except narwhals.exceptions.DuplicateError as error:
        raise ValueError(f"X has two columns of one name: {error}") from None
    except TypeError:
        kind = f"{type(X).__module__.partition('.')[0]} {type(X).__name__}"
        raise TypeError(
            f"X is a {kind}, which does not hold its rows in memory or is not known here; "
            "pass a frame of pandas, polars or pyarrow, or an iterable of rows"
        ) from None
