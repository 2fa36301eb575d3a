"""How long to wait for a label. Those that come early are no fair sample."""

import math
from typing import ClassVar

import numpy as np

from .._arrays.types import Bools
from .._saved.fields import Field, Fields, Part
from .numbers import Numbers

_AWAITED = 0.95
"""The share of the labels, and of their loss, that is waited for."""

_BINS_PER_DOUBLING = 4
_BINS = 40 * _BINS_PER_DOUBLING
"""Enough for a delay of 2**40 rows."""

_MEMORY = 10_000
"""The delays are those of about this many labels."""

_SIGNIFICANT = 4
"""Standard errors by which the latest rows must fall short of labels, at the best of many cuts."""


class Delays(Part):
    """A fading histogram of the rows that pass between a prediction and its label."""

    _saved_fields: ClassVar[Fields] = {
        "counts": Field("_counts", Numbers),
        "losses": Field("_losses", Numbers),
    }

    def __init__(self) -> None:
        self._counts = Numbers("d", [0] * _BINS)
        self._losses = Numbers("d", [0] * _BINS)

    def add(self, delay: int, loss: float) -> None:
        bin = int(_BINS_PER_DOUBLING * math.log2(delay + 1))
        self._counts[bin] += 1
        self._losses[bin] += abs(loss)

    def fade(self) -> None:
        if (total := np.frombuffer(self._counts).sum()) > _MEMORY:
            for weights in (self._counts, self._losses):
                np.frombuffer(weights)[:] *= _MEMORY / total

    @property
    def patience(self) -> int:
        """The rows within which most labels come, and most of the loss, which a few may hold."""
        sums = [np.frombuffer(weights).cumsum() for weights in (self._counts, self._losses)]
        bin = max(int(total.searchsorted(_AWAITED * total[-1])) for total in sums)
        return math.ceil(2 ** ((bin + 1) / _BINS_PER_DOUBLING)) - 1


def rows_before_shortfall(labelled: Bools) -> int:
    """How many rows come before a last stretch that has clearly fewer labels than they."""
    counts = labelled.cumsum()
    while (n := len(counts)) > 1 and 0 < counts[-1] < n:
        share, before = counts[-1] / n, np.arange(1, n)
        # The two-sample test of proportions, at every cut.
        surplus = counts[:-1] - share * before
        z = surplus / np.sqrt(share * (1 - share) * before * (n - before) / n)
        if z.max() < _SIGNIFICANT:
            break
        counts = counts[: z.argmax() + 1]
    return len(counts)
