"""One cheap check for a leap in the latest rows. It only has the tests run sooner."""

import sys
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays.series import in_pieces, zero_gaps
from .._arrays.types import Floats
from .._rows.values import TEXT
from .._rows.window import Window
from .._saved.arrays import Arrays
from .layout import Layout

_EVERY = 8
"""Rows between two checks."""

_SPAN = 32
"""Rows that a check looks at."""

_CONTRASTS = np.zeros((2, _SPAN))
"""The last 2 rows against the 8 before them, and the last 8 against the 24 before them."""
_CONTRASTS[0, -10:-2], _CONTRASTS[0, -2:] = -1 / 8, 1 / 2
_CONTRASTS[1, :-8], _CONTRASTS[1, -8:] = -1 / 24, 1 / 8
_CONTRASTS /= 2  # So that no sum can overflow.

_USUAL, _LEAP = 0.9, 2.3
"""A contrast leaps at this many times the size that so many of those in the window stay below. For
normal values that is 3.8 standard deviations."""

_ROUNDING = 1e-12
"""The share of a constant's value that a contrast may be off by."""


@dataclass(frozen=True)
class Leaps(Arrays):
    """`limits` is (contrasts, names), for the names of a layout."""

    limits: Floats = field(default_factory=lambda: np.empty((len(_CONTRASTS), 0)))

    @classmethod
    def of(cls, window: Window, layout: Layout) -> Self:
        n_rows = window.n_seen - window.start
        if n_rows < _SPAN or not layout.names:
            return cls()
        limits = in_pieces(_limits, window.latest(layout.names, n_rows).T).T
        is_text = [kind == TEXT for _, kind in layout.names]
        return cls(np.where(is_text, np.inf, limits))

    def next_check(self, stop: int) -> int:
        return stop + _EVERY - stop % _EVERY if self.limits.size else sys.maxsize

    def are_in(self, window: Window, layout: Layout) -> bool:
        with np.errstate(invalid="ignore"):  # A missing value may be infinite, and is no leap.
            sizes = np.abs(_CONTRASTS.dot(window.latest(layout.names, _SPAN)))
        leaps = sizes > self.limits
        return bool(np.count_nonzero(leaps) and np.isfinite(sizes[leaps]).any())


def _limits(F: Floats) -> Floats:
    F = np.where(np.isfinite(F), F, np.nan)
    contrasts = np.abs(sliding_window_view(F, _SPAN, axis=1)[:, :: _EVERY // 2] @ _CONTRASTS.T)
    usual = np.sort(zero_gaps(contrasts), axis=1)[:, int(_USUAL * contrasts.shape[1])]
    with np.errstate(over="ignore"):
        return np.asarray(_LEAP * usual + _ROUNDING * np.abs(zero_gaps(F[:, -1:])))
