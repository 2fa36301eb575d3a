"""How often rows come, as a column of its own, where their times are irregular."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._arrays.types import Floats
from .._rows.matrix import Column, Matrix
from .._support import text

ARRIVALS = Column(text.ARRIVALS, "arrivals")

_LEAST_STAMPS = 20
"""Distinct times needed to call them irregular. A window with fewer holds batches, not events."""

_ALIKE, _REGULAR = 0.1, 0.3
"""Times are regular if this second share of the gaps lies within a tenth of the gap before. Of
random events' gaps 5% do, of working days' 60%, and of a clock's that loses every other row 33%."""

_PAUSE, _LATEST = 10, 9
"""A gap of more than ten times the longest of the nine before it is a pause, and has no value."""


def with_arrivals(matrix: Matrix, seconds: Floats, known: bool) -> Matrix:
    """`matrix` with the log of the seconds a row, if times are irregular or were `known` to be.

    Rows that share a time stamp get the gap before it, over the rows at the stamp before.
    """
    if seconds[-1] != seconds[-1] and not known:
        return matrix
    gaps = np.diff(seconds, prepend=np.nan)
    firsts = np.flatnonzero(gaps != 0)
    counts = np.diff(firsts, append=len(gaps))
    waits = gaps[firsts[1:]] / counts[:-1]
    if not (known or _is_irregular(waits)):
        return matrix
    waits = np.where(waits > 0, waits, 0)
    longest = np.roll(maximum_filter1d(waits, _LATEST, origin=_LATEST // 2), 1)
    longest[:_LATEST] = np.inf
    logs = np.log(np.where((waits > 0) & (waits <= _PAUSE * longest), waits, np.nan))
    values = np.vstack([matrix.values, np.repeat(np.append(np.nan, logs), counts)])
    return replace(matrix, values=values, columns=[*matrix.columns, ARRIVALS], gaps=gaps)


def _is_irregular(waits: Floats) -> bool:
    """Times that often run backwards are in no order, and their gaps say nothing."""
    if np.count_nonzero(waits > 0) < max(_LEAST_STAMPS - 1, (1 - _ALIKE) * len(waits)):
        return False
    return bool(np.mean(np.abs(waits[1:] - waits[:-1]) <= _ALIKE * waits[1:]) < _REGULAR)
