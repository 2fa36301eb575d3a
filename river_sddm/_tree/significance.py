"""The tree over rows: it splits while a view shows a significant difference."""

import math
from itertools import pairwise

import numpy as np

from .._arrays.ranks import standardise
from .._spectral.embedding import Embedding
from .evidence import feature_evidence
from .finding import Finding
from .locate import locate_cut, locate_interval, sharpen
from .nodes import WARM_UP, Nodes
from .regression import MIN_SEGMENT
from .scan import NEAR, Part, near_threshold, scan, threshold_for
from .shape import shapes_of

MIN_ROWS = 24
"""The fewest rows that can be split."""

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
    """A tree over the window that computes new views for each node.

    `undecided` says that a split came close, or waits for its shape.
    """

    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.F, self.task, self._start = nodes, nodes.F, nodes.task, nodes.start
        self.undecided = False
        self._doubt = 1.0
        self._corners: set[int] = set()

    def grow(self, first: int, coarse: list[Finding]) -> list[Finding]:
        """The thresholds from stream position `first` on, in order.

        A `coarse` threshold bounds new nodes too. The open one after it is left to later passes.
        """
        task, start = self.task, self._start
        if not task.final:
            self._doubt = max(WARM_UP / task.stop, 1)
        first = max(first, task.settled)
        root = Part(first - start, task.stop - start, after_change=0 < task.settled == first)
        before = self.nodes.habits
        cuts = self._grow(root, 0)
        if cuts or coarse:  # A change is no habit.
            first_cut = min([*cuts, *(f.position - start for f in coarse)])
            self.nodes.learn_instead(before, root.start, first_cut)
        new = {f.position - start for f in coarse}
        new = {a for a in new if a > root.start and all(abs(a - b) >= MIN_SEGMENT for b in cuts)}
        for a, b in pairwise([root.start, *sorted([*cuts, *new]), *[root.stop] * task.final]):
            if a in new or b in new:
                cuts += self._grow(
                    Part(a, b, root.after_change or a > root.start, b < root.stop), 1
                )
        return [Finding(start + cut, cut in self._corners) for cut in sorted(cuts)]

    @property
    def _threshold(self) -> float:
        # A short stream that has ended gave chance fewer tries than a window does.
        relief = max(math.log(_TRIES / self.task.stop), 0) * self.task.final
        return self._doubt * threshold_for(self.task.budget) - relief

    def _grow(self, part: Part, depth: int) -> list[int]:
        # The previous pass saw all the rows before its first finding, and found nothing there.
        first_pending = min(self.task.pending, default=0) - self._start
        searched = self.task.since and part.stop < first_pending + MIN_SEGMENT / 2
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
        if (
            n < MIN_ROWS
            or (embedding := self.nodes.embed(part.start, part.stop, self._doubt)) is None
        ):
            return []
        # Earlier passes have tried the older intervals, but not in a part that a cut has closed.
        recent = part.start if part.before_change else self.task.since - _OVERLAP - self._start
        if not any(close := scan(embedding, part, recent, self._threshold - _CLOSE)):
            return []  # The usual case, which need not pay for the views' own movement.
        self.nodes.scale_by_own_movement(embedding, part.start, part.stop)
        split, follow_up = scan(embedding, part, recent, self._threshold)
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
        cuts = [cut for cut in cuts if self._shows(part, part.start + cut)]
        if len(cuts) == 1:
            cuts = self._shaped(embedding, part, cuts[0])
        return [part.start + cut for cut in cuts]

    def _shows(self, part: Part, at: int) -> bool:
        return self.nodes.shows(max(at - NEAR, part.start), min(at + NEAR, part.stop))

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
        sure = shapes.is_step(embedding.n - cut) if waits else shapes.may_be_step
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
        embedding = self.nodes.embed(part.start, part.stop, self._doubt, changed)
        if embedding is None:
            return False
        self.nodes.scale_by_own_movement(embedding, part.start, part.stop)
        return bool(embedding.scores_of(0, cut).max() > near_threshold(self._threshold))

    def _recheck(self, start: int, cut: int, stop: int) -> list[int]:
        embedding = self.nodes.embed(start, stop)
        if embedding is None or embedding.scores_of(0, cut - start).max() < _KEEP_SCORE:
            return []
        cut = start + sharpen(self.F[:, start:stop], locate_cut(embedding, cut - start))
        return [cut] if start + MIN_SEGMENT <= cut <= stop - MIN_SEGMENT else []
