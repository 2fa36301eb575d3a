"""Read a label or a prediction, whichever library made it."""

import decimal
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._rows.values import plain

PLAIN_TYPES = frozenset({bool, int, str})
"""Values of these types are classes as they stand."""


def read_scalar(value: Any, what: str) -> Any:
    """Python's own value for one of NumPy or Arrow, and `None` for any that is missing."""
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) is not float and type(value) not in PLAIN_TYPES:
        value = plain(value)
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if isinstance(value, decimal.Decimal):
            value = float(value)
        if not isinstance(value, Hashable):
            raise TypeError(f"{what} must be one class or number, got a {type(value).__name__}")
        if type(value).__name__ == "NAType":
            return None
    return None if value != value or value == "" else value


def category(value: Any) -> str:
    """A class is a category even where it is written as a number. True is the class 1."""
    return f"class {int(value) if type(value) is bool else value}"
