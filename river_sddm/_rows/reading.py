"""Check rows and tables, and bring them into the two forms that a window stores."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Set
from itertools import repeat, tee
from typing import Any

import numpy as np

from .._arrays.types import Floats
from .table import Table, as_table, index_times, levels_as_columns, plain_times
from .values import SAFE_TYPES, VECTOR, Labels, as_vector, own, plain, read_column

MAX_FEATURES = 10_000
"""In a row, where each element of a vector counts as one."""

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
        if type(x) in SAFE_TYPES and not ignore:
            return (0,), (x,)
        x = as_dict(x)
    if ignore:
        x = {key: value for key, value in x.items() if key not in ignore}
    if len(x) > MAX_FEATURES:
        raise _too_wide(len(x))
    values = tuple(x.values())
    if not SAFE_TYPES.issuperset(map(type, values)):
        values = tuple(map(own, x, values))
        if (width := sum(len(v) if type(v) is np.ndarray else 1 for v in values)) > MAX_FEATURES:
            raise _too_wide(width)
    return tuple(x), values


def is_table(X: Any) -> bool:
    """Whether `X` is an array or a data frame, as opposed to an iterable of rows."""
    if isinstance(X, np.ndarray | Table):
        return True
    if isinstance(X, str | bytes | Mapping):
        raise TypeError(
            f"X must be an array, a data frame or an iterable of rows, got a {type(X).__name__}"
        )
    return hasattr(type(X), "columns")


def split_time(X: Any, t: Any) -> tuple[Any, Iterable[Any] | None]:
    """The rows of `X`, and their times: `t`, the column that it names, or a `DatetimeIndex`."""
    if t is None or (isinstance(t, Iterable) and not isinstance(t, str)):
        times = index_times(X) if t is None else plain_times(t)
        return as_table(X) if is_table(X) else X, times
    X = levels_as_columns(X, [t])
    if is_table(X):
        table = as_table(X)
        if t not in table.columns:
            raise no_such_column("t", t, table.columns)
        return table.without([t]), table.cells(t)
    rows, stamps = tee(_without_time(x, t) for x in iter_rows(X))
    return (x for x, _ in rows), (time for _, time in stamps)


def read_table(X: Any, ignore: Set[Hashable]) -> Iterator[tuple[int, Block, Labels]]:
    """Yield (number of rows, block, its texts) for an array or a frame, a piece at a time."""
    table = as_table(X).without(ignore)
    if len(table.columns) > MAX_FEATURES:
        raise _too_wide(len(table.columns))
    step = max(_CELLS_PER_BLOCK // max(_first_width(table), 50), 1)
    for start in range(0, len(table), step):
        labels: Labels = {}
        block = {
            (key, kind): floats
            for key in table.columns
            for kind, floats in read_column(
                key, table.piece(key, start, start + step), labels
            ).items()
        }
        if (width := len(table.columns) + sum(kind > VECTOR for _, kind in block)) > MAX_FEATURES:
            raise _too_wide(width)
        yield min(step, len(table) - start), block, labels


def iter_rows(X: Any) -> Iterator[dict[Hashable, Any]]:
    """The rows of an array, a data frame or an iterable, each as a new dict."""
    if not is_table(X):
        return map(as_dict, X)
    table = as_table(X)
    if not (names := list(table.columns)):
        return ({} for _ in range(len(table)))
    rows = zip(*map(table.cells, names), strict=True)
    return map(dict, map(zip, repeat(names), rows))


def as_dict(x: Any) -> dict[Hashable, Any]:
    """A new dict from a mapping, a record, a flat sequence (keys 0, 1, ...) or a value (key 0)."""
    if type(x) in SAFE_TYPES:
        return {0: x}
    row = _fields(x)
    if SAFE_TYPES.issuperset(map(type, row.values())):
        return row
    return {key: plain(value) for key, value in row.items()}


def no_such_column(option: str, name: Hashable, known: Collection[Hashable]) -> ValueError:
    listed = ", ".join(map(repr, list(known)[:12])) + ", ..." * (len(known) > 12)
    return ValueError(f"{option}={name!r} is not among the columns, which are: {listed}")


def _fields(x: Any) -> dict[Hashable, Any]:
    if type(x) is dict:
        return dict(x)
    shape = () if isinstance(x, tuple | Mapping) else getattr(x, "shape", ())
    if len(shape) > 1:
        raise ValueError(
            f"a row must be a dict or one number, got a {len(shape)}-D {type(x).__name__} of shape "
            f"{shape}; update_many takes several rows"
        )
    x = x.to_pylist() if hasattr(type(x), "to_pylist") else plain(x)
    if names := _field_names(x):
        pairs = zip(names, x, strict=True)
    elif hasattr(x, "items"):
        pairs = x.items()
    elif isinstance(x, np.ndarray):
        return dict(enumerate(x.reshape(-1)))
    else:
        return dict(enumerate(x)) if shape or isinstance(x, list | tuple) else {0: x}
    row: dict[Hashable, Any] = dict(pairs)
    if len(row) != len(x):
        raise ValueError("a row must not have the same key twice")
    return row


def _field_names(x: Any) -> Iterable[str] | None:
    """Those of a named tuple, Spark's `Row`, or a record of a structured array."""
    if isinstance(x, tuple):
        return getattr(x, "_fields", None) or getattr(x, "__fields__", None)
    return x.dtype.names if isinstance(x, np.void) else None


def _without_time(x: dict[Hashable, Any], name: Hashable) -> tuple[dict[Hashable, Any], Any]:
    if name not in x:
        raise no_such_column("t", name, x)
    return x, x.pop(name)


def _first_width(table: Table) -> int:
    """The values in a table's first row, with each element of a vector."""
    vectors = (as_vector(key, v) for key in table.columns for v in table.piece(key, 0, 1))
    return sum(1 if vector is None else len(vector) for vector in vectors)


def _too_wide(n_features: int) -> ValueError:
    return ValueError(
        f"a row may have at most {MAX_FEATURES:,} features, the elements of vectors included; "
        f"got {n_features:,}"
    )
