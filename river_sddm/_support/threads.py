"""Run a pass on one BLAS thread: its matrices are too small to gain from more."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_running: list[Any] = []
"""The limit in force, once for each pass under way. The setting belongs to the whole process, so
only the last pass to end may restore it."""


@cache
def _libraries() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _lock:
        _running.append(_running[0] if _running else _libraries().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _running.pop()
            if not _running:
                limit.restore_original_limits()
