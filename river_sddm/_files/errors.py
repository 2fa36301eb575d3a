"""The one error that the command line expects."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._support.text import printable


class InputError(Exception):
    """Bad input. The message names the cause and, if there is one, the option that settles it."""


@contextmanager
def reading_with(library: str, what: str) -> Iterator[None]:
    """Turn a missing library, or whatever it raises for a damaged file, into an `InputError`."""
    try:
        yield
    except ImportError:
        raise InputError(
            f"the file is {what}, which needs {library}: pip install 'river-sddm[files]'"
        ) from None
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the file starts like {what}, but cannot be read as one: {printable(error, 200)}"
        ) from None
