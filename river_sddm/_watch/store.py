"""The file of `--state`: a line with its format version, then a compressed pickle.

The pickle holds built-in values, detectors and drifts. So it names no path of this package but
`river_sddm._saved.blank`, and the detectors bring their own format version.
"""

import gzip
import pickle
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from .._files.errors import InputError
from .._files.partitions import STATE_HEADER
from .._files.times import Moment, as_written
from .._per_key import PerKey
from .._rows.category import Category
from .._support.replace import remove_drafts, replacing
from .._support.text import printable
from .ledger import Ledger

STATE_VERSION = 2
"""Raise it when a released field goes or changes its meaning, and migrate in `read_state`."""

_HEADER = STATE_HEADER + b"%d\n"


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other runs out. SQLite's lock works on every system, and ends with its process."""
    if not path.parent.is_dir():
        raise InputError(f"--state: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise InputError(f"--state: {path} is no file")
    try:
        lock = sqlite3.connect(f"{path.resolve()}.lock", timeout=0)
    except sqlite3.Error as error:
        raise InputError(f"--state: {path}.lock cannot be written: {error}") from None
    with closing(lock):
        try:
            # SQLite opens a read-only file without a word, and then locks nothing. A write tells.
            lock.executescript(
                "PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE; PRAGMA user_version = 1"
            )
        except sqlite3.Error as error:
            is_busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            cause = "is in use by another run"
            if not is_busy:
                cause = f"cannot be locked through {path.name}.lock: {error}"
            raise InputError(f"--state: {path} {cause}") from None
        remove_drafts(path)
        yield


def read_state(path: Path) -> dict[str, Any]:
    with open(path, "rb") as file:
        if not (header := re.fullmatch(STATE_HEADER + rb"(\d+)\n", file.readline(40))):
            raise damaged(path, "it does not start like a state")
        if int(header[1]) > STATE_VERSION:
            raise InputError(
                f"--state: {path} has format version {int(header[1])}, which is newer than this "
                "river-sddm; upgrade river-sddm"
            )
        try:
            with gzip.open(file) as content:
                while content.read(1 << 20):  # The checksum comes before anything is unpickled.
                    pass
            file.seek(header.end())
            with gzip.open(file) as content:
                state = dict(_Unpickler(content).load())
            return _from_version_1(state) if int(header[1]) == 1 else state
        except MemoryError:
            raise
        except Exception as error:
            if "newer" in str(error) or "upgrade" in str(error):
                raise InputError(f"--state: {path}: {error}") from None
            raise damaged(path, error) from None


def _from_version_1(state: dict[str, Any]) -> dict[str, Any]:
    """Version 1 knew only the last time of each series, and kept no rows for the pictures."""
    lasts, detector = state["progress"]["last"], state["detector"]
    ledgers = {}
    for (key, is_timed), (time, rows) in lasts.items():
        own = detector.detector_of(key) if isinstance(detector, PerKey) else detector
        ledgers[key, is_timed] = Ledger.up_to(time, rows, own.n_seen).to_state()
    progress = {
        "ledgers": ledgers,
        "start": state["progress"]["start"],
        "offsets": {},
        "compared": None,
        "keys": list(dict.fromkeys(key for key, _ in lasts)),
    }
    options = dict(state["options"])
    reading = state["reading"] | {"is_decimal_stated": options.pop("decimal") is not None}
    return state | {"options": options, "reading": reading, "progress": progress, "history": None}


def write_state(path: Path, state: dict[str, Any]) -> None:
    try:
        with replacing(path) as file:
            file.write(_HEADER % STATE_VERSION)
            with gzip.GzipFile("", "wb", 1, file, mtime=0) as content:
                _Pickler(content, protocol=5).dump(state)
    except OSError as error:
        raise InputError(
            f"--state: {path} cannot be saved and stays as it was: {error.strerror}"
        ) from None


def damaged(path: Path, cause: object) -> InputError:
    return InputError(
        f"--state: {path} is damaged or no state ({printable(cause, 200)}); "
        "restore it, or name another file to start anew"
    )


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: Any) -> Any:
        if type(value) is Moment:
            return datetime.combine(value.date(), value.timetz()), as_written(value)
        return str(value) if type(value) is Category else None


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, saved: Any) -> Moment | Category:
        return Category(saved) if isinstance(saved, str) else Moment.of(*saved)
