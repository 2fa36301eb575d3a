"""A pipe that may never end, and whose rows come only once."""

import io
import os
import select
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

SAVE_EVERY = 10.0
"""Seconds."""

_MAX_SAVING = 0.05
"""The share of the time that saving may take, so that a large state is saved less often."""

_POLL, _LARGEST_PIPE = 0.1, 1 << 20


class LivePipe(io.RawIOBase):
    """Calls `save` now and then, and turns SIGTERM and Ctrl-C into the end of the input.

    Both happen only while more bytes are wanted, which is never in the middle of an update.
    """

    def __init__(self, descriptor: int, save: Callable[[], object]) -> None:
        self._descriptor, self._save = descriptor, save
        self._due = time.monotonic() + SAVE_EVERY
        self._rest: io.BytesIO | None = None
        self.signal = 0

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """A second signal acts as usual."""
        is_main = threading.current_thread() is threading.main_thread()
        usual = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM) if is_main}

        def restore() -> None:
            for number, handler in usual.items():
                signal.signal(number, handler)

        def stop(number: int, _: object) -> None:
            self.signal = number
            restore()

        for number, handler in usual.items():
            if handler != signal.SIG_IGN:
                signal.signal(number, stop)
        try:
            yield
        finally:
            restore()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while self._rest is None:
            if (start := time.monotonic()) >= self._due:
                self._save()
                self._due = start + max(SAVE_EVERY, (time.monotonic() - start) / _MAX_SAVING)
            # Windows cannot wait on a pipe, so there both wait for the next bytes.
            is_ready = os.name == "nt" or select.select([self._descriptor], [], [], _POLL)[0]
            if self.signal:  # What has been written so far is still taken.
                self._rest = io.BytesIO(os.read(self._descriptor, _LARGEST_PIPE * bool(is_ready)))
            elif is_ready:
                return io.BytesIO(os.read(self._descriptor, len(buffer))).readinto(buffer)
        return self._rest.readinto(buffer)
