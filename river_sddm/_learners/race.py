"""Compare two models by their losses."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from .._saved.fields import Field, Fields, Part
from .calls import Lesson, Loss, predict_then_learn
from .monitor import monitors_muted
from .replay import Latest, Replay

_MARGIN = 1.5
"""Standard errors by which a newer model must lead. The older one returns with any lead."""

_MEMORY = 100
"""A race is over about this many rows, unless it is given another number."""


@dataclass
class Race(Part):
    """A newer model against an older one: the fading sum of its gains, and that sum's variance."""

    lead: float = 0.0
    variance: float = 0.0
    newer_leads: bool = False

    _saved_fields: ClassVar[Fields] = {
        "lead": Field("lead", float),
        "variance": Field("variance", float),
        "newer_leads": Field("newer_leads", bool),
    }

    @property
    def is_clear(self) -> bool:
        """Whether the newer model leads by the margin."""
        return self.lead > _MARGIN * math.sqrt(self.variance)

    def add(self, older_loss: float, newer_loss: float, memory: int = _MEMORY) -> None:
        gain, fading = older_loss - newer_loss, 1 - 1 / memory
        self.lead = fading * self.lead + gain
        self.variance = fading**2 * self.variance + gain * gain

    def judge(self) -> None:
        """Update `newer_leads`."""
        self.newer_leads = self.lead > 0 if self.newer_leads else self.is_clear


@dataclass
class Challenger(Part):
    """A model that has raced an older one `since` a row, and its latest losses."""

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

    @classmethod
    def caught_up(cls, model: Any, replay: Replay, n_rows: int, loss_of: Loss, now: int) -> Self:
        """`model`, once it has raced the one in charge over the latest rows that are kept."""
        challenger = cls(model, Latest(maxlen=replay.losses.maxlen), now)
        for lesson, loss in replay.last(n_rows):
            challenger.race.add(loss, challenger.learn(lesson, loss_of, replayed=True))
        return challenger

    def learn(self, lesson: Lesson, loss_of: Loss, *, replayed: bool = False) -> float:
        """Take a lesson that the model in charge has had. Returns the loss from before it."""
        with monitors_muted():
            loss = predict_then_learn(self.model, lesson, loss_of, replayed=replayed)
        self.losses.append(loss)
        return loss

    def did_better(self, others: Latest[float], n_rows: int) -> bool:
        """Whether it lost less over the latest `n_rows`, as far as both remember them."""
        n_rows = min(n_rows, len(self.losses), len(others))
        return sum(self.losses.last(n_rows)) < sum(others.last(n_rows))
