"""The tree over rows: it splits while a view shows a significant difference."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._arrays.ranks import spread_of, standardise
from .._arrays.types import Bools, Floats
from .._spectral.embedding import Embedding, Views, embed
from .evidence import feature_evidence
from .finding import Finding, Task
from .habits import Habits, feature_excesses, inflation
from .locate import locate_cut, locate_interval, sharpen
from .regression import MIN_SEGMENT
from .scan import NEAR, Part, near_threshold, scan, threshold_for
from .shape import shapes_of

MIN_ROWS = 24
"""The fewest rows that can be split."""

WARM_UP = 400
"""Rows it takes to see what the views do anyway. Until then, a split needs more evidence."""

_SETTLING = 100
"""The same after a change."""

_CLOSE = 5
"""A split that lacks no more than this of its score gets another pass soon."""

_TRIES = 750
"""Rows in the window for which the threshold was simulated."""

_OVERLAP = 40
"""Rows before the previous pass's end in which an episode's end is still looked for."""

_MAX_DEPTH = 4
_CONTEXT = 80
"""Rows on the far side of a known change that show which features changed."""

_MIN_EPISODE = 8
"""A shorter interval is a burst of outliers, and no concept."""

_KEEP_SCORE = 5.0
"""Score that a threshold needs between new neighbours, or they have explained it away."""

_SLOW = 32
"""A cut with this many rows on both sides may be a slope, and waits until its shape is clear."""


class SignificanceTree:
    """A tree over the window `F` (features, rows) that computes new views for each node.

    A feature whose standard deviation in a node is below its `least` shows nothing in a plot, and
    is left out there. `habits` are those of its features, and learn from the root.
    `undecided` says that a split came close, or waits for its shape.
    """

    def __init__(self, F: Floats, least: Floats, views: Views, habits: Habits, task: Task) -> None:
        self.F, self.views, self.habits, self.task = F, views, habits, task
        self._least = least
        self._start = task.stop - F.shape[1]
        self.undecided = False
        self._doubt = 1.0
        self._corners: set[int] = set()

    def grow(self, first: int, coarse: list[Finding]) -> list[Finding]:
        """The thresholds from stream position `first` on, in order.

        A `coarse` threshold would close the rows before it, so those are a node too.
        """
        task, start = self.task, self._start
        if not task.final:
            self._doubt = max(WARM_UP / task.stop, 1)
        first = max(first, task.settled)
        root = Part(first - start, task.stop - start, after_change=0 < task.settled == first)
        before = self.habits
        cuts, edge = self._grow(root, 0), root.start
        if cuts or coarse:  # A change is no habit.
            self.habits = replace(before, stop=self.habits.stop)
        for stop in (f.position - start for f in coarse):
            edge = max([edge, *(cut for cut in cuts if cut < stop)])
            if all(abs(stop - cut) >= MIN_SEGMENT for cut in cuts) and stop > edge:
                cuts += self._grow(
                    Part(edge, stop, root.after_change or edge > root.start, True), 1
                )
                edge = stop
        return [Finding(start + cut, cut in self._corners) for cut in sorted(cuts)]

    @property
    def _threshold(self) -> float:
        # A short stream that has ended gave chance fewer tries than a window does.
        relief = max(math.log(_TRIES / self.task.stop), 0) * self.task.final
        return self._doubt * threshold_for(self.task.budget) - relief

    def _grow(self, part: Part, depth: int) -> list[int]:
        # The previous pass saw all the rows before its first finding, and found nothing there.
        searched = (
            self.task.since and self._start + part.stop < min(self.task.pending, default=0) + 5
        )
        cuts = self._split(part) if depth <= _MAX_DEPTH and not searched else []
        self._doubt = 1  # What the root has passed, or the blocks have, needs no more doubt.
        if not cuts or cuts[0] in self._corners:
            return cuts
        edges = [part.start, *cuts, part.stop]
        inner = [
            self._grow(
                Part(a, b, part.after_change or a in cuts, part.before_change or b in cuts),
                depth + 1,
            )
            for a, b in pairwise(edges)
        ]
        found = list(inner[0])
        for cut, left, right, stop in zip(cuts, inner, inner[1:], edges[2:], strict=False):
            if left or right:
                found += self._recheck([part.start, *found][-1], cut, [*right, stop][0])
            else:
                found.append(cut)
            found += right
        return found

    def _split(self, part: Part) -> list[int]:
        n = part.stop - part.start
        if n < MIN_ROWS or (embedding := self._embed(part.start, part.stop)) is None:
            return []
        recent = self.task.since - _OVERLAP - self._start
        if not any(close := scan(embedding, part, recent, self._threshold - _CLOSE)):
            return []  # The usual case, which need not pay for the views' own movement.
        split, follow_up = scan(
            self._by_own_movement(embedding, part), part, recent, self._threshold
        )
        if follow_up and self._follows_up(part, follow_up.cut):
            split = follow_up
        if split is None:
            self.undecided |= close[0] is not None and part.stop == self.F.shape[1]
            return []
        a, b = locate_interval(embedding, *split)
        if b - a < _MIN_EPISODE:
            return []
        cuts = [sharpen(self.F[:, part.start : part.stop], cut) for cut in (a, b)]
        cuts = [cut for cut in cuts if MIN_SEGMENT <= cut <= n - MIN_SEGMENT]
        cuts = [cut for cut in cuts if self._shows(part.start + cut)]
        if len(cuts) == 1:
            cuts = self._shaped(embedding, part, cuts[0])
        return [part.start + cut for cut in cuts]

    def _shows(self, cut: int) -> bool:
        """Whether a plot would show anything but flat lines around a cut."""
        around = self.F[:, max(cut - NEAR, 0) : cut + NEAR]
        return bool((spread_of(around) >= 2 * self._least).any())

    def _shaped(self, embedding: Embedding, part: Part, cut: int) -> list[int]:
        """The cut if it is a step, the corner if it is a slope, and nothing if it is a line."""
        slow = min(cut, embedding.n - cut) >= _SLOW
        if not (slow or part.after_change or part.before_change):
            return [cut]
        shapes = shapes_of(embedding.direction(0, cut), MIN_SEGMENT)
        if slow and shapes.is_corner:
            self._corners.add(part.start + shapes.at)
            return [shapes.at]
        # The blocks will show a slope of a level in the end. Of any other view this is all we get.
        waits = slow and not self.task.final and self._moves_a_level(part, cut, shapes.share)
        sure = shapes.is_step(embedding.n - cut) if waits else shapes.step > shapes.line
        self.undecided |= waits and not sure and shapes.step > shapes.line
        return [cut] if sure else []

    def _moves_a_level(self, part: Part, cut: int, share: float) -> bool:
        """Whether the cut explains half as much of some feature as the `share` of its best view."""
        Z = standardise(np.nan_to_num(self.F[:, part.start : part.stop]))
        gains = np.square(Z[:, :cut].sum(axis=1)) / (cut * (Z.shape[1] - cut))
        return bool(gains.max() > share / 2)

    def _follows_up(self, part: Part, cut: int) -> bool:
        """Whether a weak cut near a known change shows in the features that changed there."""
        position = part.start + cut
        if part.after_change and cut <= NEAR:
            start, change, stop = max(part.start - _CONTEXT, 0), part.start, position
        else:
            start, change, stop = position, part.stop, part.stop + _CONTEXT
        if change == start:
            return False
        evidence = feature_evidence(self.F[:, start:stop], change - start).scores.max(axis=1)
        # A change that no single feature shows clearly may lie in any of them.
        changed = (evidence >= 0.7 * evidence.max()) | (evidence.max() < 10)
        embedding = self._embed(part.start, part.stop, changed)
        if embedding is None:
            return False
        score = self._by_own_movement(embedding, part).scores_of(0, cut).max()
        return bool(score > near_threshold(self._threshold))

    def _recheck(self, start: int, cut: int, stop: int) -> list[int]:
        embedding = self._embed(start, stop)
        if embedding is None or embedding.scores_of(0, cut - start).max() < _KEEP_SCORE:
            return []
        cut = start + sharpen(self.F[:, start:stop], locate_cut(embedding, cut - start))
        return [cut] if start + MIN_SEGMENT <= cut <= stop - MIN_SEGMENT else []

    def _embed(self, start: int, stop: int, features: Bools | None = None) -> Embedding | None:
        """The views of some rows, each scaled down by what its features do anyway."""
        F, habits = self.F[:, start:stop], self.habits
        F = F * (spread_of(F) >= self._least)[:, None]
        if features is not None:
            F, habits = F[features], habits.of(habits.ids[features])
        if not len(F):
            return None
        n = self._usual_rows(start, stop)
        seen = feature_excesses(F[:, :n])
        # Rows may have begun to depend on each other at a change. A few of them can wait for more,
        # but a few that are closed will never show more, and may hold further changes.
        can_wait = stop == self.F.shape[1] and not self.task.final
        doubt = max(self._doubt, _SETTLING / n) if can_wait else min(n / _SETTLING, 1)
        # Early on, the memory holds just the rows that are being split, changes and all.
        recalled = habits if can_wait or self.task.stop >= WARM_UP else Habits().of(habits.ids)
        restlessness = recalled.restlessness(seen, n, doubt)
        if self.habits.stop < self.task.stop:
            self.habits = habits.after(seen, n, self.task.stop)
        if restlessness.is_hopeless or not (embedding := embed(F, self.views, restlessness.muted)):
            return None
        restlessness.scale_down(embedding)
        return embedding

    def _by_own_movement(self, embedding: Embedding, part: Part) -> Embedding:
        usual = embedding.vectors[:, : self._usual_rows(part.start, part.stop)]
        embedding.divide_gains(inflation(usual))
        return embedding

    def _usual_rows(self, start: int, stop: int) -> int:
        """How many of a node's first rows show what its views do anyway.

        If it has enough, they are those that earlier passes found quiet: rows that begin to depend
        on each other are a change.
        """
        quiet = min(self.task.since - self._start, stop) - start
        return quiet if quiet >= WARM_UP else stop - start
