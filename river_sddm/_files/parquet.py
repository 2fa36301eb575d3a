"""Records from a Parquet file, or from a folder of them, a few rows at a time."""

import re
from collections.abc import Container
from pathlib import Path
from typing import Any

from .errors import InputError, reading_with
from .options import ReadOptions
from .records import Records, as_cell, check_width, flatten
from .source import Source

_READING = {"buffer_size": 1 << 16, "pre_buffer": False, "coerce_int96_timestamp_unit": "us"}
_BATCH = 128
"""Rows. Each batch has a cost for each column, so a wide file needs as many as a narrow one."""


def read_parquet(source: Source, options: ReadOptions, unread: Container[str]) -> Records:
    labels: set[str] = set()
    return Records(enumerate(_rows(source, options, unread, labels), 1), "Parquet", ".", labels)


def _rows(source: Source, options: ReadOptions, unread: Container[str], labels: set[str]) -> Any:
    """Yields rows. `labels` gets the unnamed levels of a pandas index that hold whole numbers."""
    with reading_with("pyarrow", "a Parquet file"):
        import pyarrow as pa
        from pyarrow.parquet import ParquetFile

        for part, keys in _parts(source) if isinstance(source, Path) else [(source, {})]:
            file = ParquetFile(part, **_READING)
            fields = [leaf for field in file.schema_arrow for leaf in _leaves(field)]
            if len({field.name for field in fields}) < len(fields):
                raise InputError("the Parquet file has two columns of one name")
            if not (options.columns or options.ignore):
                check_width(len(fields))
            whole = (field.name for field in fields if pa.types.is_integer(field.type))
            labels.update(name for name in whole if re.fullmatch(r"__index_level_\d+__", name))
            described = (file.schema_arrow.pandas_metadata or {}).get("columns", ())
            dtypes = {column.get("field_name"): column["numpy_type"] for column in described}
            wanted = [field.name for field in fields if field.name not in unread]
            for group in range(file.num_row_groups):
                for batch in file.iter_batches(_BATCH, [group], wanted, use_threads=False):
                    table = pa.Table.from_batches([batch])
                    while any(pa.types.is_struct(kind) for kind in table.schema.types):
                        table = table.flatten()
                    names = table.column_names
                    columns = map(_cells, table.columns, map(dtypes.get, names))
                    for _, *cells in zip(range(len(table)), *columns, strict=True):
                        yield flatten(zip(names, cells, strict=True)) | keys


def _parts(folder: Path) -> list[tuple[Any, dict[str, Any]]]:
    """The files, with 9 before 10, and the cells that folders such as `site=a` stand for."""
    from pyarrow import dataset

    if (folder / "_delta_log").exists():
        raise InputError("the folder is a Delta table, which keeps old rows; export it as Parquet")
    found = dataset.dataset(folder, format="parquet", partitioning="hive").get_fragments()
    parts = [(f.path, dataset.get_partition_keys(f.partition_expression)) for f in found]
    return sorted(parts, key=lambda part: re.sub(r"\d+", lambda n: n[0].zfill(20), part[0]))


def _leaves(field: Any) -> list[Any]:
    inner = field.flatten()
    return inner if inner == [field] else [leaf for child in inner for leaf in _leaves(child)]


def _cells(column: Any, dtype: str | None) -> list[Any]:
    """Python's values. `dtype` is that which the column had in pandas."""
    import pyarrow as pa

    if dtype and dtype.startswith("period["):
        from pandas import Period

        periods = (Period(ordinal=n, freq=dtype[7:-1]) for n in column.cast("int64").to_pylist())
        return [str(period.start_time) if period == period else None for period in periods]
    if getattr(kind := column.type, "unit", None) == "ns":  # Python's times hold no nanoseconds.
        coarser = pa.duration("us") if pa.types.is_duration(kind) else pa.time64("us")
        column = column.cast(pa.timestamp("us", kind.tz) if hasattr(kind, "tz") else coarser, False)
    try:
        cells = column.to_pylist()
    except (OverflowError, ValueError):  # Nor do they go beyond the year 9999.
        singles = (_cells(column[i : i + 1], None)[0] for i in range(len(column)))
        return list(singles) if len(column) > 1 else [None]
    return list(map(as_cell, (dict(c or ()) for c in cells) if pa.types.is_map(kind) else cells))
