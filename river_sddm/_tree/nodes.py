"""The views of a node's rows, each scaled down by what it does anyway."""

from dataclasses import replace

import numpy as np

from .._arrays.ranks import spread_of
from .._spectral.embedding import Embedding, Views, embed
from .._time.stream import Stream
from .finding import Task
from .habits import Habits, feature_excesses, inflation
from .regression import MIN_SEGMENT
from .scan import NEAR, Part

WARM_UP = 400
"""Rows it takes to see what the views do anyway. Until then, a split needs more evidence."""

SETTLING = 100
"""The same after a change."""


def doubt_at(stop: float) -> float:
    """How many times the evidence a split needs after this many rows."""
    return max(WARM_UP / stop, 1)


class Nodes:
    """For the window `F` (features, rows), which begins at stream position `start`.

    A feature whose standard deviation in a node is below its `least` shows nothing in a plot, and
    is left out there. `habits` are those of the features, and learn from the first node.
    """

    def __init__(self, stream: Stream, views: Views, habits: Habits, task: Task) -> None:
        self.F, self.least, self.start = stream.encoded.F, stream.least_spreads, stream.start
        self.first = max(stream.start, task.settled)
        self.views, self.habits, self.task = views, habits.of(stream.encoded_ids), task

    def embed(self, start: int, stop: int, doubt: float = 1) -> Embedding | None:
        """The views of some rows, scaled down by what their features do anyway."""
        F, habits = self.F[:, start:stop], self.habits
        F = F * (spread_of(F) >= self.least)[:, None]
        if not len(F):
            return None
        n = self._usual_rows(start, stop)
        seen = feature_excesses(F[:, :n])
        # Rows may have begun to depend on each other at a change. A few of them can wait for more,
        # but a few that are closed will never show more, and may hold further changes.
        # In a young stream, nothing but these rows tells what the features do anyway.
        is_open = not self.task.final and (stop == self.F.shape[1] or self.task.stop < WARM_UP)
        doubt = max(doubt, SETTLING / n) if is_open else min(n / SETTLING, 1)
        restlessness = habits.restlessness(seen, n, doubt)
        # How restless features carry over is not known early on, and a flush has no later vote.
        if self.task.stop < WARM_UP or self.task.final:
            restlessness = restlessness._replace(news=np.maximum(*restlessness))
        if self.habits.stop < self.task.stop:
            first = self.start + start
            self.habits = habits.after(seen, first, first + n, self.task.stop)
        # A lone feature has no relations, and its own changes are the other tests'. But they need
        # more rows than a young stream has between two changes, or before its end.
        is_needed = len(self.F) > 1 or (self.task.is_settling and self.task.stop <= WARM_UP)
        if restlessness.is_hopeless or not is_needed:
            return None
        if not (embedding := embed(F, self.views, restlessness.muted)):
            return None
        restlessness.scale_down(embedding)
        return embedding

    def learn_instead(self, habits: Habits, start: int, stop: int) -> None:
        """Let `habits` learn from these rows, and not from the first node."""
        if stop - start >= MIN_SEGMENT:
            seen = feature_excesses(self.F[:, start:stop])
            habits = habits.after(seen, self.start + start, self.start + stop, self.task.stop)
        self.habits = replace(habits, stop=self.task.stop)

    def scale_by_own_movement(self, embedding: Embedding, start: int, stop: int) -> None:
        """Scale the views of these rows down by what they themselves do anyway."""
        embedding.divide_gains(inflation(embedding.vectors[:, : self._usual_rows(start, stop)]))

    def shows(self, part: Part, at: int) -> bool:
        """Whether a plot of the rows near `at` would show anything but flat lines."""
        rows = self.F[:, max(at - NEAR, part.start) : min(at + NEAR, part.stop)]
        return bool((spread_of(rows) >= 2 * self.least).any())

    def _usual_rows(self, start: int, stop: int) -> int:
        """How many of a node's first rows show what its views do anyway.

        If it has enough, they are those that earlier passes found quiet: rows that begin to depend
        on each other are a change.
        """
        quiet = min(self.task.since - self.start, stop) - start
        return quiet if quiet >= WARM_UP else stop - start
