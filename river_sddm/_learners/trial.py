"""The models that compete after a drift."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from .._saved.fields import Field, Fields, Part
from .race import Challenger

OLD, FRESH, RECALLED = range(3)
"""The places of the contenders. There is a recalled one only if a kept model fits the new rows."""


class Contenders(list[Challenger]):
    """A list that is saved as built-in values."""

    def to_state(self) -> list[dict[str, Any]]:
        return [contender.to_state() for contender in self]

    @classmethod
    def from_state(cls, state: list[dict[str, Any]]) -> Self:
        return cls(map(Challenger.from_state, state))


@dataclass
class Trial(Part):
    """Each newcomer races the old model. The one that is furthest ahead of it is in charge.

    Attributes
    ----------
    leader
        The place of the contender in charge.
    snapshot
        A copy of the old model from the trial's start, to be kept. `None` if none is.
    original
        The kept model of which the recalled contender is a copy, or `None`.

    """

    contenders: Contenders
    leader: int = OLD
    snapshot: Any = None
    original: Any = None

    _saved_fields: ClassVar[Fields] = {
        "contenders": Field("contenders", Contenders),
        "leader": Field("leader", int),
        "snapshot": Field("snapshot"),
        "original": Field("original"),
    }

    @property
    def since(self) -> int:
        """The number of rows that had been learned when it started."""
        return self.contenders[OLD].since

    def add(self, losses: Sequence[float]) -> None:
        """Take each contender's loss on one row."""
        for newcomer, loss in zip(self.contenders[FRESH:], losses[FRESH:], strict=True):
            newcomer.race.add(losses[OLD], loss)

    def judge(self) -> int:
        """The place of the contender that should be in charge."""
        best, best_lead = OLD, 0.0
        for place in range(FRESH, len(self.contenders)):
            race = self.contenders[place].race
            race.judge()
            if race.newer_leads and race.lead > best_lead:
                best, best_lead = place, race.lead
        return best
