"""How often rows come, as a column of its own, where their times are irregular."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays.types import Floats, Ints
from .._rows.matrix import Column, Matrix
from .._support import text

ARRIVALS = Column(text.ARRIVALS, "arrivals")

_LEAST_STAMPS = 20
"""Distinct times needed to call them irregular. A window with fewer holds batches, not events."""

_ALIKE = 0.1
"""Two gaps are alike if they differ by at most this share."""

_REGULAR = 0.3
"""Times are regular if this share of the gaps is like the gap before. Of random events' gaps 5%
are, of working days' 60%, and of a clock's that loses every other row 33%."""

_FORWARD = 0.9
"""Times are in order if this share of them is later than the one before."""

_LATEST = 9
"""A gap is compared with this many before it."""

_PAUSE = 10
"""A gap of more than this many times the longest of those is a pause, and has no value."""


def with_arrivals(matrix: Matrix, seconds: Floats, known: bool) -> Matrix:
    """`matrix` with `log_waits`, if times are irregular or were `known` to be."""
    if not known and (np.isnan(seconds[-1]) or not _is_irregular(_waits(seconds)[0])):
        return matrix
    values = np.vstack([matrix.values, log_waits(seconds)])
    gaps = np.diff(seconds, prepend=np.nan)
    return replace(matrix, values=values, columns=[*matrix.columns, ARRIVALS], gaps=gaps)


def log_waits(seconds: Floats) -> Floats:
    """For each row, the log of the seconds that it took to come; NaN after a pause."""
    waits, counts = _waits(seconds)
    waits = np.where(waits > 0, waits, 0)
    padded = np.append(np.full(_LATEST, np.inf), waits)
    longest = sliding_window_view(padded, _LATEST).max(axis=1)[:-1]
    logs = np.log(np.where((waits > 0) & (waits <= _PAUSE * longest), waits, np.nan))
    return np.repeat(np.append(np.nan, logs), counts)


def _waits(seconds: Floats) -> tuple[Floats, Ints]:
    """The gap before each time stamp but the first, over the rows at the stamp before it.

    Also returns the rows at each stamp.
    """
    gaps = np.diff(seconds, prepend=np.nan)
    firsts = np.flatnonzero(gaps != 0)
    counts = np.diff(firsts, append=len(gaps))
    return gaps[firsts[1:]] / counts[:-1], counts


def _is_irregular(waits: Floats) -> bool:
    """Times that often run backwards are in no order, and their gaps say nothing."""
    if np.count_nonzero(waits > 0) < max(_LEAST_STAMPS - 1, _FORWARD * len(waits)):
        return False
    return bool(np.mean(np.abs(waits[1:] - waits[:-1]) <= _ALIKE * waits[1:]) < _REGULAR)
