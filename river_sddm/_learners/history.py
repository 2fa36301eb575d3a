"""The record of what came of each drift."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from .._reports.drift import Drift
from .._saved.fields import Field, Fields
from .._saved.format import Versioned
from .replay import Latest


@dataclass(frozen=True)
class Retraining(Versioned):
    """What came of one drift.

    Attributes
    ----------
    drift
        The drift.
    swapped_at
        The row after which the model trained since the drift first took over, or `None`.
    reverted_at
        The row after which the old model won its place back, or `None`.
    pending
        Whether the trial between the two is still on.
    recalled
        Whether the model that took over is a kept one, from an earlier concept.

    """

    drift: Drift
    swapped_at: int | None = None
    reverted_at: int | None = None
    pending: bool = False
    recalled: bool = False

    _saved_fields: ClassVar[Fields] = {"drift": Field("drift", Drift)}

    @property
    def swapped(self) -> bool:
        return self.swapped_at is not None


class History(Latest[Retraining]):
    """The latest drifts. Only the last one can be on trial."""

    __slots__ = ()

    def start_trial(self, drifts: Sequence[Drift]) -> None:
        self.extend(Retraining(drift, pending=drift is drifts[-1]) for drift in drifts)

    def note_swap(self, row: int, *, recalled: bool) -> None:
        event = self[-1]
        first = event.swapped_at if event.swapped else row
        self[-1] = replace(event, swapped_at=first, reverted_at=None, recalled=recalled)

    def note_revert(self, row: int) -> None:
        self[-1] = replace(self[-1], reverted_at=row)

    def end_trial(self) -> None:
        self[-1] = replace(self[-1], pending=False)
