"""Results to standard output, and notes and progress to standard error."""

import errno
import sys
from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any, TextIO, TypeVar

T = TypeVar("T")


class Output:
    """Prints each note once. `is_live` is whether drifts and notes are printed as they come."""

    def __init__(self, is_live: bool) -> None:
        self.is_live = is_live
        self.notes: dict[str, None] = {}
        self._n_printed = 0
        self._has_bars = sys.stderr.isatty()

    def note(self, text: str) -> None:
        """Keep a note for `print_notes`, so that a run that fails says only why."""
        self.notes[text] = None

    def print_notes(self) -> None:
        if len(self.notes) > self._n_printed:
            for text in list(self.notes)[self._n_printed :]:
                self.print(f"river-sddm: {text}", sys.stderr)
                self._n_printed += 1

    def print(self, text: str, stream: TextIO | None = None) -> None:
        try:
            with _tqdm().external_write_mode() if self._has_bars else nullcontext():
                print(text, file=stream, flush=True)
        except OSError as error:
            if error.errno == errno.EINVAL:  # Windows says so of a closed pipe.
                raise BrokenPipeError(errno.EPIPE, "the output is closed") from None
            raise

    def with_progress(self, rows: Iterable[T]) -> Iterable[T]:
        if not self._has_bars:
            return rows
        bar: Iterable[T] = _tqdm()(rows, unit=" rows", leave=False, unit_scale=True)
        return bar


def _tqdm() -> Any:
    from tqdm import tqdm

    return tqdm
