"""Records from a Parquet file, or from a folder of them, a few rows at a time."""

import base64
import re
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import Any

from .errors import InputError, reading_with
from .numbers import readings
from .options import ReadOptions
from .partitions import find_parts
from .records import Records, as_cell, check_width, flatten
from .source import Note, Source

_READING = {"buffer_size": 1 << 16, "pre_buffer": False, "coerce_int96_timestamp_unit": "us"}
_BATCH = 128
"""Rows. Each batch has a cost for each column, so a wide file needs as many as a narrow one."""

_ROW_LABELS = re.compile(r"__index_level_\d+__")
"""What pandas calls the levels of an index that have no name."""

_OFFSET = re.compile(r"([+-]\d\d):?(\d\d)?")


def read_parquet(
    source: Source, options: ReadOptions, unread: Container[str], note: Note
) -> Records:
    """`aside` and `categories` grow as each file is opened."""
    aside: set[str] = set()
    categories: set[str] = set()

    def rows() -> Iterator[dict[str, Any]]:
        with reading_with("pyarrow", "a Parquet file"):
            from pyarrow.parquet import ParquetFile

            parts: Sequence[tuple[Source, dict[str, Any]]]
            parts = find_parts(source, note) if isinstance(source, Path) else [(source, {})]
            for part, partition in parts:
                file = ParquetFile(part, **_READING)
                names = _column_names(file, options)
                aside.update(_row_labels(file))
                categories.update(_categories(file))
                added = {name: cell for name, cell in partition.items() if name not in names}
                for row in _rows(file, [n for n in names if n not in unread], options):
                    yield row | added if added else row

    return Records(
        enumerate(rows(), 1), "Parquet", ".", aside, categories=categories, can_omit=True
    )


def _column_names(file: Any, options: ReadOptions) -> list[str]:
    names = [leaf.name for field in file.schema_arrow for leaf in _leaves(field)]
    if len(set(names)) < len(names):
        raise InputError("the Parquet file has two columns of one name")
    if not (options.columns or options.ignore):
        check_width(len(names))
    return names


def _row_labels(file: Any) -> list[str]:
    import pyarrow as pa

    whole = (field.name for field in file.schema_arrow if pa.types.is_integer(field.type))
    return list(filter(_ROW_LABELS.fullmatch, whole))


def _categories(file: Any) -> list[str]:
    """The columns that were written as dictionaries. pyarrow reads only those of text as such."""
    import pyarrow as pa

    schema = file.schema_arrow
    if written := (file.metadata.metadata or {}).get(b"ARROW:schema"):
        schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(written)))
    leaves = (leaf for field in schema for leaf in _leaves(field))
    declared = [leaf.name for leaf in leaves if pa.types.is_dictionary(leaf.type)]
    in_pandas = _in_pandas(file, "pandas_type")
    return declared + [name for name, kind in in_pandas.items() if kind == "categorical"]


def _in_pandas(file: Any, fact: str) -> dict[str, Any]:
    described = (file.schema_arrow.pandas_metadata or {}).get("columns", ())
    return {column.get("field_name"): column.get(fact) for column in described}


def _leaves(field: Any) -> list[Any]:
    inner = field.flatten()
    return inner if inner == [field] else [leaf for child in inner for leaf in _leaves(child)]


def _rows(file: Any, wanted: list[str], options: ReadOptions) -> Iterator[dict[str, Any]]:
    import pyarrow as pa

    dtypes = _in_pandas(file, "numpy_type")
    missing = [number for text in options.missing for number in _numbers(text, options)]
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(_BATCH, [group], wanted, use_threads=False):
            table = pa.Table.from_batches([batch])
            while any(pa.types.is_struct(kind) for kind in table.schema.types):
                table = table.flatten()
            names = table.column_names
            columns = [
                _cells(_masked(column, missing), dtypes.get(name))
                for name, column in zip(names, table.columns, strict=True)
            ]
            for _, *cells in zip(range(len(table)), *columns, strict=True):
                yield flatten(zip(names, cells, strict=True))


def _numbers(text: str, options: ReadOptions) -> list[float]:
    """The number that `text` is, if any."""
    found = readings(text.strip())
    mark = options.decimal or "."
    return [found[mark]] if mark in found else list(found.values())


def _masked(column: Any, missing: list[float]) -> Any:
    """`column` without the numbers of `--missing`, as its own precision rounds them."""
    import numpy as np
    import pyarrow as pa

    if not missing or column.type not in (pa.float16(), pa.float32()):
        return column
    values = column.to_numpy()
    with np.errstate(over="ignore"):
        is_missing = np.isin(values, np.array(missing).astype(values.dtype))
    return pa.array(values, mask=is_missing)


def _cells(column: Any, dtype: str | None) -> list[Any]:
    """Python's values. `dtype` is that which the column had in pandas."""
    import pyarrow as pa

    if dtype and dtype.startswith("period["):
        return _starts_of_periods(column, dtype.removeprefix("period[").removesuffix("]"))
    column = _within_pythons_times(column)
    try:
        cells = column.to_pylist()
    except (OverflowError, ValueError):  # Python's dates end with the year 9999.
        if len(column) == 1:
            return [None]
        return [_cells(column[i : i + 1], None)[0] for i in range(len(column))]
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return list(cells)
    if pa.types.is_map(column.type):
        cells = [dict(pairs or ()) for pairs in cells]
    return list(map(as_cell, cells))


def _starts_of_periods(column: Any, frequency: str) -> list[str | None]:
    from pandas import Period

    ordinals = column.cast("int64").to_pylist()
    periods = (Period(ordinal=ordinal, freq=frequency) for ordinal in ordinals)
    return [str(period.start_time) if period == period else None for period in periods]


def _within_pythons_times(column: Any) -> Any:
    """Python's times hold no nanoseconds, and it does not know every zone."""
    import pyarrow as pa

    kind = column.type
    if pa.types.is_timestamp(kind):
        unit = "us" if kind.unit == "ns" else kind.unit
        return column.cast(pa.timestamp(unit, kind.tz and _known_zone(kind.tz)), safe=False)
    if getattr(kind, "unit", None) == "ns":
        coarser = pa.duration("us") if pa.types.is_duration(kind) else pa.time64("us")
        return column.cast(coarser, safe=False)
    return column


def _known_zone(zone: str) -> str:
    """An offset in the spelling that pyarrow converts. An unknown zone gives way to UTC."""
    import pyarrow as pa

    if offset := _OFFSET.fullmatch(zone):
        return f"{offset[1]}:{offset[2] or '00'}"
    try:
        pa.scalar(0, pa.timestamp("s", zone)).as_py()
    except (ValueError, KeyError):
        return "+00:00"
    return zone
