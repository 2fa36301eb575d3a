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

_POLL = 0.1
"""Seconds between looks at whether a signal has come or a save is due."""

_LARGEST_PIPE = 1 << 20
"""Bytes that a pipe holds at most, by Linux's default limit."""

_SAME_SIGNAL = 1.0
"""Seconds within which signals are one. `timeout` and other launchers send each one twice."""

_ENDING = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


class LivePipe(io.RawIOBase):
    """Waits through pauses, calls `save` now and then, and can turn a signal into the input's end.

    It saves and ends only while more bytes are wanted, which is never in the middle of an update.
    """

    def __init__(self, descriptor: int, save: Callable[[], object]) -> None:
        self._descriptor, self._save = descriptor, save
        self._due = time.monotonic() + SAVE_EVERY
        self._rest: io.BytesIO | None = None
        self.signal, self._signalled_at = 0, 0.0

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """A second signal acts as usual."""
        is_main = threading.current_thread() is threading.main_thread()
        usual = {number: signal.getsignal(number) for number in _ENDING if is_main}

        def restore() -> None:
            for number, handler in usual.items():
                signal.signal(number, handler)

        def stop(number: int, _: object) -> None:
            if not self.signal:
                self.signal, self._signalled_at = number, time.monotonic()
            elif time.monotonic() > self._signalled_at + _SAME_SIGNAL:
                restore()
                signal.raise_signal(number)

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
            self._save_if_due()
            if self.signal:  # What has been written so far is still taken.
                self._rest = io.BytesIO(self._read(_LARGEST_PIPE, 0) or b"")
            elif (data := self._read(len(buffer), _POLL)) is not None:
                return io.BytesIO(data).readinto(buffer)
        return self._rest.readinto(buffer)

    def _save_if_due(self) -> None:
        if (start := time.monotonic()) >= self._due:
            self._save()
            self._due = start + max(SAVE_EVERY, (time.monotonic() - start) / _MAX_SAVING)

    def _read(self, size: int, seconds: float) -> bytes | None:
        """`None` if nothing came in time. Windows cannot wait on a pipe, and so it just reads."""
        if os.name != "nt" and not select.select([self._descriptor], [], [], seconds)[0]:
            return None
        try:
            return os.read(self._descriptor, size)
        except BlockingIOError:
            time.sleep(seconds)
            return None
