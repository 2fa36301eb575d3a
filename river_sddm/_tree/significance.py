"""The tree over rows: it splits while a view shows a significant difference."""

import math
from itertools import pairwise

import numpy as np

from .._arrays.ranks import standardise
from .._spectral.embedding import Embedding
from .finding import CLEAR, Finding
from .lasting import LEAST_SIDE
from .locate import locate_cut, locate_interval
from .nodes import Nodes, doubt_at
from .regression import MIN_SEGMENT
from .scan import NEAR, STEP, Part, scan, threshold_for
from .shape import shapes_of

MIN_ROWS = 2 * MIN_SEGMENT + STEP
"""The fewest rows that can be split."""


class SignificanceTree:
    """A tree over the window that computes new views for each node."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.F, self.task, self._start = nodes, nodes.F, nodes.task, nodes.start
        self._doubt, self._looks = 1.0, list(nodes.task.looks)
        self._corners: set[int] = set()

    def grow(self, known: list[int]) -> list[Finding]:
        """The votes for the thresholds after the last change.

        The `known` ones bound new nodes too. The open one after them is left to later passes.
        """
        task, start, first = self.task, self._start, self.nodes.first
        self._doubt = 1 if task.final else doubt_at(task.stop)
        root = Part(first - start, task.stop - start, after_change=0 < task.settled == first)
        before, new = self.nodes.habits, {position - start for position in known}
        is_fresh = new and min(new) > root.stop - MIN_ROWS  # Too few rows follow it to tell more.
        cuts = [] if is_fresh else self._grow(root)
        self._doubt = 1
        if cuts or new or self.nodes.habits.stop < task.stop:  # A change is no habit.
            self.nodes.learn_instead(before, root.start, min([*cuts, *new], default=root.start))
        new = {a for a in new if a > root.start and all(abs(a - b) >= MIN_SEGMENT for b in cuts)}
        if new:  # A cut beside a known change may be that change, badly placed.
            edges = [root.start, *sorted([*cuts, *new]), root.stop]
            around = zip(edges, edges[1:], edges[2:], strict=False)
            cuts = [c for a, cut, b in around if cut not in new for c in self._recheck(a, cut, b)]
        for a, b in pairwise([root.start, *sorted([*cuts, *new]), *[root.stop] * task.final]):
            if a in new or b in new:
                cuts += self._grow(Part(a, b, root.after_change or a > root.start, b < root.stop))
        return [
            Finding(start + int(cut), 2.0, 0, look, gradual=cut in self._corners)
            for look in self._looks
            for cut in sorted(cuts)
            if look == task.stop or start + cut + MIN_ROWS <= look
        ]

    @property
    def _threshold(self) -> float:
        # A short stream that has ended gave chance fewer tries.
        relief = math.log(doubt_at(self.task.stop / 2)) * self.task.final
        return self._doubt * threshold_for(self.task.budget) - relief

    def _grow(self, part: Part) -> list[int]:
        cuts = self._split(part)
        self._doubt = 1  # What the root has passed, or the blocks have, needs no more doubt.
        if not cuts or cuts[0] in self._corners:
            return cuts
        edges = [part.start, *cuts, part.stop]
        inner = [
            self._grow(Part(a, b, part.after_change or a in cuts, part.before_change or b in cuts))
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
        if (n := part.stop - part.start) < MIN_ROWS:
            return []
        if not (embedding := self.nodes.embed(part.start, part.stop, self._doubt)):
            return []
        # Earlier passes have tried the older intervals, but not in a part that a cut has closed.
        recent = part.start if part.before_change else self.task.since - NEAR - self._start
        if not scan(embedding, part, recent, self._threshold, self._doubt):
            return []  # The usual case, which need not pay for the views' own movement.
        self.nodes.scale_by_own_movement(embedding, part.start, part.stop)
        if not (split := scan(embedding, part, recent, self._threshold, self._doubt)):
            return []
        start, stop, bar = split
        a, b = locate_interval(embedding, start, stop)
        if b - a < MIN_SEGMENT:
            return []  # A burst of outliers, and no concept.
        cuts = [cut for cut in (a, b) if MIN_SEGMENT <= cut <= n - MIN_SEGMENT]
        cuts = [cut for cut in cuts if self.nodes.shows(part, part.start + cut)]
        if len(cuts) == 1:
            cuts = self._shaped(embedding, part, cuts[0])
        if cuts and not part.before_change:
            ends = {look: look - self._start - part.start for look in self._looks[1:]}
            self._looks[1:] = (k for k in ends if embedding.score_until(start, stop, ends[k]) > bar)
        return [part.start + cut for cut in cuts]

    def _shaped(self, embedding: Embedding, part: Part, cut: int) -> list[int]:
        """The cut if it is a step, the corner if it is a slope, and nothing if it is a line."""
        slow = min(cut, embedding.n - cut) >= LEAST_SIDE
        if not (slow or part.after_change or part.before_change):
            return [cut]
        shapes = shapes_of(embedding.direction(0, cut)).on_a_slope(self.task.sloping and slow)
        if slow and shapes.is_corner and MIN_SEGMENT <= shapes.at <= embedding.n - MIN_SEGMENT:
            self._corners.add(part.start + shapes.at)
            return [shapes.at]
        # The slope of a level will show in the end. Of any other view this is all we get.
        waits = slow and not self.task.final and self._moves_a_level(part, cut)
        return [cut] if (shapes.is_step if waits else shapes.may_be_step) else []

    def _moves_a_level(self, part: Part, cut: int) -> bool:
        """Whether the level of some feature is significant by itself."""
        Z = standardise(np.nan_to_num(self.F[:, part.start : part.stop]))
        gains = np.square(Z[:, :cut].sum(axis=1)) / cut * Z.shape[1] / (Z.shape[1] - cut)
        return bool(gains.max() > 2 * self._threshold)

    def _recheck(self, start: int, cut: int, stop: int) -> list[int]:
        """The cut between its new neighbours, unless they have explained it away."""
        embedding = self.nodes.embed(start, stop)
        if embedding is None or embedding.scores_of(0, cut - start).max() < 2 * CLEAR:
            return []
        cut = start + locate_cut(embedding, cut - start)
        return [cut] if start + MIN_SEGMENT <= cut <= stop - MIN_SEGMENT else []
