"""The default tree over time: it splits while a view shows a significant difference."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._arrays.ranks import standardise
from .._arrays.types import Floats
from .._spectral.embedding import Embedding, Views, embed
from .evidence import feature_evidence
from .locate import locate_cut, locate_interval
from .regression import MIN_SEGMENT
from .scan import NEAR, Part, near_threshold, scan

MIN_ROWS = 24
"""The fewest rows that can be split."""

_MAX_DEPTH = 4
_CONTEXT = 80
"""Rows on the far side of a known change that show which features changed."""

_MIN_EPISODE = 8
"""A shorter interval is a burst of outliers, and no concept."""

_KEEP_SCORE = 5.0
"""Score that a threshold needs between new neighbours, or they have explained it away."""


@dataclass(frozen=True)
class SignificanceTree:
    """A tree over the rows of `F` (features, rows) that computes new views for each node."""

    F: Floats
    views: Views
    threshold: float
    recent: int

    def grow(self, part: Part, depth: int = 0) -> list[int]:
        """The thresholds inside `part`, in order."""
        cuts = self._split(part) if depth <= _MAX_DEPTH else []
        if not cuts:
            return []
        edges = [part.start, *cuts, part.stop]
        inner = [
            self.grow(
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
        split, weak = scan(embedding, part, self.recent, self.threshold)
        if weak and self._follows_up(part, weak[0] or weak[1]):
            split = weak
        if split is None:
            return []
        a, b = locate_interval(embedding, *split)
        if b - a < _MIN_EPISODE:
            return []
        cuts = [cut for cut in (a, b) if MIN_SEGMENT <= cut <= n - MIN_SEGMENT]
        beside_change = part.after_change or part.before_change
        if len(cuts) == 1 and beside_change and _is_ramp(embedding, cuts[0]):
            return []  # The known change goes on. It is reported again once it leaves the window.
        return [part.start + cut for cut in cuts]

    def _follows_up(self, part: Part, cut: int) -> bool:
        """Whether a weak cut near a known change shows in the features that changed there."""
        position = part.start + cut
        if part.after_change and cut <= NEAR:
            start, change, stop = max(part.start - _CONTEXT, 0), part.start, position
        else:
            start, change, stop = position, part.stop, part.stop + _CONTEXT
        if change == start:
            return False
        evidence = feature_evidence(self.F[:, start:stop], change - start)
        # A change that no single feature shows clearly may lie in any of them.
        changed = (evidence >= 0.7 * evidence.max()) | (evidence.max() < 10)
        embedding = embed(self.F[changed, part.start : part.stop], self.views)
        needed = near_threshold(self.threshold)
        return embedding is not None and bool(embedding.scores_of(0, cut).max() > needed)

    def _recheck(self, start: int, cut: int, stop: int) -> list[int]:
        embedding = self._embed(start, stop)
        if embedding is None or embedding.scores_of(0, cut - start).max() < _KEEP_SCORE:
            return []
        cut = start + locate_cut(embedding, cut - start)
        return [cut] if start + MIN_SEGMENT <= cut <= stop - MIN_SEGMENT else []

    def _embed(self, start: int, stop: int) -> Embedding | None:
        return embed(self.F[:, start:stop], self.views)


def _is_ramp(embedding: Embedding, cut: int) -> bool:
    """Whether a straight line over time fits the view that sees a cut better than the cut."""
    view = embedding.view(int(embedding.scores_of(0, cut).argmax()))
    time = np.arange(embedding.n, dtype=float)
    line, step = np.square(standardise(np.stack([time, time >= cut])) @ view.T).sum(axis=1)
    return bool(line > step)
