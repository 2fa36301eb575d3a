"""Run a pass on one BLAS thread, where that is safe: its matrices are too small for more."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS, unless the process has another thread.

    The setting belongs to the whole process. Another thread would be slowed by the limit, could
    save and later restore it as its own, or would find its own limits overruled.
    """
    alone = threading.active_count() == 1 and threading.get_ident() == threading.main_thread().ident
    counts = [(library, library.get_num_threads()) for library in _libraries()] if alone else []
    counts = [(library, count) for library, count in counts if count != 1]
    try:
        for library, _ in counts:
            library.set_num_threads(1)
        yield
    finally:
        for library, count in counts:
            library.set_num_threads(count)
