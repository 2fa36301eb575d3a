"""The option `min_duration`: a drift waits until it has lasted, or is dropped."""

import datetime
import math
import sys
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .._arrays.ranks import median
from .._arrays.types import Floats
from .._signals.stream import Stream
from .._time.clock import wall_seconds
from .drift import Drift

Duration = int | datetime.timedelta

_GRACE = 8
"""Rows that a drift waits beyond its duration, since an end needs them to be told."""

_LATEST = 5
"""The median of this many rows tells where a column is."""

_PLAIN = 4
"""Median moves from row to row by which a step must stand out, for so few rows to tell its end."""

_BEFORE = 24
"""Rows before a step that show the usual move."""


class Held(NamedTuple):
    """A drift that waits, and the first of the changes in a row that led up to it."""

    drift: Drift
    origin: Drift


@dataclass(frozen=True)
class Waiting:
    """The drift that waits, if there is one."""

    held: Held | None = None

    def after(
        self, drifts: list[Drift], stream: Stream, seconds: Floats, least: Duration, final: bool
    ) -> tuple[Self, list[Drift], int]:
        """With a pass's `drifts`: those that have lasted, and the rows until another may have."""
        if isinstance(least, datetime.timedelta) and np.isnan(seconds).all():
            raise ValueError("min_duration is a duration, so the rows need times as t")
        held, lasted = self.held, []
        for drift in drifts:
            if held and _has_lasted(held.drift, drift, least):
                lasted.append(held.drift)
                held = None
            if held:
                held = None if _undoes(drift, held.origin) else Held(drift, held.origin)
            elif not _ends_a_blip(drift, stream, seconds, least):
                held = Held(drift, drift)

        rows_left = _rows_left(held.drift, stream, seconds, least) if held else sys.maxsize
        if held and (rows_left <= 0 or final):
            end = stream.stop + min(rows_left - _GRACE, 0)
            if not _is_over(held.drift, stream, end):
                lasted.append(held.drift)
            held, rows_left = None, sys.maxsize
        told = [replace(drift, detected_at=stream.stop - 1) for drift in lasted]
        return type(self)(held), told, rows_left

    def to_state(self) -> dict[str, Any]:
        return {"held": self.held and tuple(self.held)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(state["held"] and Held(*state["held"]))


def _has_lasted(drift: Drift, until: Drift, least: Duration) -> bool:
    if not isinstance(least, datetime.timedelta):
        return bool(until.index - drift.index >= least)
    start, end = wall_seconds([drift.time, until.time])
    return not bool(end - start < least.total_seconds())


def _rows_left(drift: Drift, stream: Stream, seconds: Floats, least: Duration) -> int:
    """Until a drift has waited long enough; for a time, as far as the rows so far let one guess."""
    age = stream.stop - drift.index
    if not isinstance(least, datetime.timedelta):
        return int(least) + _GRACE - age
    if drift.index >= stream.start:  # Its own time may be written in another zone.
        elapsed = seconds - seconds[drift.index - stream.start]
    else:
        elapsed = seconds - wall_seconds([drift.time])[0]
    if np.isnan(elapsed).all():
        return 0
    if (n_beyond := np.count_nonzero(elapsed >= least.total_seconds())) > 0:
        return int(_GRACE - n_beyond)
    share = max(float(np.nanmax(elapsed)), 1e-9) / least.total_seconds()
    # The rows may slow down, so the wait is at most as long again as it has been.
    return max(math.ceil(min(age / share - age, age)), _GRACE)


def _undoes(drift: Drift, earlier: Drift) -> bool:
    """Whether `drift` takes the leading feature of an `earlier` one most of the way back."""
    feature, old = next(iter(earlier.changes.items()), (None, None))
    if old is None or (new := drift.changes.get(feature)) is None:
        return False
    if (new.kind, new.of) != (old.kind, old.of):
        return bool(feature == next(iter(drift.changes)))
    return bool(abs(new.after - old.before) < abs(new.before - old.before) / 2)


def _is_over(drift: Drift, stream: Stream, end: int) -> bool:
    """Whether a plain step has gone back by stream position `end`, though no report says so."""
    return end - drift.index > _LATEST and _side_at(end - _LATEST, drift, stream) == "old"


def _ends_a_blip(drift: Drift, stream: Stream, seconds: Floats, least: Duration) -> bool:
    """Whether a plain step goes back to a level that was left, unreported, too short a time ago."""
    if drift.index < stream.start:
        return False
    if isinstance(least, datetime.timedelta):
        is_recent = seconds > seconds[drift.index - stream.start] - least.total_seconds()
        first = stream.start + int(is_recent.argmax())
    else:
        first = drift.index - least
    return _side_at(max(first - _LATEST // 2, stream.start), drift, stream) == "new"


def _side_at(position: int, drift: Drift, stream: Stream) -> str | None:
    """Whether the rows from `position` are at the "old" or the "new" level of a plain step."""
    cut, feature = drift.index - stream.start, next(iter(drift.features), None)
    js = [j for j, column in enumerate(stream.matrix.columns) if column.key == feature]
    if cut < _LATEST or not js:
        return None
    F = stream.values[js]
    firsts = cut - _LATEST, cut, position - stream.start
    old, new, there = (median(F[:, first : first + _LATEST]) for first in firsts)
    noise = median(np.abs(np.diff(F[:, max(cut - _BEFORE, 0) : cut])))
    if not (is_plain := np.abs(new - old) > _PLAIN * noise).any():
        return None
    # A third level is neither.
    for side, level in ("old", old), ("new", new):
        if (np.abs(there - level) < np.abs(new - old) / 2)[is_plain].all():
            return side
    return None
