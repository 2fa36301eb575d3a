"""The default's vote: verdicts on one place add up, and a change explains those near it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, NamedTuple, Self

from .._saved.frozen import Frozen
from .verdict import Verdict
from .weights import votes_of

_EXPLAINED = 5
"""A change explains a verdict that it comes within this many blurs of."""

_OPEN_CHANCE = 0.5
"""From this chance on, a verdict is a warning, and is followed up at once."""

_OPEN, _REMEMBERED = 30, 6
"""The latest verdicts that can still get company, and the latest changes that explain new ones."""


class Winner(NamedTuple):
    """A place that won after `won_at` rows: its most exact verdict."""

    verdict: Verdict
    won_at: int


@dataclass(frozen=True)
class Poll(Frozen):
    """The verdicts that still count, and the latest changes.

    Attributes
    ----------
    changes
        For each, the first and the last position at which it may lie.
    winners
        The places that have won, and are yet to be told.
    settled
        The position of the last change that was told, or 0. No earlier one can win any more.
    n_won
        All changes so far.

    """

    verdicts: tuple[Verdict, ...] = ()
    changes: tuple[tuple[int, int], ...] = ()
    winners: tuple[Winner, ...] = ()
    settled: int = 0
    n_won: int = 0

    def counted(self, verdicts: Iterable[Verdict], needed: float) -> Self:
        """After new verdicts, which are taken in the order of their time, the finest first."""
        poll = self
        for verdict in sorted(verdicts, key=attrgetter("stop", "blur", "position")):
            if poll._explains(verdict):
                continue
            if verdict.test == "network":
                poll = poll._with_vote(verdict, needed)
            else:  # An exact test speaks only once it has the evidence that the options ask for.
                poll = poll._after(Winner(verdict, verdict.stop))
        return poll

    def overruled_by(self, thresholds: list[Verdict]) -> Self:
        """Without the lasting test's winners that the tree's `thresholds` place better."""
        poll = self
        for winner in self.winners:
            verdict, reach = winner.verdict, _EXPLAINED * winner.verdict.blur
            first, last = verdict.earliest, verdict.latest
            is_placed = any(first - reach <= v.position <= last + reach for v in thresholds)
            if is_placed and verdict.test != "network":
                changes = tuple(change for change in poll.changes if change != (first, last))
                winners = tuple(other for other in poll.winners if other is not winner)
                poll = replace(poll, changes=changes, winners=winners, n_won=poll.n_won - 1)
        return poll

    def told(self, rows: list[int]) -> Self:
        """Once the winners have been told, at these exact `rows`."""
        if not self.winners:
            return self
        changes = list(self.changes)
        for row in rows:  # The nearest range grows to hold it.
            i = min(
                range(len(changes)), key=lambda i: max(changes[i][0] - row, row - changes[i][1])
            )
            changes[i] = min(changes[i][0], row), max(changes[i][1], row)
        poll = type(self)((), tuple(changes), (), max([self.settled, *rows]), self.n_won)
        return poll._with_unexplained(self.verdicts)

    def excusing(self, position: int) -> Self:
        """Where the signals themselves have been worked out anew, a step in them is no change."""
        return replace(self, changes=(*self.changes, (position, position))[-_REMEMBERED:])

    def rows_to_next_vote(self, stop: int) -> int | None:
        """After `stop` rows: until the network looks again at a place that has a vote already."""
        waits = (v.stop + 4 * v.blur - stop for v in self.verdicts if v.chance >= _OPEN_CHANCE)
        return min((rows for rows in waits if rows > 0), default=None)

    def to_state(self) -> dict[str, Any]:
        return vars(self) | {
            "verdicts": [verdict._asdict() for verdict in self.verdicts],
            "winners": [(verdict._asdict(), *rest) for verdict, *rest in self.winners],
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(
            tuple(Verdict(**verdict) for verdict in state["verdicts"]),
            tuple(state["changes"]),
            tuple(Winner(Verdict(**verdict), *rest) for verdict, *rest in state["winners"]),
            int(state["settled"]),
            int(state["n_won"]),
        )

    def _explains(self, verdict: Verdict) -> bool:
        if verdict.position <= self.settled:
            return True
        reach = _EXPLAINED * verdict.blur
        earliest, latest = verdict.earliest - reach, verdict.latest + reach
        return any(first <= latest and earliest <= last for first, last in reversed(self.changes))

    def _with_vote(self, verdict: Verdict, needed: float) -> Self:
        poll = self._with(verdicts=(*self.verdicts, verdict)[-_OPEN:])
        agreeing = [other for other in poll.verdicts if _agree(other, verdict)]
        if _total_votes(agreeing) < needed:
            return poll
        return poll._after(Winner(max(agreeing, key=_exactness), verdict.stop))

    def _after(self, winner: Winner) -> Self:
        change = winner.verdict.earliest, winner.verdict.latest
        changes, winners = (*self.changes, change)[-_REMEMBERED:], (*self.winners, winner)
        poll = type(self)((), changes, winners, self.settled, self.n_won + 1)
        return poll._with_unexplained(self.verdicts)

    def _with_unexplained(self, verdicts: Iterable[Verdict]) -> Self:
        return self._with(verdicts=tuple(v for v in verdicts if not self._explains(v)))


def _agree(one: Verdict, other: Verdict) -> bool:
    return abs(one.position - other.position) <= max(one.blur, other.blur)


def _total_votes(agreeing: list[Verdict]) -> float:
    """Verdicts in a row see the same rows, so each time scale votes once, with its surest."""
    surest = {v.blur: v.chance for v in sorted(agreeing, key=attrgetter("chance"))}
    return sum(map(votes_of, surest.values()))


def _exactness(verdict: Verdict) -> tuple[float, int]:
    """A finer scale places a change better, unless it is much less sure. So does a later look."""
    return round(verdict.chance / verdict.blur**0.25, 1), verdict.stop
