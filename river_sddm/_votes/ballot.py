"""The paper's vote: from the findings of many passes to changes that are reported once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Any, NamedTuple, Self

import numpy as np

from .._tree.regression import MIN_SEGMENT

_PATIENCE = 2
"""Extra votes for which a winner waits while an earlier candidate is undecided."""


class Pass(NamedTuple):
    """The first position that a pass saw, the position after its last, and what it found."""

    start: int
    stop: int
    found: tuple[int, ...]


@dataclass(frozen=True)
class Ballot:
    """The passes that still count, and the last position that won."""

    passes: tuple[Pass, ...] = ()
    settled: int = 0

    @property
    def last_stop(self) -> int:
        """The number of rows at the latest pass."""
        return self.passes[-1].stop if self.passes else 0

    @property
    def open_findings(self) -> list[int]:
        """What the latest pass found and has not won yet."""
        return list(filter(self._is_open, self.passes[-1].found)) if self.passes else []

    def add(self, start: int, stop: int, found: Sequence[int]) -> Self:
        """Record a pass, and forget what lies before its start."""
        kept = [
            Pass(old.start, old.stop, tuple(p for p in old.found if p > start))
            for old in self.passes
            if old.stop > start
        ]
        return replace(self, passes=(*kept, Pass(start, stop, tuple(found))))

    def latest(self, n_passes: int) -> Self:
        """Forget all but the latest passes."""
        return replace(self, passes=self.passes[-n_passes:])

    def count(self, min_votes: int, distance: float) -> tuple[list[int], Self]:
        """The new winners in order, and the ballot after them.

        Findings within a Ward `distance`, in rows, are one position.
        A position wins with `min_votes` votes from a majority of the passes that could have seen
        it. Winners only ever move forward in the stream.
        """
        winners: list[int] = []
        ballot, undecided = self, False
        for position, voters in self._candidates(distance):
            if not ballot._is_open(position):
                continue
            able = voters | {
                i
                for i, (start, stop, _) in enumerate(self.passes)
                if start + MIN_SEGMENT <= position <= stop - MIN_SEGMENT
            }
            if len(voters) >= min_votes + _PATIENCE * undecided and 2 * len(voters) > len(able):
                winners.append(position)
                ballot, undecided = replace(self, settled=position), False
            elif min_votes > 1 and len(self.passes) - 1 in voters:
                undecided = True
        return winners, ballot

    def to_state(self) -> dict[str, Any]:
        return {"passes": [one._asdict() for one in self.passes], "settled": self.settled}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(tuple(Pass(**one) for one in state["passes"]), int(state["settled"]))

    def _is_open(self, position: int) -> bool:
        return position >= self.settled + MIN_SEGMENT

    def _candidates(self, distance: float) -> list[tuple[int, set[int]]]:
        """Each cluster of findings as its median position and the passes that voted for it."""
        votes = [(p, i) for i, one in enumerate(self.passes) for p in one.found if self._is_open(p)]
        if len(votes) < 2:
            return [(position, {i}) for position, i in votes]
        from scipy.cluster.hierarchy import fcluster, ward

        positions, voters = np.array(votes).T
        labels = fcluster(ward((positions - positions[0])[:, None]), distance, "distance")
        clusters = [labels == label for label in np.unique(labels)]
        return sorted(
            (median_low(positions[c].tolist()), set(voters[c].tolist())) for c in clusters
        )
