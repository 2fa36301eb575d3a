"""What is added to the judge's log-odds, for what its fit on single thresholds cannot know.

The weights were chosen for the mean F1 and the normal running of the recordings.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats, Ints
from .._tree.proposals import LOOKS

_EARLY = 0.26
"""Added for each look ahead of the last but one. Later looks see much the same rows."""

_LARGER = 0.13
"""Added for each doubling of the blocks, since a longer change matters more."""

_YOUNG, _YOUTH = 0.4, 400
"""Added early in a stream, fading over this many rows. The judge allows that a first step may
begin a habit, but until it has, a person would mark it."""

_WARY, _SPAN = 0.35, 100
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

    def odds(self, positions: Ints, sizes: Ints, looks: Ints, counts: Floats) -> Floats:
        """For thresholds with `looks` blocks of these `sizes` after them.

        The odds grow with the `counts` of the columns that seem to have changed there.
        """
        ages = (positions[:, None] - np.array(self.changes)) / (_SPAN * sizes[:, None])
        return np.asarray(
            _EARLY * (LOOKS[-2] - looks)
            + _LARGER * np.log2(sizes)
            + np.log(np.maximum(counts, 1))
            + _YOUNG * np.exp(-positions / _YOUTH)
            - _WARY * np.log1p(np.exp(-ages).sum(axis=1))
            + _DIAL * math.log(_FITTED_BUDGET / self.budget)
        )
