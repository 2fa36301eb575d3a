"""Check rows and tables, and bring them into the two forms that a window stores."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from .._arrays.types import Floats
from .values import SAFE_TYPES, Labels, read_column, read_value

MAX_FEATURES = 10_000
_CELLS_PER_BLOCK = 500_000

Row = tuple[tuple[Hashable, ...], tuple[Any, ...]]
"""The keys of a row and its values."""

Block = dict[tuple[Hashable, int], Floats]
"""Consecutive rows by (key, kind of value), NaN where a row has no such value."""


def ignored_keys(ignore: Collection[Hashable] | None) -> frozenset[Hashable]:
    """Check an `ignore` option."""
    if ignore is None:
        return frozenset()
    if isinstance(ignore, str):
        return frozenset([ignore])
    if not isinstance(ignore, Collection) or not all(isinstance(k, Hashable) for k in ignore):
        raise TypeError(f"ignore must be a name or a collection of names, got {ignore!r}")
    return frozenset(ignore)


def read_row(x: Any, ignore: Set[Hashable]) -> Row:
    """Copy a row out of the caller's hands, or raise an error that says why it is unusable."""
    if type(x) is not dict:
        x = as_dict(x)
    if ignore:
        x = {key: value for key, value in x.items() if key not in ignore}
    if len(x) > MAX_FEATURES:
        raise _too_wide(len(x))
    values = tuple(x.values())
    if not SAFE_TYPES.issuperset(map(type, values)):
        for key, value in x.items():
            read_value(key, value)
    return tuple(x), values


def is_table(X: Any) -> bool:
    """Whether `X` is an array or a data frame, as opposed to an iterable of rows."""
    if isinstance(X, np.ndarray):
        return True
    if isinstance(X, str | bytes | Mapping):
        raise TypeError(
            f"X must be an array, a data frame or an iterable of rows, got a {type(X).__name__}"
        )
    return hasattr(type(X), "columns")


def split_time(X: Any, t: Any) -> tuple[Any, Iterable[Any] | None]:
    """The rows of `X`, and their times as `t` gives them."""
    return X, t


def read_table(X: Any, ignore: Set[Hashable]) -> Iterator[tuple[int, Block, Labels]]:
    """Yield (number of rows, block, its texts) for an array or a frame, a piece at a time."""
    columns = {key: column for key, column in _columns(X).items() if key not in ignore}
    if len(columns) > MAX_FEATURES:
        raise _too_wide(len(columns))
    step = _CELLS_PER_BLOCK // max(len(columns), 50)
    for start in range(0, len(X), step):
        labels: Labels = {}
        block = {
            (key, kind): floats
            for key, column in columns.items()
            for kind, floats in read_column(
                key, _values(column[start : start + step]), labels
            ).items()
        }
        yield min(step, len(X) - start), block, labels


def iter_rows(X: Any) -> Iterator[dict[Hashable, Any]]:
    """The rows of an array, a data frame or an iterable, each as a new dict."""
    if is_table(X):
        columns = _columns(X)
        rows = zip(*(_values(column) for column in columns.values()), strict=True)
        return (dict(zip(columns, row, strict=True)) for row in rows)
    return map(as_dict, X)


def as_dict(x: Any) -> dict[Hashable, Any]:
    """A new dict from a mapping, a flat sequence (keys 0, 1, ...) or one value (key 0)."""
    if getattr(x, "ndim", 0) > 1:
        raise ValueError(
            f"a row must be a dict or one number, got a {x.ndim}-D {type(x).__name__} of shape "
            f"{x.shape}; update_many takes several rows"
        )
    if hasattr(x, "items"):
        row = dict(x.items())
        if len(row) != len(x):
            raise ValueError("a row must not have the same key twice")
        return row
    if isinstance(x, np.ndarray):
        x = x.reshape(-1)
    elif isinstance(x, np.void) and x.dtype.names:
        return {name: x[name] for name in x.dtype.names}
    return dict(enumerate(x)) if isinstance(x, list | tuple | np.ndarray) else {0: x}


def _columns(X: Any) -> dict[Hashable, Any]:
    return _array_columns(X) if isinstance(X, np.ndarray) else _frame_columns(X)


def _array_columns(X: np.ndarray) -> dict[Hashable, Any]:
    if X.ndim not in (1, 2):
        raise ValueError(f"X must be a 2-D array of rows, got shape {X.shape}")
    if X.dtype.names:
        return {name: X[name].reshape(len(X)) for name in X.dtype.names}
    if isinstance(X, np.matrix):
        X = np.asarray(X)
    return {0: X} if X.ndim == 1 else dict(enumerate(X.T))


def _frame_columns(X: Any) -> dict[Hashable, Any]:
    import narwhals

    try:
        frame = narwhals.from_native(X, eager_only=True)
    except narwhals.exceptions.DuplicateError as error:
        raise ValueError(f"X has two columns of one name: {error}") from None
    return {name: frame.get_column(name) for name in frame.columns}


def _values(column: Any) -> Any:
    if isinstance(column, np.ndarray):
        return column
    return column.to_numpy() if column.dtype.is_numeric() else column.to_list()


def _too_wide(n_features: int) -> ValueError:
    return ValueError(f"a row may have at most {MAX_FEATURES:,} features, got {n_features:,}")
