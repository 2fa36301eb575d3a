"""A column's change, measured on blocks, since the rows before it have left the window."""

import math

import numpy as np

from .._signals.history import MEAN, MOVE, VARIANCE
from .._signals.stream import Stream
from .explain import Cause
from .kinds import Measured, faintest, measured, plainest
from .measures import rows_a_second
from .sides import Side

_MOVE_A_ROOT = 1.18
"""The mean size of normal values over their squared mean root."""


def from_blocks(stream: Stream, cause: Cause, index: int, stop: int, gradual: bool) -> Measured:
    """In the feature's own unit, from the blocks up to `stop`."""
    j, scales = cause.column, stream.past.scales
    before, after = _sides(stream, j, max(index - cause.rows, 0), index, stop)
    what = stream.matrix.columns[j].measure
    is_number = what in ("level", "rate")
    if not (before.n and after.n):
        if gradual and after.n and is_number:
            return Measured("trend", 0, scales.size(j, after.slope))
        return Measured("presence", bool(before.n), bool(after.n))
    if is_number:
        found = plainest(before, after, cause.kind, gradual) or faintest(before, after, cause.kind)
    else:
        found = measured("level", before, after)
    own_unit = scales.value if found.kind in ("level", "shape") else scales.size
    old, new = (own_unit(j, value) for value in found[1:])
    if what == "arrivals":  # The blocks hold logs of gaps.
        rate = rows_a_second(stream.matrix.gaps)
        return Measured("level", rate * math.exp(new - old), rate)
    return Measured(found.kind, *((old, new) if is_number else np.clip([old, new], 0, 1)))


def _sides(stream: Stream, j: int, start: int, index: int, stop: int) -> list[Side]:
    """Column `j` on both sides of `index`, from the finest blocks that reach back to `start`."""
    blocks = stream.blocks_from(start, np.array([j]))
    sides = []
    for edges in ((min(start, index - 2 * blocks.size), index), (index, stop)):
        side = blocks.between(*edges)
        summary = side.summary[0, [MEAN, MOVE, VARIANCE]]
        summary[1] = _MOVE_A_ROOT * summary[1] ** 2
        known = np.flatnonzero(np.isfinite(summary).all(axis=0))
        at = side.start - index + side.size * (known + 0.5)
        means, moves, variances = summary[:, known]
        sides.append(Side(at, means, moves, variances, side.size))
    return sides
