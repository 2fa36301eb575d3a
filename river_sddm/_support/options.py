"""Checks of options. Each error gives the option, its range and the value."""

import math
import numbers
from collections.abc import Collection, Hashable, MappingView
from datetime import timedelta
from types import MappingProxyType
from typing import Any

import numpy as np


def check_int(name: str, value: object, low: int, high: float = math.inf) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    _check(name, value, low, high, numbers.Integral, "an integer")


def check_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    _check(name, value, low, high, numbers.Real, "a number")


def clonable(params: dict[str, Any]) -> dict[str, Any]:
    """`params` with a list for each empty tuple, on which river's `clone` fails."""
    return {k: [] if isinstance(v, tuple) and not v else v for k, v in params.items()}


def storable(names: Collection[Hashable] | None) -> Collection[Hashable] | None:
    """`names`, in a form that can be cloned, pickled and printed.

    A view of a dict cannot be copied, and river's `repr` sorts a set, whatever is in it.
    """
    if isinstance(names, MappingView | MappingProxyType):
        return list(names)
    if isinstance(names, set):
        try:
            sorted(names)
        except TypeError:
            return frozenset(names)
    return names


def _check(name: str, value: object, low: float, high: float, kind: type, noun: str) -> None:
    is_kind = isinstance(value, kind) and not isinstance(value, bool)
    if not is_kind or not low <= value <= high or value == math.inf:  # type: ignore[operator]
        span = f"of at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
        error = ValueError if is_kind else TypeError
        raise error(f"{name} must be {noun} {span}, got {value!r}")


def check_duration(name: str, value: object) -> None:
    """A duration is `None`, a number of rows, or a span of time."""
    message = f"{name} must be None, a positive number of rows or timedelta, got {value!r}"
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]").item()
        if value is None:
            raise ValueError(message)
    if isinstance(value, timedelta):
        if not value > timedelta(0):
            raise ValueError(message)
    elif isinstance(value, numbers.Integral) and not isinstance(value, bool):
        if int(value) < 1:
            raise ValueError(message)
    elif value is not None:
        raise TypeError(message)
