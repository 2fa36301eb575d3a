"""What is added to the judge's log-odds: all that the blocks around a threshold do not show."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats, Ints

_KEEN = 1.4
"""F1 is best where a report is right about one time in three, and the vote asks for more."""

_LARGER = 0.1
"""More is added for each doubling of the blocks, since a longer change matters more."""

_WARY, _SPAN = 0.5, 100
"""The odds fall with this power of the number of changes in the last `_SPAN` blocks or so. The
oftener a stream has changed at some scale, the likelier that is just what it does."""

_FITTED_BUDGET = 100_000
_DIAL = 0.3
"""The log-odds by which the bar rises with the log of the budget. On independent rows, false
verdicts fall faster than that asks."""


class Prior(NamedTuple):
    """The budget in rows a false alarm, and the stream positions of the latest changes."""

    budget: float
    changes: tuple[int, ...]

    def odds(self, positions: Ints, sizes: Ints) -> Floats:
        """For thresholds among blocks of these sizes."""
        ages = (positions[:, None] - np.array(self.changes)) / (_SPAN * sizes[:, None])
        keenness = _KEEN + _DIAL * math.log(_FITTED_BUDGET / self.budget)
        wariness = _WARY * np.log1p(np.exp(-ages).sum(axis=1))
        return np.asarray(keenness + _LARGER * np.log2(sizes) - wariness)
