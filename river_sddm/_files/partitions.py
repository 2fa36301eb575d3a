"""The files in a Parquet folder, and the cells that folders such as `site=a` stand for."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from .._support.text import counted, quoted
from .errors import InputError
from .source import PARQUET, Note

_SUFFIXES = (".parquet", ".parq", ".pq")
_NULL = "__HIVE_DEFAULT_PARTITION__"
_WHOLE = re.compile(r"0|-?[1-9]\d{0,18}")

STATE_HEADER = b"river-sddm state "
"""How a job's state starts. It may lie beside the data."""


class Part(NamedTuple):
    path: Path
    cells: dict[str, Any]


def find_parts(folder: Path, note: Note) -> list[Part]:
    """The Parquet files below `folder`, with 9 before 10."""
    if (folder / "_delta_log").exists():
        raise InputError("the folder is a Delta table, which keeps old rows; export it as Parquet")
    parts, others = [], []
    for path in sorted(_files(folder), key=_natural_order):
        # A job's lock is empty, and opening it here would release it.
        head = _head(path) if path.stat().st_size else b""
        if path.suffix.lower() in _SUFFIXES or head.startswith(PARQUET[:4]):
            parts.append(Part(path, _cells(path.parent.relative_to(folder))))
        elif head and not head.startswith(STATE_HEADER):
            others.append(quoted(path.relative_to(folder)))
    if others and not parts:
        raise InputError(f"the folder holds no Parquet file; name one file, such as {others[0]}")
    if others:
        note(f"left out {counted(len(others), 'file')} other than Parquet, such as {others[0]}")
    return parts


def _files(folder: Path) -> list[Path]:
    """Writers hide their own files behind "." or "_", but `_day=1` is a partition."""
    found = []
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith((".", "_")) and not (entry.is_dir() and "=" in entry.name):
                continue
            if entry.is_dir():
                found += _files(Path(entry))
            elif entry.is_file():
                found.append(Path(entry))
    return found


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)), str(path)


def _head(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(len(STATE_HEADER))


def _cells(folders: Path) -> dict[str, Any]:
    """Each value is read by itself, so that a new partition never changes the others."""
    cells: dict[str, Any] = {}
    for folder in folders.parts:
        if "=" in folder:
            name, text = map(unquote, folder.split("=", 1))
            if text == _NULL:
                cells[name] = None
            else:
                cells[name] = int(text) if _WHOLE.fullmatch(text) else text
    return cells
