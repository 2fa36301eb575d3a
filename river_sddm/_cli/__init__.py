"""The command line. Data flows source -> records -> reader -> watcher -> report."""

import gc
import io
import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from .._files.errors import InputError
from .._support.text import printable
from .arguments import parser

BAD_INPUT = 2
FAULT = 70
INTERRUPTED = 130
CLOSED_PIPE = 141

_OBJECTS_A_COLLECTION = 100_000


def main(argv: Sequence[str] | None = None) -> int:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It was closed before the command began.
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = parser().parse_args(argv)
        # Only now, so that help and wrong options are answered without loading the detector.
        with _rare_collections():
            command = getattr(import_module(f"{__name__}.{args.command}"), args.command)
            status: int = command(args)
        sys.stdout.flush()
    except BrokenPipeError:
        _drop_output()
        return CLOSED_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except (InputError, OSError) as error:
        if isinstance(error, OSError) and error.filename is not None:
            return _refuse(f"{error.filename}: {error.strerror}")
        return _refuse(error)
    except MemoryError:
        return _refuse(
            "out of memory; watch fewer columns or series, or pass a smaller --window-size"
        )
    except Exception:  # Left to Python, its exit status would be that of a drift.
        traceback.print_exc()
        return FAULT
    return status


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Imports and rows make many objects and few cycles, so the usual pace only costs time."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _refuse(message: object) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
    with suppress(OSError):
        print(f"river-sddm: {printable(message, 600)}", file=sys.stderr)
    return BAD_INPUT


def _drop_output() -> None:
    """Or Python complains at exit of what it could not write."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
