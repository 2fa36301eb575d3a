"""Compare two models by their losses."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

from .._saved.fields import Field, Fields, Part
from .replay import Latest

_MARGIN = 1.5
"""Standard errors by which a newer model must lead. The older one returns with any lead."""

_FADING = 0.99
"""Weight that a race's older rows keep with each new row."""


@dataclass
class Race(Part):
    """A newer model against an older one, over about the last 100 rows."""

    lead: float = 0.0
    variance: float = 0.0
    newer_leads: bool = False

    _saved_fields: ClassVar[Fields] = {
        "lead": Field("lead", float),
        "variance": Field("variance", float),
        "newer_leads": Field("newer_leads", bool),
    }

    def add(self, older_loss: float, newer_loss: float) -> None:
        gain = older_loss - newer_loss
        self.lead = _FADING * self.lead + gain
        self.variance = _FADING**2 * self.variance + gain * gain

    def judge(self) -> bool:
        """Update `newer_leads`, and say whether that changed it."""
        before = self.newer_leads
        self.newer_leads = self.lead > (0 if before else _MARGIN * math.sqrt(self.variance))
        return self.newer_leads != before


@dataclass
class Challenger(Part):
    """A model that has run beside the one in charge `since` a row, and its latest losses."""

    model: Any
    losses: Latest[float]
    since: int
    race: Race = field(default_factory=Race)

    _saved_fields: ClassVar[Fields] = {
        "model": Field("model"),
        "losses": Field("losses", Latest),
        "since": Field("since", int),
        "race": Field("race", Race),
    }

    def add(self, own: float, other: float, is_older: bool) -> None:
        """Take its own loss on a row, and that of the model in charge."""
        self.losses.append(own)
        self.race.add(*(own, other) if is_older else (other, own))

    def did_better(self, others: Latest[float], n_rows: int) -> bool:
        """Whether it lost less over the latest `n_rows`, as far as both remember them."""
        n_rows = min(n_rows, len(self.losses), len(others))
        return sum(self.losses.last(n_rows)) < sum(others.last(n_rows))
