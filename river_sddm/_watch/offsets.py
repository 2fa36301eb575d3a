"""One clock for all runs of a job, though its times may gain or lose their offset from UTC."""

from dataclasses import dataclass, replace
from typing import Self

from .._files.reader import Row
from .spans import utc_offset


@dataclass
class Offsets:
    """Puts a row's time on the ledger's clock, which is that of the first run.

    Attributes
    ----------
    drops_offsets
        Whether a time with an offset counts as its local time. `None` until one has come.
    ahead
        The seconds by which a time without an offset is ahead. `None` until one has come.
    latest
        The last offset that a time had, in seconds.

    """

    drops_offsets: bool | None = None
    ahead: float | None = None
    latest: float = 0.0

    def choices(self, row: Row) -> list[Self]:
        """The ways to place times that are written like that of `row`, the likeliest first."""
        if utc_offset(row.time) is None:
            if self.ahead is None:
                return [replace(self, ahead=self.latest), replace(self, ahead=0.0)]
        elif self.drops_offsets is None:
            were_local = self.ahead is not None
            return [replace(self, drops_offsets=drops) for drops in (were_local, not were_local)]
        return [self]

    def place(self, row: Row, instant: float) -> float:
        if (offset := utc_offset(row.time)) is None:
            return instant - (self.ahead or 0)
        self.latest = offset
        return instant + offset if self.drops_offsets else instant
