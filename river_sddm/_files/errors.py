"""The one error that the command line expects."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._support.text import printable


class InputError(Exception):
    """Bad input. The message names the cause and, if there is one, the option that settles it."""


class NoRows(InputError):
    """The file holds no data, or none yet."""


@contextmanager
def reading_with(library: str, what: str) -> Iterator[None]:
    """Turn a missing library, or whatever it raises for a damaged file, into an `InputError`."""
    try:
        yield
    except ImportError:
        raise InputError(f"{what} needs {library}: pip install 'river-sddm[files]'") from None
    except (InputError, MemoryError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:  # A panic of a library in Rust is no `Exception`.
        cause = printable(error, 200)
        raise InputError(f"it looks like {what}, but cannot be read as one: {cause}") from None
