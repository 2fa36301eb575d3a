"""Whether a series takes a step, turns a corner, or just follows a line."""

from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats, Ints
from .._signals.history import MEAN, Blocks

CLEAR = 3.0
"""The log-likelihood by which one account of the rows must beat another: odds of 20 to 1."""

_SURE = 2 * CLEAR
"""The deviance by which one shape must beat another."""

_BINS = 96
"""A longer series is averaged into this many bins."""

_LEAST_BLOCKS = 7
"""Fewer blocks have no shape to speak of."""


class Shapes(NamedTuple):
    """The deviance that each shape explains, and the position of the best corner."""

    line: float
    step: float
    corner: float
    at: int

    def on_a_slope(self, sloping: bool) -> "Shapes":
        """A slope is tested again and again, so that its line gets a head start."""
        return self._replace(line=self.line + 2 * _SURE * sloping)

    @property
    def is_corner(self) -> bool:
        return self.corner > max(self.line + _SURE, self.step) + _SURE

    @property
    def is_line(self) -> bool:
        return self.line > self.step + _SURE and not self.is_corner

    @property
    def has_a_trend(self) -> bool:
        return self.line > 3 * _SURE

    @property
    def is_step(self) -> bool:
        return self.step > max(self.line + 2 * _SURE, self.corner - _SURE / 2)

    @property
    def may_be_step(self) -> bool:
        return self.step > max(self.line, self.corner - _SURE)


def shapes_of(y: Floats, start: int = 0, size: int = 1) -> Shapes:
    """For the means `y` of blocks of `size` rows, from position `start`."""
    edges = np.linspace(0, len(y), min(len(y), _BINS) + 1).round().astype(int)
    counts = np.diff(edges)
    return shapes_of_bins(np.add.reduceat(y, edges[:-1]) / counts, counts, start + size * edges)


def shapes_in(blocks: Blocks) -> Shapes | None:
    """For the first column of some blocks, if it has enough values."""
    y = blocks.summary[0, MEAN]
    y = y[y == y]
    return (
        shapes_of(y, blocks.stop - blocks.size * len(y), blocks.size)
        if len(y) >= _LEAST_BLOCKS
        else None
    )


def shapes_of_bins(means: Floats, counts: Floats | Ints, edges: Ints) -> Shapes:
    """For three or more bins between `edges`, each with its mean and its number of values."""
    roots, middles = np.sqrt(counts), (edges[1:] + edges[:-1]) / 2
    since = middles - edges[1:-1, None]

    def without(A: Floats, direction: Floats) -> Floats:
        return A - (A @ direction / (direction @ direction + 1e-300))[..., None] * direction

    # A step may also lie in the middle of a bin.
    jumps = np.vstack([since > 0, (np.sign(middles - middles[1:-1, None]) + 1) / 2])
    designs: tuple[Floats, ...] = means, middles, jumps, np.maximum(since, 0)
    y, t, steps, hinges = (without(A * roots, roots) for A in designs)
    bends = without(hinges, t)
    line, cuts, turns = (np.square(A @ y) / (np.vecdot(A, A) + 1e-9) for A in (t, steps, bends))
    step, corner, k = float(cuts.max()), float(line + turns.max()), int(turns.argmax()) + 1
    misfit = (
        without(y, steps[cuts.argmax()]) if step > corner else without(without(y, t), bends[k - 1])
    )
    usual = float(misfit @ misfit) / max(int(np.count_nonzero(counts)) - len(designs), 1)
    # The rows after a change may be the noisier ones.
    later = float(misfit[k:] @ misfit[k:]) / max(len(misfit) - k - 1, 1)
    noise = max(usual, later, 1e-6 * float(y @ y) / len(y), 1e-300)
    # The second slope is one more parameter.
    return Shapes(float(line) / noise, step / noise, corner / noise - 1, int(edges[k]))
