"""The views of a node's rows, as far as the gate lets them count."""

from typing import NamedTuple

import numpy as np

from .._arrays.ranks import spread_of
from .._arrays.types import Floats
from .._signals.stream import Stream
from .._spectral.embedding import Embedding, Views, embed
from .._tree.regression import MIN_SEGMENT
from .gate import WARM_UP, Gate, feature_excesses
from .scan import NEAR, Part

_SETTLING = 100
"""Rows it takes to see what the views do anyway after a change. Until then, a split needs more."""


class Task(NamedTuple):
    """What the tree is asked. All positions are in the stream.

    Attributes
    ----------
    settled
        The last change that was reported, or 0.
    known
        The changes since then that other tests have found.
    since
        The previous pass. Intervals that end well before it have had their chance.
    budget
        Rows a false alarm.
    final
        Whether the stream has ended.
    sloping
        Whether a slope has been reported, and may go on.

    """

    settled: int
    known: list[int]
    since: int
    budget: float
    final: bool
    sloping: bool


class Nodes:
    """For the window `F` (features, rows), which lies from stream position `start` to `stop`.

    A feature whose standard deviation in a node is below its `least` shows nothing in a plot, and
    is left out there.
    """

    def __init__(self, stream: Stream, views: Views, gate: Gate, task: Task) -> None:
        self.F, self.least = stream.encoded.F, stream.least_spreads
        self.start, self.stop = stream.start, stream.stop
        self.views, self.gate, self.task = views, gate.of(stream.encoded_ids), task
        self._excesses: dict[tuple[int, int], Floats] = {}

    def embed(self, start: int, stop: int, doubt: float = 1) -> Embedding | None:
        """The views of some rows, scaled down by what their features do anyway."""
        n, is_young = stop - start, self.stop < WARM_UP
        # Rows may have begun to depend on each other at a change. A few of them can wait for more,
        # but a few that are closed will never show more, and may hold further changes.
        # In a young stream, nothing but these rows tells what the features do anyway.
        if not self.task.final and (stop == self.F.shape[1] or is_young):
            doubt = max(doubt, _SETTLING / n)
        else:
            doubt = min(n / _SETTLING, 1)
        dependence = self.gate.dependence(self._excesses_in(start, stop), n, doubt)
        # How dependent features carry over is not known from a few rows.
        if max(n, self.gate.rows.mean()) < WARM_UP:
            dependence = dependence._replace(news=np.maximum(*dependence))
        if dependence.is_hopeless:
            return None
        if embedding := embed(self._visible(start, stop), self.views, dependence.muted):
            dependence.scale_down(embedding)
        return embedding

    def gate_after(self, start: int, stop: int) -> Gate:
        """The gate once it has learned from some rows, which must hold no change."""
        if stop - start < MIN_SEGMENT or not len(self.F):
            return self.gate
        return self.gate.after(
            self._excesses_in(start, stop), self.start + start, self.start + stop
        )

    def shows(self, part: Part, at: int) -> bool:
        """Whether a plot of the rows near `at` would show anything but flat lines."""
        rows = self.F[:, max(at - NEAR, part.start) : min(at + NEAR, part.stop)]
        return bool((spread_of(rows) >= 2 * self.least).any())

    def _visible(self, start: int, stop: int) -> Floats:
        F = self.F[:, start:stop]
        return np.asarray(F * (spread_of(F) >= self.least)[:, None])

    def _excesses_in(self, start: int, stop: int) -> Floats:
        if (start, stop) not in self._excesses:
            self._excesses[start, stop] = feature_excesses(self._visible(start, stop))
        return self._excesses[start, stop]
