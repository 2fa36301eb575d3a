"""Read bytes as a file or as a pipe."""

import io
from typing import NamedTuple

from river_sddm._files.options import ReadOptions
from river_sddm._files.reader import Reader


class Pipe(io.BytesIO):
    def seekable(self):
        return False


class Result(NamedTuple):
    features: list
    reader: Reader
    notes: list
    rows: list


def read(data, stream=io.BytesIO, **options):
    notes = []
    data = data.encode() if isinstance(data, str) else data
    reader = Reader(io.BufferedReader(stream(data)), ReadOptions(**options), notes.append)
    rows = list(reader)
    notes = list(dict.fromkeys(notes + reader.doubts(list(reader.features()))))
    return Result([row.x for row in rows], reader, notes, rows)


def values(data, **options):
    return [list(x.values()) for x in read(data, **options).features]
