"""A column's level, spread, activity or slope over some blocks or rows."""

import math

import numpy as np

from .._arrays.types import Floats
from .._time.pyramid import MEAN, MOVE, SWING, VARIANCE, Blocks


def measure(kind: str, blocks: Blocks, column: int) -> float:
    """The measure that `Change` gives for `kind`; NaN if the column has no values there."""
    summary = blocks.summary[column]
    at = np.flatnonzero(summary[MEAN] == summary[MEAN])
    if not len(at):
        return math.nan
    means, steps, variances = summary[[MEAN, SWING if blocks.size == 1 else MOVE, VARIANCE]][:, at]
    steps = steps if blocks.size == 1 else 1.18 * steps**2
    match kind:
        case "spread":
            return math.sqrt(means.var() + variances.mean())
        case "activity":
            return float(np.nansum(steps) / max(np.count_nonzero(steps == steps), 1))
        case "trend":
            rows = blocks.size * (at - at.mean())
            return float(rows @ means / (rows @ rows)) if len(at) > 1 else 0.0
        case "shape":
            return float(np.median(means))
    return float(means.mean())


def correlation(x: Floats, y: Floats) -> float:
    """Over the rows that have both values; 0 if one of them is constant."""
    both = (x == x) & (y == y)
    if not both.any():
        return 0.0
    x, y = (v[both] / (np.abs(v[both]).max() or 1) for v in (x, y))
    x, y = x - x.mean(), y - y.mean()
    return float(x @ y / math.sqrt((x @ x) * (y @ y))) if min(x @ x, y @ y) > 1e-28 else 0.0
