"""Which rows to fit on, and when. Each span of rows has a fit, and they compete on later rows.

So the trial costs no fits of its own, and every loss in it is on rows that the fit has not seen.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from .._saved.fields import Field, Fields, Part
from .fits import Fit

SINCE_DRIFT, LATEST, ALL = "since the drift", "latest", "all"

_BEFORE_DRIFT = "before the drift"
"""The fit that served when the drift came. It is never refitted."""

FEWEST_ROWS = 40
"""No fit is made on fewer."""

_DISTINCT = 1.5
"""The rows since the drift stand for the latest too, until they are this many times as many."""

_FADING = 1 - 1 / 200
"""The spans are judged on about the last 200 rows."""


@dataclass
class Span(Part):
    """The rows of its last attempt, its last fit that succeeded, and its fading sum of losses."""

    start: int
    stop: int
    fit: Fit | None
    loss: float

    _saved_fields: ClassVar[Fields] = {
        "start": Field("start", int),
        "stop": Field("stop", int),
        "fit": Field("fit", Fit, or_none=True),
        "loss": Field("loss", float),
    }

    def add(self, losses: Sequence[float]) -> None:
        for loss in losses:
            self.loss = _FADING * self.loss + loss


class _ByName(dict[str, Span]):
    def to_state(self) -> dict[str, Any]:
        return {name: span.to_state() for name, span in self.items()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls({name: Span.from_state(span) for name, span in state.items()})


@dataclass
class Spans(Part):
    """The spans by name, the name of the one that serves, and the row of the latest drift."""

    by_name: _ByName = field(default_factory=_ByName)
    leader: str | None = None
    drift_row: int = 0

    _saved_fields: ClassVar[Fields] = {
        "by_name": Field("by_name", _ByName),
        "leader": Field("leader", str, or_none=True),
        "drift_row": Field("drift_row", int),
    }

    @property
    def fits(self) -> list[Fit]:
        """The one that serves, and then the others from the best to the worst."""
        ranked = sorted(self.by_name.items(), key=lambda it: (it[0] != self.leader, it[1].loss))
        return [span.fit for _, span in ranked if span.fit]

    def note_drift(self, row: int) -> None:
        """What the fits did before the drift says nothing of how they will do now."""
        self.drift_row = row
        ended = self.by_name.pop(SINCE_DRIFT, None)
        if ended and self.leader == SINCE_DRIFT:
            self.by_name[_BEFORE_DRIFT], self.leader = ended, _BEFORE_DRIFT
        for span in self.by_name.values():
            span.loss = 0.0

    def note_fit(self, name: str, start: int, stop: int, fit: Fit | None) -> None:
        """A span's new fit takes over its losses. Its first one starts level with the leader."""
        old = self.by_name.get(name)
        if old and old.fit:
            self.by_name[name] = Span(start, stop, fit or old.fit, old.loss)
        else:
            level = self.by_name[self.leader].loss if self.leader else 0.0
            self.by_name[name] = Span(start, stop, fit, level)

    def choose_leader(self) -> None:
        """The span with the least loss. On a tie the leader stays."""
        if fitted := [name for name, span in self.by_name.items() if span.fit]:
            self.leader = min(fitted, key=lambda n: (self.by_name[n].loss, n != self.leader))

    def most_overdue(self, first: int, stop: int, latest_rows: int) -> tuple[str, int] | None:
        """The span to fit now and its start, if any. The rows from `first` to `stop` are kept."""
        starts = {SINCE_DRIFT: max(self.drift_row, first)}
        if stop - starts[SINCE_DRIFT] > _DISTINCT * latest_rows:
            starts[LATEST] = stop - latest_rows
            if self.drift_row > first:
                starts[ALL] = first
        urgency = {name: self._urgency(name, starts[name], stop, latest_rows) for name in starts}
        name = max(urgency, key=urgency.__getitem__)
        return (name, starts[name]) if urgency[name] >= 1 else None

    def _urgency(self, name: str, start: int, stop: int, latest_rows: int) -> float:
        """The span's new rows, as a share of those that call for a fit.

        They must be as many as its last fit had. The leader needs half of that, once it is large.
        """
        if (span := self.by_name.get(name)) is None:
            return (stop - start) / FEWEST_ROWS
        needed: float = span.stop - span.start
        if name == self.leader:
            needed = min(needed, max(needed, latest_rows) / 2)
        return (stop - span.stop) / needed
