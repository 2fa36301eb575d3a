"""Run a pass on one BLAS thread, where that is safe: its matrices are too small for more."""

import threading
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> Any:
    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> AbstractContextManager[object]:
    """Limit BLAS, unless the process has another thread.

    The setting belongs to the whole process. Another thread would be slowed by the limit, could
    save and later restore it as its own, or would find its own limits overruled.
    """
    if threading.active_count() > 1 or threading.get_ident() != threading.main_thread().ident:
        return nullcontext()
    if all(library.get_num_threads() == 1 for library in _libraries().lib_controllers):
        return nullcontext()
    limit: AbstractContextManager[object] = _libraries().limit(limits=1)
    return limit
