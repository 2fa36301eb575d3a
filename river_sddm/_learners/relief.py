"""Notice when the predictions slump, and bridge the slump with a stand-in."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

from .._saved.fields import Field, Fields, Part
from .race import Challenger

_STAND_IN_ROWS = 200
"""Rows that a stand-in gets to take the lead. After them it lives only while it leads."""

_USUAL_ROWS = 200
"""The usual loss is that of about this many rows."""

_TINY = 1e-100
"""Keeps a loss that has never varied from dividing by 0."""

# Page's CUSUM of the loss, in its standard deviations.
_CAP = 3
"""The most that one row counts, so that an outlier is no slump."""

_ALLOWANCE = 0.5
"""Half of the rise to look for."""

_ALARM = 10
"""A rise by one standard deviation reaches it in 20 rows."""


@dataclass
class Slump(Part):
    """Notices a run of losses well above the usual ones."""

    n_seen: int = 0
    mean: float = 0.0
    variance: float = 0.0
    excess: float = 0.0
    length: int = 0

    _saved_fields: ClassVar[Fields] = {
        "n_seen": Field("n_seen", int),
        "mean": Field("mean", float),
        "variance": Field("variance", float),
        "excess": Field("excess", float),
        "length": Field("length", int),
    }

    def add(self, loss: float) -> int:
        """Take a loss. Returns the rows in the slump that it confirms, or 0."""
        self.n_seen += 1
        deviation, weight = loss - self.mean, 1 / min(self.n_seen, _USUAL_ROWS)
        surprise = min(deviation / (math.sqrt(self.variance) + _TINY), _CAP)
        self.mean += weight * deviation
        self.variance += weight * (deviation * deviation - self.variance)
        self.excess = max(self.excess + surprise - _ALLOWANCE, 0)
        self.length = self.length + 1 if self.excess else 0
        if self.excess <= _ALARM:
            return 0
        length, self.excess, self.length = self.length, 0.0, 0
        return length


@dataclass
class Relief(Part):
    """Starts a stand-in when the predictions slump, and drops one that has had its chance."""

    slump: Slump = field(default_factory=Slump)
    stand_in: Challenger | None = None

    _saved_fields: ClassVar[Fields] = {
        "slump": Field("slump", Slump),
        "stand_in": Field("stand_in", Challenger, or_none=True),
    }

    @property
    def leader(self) -> Challenger | None:
        """The stand-in, while it does better than the model in charge."""
        return self.stand_in if self.stand_in and self.stand_in.race.newer_leads else None

    def add(self, loss: float, n_seen: int, train_on_last: Callable[[int], Challenger]) -> None:
        """Take the loss of the model in charge, once any stand-in has had the same row."""
        leader = self.leader
        if n_rows := self.slump.add(leader.losses[-1] if leader else loss):
            self.stand_in = train_on_last(n_rows)
        if self.stand_in:
            self.stand_in.race.judge()
            if n_seen - self.stand_in.since > _STAND_IN_ROWS and not self.leader:
                self.stand_in = None
