"""Compare two models by their losses, and notice when a loss slumps. No river in here."""

import math
from dataclasses import dataclass

_MARGIN = 1.5
"""Standard errors by which a newer model must lead. The older one returns with any lead."""

_FADING = 0.99
"""Weight that a race's older rows keep with each new row."""

_USUAL_ROWS = 200
"""The usual loss is that of about this many rows."""

# A CUSUM of the loss in standard deviations: the most that a row counts, its allowance, the alarm.
_CAP, _ALLOWANCE, _ALARM = 3, 0.5, 10


@dataclass
class Race:
    """A newer model against an older one, over about the last 100 rows."""

    lead: float = 0.0
    variance: float = 0.0
    newer_leads: bool = False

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
class Slump:
    """Notices a run of losses well above the usual ones."""

    n_seen: int = 0
    mean: float = 0.0
    variance: float = 0.0
    excess: float = 0.0
    length: int = 0

    def add(self, loss: float) -> int:
        """Take a loss. Returns the rows in the slump that it confirms, or 0."""
        self.n_seen += 1
        deviation, weight = loss - self.mean, 1 / min(self.n_seen, _USUAL_ROWS)
        surprise = min(deviation / (math.sqrt(self.variance) + 1e-100), _CAP)
        self.mean += weight * deviation
        self.variance += weight * (deviation * deviation - self.variance)
        self.excess = max(self.excess + surprise - _ALLOWANCE, 0)
        self.length = self.length + 1 if self.excess else 0
        if self.excess <= _ALARM:
            return 0
        length, self.excess, self.length = self.length, 0.0, 0
        return length
