"""The measures that are no single column's: a correlation, and how often rows come."""

import math

import numpy as np

from .._arrays.types import Floats

_PAUSE = 5
"""A gap this many times the next longest is a pause."""


def correlation(x: Floats, y: Floats) -> float:
    """Over the rows that have both values; 0 if one of them is constant."""
    both = (x == x) & (y == y)
    if not both.any():
        return 0.0
    x, y = (v[both] / (np.abs(v[both]).max() or 1) for v in (x, y))
    x, y = x - x.mean(), y - y.mean()
    return float(x @ y / math.sqrt((x @ x) * (y @ y))) if min(x @ x, y @ y) > 1e-28 else 0.0


def rows_a_second(gaps: Floats) -> float:
    """From the seconds before each row. One pause is left out."""
    gaps = np.sort(gaps[gaps >= 0])
    if len(gaps) > 2 and gaps[-1] > _PAUSE * gaps[-2] > 0:
        gaps = gaps[:-1]
    return float(len(gaps) / gaps.sum()) if gaps.any() else math.nan
