"""The tree over rows: it splits while a view shows a significant difference."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._arrays.ranks import standardise
from .._spectral.embedding import Embedding
from .._tree.regression import MIN_SEGMENT
from .._tree.shape import CLEAR, shapes_of
from .._votes.verdict import Verdict
from .gate import WARM_UP, Gate, inflation
from .intervals import locate_cut, locate_interval
from .nodes import Nodes
from .scan import NEAR, STEP, Part, scan, threshold_for

MIN_ROWS = 2 * MIN_SEGMENT + STEP
"""The fewest rows that can be split."""

_SHAPELESS = 32
"""With fewer rows on one side, a step cannot be told from a slope."""


class Grown(NamedTuple):
    """The tree's verdicts, whether one more awaits further rows, and the gate after these rows."""

    verdicts: list[Verdict]
    is_waiting: bool
    gate: Gate


class SignificanceTree:
    """A tree over the window that computes new views for each node."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.F, self.task, self._start = nodes, nodes.F, nodes.task, nodes.start
        self._corners: set[int] = set()

    def grow(self) -> Grown:
        """Find the thresholds after the last change, beside those that are known."""
        task, start, stop = self.task, self._start, self.nodes.stop
        first = max(start, task.settled)
        root = Part(first - start, stop - start, after_change=0 < task.settled == first)
        known = [position - start for position in task.known]
        # A lone feature is the other tests', unless they have not warmed up at a change or the end.
        least_features = 1 if stop <= WARM_UP and (task.final or known) else 2
        cuts = self._cuts(root, known) if len(self.F) >= least_features else []
        gate = self.nodes.gate_after(root.start, min([*cuts, *known], default=root.stop))
        # The last few rows cannot tell a concept from a burst of outliers, or place it well.
        last = root.stop if task.final else max([root.stop - MIN_ROWS, *known])
        verdicts = [
            Verdict(stop, at, at, at, 1, 1.0, "tree", gradual=at - start in self._corners)
            for at in sorted(start + int(cut) for cut in cuts if cut <= last)
        ]
        return Grown(verdicts, len(verdicts) < len(cuts), gate)

    def _cuts(self, root: Part, known: list[int]) -> list[int]:
        """The `known` thresholds bound new nodes. The last, open one is left to later passes."""
        is_fresh = known and min(known) > root.stop - MIN_ROWS  # Too few rows follow to tell more.
        doubt = 1 if self.task.final else _doubt_at(self.nodes.stop)
        cuts = [] if is_fresh else self._grow(root, doubt)
        new = {a for a in known if a > root.start and all(abs(a - b) >= MIN_SEGMENT for b in cuts)}
        if not new:
            return cuts
        # A cut beside a known change may be that change, badly placed.
        edges = [root.start, *sorted([*cuts, *new]), root.stop]
        around = zip(edges, edges[1:], edges[2:], strict=False)
        cuts = [c for a, cut, b in around if cut not in new for c in self._recheck(a, cut, b)]
        edges = [root.start, *sorted([*cuts, *new])]
        if self.task.final:
            edges.append(root.stop)
        for a, b in pairwise(edges):
            if a in new or b in new:
                cuts += self._grow(Part(a, b, root.after_change or a > root.start, b < root.stop))
        return cuts

    def _threshold(self, doubt: float = 1) -> float:
        bar = doubt * threshold_for(self.task.budget)
        if self.task.final:  # A short stream that has ended gave chance fewer tries.
            bar -= math.log(_doubt_at(self.nodes.stop / 2))
        return bar

    def _grow(self, part: Part, doubt: float = 1) -> list[int]:
        """Its first split needs `doubt` times the evidence."""
        cuts = self._split(part, doubt)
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

    def _split(self, part: Part, doubt: float) -> list[int]:
        if (n := part.stop - part.start) < MIN_ROWS:
            return []
        if not (embedding := self.nodes.embed(part.start, part.stop, doubt)):
            return []
        # Earlier passes have tried the older intervals, but not in a part that a cut has closed.
        recent = part.start if part.before_change else self.task.since - NEAR - self._start
        if not scan(embedding, part, recent, self._threshold(doubt), doubt):
            return []  # The usual case, which need not pay for the views' own movement.
        embedding.divide_gains(inflation(embedding.vectors))
        if not (split := scan(embedding, part, recent, self._threshold(doubt), doubt)):
            return []
        a, b = locate_interval(embedding, *split)
        if b - a < MIN_SEGMENT:
            return []  # A burst of outliers, and no concept.
        cuts = [cut for cut in (a, b) if MIN_SEGMENT <= cut <= n - MIN_SEGMENT]
        cuts = [cut for cut in cuts if self.nodes.shows(part, part.start + cut)]
        if len(cuts) == 1:
            cuts = self._shaped(embedding, part, cuts[0])
        return [part.start + cut for cut in cuts]

    def _shaped(self, embedding: Embedding, part: Part, cut: int) -> list[int]:
        """The cut if it is a step, the corner if it is a slope, and nothing if it is a line."""
        slow = min(cut, embedding.n - cut) >= _SHAPELESS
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
        return bool(gains.max() > 2 * self._threshold())

    def _recheck(self, start: int, cut: int, stop: int) -> list[int]:
        """The cut between its new neighbours, unless they have explained it away."""
        embedding = self.nodes.embed(start, stop)
        if embedding is None or embedding.scores_of(0, cut - start).max() < 2 * CLEAR:
            return []
        cut = start + locate_cut(embedding, cut - start)
        return [cut] if start + MIN_SEGMENT <= cut <= stop - MIN_SEGMENT else []


def _doubt_at(stop: float) -> float:
    """How many times the evidence a split needs after this many rows."""
    return max(WARM_UP / stop, 1)
