"""One key's step of the Spark job, as a plain function of pandas frames."""

import pickle
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base import LeftOutWarning, WindowDetector
from .._reports.drift import Drift
from .._saved.fields import Field, Fields
from .._saved.format import Versioned
from .instants import LocalUnpickler, is_naive, local_time, to_micros

OFFSET = "_sddm_offset"


@dataclass
class KeyState(Versioned):
    """What a key carries from one micro-batch to the next."""

    detector: WindowDetector
    last: Any = None

    _saved_fields: ClassVar[Fields] = {
        "detector": Field("detector", WindowDetector),
        "last": Field("last"),
    }


@dataclass(frozen=True)
class Step:
    """The drifts of one micro-batch, the rows that it dropped, and the state after it."""

    drifts: list[Drift]
    dropped: int
    state: KeyState


def advance(
    saved: bytes | None,
    chunks: Iterable[pd.DataFrame],
    *,
    detector: WindowDetector,
    features: list[str],
    order_by: str,
    flush: bool = False,
    zone: str | None = None,
) -> Step:
    """Feed a key's new rows, in order, to its saved detector or to a clone of `detector`.

    A row is dropped if its `order_by` value is null, or not above that of every row taken before.
    Of rows that share a value, the same one is kept however they were shuffled.

    With a time `zone`, `order_by` holds microseconds since 1970, and the column `OFFSET` those by
    which the zone's clock is then ahead of UTC.
    """
    state = KeyState(detector.clone()) if saved is None else _open(saved, zone)
    frames = [chunk for chunk in chunks if len(chunk)]
    last = to_micros(state.last) if zone and state.last else state.last
    rows = _in_order(frames, features, order_by, last)
    dropped = sum(map(len, frames)) - len(rows)
    drifts: list[Drift] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LeftOutWarning)  # Or once a key, in a log.
        if len(rows):
            times = _times(rows, order_by, zone)
            state.detector.update_many(rows[features], times)
            drifts += state.detector.last_drifts
            state.last = times[-1]
        if flush:
            state.detector.flush()
            drifts += state.detector.last_drifts
    return Step(drifts, dropped, state)


def _open(saved: bytes, zone: str | None) -> KeyState:
    try:
        state: KeyState = pickle.loads(saved)
        if zone and is_naive(state.last):
            state = LocalUnpickler(saved, zone).load()
    except Exception as error:
        raise ValueError(f"a key's state in the checkpoint does not open: {error}") from error
    return state


def _in_order(
    frames: list[pd.DataFrame], features: list[str], order_by: str, last: Any
) -> pd.DataFrame:
    if not frames:
        return pd.DataFrame()
    rows = pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0]
    rows = rows[rows[order_by].notna()]
    if last is not None:
        rows = rows[rows[order_by] > last]
    if rows[order_by].is_unique:
        return rows.sort_values(order_by)
    return rows.sort_values([order_by, *features]).drop_duplicates(order_by)


def _times(rows: pd.DataFrame, order_by: str, zone: str | None) -> list[Any]:
    values = rows[order_by].tolist()
    if not zone:
        return list(map(_plain, values))
    pairs = zip(values, rows[OFFSET], strict=True)
    return [local_time(int(micros), int(offset)) for micros, offset in pairs]


def _plain(value: Any) -> Any:
    """A built-in value, so that the state does not depend on pandas' pickles."""
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime()
    return value.item() if isinstance(value, np.generic) else value
