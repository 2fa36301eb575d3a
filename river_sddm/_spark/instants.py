"""Timestamps as microseconds since 1970, since the local times that Spark hands over can repeat."""

import io
import pickle
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from typing import Any

import pandas as pd

_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)


def local_time(micros: int, offset: int) -> datetime:
    """The time on a clock that is `offset` microseconds ahead of UTC.

    It carries that offset and no named zone, within which Python compares by the clock's reading.
    """
    return (_EPOCH + (micros + offset) * _MICROSECOND).replace(tzinfo=_fixed(offset * _MICROSECOND))


def to_micros(time: datetime) -> int:
    return (time - _EPOCH.replace(tzinfo=UTC)) // _MICROSECOND


def is_naive(value: object) -> bool:
    return isinstance(value, datetime) and value.tzinfo is None


class LocalUnpickler(pickle.Unpickler):
    """Opens a state of format 1, all of whose times are naive readings of the clock in `zone`.

    A reading that came twice is taken for the first, so that no row after it counts as late.
    """

    def __init__(self, saved: bytes, zone: str) -> None:
        super().__init__(io.BytesIO(saved))
        self._zone = pd.Timestamp(0, tz=zone).tzinfo

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self._aware if found is datetime else found

    def _aware(self, *pickled: Any) -> datetime:
        time = datetime(*pickled)
        if time.tzinfo is None:
            offset = pd.Timestamp(time).tz_localize(self._zone, ambiguous=True).utcoffset()
            return time.replace(tzinfo=_fixed(offset))
        return time


@cache
def _fixed(offset: timedelta) -> timezone:
    """One object an offset, so that a pickle need not hold one a row."""
    return timezone(offset)
