"""Records from a Parquet file, a part of a row group at a time."""

import io
import re
from collections.abc import Iterator
from typing import Any

from .errors import InputError, reading_with
from .records import Record, Records, as_cell, flatten

_CELLS_PER_BATCH = 10_000
_BUFFER = 1 << 20
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def read_parquet(stream: io.BufferedIOBase) -> Records:
    return Records(_rows(stream), "Parquet", decimal=".")


def _rows(stream: io.BufferedIOBase) -> Iterator[Record]:
    with reading_with("pyarrow", "a Parquet file"):
        import pyarrow
        from pyarrow import parquet

        file = parquet.ParquetFile(stream, buffer_size=_BUFFER, pre_buffer=False)
        fields = [
            field
            for field in file.schema_arrow
            # pandas also saves row labels, which are of use only if they are times.
            if pyarrow.types.is_temporal(field.type) or not _UNNAMED_INDEX.fullmatch(field.name)
        ]
        names = [field.name for field in fields]
        if len(set(names)) < len(names):
            raise InputError("the Parquet file has two columns of one name")
        size = _CELLS_PER_BATCH // max(len(names), 20) + 1
        rows = (
            cells
            for group in range(file.num_row_groups)
            for batch in file.iter_batches(size, [group], use_threads=False)
            for cells in zip(*(_cells(batch[name]) for name in names), strict=True)
        )
        for number, cells in enumerate(rows, 1):
            yield number, flatten(list(zip(names, cells, strict=True)))


def _cells(column: Any) -> list[Any]:
    import pyarrow

    # Python's times hold no nanoseconds.
    if pyarrow.types.is_timestamp(column.type):
        column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
    elif pyarrow.types.is_duration(column.type):
        column = column.cast(pyarrow.duration("us"), safe=False)
    cells = column.to_pylist()
    if pyarrow.types.is_map(column.type):
        cells = [dict(pairs or ()) for pairs in cells]
    elif pyarrow.types.is_struct(column.type):
        cells = [cell or {} for cell in cells]
    return list(map(as_cell, cells))
