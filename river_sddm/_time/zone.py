"""Keep the times of one stream on one clock, whatever UTC offsets they are written with."""

import math
from typing import NamedTuple, Self

_SUMMER_TIME = 3600
"""Seconds by which daylight saving moves a clock, at most."""

_SEASON = 7 * 24 * 3600
"""No country moves its clocks twice within this many seconds."""


class Zone(NamedTuple):
    """The stream's UTC offset in seconds: that of its first time, plus daylight saving.

    Any other switch of the written offset, as between servers in two zones, moves no clock.

    Attributes
    ----------
    offset, earlier
        The stream's offset now, and before the latest switch.
    written
        The offset that the latest time was written with.
    switched_at
        When that last changed, in seconds since 1970 in UTC.

    """

    offset: float | None = None
    earlier: float | None = None
    written: float | None = None
    switched_at: float = -math.inf

    @property
    def has_switched(self) -> bool:
        return self.switched_at > -math.inf

    def after(self, written: float, instant: float) -> Self:
        """After a time whose offset is not the one that was `written` last."""
        if self.offset is None or self.written is None:
            return type(self)(written, written, written)
        if instant - self.switched_at < _SEASON:
            # Offsets are mixed, so the switch before was no daylight saving either.
            return type(self)(self.earlier, self.earlier, written, instant)
        move = written - self.written
        offset = self.offset + move if abs(move) <= _SUMMER_TIME else self.offset
        return type(self)(offset, self.offset, written, instant)
