"""The default's vote: from verdicts at several sizes and looks to changes, each told once."""

from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Self

import numpy as np
from scipy.special import expit

from .._tree.finding import BEAT, Finding
from .._tree.proposals import LOOKS
from .._tree.regression import MIN_SEGMENT
from .._tree.significance import MIN_ROWS

_MOST = 3.0
_BAR = 3 * _MOST
"""The most log-odds that one vote counts, and what a position's votes must add up to."""

_HOPEFUL = -1.5
"""Below these log-odds, a threshold is not worth a pass of its own."""

_SAME = 0.75
"""A verdict is about the rows within this share of its block size."""

_CLEAR, _LEAST_GAP = 3, 5
"""Blocks, and rows, by which a threshold must follow the last change."""

_CONFIDENCE = np.array([-2.9, 0.15, 0.3, 0.25, 0.8, 0.3])
"""A logistic fit, rounded, to which reports on the recordings were right."""

_REMEMBERED = 20
"""Changes that are kept in mind."""

_LAST_LOOK = int(LOOKS[-1])

_SPARE_VOTES = 10
"""The vote of an exact test counts until all that are needed, and this many more, could be cast."""


@dataclass(frozen=True)
class Poll:
    """The verdicts that still count, and the latest positions that won.

    No threshold counts before `clear`, where the last change has died down.
    """

    verdicts: tuple[Finding, ...] = ()
    changes: tuple[int, ...] = ()
    clear: int = 0

    @property
    def settled(self) -> int:
        """The last change, or 0."""
        return self.changes[-1] if self.changes else 0

    def first_open(self, size: int) -> int:
        """The first position at which a threshold among blocks of this size counts."""
        after_blur = self.clear - _LEAST_GAP + (_CLEAR - 1) * size
        return max(self.clear, after_blur, self.settled + (_CLEAR * size or MIN_SEGMENT))

    def add(self, verdicts: Iterable[Finding]) -> Self:
        return self._with((*self.verdicts, *filter(self._is_open, verdicts)))

    def at(self, stop: int, min_votes: int) -> Self:
        """Without the verdicts that nothing after `stop` rows can agree with."""
        rows = BEAT * (min_votes + _SPARE_VOTES)
        kept = (
            v
            for v in self.verdicts
            if stop < (v.position + 2 * _LAST_LOOK * v.size if v.size else v.stop + rows)
        )
        return self._with(kept)

    def next_verdict(self, stop: int, in_favour: bool) -> int | None:
        """Rows until the judge looks again at a threshold that is, or is not, in favour."""
        waits = [
            v.size - stop % v.size
            for v in self.verdicts
            if (v.odds > 0) == in_favour and v.odds > _HOPEFUL
            if stop < min(v.position + _LAST_LOOK * v.size, v.stop + v.size * (1 + in_favour))
        ]
        return min(waits, default=None)

    def winner(self, min_votes: int, final: bool) -> list[Finding]:
        """The votes for the earliest position that has won, its most exact vote first.

        It needs `min_votes`, a majority of the verdicts on it since its first vote, and enough
        odds. At the end, half the odds will do, or an exact test with rows for one vote only.
        """
        votes = [v for v in self.verdicts if v.odds > 0]
        centres = {(v.position, v.size): v for v in sorted(votes, key=attrgetter("stop"))}
        won: list[list[Finding]] = []
        for _, centre in sorted(centres.items()):
            if won and centre.position > won[0][0].position + _reach(won[0][0]):
                break
            agreeing = [v for v in self.verdicts if _agrees(v, centre)]
            ayes = [v for v in agreeing if v.odds > 0]
            first = min(v.stop for v in ayes)
            able = sum(v.odds > 0 or v.stop > first for v in agreeing)
            total = sum(min(v.odds, _MOST) if v.size else _MOST for v in ayes)
            enough = len(ayes) >= min_votes and total >= _BAR
            is_fresh = not centre.size and centre.stop - centre.position < MIN_ROWS + BEAT
            enough |= final and (2 * total >= _BAR or is_fresh)
            if enough and 2 * len(ayes) > able:
                won.append([centre, *(v for v in ayes if v is not centre)])
        return max(won, key=_exactness, default=[])

    def after(self, votes: list[Finding]) -> Self:
        """Once these votes have won, for the position of the first. A corner's is less sure."""
        position, size = votes[0].position, votes[0].size
        size = max(size, (votes[0].stop - position) // 2 * votes[0].gradual)
        changes = (*self.changes, position)[-_REMEMBERED:]
        return type(self)((), changes, position + max(size, _LEAST_GAP)).add(self.verdicts)

    def without(self, votes: list[Finding]) -> Self:
        return self._with(v for v in self.verdicts if v not in votes)

    def to_state(self) -> dict[str, Any]:
        return {**vars(self), "verdicts": [verdict._asdict() for verdict in self.verdicts]}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        verdicts = tuple(Finding(**verdict) for verdict in state["verdicts"])
        return cls(verdicts, tuple(map(int, state["changes"])), int(state["clear"]))

    def _with(self, verdicts: Iterable[Finding]) -> Self:
        return type(self)(tuple(verdicts), self.changes, self.clear)

    def _is_open(self, verdict: Finding) -> bool:
        return verdict.position >= self.first_open(verdict.size)


def confidence(votes: list[Finding], magnitude: float, n_features: int, n_rows: int) -> float:
    """Higher for a sure and large change of many features, after a concept of many rows."""
    first, surest = votes[0], max(vote.odds for vote in votes)
    logs = np.log([max(first.size, 1), 1 / (1.001 - magnitude), max(n_features, 1), max(n_rows, 1)])
    return round(float(expit(_CONFIDENCE @ [1, min(surest, _BAR), *logs])), 4)


def _reach(verdict: Finding) -> float:
    """A lasting change, which names its columns, is placed the less well the longer it took."""
    blur = (verdict.stop - verdict.position) / 4 * bool(verdict.columns)
    return _SAME * (verdict.size or MIN_SEGMENT + blur) + 0.5


def _agrees(verdict: Finding, centre: Finding) -> bool:
    is_near = abs(verdict.position - centre.position) <= _reach(verdict)
    return is_near and verdict.size >= centre.size


def _exactness(votes: list[Finding]) -> tuple[float, float]:
    """The smallest blocks place a plain step better than ranks do, and later ranks than earlier."""
    centre = votes[0]
    if not centre.size:
        return -_LEAST_GAP / (1 + (centre.stop - centre.position > 2 * MIN_SEGMENT)), centre.stop
    same = (v for v in votes if (v.position, v.size) == (centre.position, centre.size))
    return -centre.size, sum(v.odds for v in same)
